//! A figure as PDF or PNG. The font comes with the program, so a bare machine draws the same.

#[cfg(feature = "figures")]
pub(super) use self::drawn::{pdf, png};
#[cfg(not(feature = "figures"))]
pub(super) use self::{refuse as pdf, refuse as png};

#[cfg(not(feature = "figures"))]
pub(super) fn refuse(_svg: &str) -> crate::Result<Vec<u8>> {
    Err(crate::Error::usage("this build writes no PDF or PNG")
        .with_hint("write SVG, or build with the feature 'figures'"))
}

#[cfg(feature = "figures")]
mod drawn {
    use resvg::tiny_skia::{Pixmap, Transform};
    use resvg::usvg::{Group, Node, Options, Tree};

    use super::super::pdf_order::in_fixed_order;
    use crate::io::tally::Tally;
    use crate::words::quoted;
    use crate::{Error, Result};

    /// A figure as wide as a page then has over 300 dots an inch.
    const PIXELS_A_UNIT: f32 = 3.0;
    const MOST_PIXELS: f32 = 1e8;

    fn failure(why: impl std::fmt::Display) -> Error {
        Error::data(format!("cannot draw the figure: {why}")).with_hint("write SVG instead")
    }

    fn parse(svg: &str) -> Result<Tree> {
        let mut options = Options::default();
        let fonts = options.fontdb_mut();
        for font in [ttf_noto_sans::REGULAR, ttf_noto_sans::BOLD] {
            fonts.load_font_data(font.to_vec());
        }
        // Ours has Latin, Greek, Cyrillic and punctuation.
        if svg.chars().any(|letter| letter > '\u{52f}' && !('\u{2000}'..='\u{206f}').contains(&letter)) {
            fonts.load_system_fonts();
        }
        let (tree, mut tally) = (Tree::from_str(svg, &options).map_err(failure)?, Tally::default());
        count_missing_letters(tree.root(), &mut tally);
        tally.report();
        Ok(tree)
    }

    /// A font's glyph 0 is its empty box.
    fn count_missing_letters(group: &Group, tally: &mut Tally) {
        const NO_FONT: &str = "warning: drew {} letter(s) as an empty box, since no font on this system has it; \
                               install one such as Noto Sans CJK, or write SVG";
        for node in group.children() {
            match node {
                Node::Group(inner) => count_missing_letters(inner, tally),
                Node::Text(text) => {
                    for glyph in text.layouted().iter().flat_map(|span| &span.positioned_glyphs) {
                        tally.add_if(glyph.id.0 == 0, NO_FONT, || quoted(&glyph.text));
                    }
                }
                _ => {}
            }
        }
    }

    pub(in super::super) fn pdf(svg: &str) -> Result<Vec<u8>> {
        svg2pdf::to_pdf(
            &parse(svg)?,
            svg2pdf::ConversionOptions::default(),
            svg2pdf::PageOptions { dpi: 96.0 },
        )
        .map(|pdf| in_fixed_order(&pdf).unwrap_or(pdf))
        .map_err(failure)
    }

    pub(in super::super) fn png(svg: &str) -> Result<Vec<u8>> {
        let tree = parse(svg)?;
        let (width, height) = (tree.size().width(), tree.size().height());
        let scale = PIXELS_A_UNIT.min((MOST_PIXELS / (width * height)).sqrt());
        let mut pixels = Pixmap::new((scale * width) as u32, (scale * height) as u32)
            .ok_or_else(|| failure("it is too large"))?;
        resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixels.as_mut());
        pixels.encode_png().map_err(failure)
    }
}
