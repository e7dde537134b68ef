//! The counts as a table, with a column for each sample or cell.

use super::columns::CountColumn;
use crate::Result;
use crate::io::output::Output;
use crate::io::table::Table;
use crate::io::table_output::TableOptions;
use crate::isoform::count::rows::CountRows;

pub(super) fn write(
    rows: &CountRows<'_>,
    columns: &[CountColumn],
    options: &TableOptions,
    output: &mut Output,
) -> Result<()> {
    let ids = rows.level.id_columns().map(str::as_bytes);
    let table =
        Table::new(options.style, ids.into_iter().chain(columns.iter().map(|column| &column.name[..])));
    let mut text = if options.header { table.header() } else { Vec::new() };
    let mut unwritten: Vec<_> = columns.iter().map(|column| column.values.iter().peekable()).collect();
    for row in 0..rows.len() as u32 {
        let mut cells = table.row(&mut text);
        rows.write_ids(row, &mut cells);
        for values in &mut unwritten {
            match values.next_if(|found| found.row == row) {
                Some(found) => cells.number(found.value),
                None => cells.verbatim(b"0"),
            };
        }
        cells.end();
        output.take(&mut text)?;
    }
    Ok(())
}
