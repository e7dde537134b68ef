//! Seeded property tests of the parser and the expression language.

use gxf::{Expr, Reader};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

/// Bytes that are often nearly an annotation.
fn mangled() -> impl Strategy<Value = Vec<u8>> {
    let pieces: &[&[u8]] = &[
        b"c\ts\tgene\t1\t9\t.\t+\t.\t",
        b"\nc\ts\texon\t1e3\t2000\t.\t-\t0\t",
        b"\t",
        b"\n",
        b"\r",
        b"\"",
        b"\\",
        b";",
        b" ",
        b"=",
        b",",
        b"%",
        b"%4",
        b"#",
        b"a",
        b"a \"b\"; ",
        b"a=b;",
        b"\n##FASTA\n",
        b"\n>c\n",
        b"\nACGT\n",
        b"\xef\xbb\xbf",
        b"\xff",
        b"\0",
    ];
    prop_oneof![9 => vec(select(pieces), 0..40).prop_map(|pieces| pieces.concat()), 1 => vec(any::<u8>(), 0..200)]
}

#[derive(Clone, Debug)]
struct Row {
    start: u64,
    length: u64,
    attributes: Vec<(&'static str, &'static str)>,
}

const KEYS: &[&str] = &["a", "ab", "b"];
const VALUES: &[&str] = &["", "a", "ab", "1", "01", "2.5", "x; a y", "p,q", "b=a", "5%", "say \"a\""];

fn row() -> impl Strategy<Value = Row> {
    (1..30_u64, 1..30_u64, vec((select(KEYS), select(VALUES)), 0..5))
        .prop_map(|(start, length, attributes)| Row { start, length, attributes })
}

impl Row {
    fn line(&self, gff3: bool) -> String {
        let escaped = |value: &str| {
            value
                .chars()
                .map(|c| if c == 'a' || c == '1' { c.to_string() } else { format!("%{:02X}", c as u8) })
                .collect::<String>()
        };
        let spell = |(key, value): &(&str, &str)| match gff3 {
            true => format!("{key}={};", escaped(value)),
            false => format!("{key} \"{}\"; ", value.replace('"', "\\\"")),
        };
        let attributes: String = self.attributes.iter().map(spell).collect();
        format!("c\ts\tgene\t{}\t{}\t.\t+\t.\t{attributes}\n", self.start, self.start + self.length - 1)
    }

    fn values(&self, key: &str) -> Vec<&'static str> {
        let found: Vec<_> =
            self.attributes.iter().filter(|&&(name, _)| name == key).map(|&(_, value)| value).collect();
        if found.is_empty() { vec![""] } else { found }
    }
}

#[derive(Clone, Debug)]
enum Naive {
    Text(&'static str, &'static str, &'static str),
    Number(&'static str, &'static str, u64),
    Has(&'static str),
    Longer(u64),
    Overlaps(u64, u64),
    Not(Box<Naive>),
    Join(Box<Naive>, bool, Box<Naive>),
}

fn naive() -> impl Strategy<Value = Naive> {
    let leaf = prop_oneof![
        3 => (select(KEYS), select(&["==", "!=", "contains", "starts_with", "ends_with"][..]), select(VALUES)).prop_map(|(k, o, v)| Naive::Text(k, o, v)),
        1 => (select(KEYS), select(&["==", "<", ">="][..]), 0..3_u64).prop_map(|(k, o, n)| Naive::Number(k, o, n)),
        1 => select(KEYS).prop_map(Naive::Has),
        1 => (0..30_u64).prop_map(Naive::Longer),
        1 => (1..40_u64, 0..9_u64).prop_map(|(start, more)| Naive::Overlaps(start, start + more)),
    ];
    leaf.prop_recursive(4, 16, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|test| Naive::Not(Box::new(test))),
            (inner.clone(), any::<bool>(), inner).prop_map(|(a, and, b)| Naive::Join(
                Box::new(a),
                and,
                Box::new(b)
            )),
        ]
    })
}

