//! Seeded damage to text, for the tests of readers.

/// What readers tend to trip over.
#[rustfmt::skip]
const HAZARDS: [&str; 24] = [
    "{", "}", "[", "]", "(", ")", "\"", "\\", "$", "\n", " ", ";", ",", ":", "*", "#", "/", "-", "0", "é", "1e308",
    "nan", "4294967296", "9223372036854775807",
];

/// Endless variants of a text, each with a few pieces cut out, repeated or replaced.
pub fn mutations(text: &str, seed: u64) -> impl Iterator<Item = String> {
    let mut random = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let mut chars: Vec<char> = text.chars().collect();
        for _ in 0..random.usize(1..=3) {
            let mut piece = || {
                let start = random.usize(..=chars.len());
                start..chars.len().min(start + random.usize(..8))
            };
            let (old, other) = (piece(), piece());
            match random.u8(..8) {
                0 => chars.truncate(old.start),
                1 | 2 => _ = chars.drain(old),
                3 | 4 => _ = chars.splice(old, chars[other].to_vec()),
                _ => _ = chars.splice(old, HAZARDS[random.usize(..HAZARDS.len())].chars()),
            }
        }
        chars.into_iter().collect()
    })
}
