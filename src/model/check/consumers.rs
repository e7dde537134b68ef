//! Whether some program will take a file, and read it rightly.

use foldhash::HashSet;

use crate::io::decode::is_bgzf;
use crate::io::input::Pass;
use crate::io::peek::Peek;
use crate::model::check::codes::FindingCode;
use crate::model::check::consumer_syntax::{check_for_cell_ranger, check_for_rsem};
use crate::model::check::findings::{Findings, numbered};
use crate::model::form::target::Program;
use crate::model::gene::locus::Locus;
use crate::model::gene::tree::Node;
use crate::model::passes::batch::{Batch, RepairedLine};
use crate::model::passes::plan::Plan;
use crate::record::attributes::ValueSyntax;
use crate::record::lines::{Ignored, Line};
use crate::words::quoted;
use crate::{Column, Format, Result, Strand};

pub(super) fn check_file(program: Program, plan: &Plan<'_>, findings: &mut Findings) -> Result<()> {
    let (name, input) = (program.name(), &plan.inputs[0]);
    let mut bytes = Peek::new(input.bytes(Pass::NotLast)?);
    let is_gzip = bytes.peek(18).starts_with(b"\x1f\x8b");
    let mut refuse =
        |line, why: &str| findings.add(numbered(line), FindingCode::ForFormat, || format!("{name} {why}"));
    match program {
        Program::Tabix if !is_bgzf(bytes.peek(18)) && (is_gzip || input.path.is_some()) => {
            refuse(1, "needs BGZF; gxf-sort -o FILE.gz writes it");
        }
        Program::Star | Program::Rsem if is_gzip => refuse(1, "cannot read a compressed annotation"),
        _ if !is_gzip && !crate::io::decode::text(bytes)?.is_verbatim => {
            refuse(1, "cannot read UTF-16 or lines that end in CR alone")
        }
        _ => {}
    }
    if plan.heads[0].dialect.format == Format::Gff3 && matches!(program, Program::Rsem | Program::CellRanger)
    {
        refuse(1, "needs GTF; gxf-convert --for writes it");
    }
    if let Some(line) =
        plan.fasta_start.map(|start| start.place.number).filter(|_| !matches!(program, Program::Star))
    {
        refuse(line, "cannot read a FASTA section");
    }
    Ok(())
}

fn check_other_lines(program: Program, batch: &Batch<'_>, findings: &mut Findings) {
    let name = program.name();
    for aside in batch.asides.iter().filter(|_| program != Program::Star) {
        let what = match aside.line {
            Line::Ignored(Ignored::Blank) if program != Program::FeatureCounts => "a blank line",
            Line::Comment(text) if program == Program::CellRanger && str::from_utf8(text).is_err() => {
                "text that is not UTF-8"
            }
            Line::Ignored(Ignored::Track | Ignored::Title) => "a line that is no feature and has no #",
            _ => continue,
        };
        findings.add(aside.place, FindingCode::ForFormat, || format!("{name} cannot read {what}"));
    }
    // Trailing tabs and an absent ninth column do no harm in themselves.
    let is_harmful = |&&RepairedLine { line, original, fault }: &&RepairedLine<'_>| {
        fault.is_none() && !batch.tree[line].record.as_bytes().starts_with(original.trim_ascii_end())
    };
    for &RepairedLine { line, .. } in batch.repaired.iter().filter(is_harmful) {
        findings.at(&batch.tree[line], FindingCode::ForFormat, || {
            format!("{name} does not make the repair that this line needs")
        });
    }
}

/// Checks a batch for a program that reads gene models, and returns how many exon lines it has.
pub(super) fn check(program: Program, batch: &Batch<'_>, loci: &[Locus], findings: &mut Findings) -> usize {
    let (tree, name) = (&batch.tree, program.name());
    check_other_lines(program, batch, findings);
    let is_exon = |node: &Node<'_>| node.record.feature() == b"exon";
    let lines = &tree.nodes[..tree.line_count as usize];
    let (mut repaired, mut gene_lines) = (batch.repaired.iter().peekable(), HashSet::default());
    for node in lines {
        let original =
            repaired.next_if(|repaired| repaired.line == node.position).map(|repaired| repaired.original);
        if node.is_damaged {
            continue;
        }
        if program == Program::CellRanger && node.record.format() == Format::Gtf {
            check_for_cell_ranger(node, original.unwrap_or(node.record.as_bytes()), findings);
            let gene_id =
                (node.record.feature() == b"gene").then(|| node.record.attribute("gene_id")).flatten();
            if let Some(id) = gene_id.filter(|id| !gene_lines.insert(id.clone())) {
                findings.at(node, FindingCode::ForId, || {
                    format!("{name} allows one gene line with the gene_id {}", quoted(id))
                });
            }
        }
        if matches!(program, Program::Rsem | Program::CellRanger) && node.strand == Strand::Unknown {
            findings.at(node, FindingCode::ForStrand, || {
                format!("{name} needs a strand of + or - on every line")
            });
        }
        if is_exon(node) || (program == Program::CellRanger && node.record.feature() == b"transcript") {
            check_ids(program, node, findings);
        }
        if program == Program::Star
            && is_exon(node)
            && node.record.columns(Column::Seqname, Column::Source).contains(&b' ')
        {
            findings.at(node, FindingCode::ForSpace, || {
                "STAR takes the space in column 1 or 2 for a tab, and misses this exon".into()
            });
        }
    }
    for locus in loci {
        for isoform in &locus.isoforms {
            let lead = &tree[tree[isoform.lead()].position];
            if program == Program::Rsem && lead.record.format() == Format::Gtf {
                check_for_rsem(tree, isoform, findings);
            }
            if !isoform.members.iter().any(|&line| is_exon(&tree[line])) {
                let (code, how) = if program == Program::CellRanger {
                    (FindingCode::ForExons, "refuses")
                } else {
                    (FindingCode::ForUnseen, "will not see")
                };
                findings.at(lead, code, || {
                    format!("{} has no exon line, so {name} {how} it", tree[isoform.lead()].label())
                });
            }
        }
    }
    lines.iter().filter(|node| is_exon(node)).count()
}

