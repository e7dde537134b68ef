//! The attribute keys that a file uses.

use super::lines::Line;
use super::options::ReadOptions;
use super::scan::Scan;
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::OnFault;
use crate::io::seen::NameList;
use crate::{Record, Result};

/// Adds the keys of a record.
pub(crate) fn add_keys(keys: &mut NameList, record: &Record<'_>) {
    keys.add_all(record.attributes().map(|attribute| attribute.key()));
}

/// All attribute keys of the inputs, in the order of their first use.
pub(crate) fn every_key(inputs: &[Input], options: &ReadOptions) -> Result<Vec<Vec<u8>>> {
    let mut all = NameList::default();
    for input in inputs {
        let mut scan = Scan::open(input, options, Pass::NotLast)?;
        scan.on_fault = OnFault::Ignore;
        let visit = |keys: &mut NameList, line: Line<'_>, _| {
            if let Line::Record(record) = line {
                add_keys(keys, &record);
            }
            Ok(())
        };
        scan.run(visit, |keys, _| {
            all.take_from(keys);
            Ok(Flow::Continue)
        })?;
    }
    Ok(all.order)
}

pub(crate) const DEFINED_KEYS: [&str; 11] = [
    "ID",
    "Parent",
    "Name",
    "Dbxref",
    "Note",
    "Alias",
    "Target",
    "Gap",
    "Derives_from",
    "Ontology_term",
    "Is_circular",
];

/// GFF3 reserves keys with a capital first letter, and defines only a few.
pub(crate) fn is_unknown_capital(key: &[u8]) -> bool {
    key.first().is_some_and(u8::is_ascii_uppercase)
        && !DEFINED_KEYS.iter().any(|defined| defined.as_bytes() == key)
}

/// A quick test that no key with a capital first letter escapes.
pub(crate) fn may_have_capital_key(column: &[u8]) -> bool {
    let pairs = column.iter().zip(column.get(1..).unwrap_or_default());
    let later = pairs.fold(false, |found, (&before, byte)| {
        found | (byte.is_ascii_uppercase() & ((before == b' ') | (before == b';')))
    });
    later || column.first().is_some_and(u8::is_ascii_uppercase)
}
