//! The natural order of sequence names.

use std::cmp::Ordering;

/// Runs of digits compare as numbers, so `chr2` is before `chr10`.
pub(crate) fn natural(a: &[u8], b: &[u8]) -> Ordering {
    fn pieces(name: &[u8]) -> impl Iterator<Item = (bool, usize, &[u8])> {
        name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|piece| {
            let digits = piece[0]
                .is_ascii_digit()
                .then(|| &piece[piece.iter().take_while(|&&byte| byte == b'0').count()..]);
            (digits.is_none(), digits.map_or(0, <[u8]>::len), digits.unwrap_or(piece))
        })
    }
    pieces(a).cmp(pieces(b)).then_with(|| a.cmp(b))
}
