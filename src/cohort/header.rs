//! `header.json`: the version, the samples and the sequences of an index.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::alignment::Platform;
use crate::error::InFile;
use crate::{Error, Result};

pub(crate) const FILE: &str = "header.json";
const FORMAT: &str = "gxf-tools splice index";
const VERSION: u64 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SampleRole {
    Annotation,
    #[default]
    Sample,
}

impl SampleRole {
    pub(crate) fn name(self) -> &'static str {
        if self == Self::Annotation { "annotation" } else { "sample" }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub(crate) id: String,
    #[serde(rename = "type")]
    pub(crate) role: SampleRole,
    pub(crate) group: String,
    /// What its values are; `None` if each transcript simply counts 1.
    pub(crate) expression_attribute: Option<String>,
    /// False if its transcripts are to stay as they are.
    pub(crate) absorb: bool,
    /// The sum of its values.
    pub(crate) total: f64,
    /// How many of its reads have a polyA tail. `None` unless the tables have each read's ends, which
    /// version 1 lacks.
    #[serde(default)]
    pub(crate) tailed_reads: Option<u64>,
    /// What its first reads looked like. `None` if it has no reads, and in version 1.
    #[serde(default)]
    pub(crate) platform: Option<Platform>,
    pub(crate) metadata: BTreeMap<String, String>,
}

impl Sample {
    /// Whether each read may be a whole molecule, so that its ends say something.
    #[inline]
    pub(crate) fn has_long_reads(&self) -> bool {
        self.platform.is_some_and(|platform| platform != Platform::Short)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct IndexedSequence {
    /// Escaped as in the tables.
    pub(crate) name: String,
    /// An annotation writes it this way.
    pub(crate) annotated: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct IndexHeader {
    pub(crate) samples: Vec<Sample>,
    /// The sequences, in the order of the tables.
    pub(crate) sequences: Vec<IndexedSequence>,
    /// The most bases by which a transcript starts before its row of the chains table does.
    pub(crate) longest_lead: u64,
    /// How the segments were made.
    pub(crate) options: BTreeMap<String, Value>,
    /// What became of the transcripts.
    pub(crate) summary: BTreeMap<String, u64>,
    /// The size of each other file.
    pub(crate) files: BTreeMap<String, u64>,
}

fn checksum(body: &Value) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(body.to_string().as_bytes());
    crc.sum()
}

pub(crate) fn damaged(folder: &Path, why: impl std::fmt::Display) -> Error {
    Error::data(format!("the index is damaged: {why}"))
        .in_file(folder.display())
        .with_hint("copy or build it again")
}

/// Whether a folder is an index, of any version and whole or not.
pub(crate) fn is_index(folder: &Path) -> bool {
    let says_so =
        std::fs::read(folder.join(FILE)).is_ok_and(|text| bstr::ByteSlice::contains_str(&text[..], FORMAT));
    says_so || ["chains.tsv.gz", "segments.tsv.gz"].iter().any(|table| folder.join(table).is_file())
}

impl IndexHeader {
    pub(crate) fn to_json(&self) -> Vec<u8> {
        let mut body = serde_json::json!({ "format": FORMAT, "version": VERSION });
        if let (Value::Object(members), Ok(Value::Object(fields))) = (&mut body, serde_json::to_value(self)) {
            members.extend(fields);
        }
        body["checksum"] = checksum(&body).into();
        format!("{body:#}\n").into_bytes()
    }

    /// Reads the header of an index, and checks that the other files are there and whole.
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        if !std::fs::metadata(folder).in_file(folder.display())?.is_dir() || !is_index(folder) {
            return Err(Error::data("this is not an index")
                .in_file(folder.display())
                .with_hint("make one with splice-index"));
        }
        let unreadable = |why: &dyn std::fmt::Display| damaged(folder, format!("{FILE}: {why}"));
        let text = std::fs::read(folder.join(FILE)).map_err(|error| unreadable(&Error::from(error)))?;
        let mut body: Value = serde_json::from_slice(&text).map_err(|error| unreadable(&error))?;
        if let Some(version) = body["version"].as_u64().filter(|&version| version > VERSION) {
            let error = Error::data(format!(
                "the index has format version {version}, which is newer than this release's {VERSION}"
            ));
            return Err(error.in_file(folder.display()).with_hint("use a newer gxf-tools"));
        }
        let stated = body.as_object_mut().and_then(|members| members.shift_remove("checksum"));
        if stated != Some(checksum(&body).into()) {
            return Err(unreadable(&"its checksum is wrong"));
        }
        let header: Self = serde_json::from_value(body).map_err(|error| unreadable(&error))?;
        for (name, &size) in &header.files {
            match std::fs::metadata(folder.join(name)).map(|found| found.len()) {
                Ok(actual) if actual == size => {}
                Ok(actual) => return Err(damaged(folder, format!("{name} has {actual} bytes, not {size}"))),
                Err(error) => return Err(damaged(folder, format!("{name}: {}", Error::from(error)))),
            }
        }
        Ok(header)
    }
}
