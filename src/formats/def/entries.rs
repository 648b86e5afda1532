//! The entries of a section, read in parallel.
//!
//! The text is cut wherever a `-` follows a `;`, as between entries, and the pieces are read at once. A cut can be wrong,
//! as within a quoted string. So a piece counts only if the piece before it stopped exactly where it starts, and is
//! otherwise read again from there. The result is that of reading from the first entry to the last.

use memchr::memmem;
use rayon::prelude::*;

use crate::Result;
use crate::formats::lexer::{Lexer, Span};

/// Enough work to be worth a task. Tests cut finely, to meet every kind of boundary.
const PIECE_BYTES: usize = if cfg!(test) { 40 } else { 128 << 10 };
/// The pieces that are read at once. Their small lists are joined before the next are read, since an allocator
/// keeps the memory of small lists after they are freed.
const PIECES_AT_ONCE: usize = if cfg!(test) { 3 } else { 128 };

/// Where a section stands in the text.
#[derive(Debug, Clone, Copy)]
pub struct Section {
    /// The number that the header gives, which readers do not trust.
    pub count: Span,
    pub entries: usize,
    /// Where its `END` starts.
    pub end: usize,
}

/// What has been read from some entries in a row.
pub trait Batch: Default + Send {
    fn append(&mut self, later: Self);
}

struct Piece<B> {
    batch: B,
    entries: usize,
    stop: usize,
}

/// Reads a section from its count through its `END`. `entry` reads one entry after its `-`, into a batch.
pub fn in_batches<'a, B: Batch>(
    lexer: &mut Lexer<'a>,
    name: &str,
    entry: impl Fn(&mut Lexer<'a>, &mut B) -> Result<()> + Sync,
) -> Result<(Section, B)> {
    let count = header(lexer)?;
    let origin = *lexer;
    let read = |start: usize, limit: usize| {
        let (mut lexer, mut piece) = (origin.at(start), Piece { batch: B::default(), entries: 0, stop: 0 });
        while lexer.offset() < limit && lexer.eat_mark(b'-') {
            entry(&mut lexer, &mut piece.batch)?;
            piece.entries += 1;
        }
        Ok(Piece { stop: lexer.offset(), ..piece })
    };
    let cuts = cuts(lexer, name);
    let bounds: Vec<(usize, usize)> = cuts.windows(2).map(|cut| (cut[0], cut[1])).collect();

    let (mut whole, mut entries, mut at) = (B::default(), 0, lexer.offset());
    for bounds in bounds.chunks(PIECES_AT_ONCE) {
        let guesses: Vec<Result<Piece<B>>> = bounds.par_iter().map(|&(start, limit)| read(start, limit)).collect();
        for (&(start, limit), guess) in bounds.iter().zip(guesses) {
            let piece = if start == at { guess? } else { read(at, limit)? };
            (entries, at) = (entries + piece.entries, piece.stop);
            whole.append(piece.batch);
        }
    }
    *lexer = origin.at(at);
    Ok((footer(lexer, name, count, entries)?, whole))
}

/// [`in_batches`] for a small section, one entry after the other.
pub fn in_turn<'a>(
    lexer: &mut Lexer<'a>,
    name: &str,
    mut entry: impl FnMut(&mut Lexer<'a>) -> Result<()>,
) -> Result<Section> {
    let count = header(lexer)?;
    let mut entries = 0;
    while lexer.eat_mark(b'-') {
        entry(lexer)?;
        entries += 1;
    }
    footer(lexer, name, count, entries)
}

fn header(lexer: &mut Lexer) -> Result<Span> {
    let start = lexer.offset();
    lexer.number()?;
    let count = lexer.span_from(start);
    lexer.expect_mark(b';')?;
    Ok(count)
}

fn footer(lexer: &mut Lexer, name: &str, count: Span, entries: usize) -> Result<Section> {
    let end = lexer.offset();
    if !lexer.eat("END") {
        return Err(lexer.expected(&format!("`-` or `END {name}`")));
    }
    lexer.expect(name)?;
    Ok(Section { count, entries, end })
}

/// The bounds of the pieces. The last is open, since the section's end is a guess too.
fn cuts(lexer: &Lexer, name: &str) -> Vec<usize> {
    let rest = lexer.rest();
    let body = &rest[..memmem::find(rest, format!("END {name}").as_bytes()).unwrap_or(0)];
    let mut cuts = vec![lexer.offset()];
    let mut at = PIECE_BYTES;
    while let Some(length) = body.get(at..).and_then(|tail| memchr::memchr(b';', tail)) {
        at = body.len() - body[at + length + 1..].trim_ascii_start().len();
        if body[at..].starts_with(b"-") {
            cuts.push(lexer.offset() + at);
            at += PIECE_BYTES;
        }
    }
    cuts.push(usize::MAX);
    cuts
}
