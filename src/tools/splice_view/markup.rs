//! Writing HTML and SVG. All text from data goes through [`EscapedText`].

use std::fmt::{self, Write};

/// Text that stays text, in an element or an attribute.
pub(super) struct EscapedText<'a>(pub(super) &'a str);

impl fmt::Display for EscapedText<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            // XML has no way to write these.
            _ if (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}') => {
                f.write_char('\u{fffd}')
            }
            _ => f.write_char(c),
        })
    }
}

/// At most `most` characters of some text.
pub(super) fn clipped(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.to_owned()
    } else {
        text.chars().take(most.saturating_sub(1)).chain(['…']).collect()
    }
}

/// Formats a number with commas, as `1,234,567`.
pub(super) fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

/// A value with no more digits than a reader wants.
pub(super) fn brief(value: f64) -> String {
    if value >= 100.0 { grouped(value.round() as u64) } else { ((value * 10.0).round() / 10.0).to_string() }
}

/// Formats a number in at most four characters and a unit, as `12k`.
pub(super) fn compact(value: f64) -> String {
    match value {
        ..99.95 => brief(value),
        ..9999.5 => format!("{value:.0}"),
        ..999_500.0 => format!("{:.0}k", value / 1e3),
        _ => format!("{:.1}M", value / 1e6),
    }
}

/// Formats a number to three significant digits, as `0.0123` or `1.23e-17`. Whole numbers stay as they are.
pub(super) fn significant(value: f64) -> String {
    match value.abs() {
        size if size >= 100.0 || value.fract() == 0.0 => format!("{:.0}", value + 0.0),
        size if size < 1e-3 => format!("{value:.2e}"),
        _ => format!("{value:.2e}").parse::<f64>().unwrap_or(value).to_string(),
    }
}

/// About how wide some text is in our fonts.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    let share = |letter: char| match letter {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | '.' | ',' | ':' | ' ' | '-' => 0.35,
        'm' | 'w' | 'M' | 'W' | '%' => 0.92,
        'A'..='Z' => 0.7,
        ..='\u{2fff}' => 0.6,
        _ => 1.0,
    };
    size * text.chars().map(share).sum::<f64>()
}

/// Colours that people with any common colour blindness can tell apart, from Okabe and Ito.
pub(super) const PALETTE: [&str; 9] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#333333", "#bbbbbb"];
/// The colours that are left for groups of samples beside the isoforms' own.
pub(super) const GROUP_COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", GREY];
pub(super) const GREY: &str = "#666666";
/// The style of text that matters less.
pub(super) const FAINT: &str = "fill='#666'";

pub(super) fn open_svg(width: f64, height: f64) -> String {
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width:.0}' height='{height:.0}' viewBox='0 0 {width:.0} {height:.0}' \
         font-family='Noto Sans, Helvetica, Arial, sans-serif' font-size='12' fill='#222'>\n<rect width='100%' height='100%' fill='white'/>\n"
    )
}

pub(super) fn rect(x: f64, y: f64, width: f64, height: f64, fill: &str) -> String {
    format!("<rect x='{x:.1}' y='{y:.1}' width='{width:.1}' height='{height:.1}' fill='{fill}'/>")
}

/// `style` holds attributes of our own.
pub(super) fn text(x: f64, y: f64, style: &str, words: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' {style}>{}</text>", EscapedText(words))
}

/// Squares of colour with their meanings, from `x` on.
pub(super) fn legend<'a>(
    mut x: f64,
    y: f64,
    entries: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> String {
    let mut svg = String::new();
    for (colour, meaning) in entries {
        svg += &(rect(x, y - 10.0, 11.0, 11.0, colour) + &text(x + 16.0, y, "", meaning));
        x += 30.0 + text_width(meaning, 12.0);
    }
    svg
}

/// A whole page. Its policy lets it load nothing.
pub(super) fn page(title: &str, body: &str, script: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n\
         <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <meta name='viewport' content='width=device-width, initial-scale=1'>\n<title>{}</title>\n<style>\n{}</style>\n</head>\n\
         <body>\n{body}\n<script>\n{script}</script>\n</body>\n</html>\n",
        EscapedText(title),
        include_str!("page.css"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_for_reading() {
        for (value, expected) in [
            (0.123_456, "0.123"),
            (1.234_567e-17, "1.23e-17"),
            (-12.345_6, "-12.3"),
            (1234.56, "1235"),
            (7.0, "7"),
            (0.5, "0.5"),
            (-0.0, "0"),
        ] {
            assert_eq!(significant(value), expected);
        }
        assert_eq!([12.34, 999.9, 12_345.0, 2_345_678.0].map(compact), ["12.3", "1000", "12k", "2.3M"]);
    }
}
