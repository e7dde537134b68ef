//! Testing whether an input is in order already. The first line that is not is the error.

use super::order::{IdOrder, SequenceOrder};
use super::ties::{first_before_its_parent, starts_together};
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::handle_fault;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::{PlanOptions, PlanPurpose};
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::words::quoted;
use crate::{Column, Error, Reader, Record, RecordBuf, Result};

fn disorder(line: u64, why: impl AsRef<str>) -> Error {
    Error::data(format!("not sorted: {}", why.as_ref())).at_line(line)
}

/// Where a feature starts, counting from 1.
#[derive(Clone, Copy)]
struct FeatureStart<'a> {
    seqname: &'a [u8],
    start: u64,
}

/// Checks that `here` does not sort ahead of `before`.
fn follows(
    sequences: &SequenceOrder,
    before: FeatureStart<'_>,
    here: FeatureStart<'_>,
    line: u64,
) -> Result<()> {
    if before.seqname != here.seqname && sequences.compare(before.seqname, here.seqname).is_gt() {
        let why = format!("sequence {} comes after {}", quoted(here.seqname), quoted(before.seqname));
        return Err(disorder(line, why));
    }
    if before.seqname == here.seqname && before.start > here.start {
        return Err(disorder(line, format!("start {} comes after {}", here.start, before.start)));
    }
    Ok(())
}

/// Calls `visit` with every record and its start.
fn for_each_record(
    read: &ReadOptions,
    input: &Input,
    mut visit: impl FnMut(Record<'_>, u64) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::start(input.bytes(Pass::Last)?, read.format)?;
    loop {
        let fault = match reader
            .read_record()
            .and_then(|next| next.map(|record| Ok((record, record.coordinate(Column::Start)?))).transpose())
        {
            Ok(None) => return Ok(()),
            Ok(Some((record, start))) => {
                visit(record, start)?;
                continue;
            }
            Err(error) => error.in_file(&input.name),
        };
        if reader.has_failed() {
            return Err(fault);
        }
        handle_fault(fault, read.on_fault())?;
    }
}

pub(super) fn by_position(read: &ReadOptions, input: &Input, sequences: &SequenceOrder) -> Result<()> {
    let check_tied = |tied: &mut Vec<RecordBuf>| {
        let records: Vec<_> = tied.iter().map(RecordBuf::as_record).collect();
        let early = first_before_its_parent(&records).map(|at| records[at].line_number());
        tied.clear();
        early.map_or(Ok(()), |line| Err(disorder(line, "a child comes before its parent")))
    };
    let (mut tied, mut last_start) = (Vec::<RecordBuf>::new(), 0);
    for_each_record(read, input, |record, start| {
        if let Some(last) =
            tied.last().map(RecordBuf::as_record).filter(|last| !starts_together(last, &record))
        {
            let before = FeatureStart { seqname: last.seqname(), start: last_start };
            let here = FeatureStart { seqname: record.seqname(), start };
            let in_order = follows(sequences, before, here, record.line_number());
            check_tied(&mut tied).and(in_order)?;
        }
        tied.push(record.to_buf());
        last_start = start;
        Ok(())
    })?;
    check_tied(&mut tied)
}

pub(super) fn by_id(read: &ReadOptions, input: &Input) -> Result<()> {
    let (mut ids, mut last) = (IdOrder::default(), 0);
    for_each_record(read, input, |record, _| {
        let place = ids.place(IdOrder::key(&record));
        if std::mem::replace(&mut last, place) > place {
            return Err(disorder(record.line_number(), "this line is apart from the others of its feature"));
        }
        Ok(())
    })
}

struct TopFeature {
    seqname: Vec<u8>,
    start: u64,
    line: u64,
}

impl TopFeature {
    fn start(&self) -> FeatureStart<'_> {
        FeatureStart { seqname: &self.seqname, start: self.start }
    }
}

/// The top-level features of a batch, up to its first line that is out of order.
#[derive(Default)]
struct TopFeatures {
    features: Vec<TopFeature>,
    stray_line: Option<u64>,
}

pub(super) fn by_gene(read: &ReadOptions, input: &Input, sequences: &SequenceOrder) -> Result<()> {
    let plan = Plan::make(std::slice::from_ref(input), read, PlanOptions::new(PlanPurpose::CheckOrder))?;
    let survey = |tops: &mut TopFeatures, Batch { tree, .. }: &Batch<'_>| {
        let mut expected = 0;
        for index in tree.top_down().nodes {
            let node = &tree[index];
            if !node.is_implied && index != expected {
                tops.stray_line = Some(tree[expected].record.line_number());
                break;
            }
            if tree.parents(index).is_empty() && node.head == index && !node.interval.is_empty() {
                tops.features.push(TopFeature {
                    seqname: node.seqname().to_vec(),
                    start: node.interval.start + 1,
                    line: tree[node.position].record.line_number(),
                });
            }
            expected += u32::from(!node.is_implied);
        }
        Ok(())
    };
    let mut last: Option<TopFeature> = None;
    let compare = |tops: &mut TopFeatures| {
        for feature in tops.features.drain(..) {
            if let Some(last) = &last {
                follows(sequences, last.start(), feature.start(), feature.line)?;
            }
            last = Some(feature);
        }
        let why = "this line is not straight after its parent and that parent's other children";
        tops.stray_line.map_or(Ok(Flow::Continue), |line| Err(disorder(line, why)))
    };
    plan.run(survey, compare).map(drop)
}
