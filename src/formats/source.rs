//! Input files as text: plain or gzipped, from any editor.
//!
//! A file is gzipped if it starts like one, whatever its name. Text that is not UTF-8 is taken for Latin-1, and a
//! byte-order mark is dropped. In a [`Source`], a `\r` that ends a line alone becomes `\n`. That of `\r\n` stays, so
//! readers must count it as white space.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use flate2::bufread::MultiGzDecoder;

use crate::{Error, Result};

/// The most text that a [`Source`] holds: ten times the DEF of a million cells, and within 32-bit offsets.
const MAX_BYTES: u64 = 4_000_000_000;
/// Design files shrink about 10 to 40 times under gzip, and one repeated byte 1,000 times.
const MAX_EXPANSION: u64 = 300;
/// A gzipped file may expand to this size whatever its ratio.
const FREE_EXPANSION: u64 = 64 << 20;
const BUFFER_BYTES: usize = 64 << 10;
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The whole text of an input file.
#[derive(Debug, Clone)]
pub struct Source {
    path: PathBuf,
    text: String,
    encoding: Encoding,
}

/// How the file spelled its text, so that a writer can spell it the same way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Encoding {
    marked: bool,
    latin1: bool,
}

impl Source {
    /// Refuses a file that is missing, empty, damaged or not text.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (stream, marked) = open_marked(path)?;
        let mut bytes = Vec::new();
        let size_on_disk = path.metadata().map_or(0, |file| file.len());
        if size_on_disk <= MAX_BYTES {
            stream.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
        }
        if size_on_disk.max(bytes.len() as u64) > MAX_BYTES {
            let cause = format!("the file holds more than {} GB of text", MAX_BYTES / 1_000_000_000);
            return Err(Error::new(cause, "split the design into blocks").in_file(path));
        }
        if bytes.trim_ascii_start().is_empty() {
            return Err(empty(path));
        }
        bytes.shrink_to_fit();
        replace_lone_carriage_returns(&mut bytes);
        let (text, latin1) = match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => (error.as_bytes().iter().copied().map(char::from).collect(), true),
        };
        Ok(Self { path: path.to_owned(), text, encoding: Encoding { marked, latin1 } })
    }

    /// Text that came from no file; errors call it `name`.
    pub fn from_text(name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        Self { path: name.into(), text: text.into(), encoding: Encoding::default() }
    }

    /// The same file with another text.
    pub fn with_text(&self, text: String) -> Self {
        Self { path: self.path.clone(), text, encoding: self.encoding }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// Where a slice of [`Self::text`] starts in it. Any other string gives the end of the text.
    pub fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr()).min(self.text.len())
    }

    /// The line, counted from 1, that holds a byte offset. This scans the text, so keep it for messages.
    pub fn line_at(&self, offset: usize) -> usize {
        1 + memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset.min(self.text.trim_end().len())]).count()
    }

    /// A refusal of the file as a whole.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::new(cause, remedy).in_file(&self.path)
    }

    /// A refusal of the line that holds a byte offset.
    pub fn error_at(&self, offset: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.error(cause, remedy).at_line(self.line_at(offset))
    }

    /// A refusal of the line that holds a slice of [`Self::text`].
    pub fn error_on(&self, part: &str, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.error_at(self.offset_of(part), cause, remedy)
    }
}

fn replace_lone_carriage_returns(bytes: &mut [u8]) {
    let mut start = 0;
    while let Some(offset) = memchr::memchr(b'\r', &bytes[start..]) {
        let first = start + offset;
        start = first + bytes[first..].iter().take_while(|&&byte| byte == b'\r').count();
        if bytes.get(start) != Some(&b'\n') {
            bytes[first..start].fill(b'\n');
        }
    }
}

impl Encoding {
    /// Writes what comes before the text.
    pub fn begin(self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(if self.marked { BYTE_ORDER_MARK } else { b"" })
    }

    /// Writes a piece of text.
    pub fn write(self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        if self.latin1 && !text.is_ascii() {
            return out.write_all(&text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect::<Vec<_>>());
        }
        out.write_all(text.as_bytes())
    }
}

/// The unpacked bytes of an input file, which need not be UTF-8.
pub type Stream = Box<dyn BufRead + Send>;

/// Opens a file that is too large to hold, with the checks of [`Source::read`]. Pass later failures to [`unreadable`].
pub fn open(path: impl AsRef<Path>) -> Result<Stream> {
    open_marked(path.as_ref()).map(|(stream, _)| stream)
}

/// The refusal for a file that could not be opened or read to its end.
pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    use io::ErrorKind::*;
    let (cause, remedy) = match error.kind() {
        NotFound => ("there is no such file".into(), "check the path"),
        IsADirectory => ("this is a folder".into(), "name a file in it"),
        FileTooLarge => (error.to_string(), "if it is a true input, unpack it with gunzip and name the result"),
        UnexpectedEof | InvalidInput | InvalidData => {
            (format!("the file is damaged or cut short ({error})"), "copy or pack it again")
        }
        OutOfMemory => ("the file does not fit in memory".into(), "allow the process more memory"),
        _ => (format!("the file cannot be read ({error})"), "check its permissions"),
    };
    Error::new(cause, remedy).in_file(path)
}