impl Naive {
    fn text(&self) -> String {
        match self {
            Self::Text(key, operator, value) => {
                format!("attr {key} {operator} \"{}\"", value.replace('"', "\\\""))
            }
            Self::Number(key, operator, number) => format!("attr {key}{operator}{number}"),
            Self::Has(key) => format!("has attr {key}"),
            Self::Longer(length) => format!("field end - field start + 1 > {length}"),
            Self::Overlaps(start, end) => format!("overlaps c:{start}-{end}"),
            Self::Not(test) => format!("not {}", test.text()),
            Self::Join(a, and, b) => {
                format!("({} {} {})", a.text(), if *and { "and" } else { "or" }, b.text())
            }
        }
    }

    fn holds(&self, row: &Row) -> bool {
        match *self {
            Self::Text(key, "!=", value) => !row.values(key).contains(&value),
            Self::Text(key, operator, value) => row.values(key).iter().any(|found| match operator {
                "contains" => found.contains(value),
                "starts_with" => found.starts_with(value),
                "ends_with" => found.ends_with(value),
                _ => *found == value,
            }),
            Self::Number(key, operator, number) => {
                row.values(key).iter().filter_map(|text| text.parse::<f64>().ok()).any(|found| match operator
                {
                    "<" => found < number as f64,
                    ">=" => found >= number as f64,
                    _ => found == number as f64,
                })
            }
            Self::Has(key) => row.attributes.iter().any(|&(name, _)| name == key),
            Self::Longer(length) => row.length > length,
            Self::Overlaps(start, end) => {
                (row.start..row.start + row.length).any(|base| (start..=end).contains(&base))
            }
            Self::Not(ref test) => !test.holds(row),
            Self::Join(ref a, true, ref b) => a.holds(row) && b.holds(row),
            Self::Join(ref a, false, ref b) => a.holds(row) || b.holds(row),
        }
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_bytes_give_records_of_nine_columns_or_errors_with_lines(bytes in mangled()) {
        let expr = Expr::new("attr a == b or field attributes contains x").unwrap();
        let Ok(mut reader) = Reader::new(&bytes[..]) else { return Ok(()) };
        for record in reader.records() {
            match record {
                Ok(record) => {
                    let record = record.as_record();
                    prop_assert_eq!(record.as_bytes().split(|&byte| byte == b'\t').count(), 9);
                    prop_assert!(record.attributes().all(|attribute| attribute.values().count() > 0));
                    prop_assert!(expr.matches(&record).is_ok());
                }
                Err(error) => prop_assert!(error.line().is_some()),
            }
        }
    }

    #[test]
    fn any_text_compiles_or_is_a_usage_error(text in "((attr|field|start|not|and|or|in|has|lower|overlaps|==|~|[-+(),\"'é1a:\\\\]) ?){0,12}") {
        prop_assert!(Expr::new(&text).err().is_none_or(|error| error.kind() == gxf::ErrorKind::Usage));
    }

    #[test]
    fn compiled_expressions_agree_with_a_naive_evaluator(test in naive(), rows in vec(row(), 1..8), gff3: bool) {
        let (expr, text) = (Expr::new(test.text()).unwrap(), rows.iter().map(|row| row.line(gff3)).collect::<String>());
        let mut reader = Reader::new(text.as_bytes()).unwrap();
        for row in &rows {
            let record = reader.read_record().unwrap().unwrap();
            prop_assert_eq!(expr.matches(&record).unwrap(), test.holds(row), "{} on {:?}", test.text(), record);
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn output_does_not_depend_on_threads_or_blocks(
        parts in vec(prop_oneof![4 => row().prop_map(|row| row.line(false).into_bytes()), 1 => mangled()], 0..30),
        test in naive(), size in 1..300_usize, threads in 2..6_usize, skip: bool,
    ) {
        let dir = Dir::new();
        dir.write("a", parts.concat());
        let filter = format!("gxf-filter --keep-comments --keep-fasta {} '{}'", if skip { "--skip-invalid" } else { "" }, test.text());
        let whole = dir.sh(&format!("{filter} -@1 < a"));
        for input in ["a", "<(cat a)"] {
            let split = dir.sh(&format!("GXF_BLOCK_SIZE={size} {filter} -@{threads} < {input}"));
            prop_assert_eq!((split.code, &split.stdout, &split.stderr), (whole.code, &whole.stdout, &whole.stderr));
        }
    }
}