fn check_ids(program: Program, node: &Node<'_>, findings: &mut Findings) {
    let (name, column) = (program.name(), node.record.column(Column::Attributes));
    let keys: &[&str] =
        if program == Program::FeatureCounts { &["gene_id"] } else { &["gene_id", "transcript_id"] };
    for &key in keys {
        let mut attributes = node.record.attributes();
        let Some(found) =
            attributes.find(|found| found.key == key.as_bytes()).filter(|found| !found.raw.is_empty())
        else {
            findings.at(node, FindingCode::ForId, || {
                format!("{name} needs a {key} on this line, and does not follow Parent")
            });
            continue;
        };
        let before = &column[..column.len() - attributes.rest().len()];
        let has_space = found.raw.iter().any(u8::is_ascii_whitespace);
        let words = || before.split(|byte| b" ;=\"".contains(byte));
        let why = match program {
            Program::Star if has_space || found.raw.contains(&b';') => "cuts it at its space or semicolon",
            Program::Star if words().filter(|&word| word == key.as_bytes()).count() > 1 => {
                "takes that word in an earlier value for the key"
            }
            Program::Rsem
                if node.record.format() == Format::Gtf
                    && (found.syntax != ValueSyntax::Quoted
                        || !before.ends_with(b";")
                            && !attributes.rest().trim_ascii_start().starts_with(b";")) =>
            {
                "needs it in quotes with a semicolon after"
            }
            Program::CellRanger if found.raw.contains(&b';') => "allows no semicolon in it",
            Program::CellRanger if has_space && key == "transcript_id" => "allows no space in it",
            _ => continue,
        };
        findings.at(node, FindingCode::ForId, || format!("{key} is {}, but {name} {why}", quoted(found.raw)));
    }
}

/// A stretch of lines on one sequence.
struct SequenceRun {
    name: Vec<u8>,
    line: u64,
    first_start: u64,
    last_start: u64,
}

/// The order of a batch or, as they are joined, of the file.
#[derive(Default)]
pub(super) struct TabixOrder {
    runs: Vec<SequenceRun>,
    ended: HashSet<Vec<u8>>,
}

fn falls(findings: &mut Findings, line: u64, start: u64, before: u64) {
    if start < before {
        findings.add(numbered(line), FindingCode::ForOrder, || {
            format!("start {} comes after {}; tabix needs gxf-sort's order", start + 1, before + 1)
        });
    }
}

impl TabixOrder {
    pub(super) fn survey(&mut self, batch: &Batch<'_>, findings: &mut Findings) {
        check_other_lines(Program::Tabix, batch, findings);
        for node in batch.tree.nodes.iter().filter(|node| !node.is_implied && !node.interval.is_empty()) {
            let (line, start) = (node.record.line_number(), node.interval.start);
            if node.interval.end > 1 << 29 {
                findings.at(node, FindingCode::ForCsi, || {
                    "this is past 2^29, so tabix needs -C to make a .csi index".into()
                });
            }
            match self.runs.last_mut().filter(|run| run.name == node.seqname()) {
                Some(run) => falls(findings, line, start, std::mem::replace(&mut run.last_start, start)),
                None => self.runs.push(SequenceRun {
                    name: node.seqname().to_vec(),
                    line,
                    first_start: start,
                    last_start: start,
                }),
            }
        }
    }

    pub(super) fn continue_with(&mut self, next: &mut Self, findings: &mut Findings) {
        for run in next.runs.drain(..) {
            match self.runs.pop() {
                Some(last) if last.name == run.name => {
                    falls(findings, run.line, run.first_start, last.last_start)
                }
                last => {
                    self.ended.extend(last.map(|last| last.name));
                    if self.ended.contains(&run.name) {
                        findings.add(numbered(run.line), FindingCode::ForOrder, || {
                            format!(
                                "sequence {} comes a second time; tabix needs gxf-sort's order",
                                quoted(&run.name)
                            )
                        });
                    }
                }
            }
            self.runs.push(run);
        }
    }
}