fn empty(path: &Path) -> Error {
    Error::new("the file is empty", "check the step that wrote it").in_file(path)
}

/// Also says whether it dropped a byte-order mark.
fn open_marked(path: &Path) -> Result<(Stream, bool)> {
    let mut stream = unpack(path).map_err(|error| unreadable(path, &error))?;
    let head = stream.fill_buf().map_err(|error| unreadable(path, &error))?;
    let marked = head.starts_with(BYTE_ORDER_MARK);
    let start = if marked { BYTE_ORDER_MARK.len() } else { 0 };
    if head.len() == start {
        return Err(empty(path));
    }
    if let Some((kind, remedy)) = foreign_kind(head) {
        return Err(Error::new(format!("the file is {kind}"), remedy).in_file(path));
    }
    stream.consume(start);
    Ok((stream, marked))
}

fn unpack(path: &Path) -> io::Result<Stream> {
    let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path)?);
    if !file.fill_buf()?.starts_with(GZIP_MAGIC) {
        return Ok(Box::new(file));
    }
    let decoder = MultiGzDecoder::new(Counted { inner: file, bytes: 0 });
    Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, Unpacked { decoder, bytes: 0 })))
}

/// What a file is that starts with these bytes, and what to do about it, unless it is text that we read.
fn foreign_kind(head: &[u8]) -> Option<(&'static str, &'static str)> {
    let repack = "unpack it; only gzip is read directly";
    match head {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Some(("UTF-16 text", "save it as UTF-8")),
        [0x1f, 0x8b, ..] => Some(("gzipped twice", "unpack it once")),
        [b'P', b'K', 3, 4, ..] => Some(("a zip archive or a spreadsheet", "unpack it, or save it as CSV")),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..] => Some(("packed with bzip2", repack)),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(("packed with xz", repack)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(("packed with zstd", repack)),
        _ if head.starts_with(b"version https://git-lfs") => Some(("a Git LFS pointer", "run `git lfs pull`")),
        _ if head.contains(&0) => Some(("not text", "check that this is the right file")),
        _ => None,
    }
}

/// Counts the packed bytes as they are used, since a pipe has no size to ask for.
struct Counted {
    inner: BufReader<File>,
    bytes: u64,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|&count| self.bytes += count as u64)
    }
}

impl BufRead for Counted {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.inner.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.bytes += count as u64;
        self.inner.consume(count);
    }
}

/// A gzip stream that fails once it has grown beyond belief.
struct Unpacked {
    decoder: MultiGzDecoder<Counted>,
    bytes: u64,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.bytes += count as u64;
        if self.bytes > FREE_EXPANSION.max(MAX_EXPANSION * self.decoder.get_ref().bytes) {
            let cause = format!("the gzip data expands more than {MAX_EXPANSION} times");
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::write::GzEncoder;

    use super::*;

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    fn read(bytes: &[u8]) -> Result<Source> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Source::read(&file)
    }

    #[test]
    fn gzip_members_are_joined() {
        assert_eq!(read(&[gzip(b"one "), gzip(b"two")].concat()).unwrap().text(), "one two");
    }

    #[test]
    fn every_encoding_reads_alike_and_writes_back_unchanged() {
        for bytes in [&b"\xc2\xb5m\r\n"[..], b"\xef\xbb\xbf\xc2\xb5m\r\n", b"\xb5m\r\n"] {
            let source = read(bytes).unwrap();
            assert_eq!(source.text(), "µm\r\n");
            let mut written = Vec::new();
            source.encoding().begin(&mut written).unwrap();
            source.encoding().write(source.text(), &mut written).unwrap();
            assert_eq!(written, bytes);
        }
    }

    #[test]
    fn a_lone_carriage_return_ends_a_line() {
        assert_eq!(read(b"# a\rb\r\rc\r\nd\r\r\ne\r").unwrap().text(), "# a\nb\n\nc\r\nd\r\r\ne\n");
    }

    #[test]
    fn refusals_name_the_cause() {
        let whole = gzip(b"some text");
        let bomb = gzip(&[b'x'; 1 << 20]).repeat(65);
        let cases = [
            (&b""[..], "empty"),
            (b" \n", "empty"),
            (&gzip(b""), "empty"),
            (&whole[..whole.len() - 4], "cut short"),
            (b"\xff\xfea\0", "UTF-16"),
            (b"a\0b", "not text"),
            (&bomb, "expands"),
        ];
        for (bytes, cause) in cases {
            let error = read(bytes).unwrap_err();
            assert!(error.cause().contains(cause) && error.file().is_some(), "{error}");
        }
        assert_eq!(Source::read("no/such.def").unwrap_err().cause(), "there is no such file");
    }

    #[test]
    fn errors_find_their_line() {
        let source = Source::from_text("a.def", "one\r\ntwo\nthree\n");
        assert_eq!(source.error_on(&source.text()[5..8], "", "").line(), Some(2));
        assert_eq!(source.error_at(usize::MAX, "", "").line(), Some(3));
    }
}
