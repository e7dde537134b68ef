//! Carrying comments and directives from one format to another.

use super::context::WriteContext;
use super::key_case;
use crate::Format;
use crate::record::directive::{is_closing, is_version_line, sequence_region};
use crate::record::lines::Line;

/// Writes a batch's comments, each before the first family that starts after it.
pub(super) struct CommentWriter<'s, 'a> {
    pub(super) context: &'s WriteContext<'s, 'a>,
    pub(super) format: Format,
    pub(super) next: usize,
}

impl CommentWriter<'_, '_> {
    pub(super) fn write_up_to(&mut self, position: u32, out: &mut Vec<u8>) {
        while let Some(aside) =
            self.context.batch.asides.get(self.next).filter(|aside| aside.position <= position)
        {
            self.next += 1;
            // Lines move and parents are added, so `###` would no longer be true where it stood.
            if let Line::Comment(text) = aside.line
                && (self.context.keeps_comment)(text)
                && !is_closing(text)
            {
                push_comment(
                    out,
                    text,
                    self.context.plan.heads[aside.place.file as usize].dialect.format,
                    self.format,
                );
            }
        }
    }
}

/// Appends a comment from a file in one format to a file in another.
pub(crate) fn push_comment(out: &mut Vec<u8>, text: &[u8], from: Format, to: Format) {
    const DIRECTIVES: [&str; 6] =
        ["feature-ontology", "attribute-ontology", "source-ontology", "species", "genome-build", "gxf-"];
    if is_version_line(text) || (to == Format::Gtf && text.starts_with(key_case::DIRECTIVE)) {
        return;
    }
    // What GTF files put after `##` is free text, which GFF3 readers would take for a directive.
    let is_unknown = |name: &[u8]| {
        !DIRECTIVES.iter().any(|known| name.starts_with(known.as_bytes())) && sequence_region(text).is_none()
    };
    let demoted =
        (from, to) == (Format::Gtf, Format::Gff3) && text.strip_prefix(b"##").is_some_and(is_unknown);
    out.extend_from_slice(if demoted {
        &text[text.iter().take_while(|&&byte| byte == b'#').count() - 1..]
    } else {
        text
    });
    out.push(b'\n');
}
