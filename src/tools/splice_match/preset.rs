//! `--preset` and the options that override it, checked against the first reads.

use crate::Result;
use crate::alignment::Platform;
use crate::alignment::survey::{LibrarySurvey, SurveyedRead};
use crate::cli::Args;
use crate::isoform::fit::MatchOptions;
use crate::isoform::strands::PairedAnnotation;
use crate::region::blocks::close_gaps;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Preset {
    /// Strict, for want of a choice.
    Default,
    Strict,
    For(Platform),
    Auto,
}

const LIMIT_FLAGS: [&str; 6] = [
    "junction-tolerance",
    "max-5p-overhang",
    "max-3p-overhang",
    "max-intron-overhang",
    "max-micro-exon",
    "max-gap",
];

/// What the command line says of tolerances.
#[derive(Clone, Debug)]
pub(super) struct AskedTolerances {
    preset: Preset,
    /// For each of `LIMIT_FLAGS`.
    limits: Vec<Option<u64>>,
    exact_chain: bool,
    allows_polya: bool,
}

/// The tolerances of a run.
#[derive(Clone, Copy)]
pub(super) struct Tolerances {
    pub(super) options: MatchOptions,
    pub(super) platform: Option<Platform>,
    /// Let polyA tails choose among transcripts.
    pub(super) polya: bool,
}

impl AskedTolerances {
    pub(super) fn from_args(args: &Args) -> Result<Self> {
        let [short, pacbio, ont] = [Platform::Short, Platform::Pacbio, Platform::Ont].map(Preset::For);
        let presets = [Preset::Strict, short, pacbio, ont, Preset::Auto];
        Ok(Self {
            preset: args.choice("preset", &presets).unwrap_or(Preset::Default),
            limits: LIMIT_FLAGS.iter().map(|flag| args.count(flag)).collect::<Result<_>>()?,
            exact_chain: args.has("exact-chain"),
            allows_polya: !args.has("no-polya"),
        })
    }

    pub(super) fn may_use_tails(&self) -> bool {
        self.allows_polya
            && matches!(self.preset, Preset::Auto | Preset::For(Platform::Pacbio | Platform::Ont))
    }

    fn on(&self, platform: Option<Platform>) -> Tolerances {
        let mut options = MatchOptions { exact_chain: self.exact_chain, ..MatchOptions::of(platform) };
        let limits = [
            &mut options.junction_tolerance,
            &mut options.max_5p_overhang,
            &mut options.max_3p_overhang,
            &mut options.max_intron_overhang,
            &mut options.max_micro_exon,
            &mut options.max_gap,
        ];
        for (limit, given) in limits.into_iter().zip(&self.limits) {
            *limit = given.unwrap_or(*limit);
        }
        Tolerances { options, platform, polya: self.may_use_tails() && platform != Some(Platform::Short) }
    }

    /// Says what `auto` chose, or warns if the reads contradict another preset.
    pub(super) fn settle(&self, survey: &LibrarySurvey, annotation: PairedAnnotation<'_>) -> Tolerances {
        let (used, name) = match self.preset {
            Preset::Auto => return self.on(survey.choose_platform()),
            Preset::Strict => return self.on(None),
            Preset::Default if self.limits.iter().any(Option::is_some) => return self.on(None),
            Preset::Default => (self.on(None), "the default, strict matching".to_owned()),
            Preset::For(platform) => (self.on(Some(platform)), format!("--preset {}", platform.name())),
        };
        if let Some(found) = survey.evident_platform().filter(|&found| Some(found) != used.platform)
            && !annotation.index.transcripts().is_empty()
        {
            let assigned =
                |tolerances: Tolerances| assigned_count(&survey.reads, annotation, &tolerances.options);
            let is_other_length = used
                .platform
                .is_some_and(|platform| (platform == Platform::Short) != (found == Platform::Short));
            // Accurate reads may well do with stricter tolerances, so they must be seen to suffer.
            let loses_reads = || assigned(self.on(Some(found))) > assigned(used) + survey.reads.len() / 20;
            if found == Platform::Ont || is_other_length || loses_reads() {
                survey.warn_of_preset(&name);
            }
        }
        used
    }
}

fn assigned_count(reads: &[SurveyedRead], annotation: PairedAnnotation<'_>, options: &MatchOptions) -> usize {
    let mut fits = Vec::new();
    let is_assigned = |read: &&SurveyedRead| {
        let mut shape = read.shape.clone();
        close_gaps(&mut shape.blocks, options.max_gap);
        annotation.index.rank(annotation.sequences[read.sequence], &shape, options, &mut fits);
        fits.first().is_some_and(|fit| fit.class.is_assigned())
    };
    reads.iter().filter(is_assigned).count()
}
