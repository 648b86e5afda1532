//! Seeded damage to a text, for the tests of parsers.

const EXTREMES: [&str; 9] =
    ["0", "-1", "536870912", "-536870912", "2147483647", "99999999999999999999", "1e308", "1e-308", "nan"];
#[rustfmt::skip]
const MARKS: [&str; 24] = [
    "", "{", "}", "[", "]", "(", ")", "\"", "'", "\\", "$", "\n", " ", ";", ",", ":", "*", "#", "/", "+", "-", "0", "µ",
    "END",
];
const MAX_CHANGES: usize = 3;
const MAX_REPEATED_PIECES: usize = 24;

/// Endless variants of a text, each with a few words or marks cut out, repeated or replaced.
pub fn mutations(text: &str, seed: u64) -> impl Iterator<Item = String> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"._".contains(byte) || !byte.is_ascii();
    let belong = |a: &u8, b: &u8| is_word(a) && is_word(b) || a.is_ascii_whitespace() && b.is_ascii_whitespace();
    let whole: Vec<&str> = text.as_bytes().chunk_by(belong).map(|piece| str::from_utf8(piece).unwrap()).collect();
    let mut random = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let mut pieces = whole.clone();
        (0..random.usize(1..=MAX_CHANGES)).for_each(|_| change(&mut pieces, &mut random));
        pieces.concat()
    })
}

fn change(pieces: &mut Vec<&str>, random: &mut fastrand::Rng) {
    let (at, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
    let mark = MARKS[random.usize(..MARKS.len())];
    match random.u8(..8) {
        0 => pieces.truncate(at + 1),
        1 => pieces.swap(at, other),
        2 => pieces[at] = pieces[other],
        3 => pieces[at] = mark,
        4 => pieces.insert(at, mark),
        5 => _ = pieces.splice(at..at, Vec::from_iter(pieces[other..].iter().take(MAX_REPEATED_PIECES).copied())),
        // An extreme in place of a number leaves the syntax sound, so it gets furthest.
        _ => {
            let number = pieces[at..].iter_mut().find(|piece| piece.parse::<f64>().is_ok());
            number.into_iter().for_each(|piece| *piece = EXTREMES[random.usize(..EXTREMES.len())]);
        }
    }
}
