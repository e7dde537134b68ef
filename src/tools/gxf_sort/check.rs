//! `--check`: whether the input is in order already.

use super::order::{IdOrder, SequenceOrder};
use super::ties::{first_before_its_parent, starts_together};
use super::{By, Sort};
use crate::error::InFile;
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::handle_fault;
use crate::model::batch::Batch;
use crate::model::plan::{Plan, PlanOptions};
use crate::words::quoted;
use crate::{Column, Error, Reader, Record, RecordBuf, Result};

pub(super) fn run(job: &Sort, inputs: &[Input], sequences: &SequenceOrder) -> Result<()> {
    inputs.iter().try_for_each(|input| match job.by {
        By::Position => by_position(job, input, sequences).in_file(&input.name),
        By::Gene => by_gene(job, input, sequences).in_file(&input.name),
        By::Id => by_id(job, input).in_file(&input.name),
    })
}

fn disorder(line: u64, why: impl AsRef<str>) -> Error {
    Error::data(format!("not sorted: {}", why.as_ref())).at_line(line)
}

/// Checks that one place does not come before another.
fn follows(sequences: &SequenceOrder, before: (&[u8], u64), here: (&[u8], u64), line: u64) -> Result<()> {
    if before.0 != here.0 && sequences.compare(before.0, here.0).is_gt() {
        return Err(disorder(line, format!("sequence {} comes after {}", quoted(here.0), quoted(before.0))));
    }
    if before.0 == here.0 && before.1 > here.1 {
        return Err(disorder(line, format!("start {} comes after {}", here.1, before.1)));
    }
    Ok(())
}

/// Calls `each` with every record and its start.
fn for_each_record(
    job: &Sort,
    input: &Input,
    mut each: impl FnMut(Record<'_>, u64) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::start(input.bytes(Pass::Last)?, job.io.read.format)?;
    loop {
        let fault = match reader
            .read_record()
            .and_then(|next| next.map(|record| Ok((record, record.coordinate(Column::Start)?))).transpose())
        {
            Ok(None) => return Ok(()),
            Ok(Some((record, start))) => {
                each(record, start)?;
                continue;
            }
            Err(error) => error.in_file(&input.name),
        };
        if reader.has_failed() {
            return Err(fault);
        }
        handle_fault(fault, job.io.read.on_fault())?;
    }
}

fn by_position(job: &Sort, input: &Input, sequences: &SequenceOrder) -> Result<()> {
    let check_tied = |tied: &mut Vec<RecordBuf>| {
        let records: Vec<_> = tied.iter().map(RecordBuf::as_record).collect();
        let early = first_before_its_parent(&records).map(|at| records[at].line_number());
        tied.clear();
        early.map_or(Ok(()), |line| Err(disorder(line, "a child comes before its parent")))
    };
    let (mut tied, mut last_start) = (Vec::<RecordBuf>::new(), 0);
    for_each_record(job, input, |record, start| {
        if let Some(last) =
            tied.last().map(RecordBuf::as_record).filter(|last| !starts_together(last, &record))
        {
            let in_order = follows(
                sequences,
                (last.seqname(), last_start),
                (record.seqname(), start),
                record.line_number(),
            );
            check_tied(&mut tied).and(in_order)?;
        }
        tied.push(record.to_buf());
        last_start = start;
        Ok(())
    })?;
    check_tied(&mut tied)
}

fn by_id(job: &Sort, input: &Input) -> Result<()> {
    let (mut ids, mut last) = (IdOrder::default(), 0);
    for_each_record(job, input, |record, _| {
        let place = ids.place(IdOrder::key(&record));
        if std::mem::replace(&mut last, place) > place {
            return Err(disorder(record.line_number(), "this line is apart from the others of its feature"));
        }
        Ok(())
    })
}

/// The place and line of each top-level feature of a batch, up to its first line that is out of order.
#[derive(Default)]
struct Tops {
    places: Vec<(Vec<u8>, u64, u64)>,
    stray_line: Option<u64>,
}

fn by_gene(job: &Sort, input: &Input, sequences: &SequenceOrder) -> Result<()> {
    let plan = Plan::make(
        std::slice::from_ref(input),
        &job.io.read,
        PlanOptions { any_position: true, ..PlanOptions::default() },
    )?;
    let survey = |tops: &mut Tops, Batch { tree, .. }: &Batch<'_>| {
        let mut expected = 0;
        for node in tree.top_down().0 {
            let own = &tree[node];
            if !own.is_implied && node != expected {
                tops.stray_line = Some(tree[expected].record.line_number());
                break;
            }
            if tree.parents(node).is_empty() && own.head == node && !own.interval.is_empty() {
                tops.places.push((
                    own.seqname().to_vec(),
                    own.interval.start + 1,
                    tree[own.position].record.line_number(),
                ));
            }
            expected += u32::from(!own.is_implied);
        }
        Ok(())
    };
    let mut last: Option<(Vec<u8>, u64)> = None;
    let compare = |tops: &mut Tops| {
        for (name, start, line) in tops.places.drain(..) {
            last.iter().try_for_each(|last| follows(sequences, (&last.0, last.1), (&name, start), line))?;
            last = Some((name, start));
        }
        let why = "this line is not straight after its parent and that parent's other children";
        tops.stray_line.map_or(Ok(Flow::Continue), |line| Err(disorder(line, why)))
    };
    plan.run(survey, compare).map(drop)
}
