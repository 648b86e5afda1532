//! Cuts a stream of Liberty text into pieces of about one cell each, by counting braces.
//!
//! Libraries run to gigabytes, of which a design needs a small part. So only one piece is held at a time, and finding
//! its end looks at nothing but braces, quotes and slashes.

use std::io::{self, Read};
use std::ops::Range;

use memchr::{memchr, memchr3, memmem};

/// Small enough to stay in the cache between unpacking and scanning.
const CHUNK_BYTES: u64 = 128 << 10;

/// Finds the braces that stand outside strings and comments.
#[derive(Debug, Default)]
pub struct Braces {
    /// Where to go on; never inside a string or comment.
    pub position: usize,
    /// No slash lies between `position` and this.
    slash_free: usize,
}

impl Braces {
    /// The next brace, leaving `position` behind it. After `None`, call again with a longer text.
    pub fn next(&mut self, text: &[u8]) -> Option<u8> {
        loop {
            let from = self.position;
            if self.slash_free <= from {
                self.slash_free = memchr(b'/', &text[from..]).map_or(text.len(), |offset| from + offset);
            }
            self.position = match memchr3(b'{', b'}', b'"', &text[from..self.slash_free]) {
                Some(offset) => from + offset,
                None => self.slash_free,
            };
            let rest = &text[self.position..];
            self.position += match rest {
                [] | [b'/'] => return None,
                [brace @ (b'{' | b'}'), ..] => {
                    self.position += 1;
                    return Some(*brace);
                }
                [b'"', ..] => string_length(rest)?,
                [b'/', b'*' | b'/', ..] => comment_length(rest)?,
                [b'/', ..] => 1,
                _ => 0,
            };
        }
    }
}

/// The length of the string that `text` starts with, quotes included.
pub fn string_length(text: &[u8]) -> Option<usize> {
    let mut end = 1;
    loop {
        end += memchr(b'"', &text[end..])? + 1;
        if text[..end - 1].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0 {
            return Some(end);
        }
    }
}

/// The length of the comment that `text` starts with.
pub fn comment_length(text: &[u8]) -> Option<usize> {
    if text[1] == b'*' { memmem::find(&text[2..], b"*/").map(|end| end + 4) } else { memchr(b'\n', text) }
}

/// What ends a [`Piece`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// The brace that opens a library.
    LibraryOpens,
    /// The brace that closes a cell, or another group directly inside the library.
    GroupCloses,
    LibraryCloses,
    /// The end of the file, inside a library or not.
    File {
        cut_short: bool,
    },
}

/// Whole statements. The braces of the library itself are left out.
pub struct Piece<'a> {
    pub text: &'a [u8],
    pub first_line: usize,
    pub end: End,
}

/// A stream, piece by piece.
pub struct Pieces<R> {
    stream: R,
    buffer: Vec<u8>,
    /// The piece that was handed out last.
    last: Range<usize>,
    line: usize,
    braces: Braces,
    depth: usize,
}

impl<R: Read> Pieces<R> {
    pub fn new(stream: R) -> Self {
        Self { stream, buffer: Vec::new(), last: 0..0, line: 1, braces: Braces::default(), depth: 0 }
    }

    pub fn next(&mut self) -> io::Result<Piece<'_>> {
        self.line += memchr::memchr_iter(b'\n', &self.buffer[self.last.clone()]).count();
        self.last.start = self.last.end;
        let end = loop {
            match (self.braces.next(&self.buffer), self.depth) {
                (None, depth) => {
                    if !self.refill()? {
                        self.braces.position = self.buffer.len();
                        break End::File { cut_short: depth > 0 };
                    }
                }
                (Some(b'{'), depth) => {
                    self.depth += 1;
                    if depth == 0 {
                        break End::LibraryOpens;
                    }
                }
                (Some(_), depth) => {
                    self.depth = depth.saturating_sub(1);
                    match self.depth {
                        0 => break End::LibraryCloses,
                        1 => break End::GroupCloses,
                        _ => {}
                    }
                }
            }
        };
        self.last.end = self.braces.position;
        let brace = usize::from(matches!(end, End::LibraryOpens | End::LibraryCloses));
        Ok(Piece { text: &self.buffer[self.last.start..self.last.end - brace], first_line: self.line, end })
    }

    /// Drops the pieces that are done and reads on; `false` at the end of the stream.
    fn refill(&mut self) -> io::Result<bool> {
        self.buffer.drain(..self.last.start);
        self.braces = Braces { position: self.braces.position - self.last.start, ..Braces::default() };
        self.last = 0..0;
        // An open string is scanned anew after each read, so the reads must grow with it.
        let unscanned = (self.buffer.len() - self.braces.position) as u64;
        Ok((&mut self.stream).take(CHUNK_BYTES.max(unscanned)).read_to_end(&mut self.buffer)? > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn braces_in_strings_and_comments_do_not_count_wherever_a_chunk_ends() {
        let cell = "cell (a) { x : \"}\\\"{\"; /* } \" */ y : 1/2; // {\n pin (b) { } }";
        for padding in CHUNK_BYTES as usize - cell.len() - 10..CHUNK_BYTES as usize {
            let text = format!("{}lib(){{{cell}\n}}", " ".repeat(padding));
            let mut pieces = Pieces::new(text.as_bytes());
            assert_eq!(pieces.next().unwrap().end, End::LibraryOpens);
            assert_eq!(pieces.next().unwrap().text, cell.as_bytes());
            let last = pieces.next().unwrap();
            assert_eq!((last.end, last.first_line), (End::LibraryCloses, 2));
            assert_eq!(pieces.next().unwrap().end, End::File { cut_short: false });
        }
    }
}
