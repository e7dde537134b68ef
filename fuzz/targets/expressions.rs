//! The expression language.
#![no_main]

use gxf::{Expr, Format, RecordBuf};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let record = RecordBuf::parse("c\ts\texon\t1\t9\t.\t+\t.\tID=a;n=2,x%41", Format::Gff3).unwrap();
    // An @ would have a file read.
    if !text.contains(&b'@') {
        let _ = Expr::new(text)
            .and_then(|expr| expr.matches(&record.as_record()))
            .map_err(|error| error.to_string());
    }
});
