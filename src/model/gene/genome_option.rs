//! The genome of a job that needs one only for some of what they can be asked.

use std::path::PathBuf;

use super::orf::CodingGenome;
use crate::io::input::Input;
use crate::model::passes::plan::Plan;
use crate::region::names::Aliases;
use crate::sequence::coding::{CodeChoice, CodeSources};
use crate::sequence::genome::GenomeFile;
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(crate) struct GenomeOptions {
    pub(crate) path: Option<PathBuf>,
    pub(crate) aliases: Option<PathBuf>,
    pub(crate) tables: CodeChoice,
}

pub(crate) struct OpenGenome<'o> {
    file: GenomeFile,
    aliases: Aliases,
    tables: &'o CodeChoice,
}

impl GenomeOptions {
    pub(crate) fn aliases(&self) -> Result<Aliases> {
        Aliases::read(self.aliases.as_deref())
    }

    /// Opens the genome if something needs it. `need` names that, as in "transcript orf".
    pub(crate) fn open(&self, need: Option<&str>) -> Result<Option<OpenGenome<'_>>> {
        let Some(need) = need else { return Ok(None) };
        let missing =
            || Error::usage(format!("'{need}' needs the genome")).with_hint("name a FASTA file with -g");
        let file = GenomeFile::open(&Input::new(self.path.as_deref().ok_or_else(missing)?))?;
        Ok(Some(OpenGenome { file, aliases: self.aliases()?, tables: &self.tables }))
    }
}

impl OpenGenome<'_> {
    pub(crate) fn pair_with<'p>(&'p self, plan: &'p Plan<'_>) -> Result<CodingGenome<'p>> {
        let genome = self.file.pair_with(&plan.sequences, &self.aliases);
        genome.check_names(&plan.inputs[0].name, &plan.sequences)?;
        self.tables.check_names(&plan.sequences.names.order);
        Ok(CodingGenome { genome, codes: CodeSources { chosen: self.tables, commented: &plan.codes } })
    }
}
