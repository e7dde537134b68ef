//! The inputs of a build, and what a manifest or a file's header says of each.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::header::{Sample, SampleRole};
use crate::io::list::warn_of_encoding;
use crate::io::sheet::Sheet;
use crate::io::summary::sample_name;
use crate::io::table::to_unicode;
use crate::words::quoted;
use crate::{Error, Result};

/// A file with its properties under their usual names.
#[derive(Clone, Default)]
pub(crate) struct ListedInput {
    pub(crate) path: PathBuf,
    /// The manifest and the line that list it.
    pub(crate) origin: Option<(String, u64)>,
    pub(crate) properties: BTreeMap<String, String>,
}

fn usual_name(name: &[u8]) -> String {
    let written = to_unicode(name.trim_ascii());
    match written.to_lowercase().replace([' ', '-'], "_").as_str() {
        "path" => "file".to_owned(),
        "sample_name" => "id".to_owned(),
        known @ ("file" | "id" | "type" | "group" | "expression_attribute" | "absorb") => known.to_owned(),
        _ => written,
    }
}

/// An ID without its `_rep1`.
pub(crate) fn default_group(id: &str) -> &str {
    let stem = id.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.strip_suffix("_rep").filter(|group| stem.len() < id.len() && !group.is_empty()).unwrap_or(id)
}

/// The rows of a manifest. With `needs_files` false, one with IDs alone will do.
pub(crate) fn read(path: &Path, needs_files: bool) -> Result<Vec<ListedInput>> {
    let sheet = Sheet::read(path)?;
    let mut names: Vec<_> = sheet.names.iter().map(|name| usual_name(name)).collect();
    // With both `id` and `sample_name`, or `file` and `path`, the second is one more column.
    for (first, second) in [("id", "sample_name"), ("file", "path")] {
        if let (Some(_), Some(at)) = (sheet.column(&[first]), sheet.column(&[second])) {
            names[at] = second.to_owned();
        }
    }
    let file = names.iter().position(|name| name == "file");
    if file.is_none() && (needs_files || !names.iter().any(|name| name == "id")) {
        return Err(sheet.no_column(if needs_files { b"file" } else { b"id" }));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let listed = sheet.rows.iter().map(|row| {
        let named_file = file.and_then(|at| row.get(at));
        let cells = names.iter().enumerate().filter(|(at, name)| Some(*at) != file && !name.is_empty());
        match named_file {
            None if needs_files => Err(sheet.error(row, "the row names no file")),
            _ => Ok(ListedInput {
                path: folder.join(OsStr::from_bytes(named_file.unwrap_or_default())),
                origin: Some((sheet.file.clone(), row.line)),
                properties: cells
                    .filter_map(|(at, name)| Some((name.clone(), to_unicode(row.get(at)?))))
                    .collect(),
            }),
        }
    });
    let listed = listed.collect::<Result<Vec<_>>>()?;
    if listed.is_empty() {
        Err(Error::data("the manifest has no rows").in_file(&sheet.file))
    } else {
        Ok(listed)
    }
}

impl ListedInput {
    /// Gives an error the manifest's line, keeping the file that it names in its words.
    pub(crate) fn locate(&self, error: Error) -> Error {
        match &self.origin {
            Some((file, line)) => error.within(file, *line),
            None => error.in_file(self.path.display()),
        }
    }

    /// Takes in a GTF's `##key: value` lines. A manifest leaves them only what describes the content.
    pub(crate) fn add_header(&mut self, lines: &[Vec<u8>]) {
        for (key, value) in lines.iter().filter_map(|line| line.strip_prefix(b"##")?.split_once_str(":")) {
            let is_utf8 = key.is_utf8() && value.is_utf8();
            let (key, value) = (usual_name(key), to_unicode(value.trim_ascii()));
            let is_wanted = self.origin.is_none() || key == "expression_attribute" || key == "absorb";
            if is_wanted
                && !key.contains([' ', '\t', '#'])
                && !["", "."].contains(&&*value)
                && (key != "type" || parse_role(&value).is_some())
            {
                if !is_utf8 {
                    warn_of_encoding(&format!("{}: ##{key}", self.path.display()));
                }
                self.properties.entry(key).or_insert(value);
            }
        }
    }

    pub(crate) fn id(&self) -> String {
        self.properties.get("id").cloned().unwrap_or_else(|| sample_name(&self.path))
    }

    #[cfg(feature = "bam")]
    pub(crate) fn is_annotation(&self) -> bool {
        self.properties.get("type").and_then(|name| parse_role(name)) == Some(SampleRole::Annotation)
    }

    pub(crate) fn group(&self) -> String {
        self.properties.get("group").cloned().unwrap_or_else(|| default_group(&self.id()).to_owned())
    }

    /// The attributes that hold its expression.
    pub(crate) fn attributes(&self) -> Vec<&str> {
        let listed = self.properties.get("expression_attribute").into_iter().flat_map(|list| list.split(','));
        listed.map(str::trim).filter(|name| !name.is_empty()).collect()
    }

    pub(crate) fn sample(&self) -> Result<Sample> {
        let mut metadata = self.properties.clone();
        let [_, _, _, role_name, absorb] =
            ["id", "group", "expression_attribute", "type", "absorb"].map(|key| metadata.remove(key));
        let wrong = |key: &str, value: &str, choices: &str| {
            self.locate(Error::data(format!("{key} is {}, not {choices}", quoted(value))))
        };
        Ok(Sample {
            id: self.id(),
            role: role_name.map_or(Ok(SampleRole::Sample), |name| {
                parse_role(&name).ok_or_else(|| wrong("type", &name, "annotation or sample"))
            })?,
            group: self.group(),
            expression_attribute: self.attributes().first().map(|&name| name.to_owned()),
            absorb: match absorb.map(|value| value.to_lowercase()).as_deref() {
                None | Some("yes" | "true") => true,
                Some("no" | "false") => false,
                Some(other) => return Err(wrong("absorb", other, "yes or no")),
            },
            metadata,
            ..Sample::default()
        })
    }

    /// Lets a manifest rename the sample of an index of one, and regroup those of any.
    pub(crate) fn apply_to_samples(&self, samples: &mut [Sample]) -> Result<()> {
        let listed = self.sample()?;
        let is_only = samples.len() == 1;
        for sample in samples {
            let renames = is_only && self.properties.contains_key("id") && listed.id != sample.id;
            if self.properties.contains_key("group") || (renames && sample.group == default_group(&sample.id))
            {
                sample.group.clone_from(&listed.group);
            }
            if renames {
                sample.id.clone_from(&listed.id);
            }
            if self.properties.contains_key("type") && is_only && listed.role != sample.role {
                return Err(
                    self.locate(Error::data("the type differs from the one that this index was built with"))
                );
            }
            sample.metadata.extend(listed.metadata.clone());
        }
        Ok(())
    }
}

fn parse_role(name: &str) -> Option<SampleRole> {
    [SampleRole::Annotation, SampleRole::Sample]
        .into_iter()
        .find(|role| role.name().eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_numbered_replicate_is_taken_off_an_id() {
        for (id, group) in [
            ("liver_rep1", "liver"),
            ("liver_rep12", "liver"),
            ("a_rep1_rep2", "a_rep1"),
            ("liver_rep", "liver_rep"),
            ("liver1", "liver1"),
            ("_rep1", "_rep1"),
        ] {
            assert_eq!(default_group(id), group);
        }
    }
}
