//! Value change dumps (IEEE 1364, clause 18), reduced to the activity of each net while they stream by.
//!
//! A change to or from an unknown value counts as half a toggle, and the time between `$dumpoff` and `$dumpon` does
//! not count. Kinds of scopes and variables are not checked, since every simulator adds its own.

use std::io::BufRead;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::recording::{Declarations, nanoseconds};
use super::source;
use crate::design::activity::{Activity, Recorded};
use crate::design::ids::define_ids;
use crate::design::{Design, Id, IdVec, Jagged, NetId};
use crate::{Error, Result};

/// A vector of a million bits still fits.
const MAX_WORD_BYTES: usize = 1 << 21;
/// More words than this between a keyword and its `$end` are not kept.
const MAX_FIELDS: usize = 16;

/// Reads the activity of the nets of a design, which is the instance `scope` of the simulation.
pub fn read(stream: impl BufRead, path: &Path, design: &Design, scope: Option<&str>) -> Result<Recorded> {
    let mut words = Words { stream, path, word: Vec::new(), line: 1 };
    let header = Header::read(&mut words).map_err(|error| words.locate(error))?;
    let matches = header.declarations.bind(design, scope).map_err(|error| error.in_file(path))?;
    let traces =
        matches.iter().map(|found| (found.data, Trace { net: found.net, bit: found.bit as usize, ..Trace::default() }));
    let traces = Jagged::grouped(header.codes.count, traces);
    let mut dump = Dump { codes: header.codes, traces, now: 0, last_stamp: None, is_off: false };
    dump.read(&mut words).map_err(|error| words.locate(error))?;
    if dump.now == 0 {
        return Err(Error::new("no time passes in the dump", "record some cycles of the simulation").in_file(path));
    }

    let (ticks, mut recorded) = (dump.now as f64, IdVec::filled(None, design.netlist.nets.len()));
    for mut trace in dump.traces.items().iter().copied().filter(|trace| trace.level.is_some()) {
        trace.advance(dump.now);
        let toggles_per_ns = (trace.half_toggles as f64 / 2.0 / (ticks * header.ns_per_tick)) as f32;
        recorded[trace.net] = Some(Activity { probability: (trace.high as f64 / ticks) as f32, toggles_per_ns });
    }
    Ok(recorded)
}

/// The words of a stream.
struct Words<'a, R> {
    stream: R,
    path: &'a Path,
    word: Vec<u8>,
    line: usize,
}

impl<R: BufRead> Words<'_, R> {
    /// Empty at the end of the stream.
    fn next(&mut self) -> Result<&[u8]> {
        self.word.clear();
        loop {
            let buffer = self.stream.fill_buf().map_err(|error| source::unreadable(self.path, &error))?;
            let start = if self.word.is_empty() { buffer.len() - buffer.trim_ascii_start().len() } else { 0 };
            let end = start + buffer[start..].iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
            let is_whole = end < buffer.len() || buffer.is_empty();
            self.line += buffer[..start].iter().filter(|&&byte| byte == b'\n').count();
            self.word.extend_from_slice(&buffer[start..end]);
            self.stream.consume(end);
            if self.word.len() > MAX_WORD_BYTES {
                return Err(malformed(format!("a word is longer than {MAX_WORD_BYTES} bytes")));
            }
            if is_whole {
                return Ok(&self.word);
            }
        }
    }

    /// The words up to the next `$end`.
    fn fields(&mut self) -> Result<Vec<String>> {
        let mut fields = Vec::new();
        loop {
            match self.next()? {
                b"$end" => return Ok(fields),
                b"" => return Err(malformed("the file ends before a `$end`".into())),
                word if fields.len() < MAX_FIELDS => fields.push(String::from_utf8_lossy(word).into()),
                _ => {}
            }
        }
    }

    fn locate(&self, error: Error) -> Error {
        error.in_file(self.path).at_line(self.line)
    }
}

fn malformed(cause: String) -> Error {
    Error::new(cause, "check that this is a whole four-state VCD file; convert FST and FSDB files first")
}

fn unexpected(word: &[u8]) -> Error {
    malformed(format!("`{:.40}` makes no sense here", String::from_utf8_lossy(word)))
}

define_ids! {
    CodeId,
}

/// The codes by which changes name their variables. Several variables can share one.
///
/// Simulators count codes up in printable characters, with the lowest digit first. Those index a table, which in a large
/// dump misses the cache far less often than hashing does.
#[derive(Default)]
struct Codes {
    counted: Vec<Option<CodeId>>,
    others: FxHashMap<Box<[u8]>, CodeId>,
    count: usize,
}

impl Codes {
    /// The table stays at most this many times as long as there are codes.
    const SPARSENESS: usize = 8;

    fn place(code: &[u8]) -> Option<usize> {
        const DIGITS: usize = (b'~' - b' ') as usize;
        code.iter().rev().try_fold(0usize, |higher, &digit| {
            higher.checked_mul(DIGITS)?.checked_add(digit.is_ascii_graphic().then(|| usize::from(digit - b' '))?)
        })
    }

    fn find(&self, code: &[u8]) -> Option<CodeId> {
        Self::place(code).and_then(|place| *self.counted.get(place)?).or_else(|| self.others.get(code).copied())
    }

    fn add(&mut self, code: &[u8]) -> CodeId {
        if let Some(known) = self.find(code) {
            return known;
        }
        let id = CodeId::new(self.count);
        self.count += 1;
        if let Some(place) = Self::place(code).filter(|&place| place < Self::SPARSENESS * self.count) {
            self.counted.resize(self.counted.len().max(place + 1), None);
            self.counted[place] = Some(id);
        } else {
            self.others.insert(code.into(), id);
        }
        id
    }
}

struct Header {
    ns_per_tick: f64,
    codes: Codes,
    declarations: Declarations<CodeId>,
}

impl Header {
    fn read(words: &mut Words<impl BufRead>) -> Result<Self> {
        let (mut scale, mut codes, mut declarations) = (None, Codes::default(), Declarations::new());
        loop {
            let keyword = match words.next()? {
                word @ [b'$', ..] => word.to_vec(),
                b"" => return Err(malformed("the file ends before `$enddefinitions`".into())),
                word => return Err(unexpected(word)),
            };
            match (&keyword[..], &words.fields()?[..]) {
                (b"$timescale", fields) => scale = Some(nanoseconds(&fields.concat())?),
                (b"$scope", fields) => declarations.enter(fields.get(1).map_or("", |name| name))?,
                (b"$upscope", _) => declarations.leave(),
                (b"$var", [kind, width, code, name, index @ ..]) => {
                    let code = codes.add(code.as_bytes());
                    let (name, range) = name_and_range(name, index, width)?;
                    if !kind.contains("real") && kind != "string" {
                        declarations.declare(&name, range, code);
                    }
                }
                (b"$var", _) => return Err(malformed("a `$var` lacks its width, code or name".into())),
                (b"$enddefinitions", _) => break,
                _ => {}
            }
        }
        let missing = || Error::new("the file has no `$timescale`", "add one, such as `$timescale 1ns $end`");
        Ok(Self { ns_per_tick: scale.ok_or_else(missing)?, codes, declarations })
    }
}

/// The range may be joined to the name, stand apart, or be left out.
fn name_and_range(name: &str, index: &[String], width: &str) -> Result<(String, Option<(i32, i32)>)> {
    let width: i32 = width.parse().map_err(|_| unexpected(width.as_bytes()))?;
    let name = name.to_owned() + &index.concat();
    let ranged = name.strip_suffix(']').and_then(|name| {
        let (bus, range) = name.rsplit_once('[')?;
        let (first, last) = range.split_once(':')?;
        Some((bus.to_owned(), Some((first.parse().ok()?, last.parse().ok()?))))
    });
    Ok(ranged.unwrap_or_else(|| (name, (width > 1).then(|| (width - 1, 0)))))
}

/// In half toggles from low.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Low = 0,
    Unknown = 1,
    High = 2,
}

impl Level {
    /// The letters besides `x` and `z` are those of VHDL.
    fn of(digit: u8) -> Option<Self> {
        match digit.to_ascii_lowercase() {
            b'0' | b'l' => Some(Self::Low),
            b'1' | b'h' => Some(Self::High),
            b'x' | b'z' | b'u' | b'w' | b'-' => Some(Self::Unknown),
            _ => None,
        }
    }
}

/// The history of one net.
#[derive(Clone, Copy, Default)]
struct Trace {
    net: NetId,
    bit: usize,
    level: Option<Level>,
    since: u64,
    high: u64,
    half_toggles: u64,
}

impl Trace {
    fn advance(&mut self, now: u64) {
        self.high += if self.level == Some(Level::High) { now - self.since } else { 0 };
        self.since = now;
    }
}

struct Dump {
    codes: Codes,
    traces: Jagged<CodeId, Trace>,
    /// The ticks that have been recorded.
    now: u64,
    last_stamp: Option<u64>,
    is_off: bool,
}

impl Dump {
    fn read(&mut self, words: &mut Words<impl BufRead>) -> Result<()> {
        let mut vector = Vec::new();
        loop {
            match words.next()? {
                [] => return Ok(()),
                [b'#', stamp @ ..] => self.reach(stamp)?,
                word @ (b"$dumpoff" | b"$dumpon") => self.is_off = word == b"$dumpoff",
                b"$dumpvars" | b"$dumpall" | b"$end" => {}
                [b'$', ..] => _ = words.fields()?,
                [b'r' | b'R' | b's' | b'S', ..] => _ = words.next()?,
                [b'b' | b'B', digits @ ..] => {
                    digits.clone_into(&mut vector);
                    self.change(&vector, words.next()?)?;
                }
                word @ [digit, code @ ..] => {
                    Level::of(*digit).ok_or_else(|| unexpected(word))?;
                    self.change(&[*digit], code)?;
                }
            }
        }
    }

    fn reach(&mut self, digits: &[u8]) -> Result<()> {
        let stamp = str::from_utf8(digits).ok().and_then(|text| text.trim_end_matches(".0").parse::<u64>().ok());
        let stamp = stamp.ok_or_else(|| unexpected(digits))?;
        let passed = stamp.checked_sub(self.last_stamp.replace(stamp).unwrap_or(stamp));
        let passed = passed.ok_or_else(|| malformed("time runs backwards".into()))?;
        self.now += if self.is_off { 0 } else { passed };
        Ok(())
    }

    fn change(&mut self, digits: &[u8], code: &[u8]) -> Result<()> {
        let undeclared = || malformed(format!("no variable has the code `{:.40}`", String::from_utf8_lossy(code)));
        let traces = &mut self.traces[self.codes.find(code).ok_or_else(undeclared)?];
        // A short vector is padded with zeros, unless it starts with an unknown digit.
        let padding = digits.first().filter(|&&digit| Level::of(digit) == Some(Level::Unknown)).unwrap_or(&b'0');
        for trace in traces.iter_mut().filter(|_| !self.is_off) {
            let digit = digits.iter().rev().nth(trace.bit).unwrap_or(padding);
            let level = Level::of(*digit).ok_or_else(|| unexpected(digits))?;
            trace.advance(self.now);
            let before = trace.level.replace(level).filter(|_| self.now > 0);
            trace.half_toggles += before.map_or(0, |before| (before as u64).abs_diff(level as u64));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::recording::testing::{design, figures};

    const DUMP: &str = r"$date today $end $timescale 100 ps $end
        $scope module tb $end $var reg 1 ! p0 $end $var real 64 r clk $end
        $scope module dut $end $var wire 1 ! p0 $end $var logic 2 $ d [0:1] $end
        $scope module u $end $var wire 3 # x[3:1] $end $upscope $end
        $scope module c0 $end $var wire 1 b Y $end $upscope $end
        $upscope $end $upscope $end $enddefinitions $end
        #100 $dumpvars 0! bx $ b10 # 1b r1.5 r $end
        #110 1! b1 $ $comment 0! $end
        #120 0! b10 $ $dumpoff x! bx $ $end
        #900 $dumpon 0! b10 $ $end
        #910 1! b0 #
        #920";

    fn read_text(text: &str, scope: Option<&str>) -> Result<Recorded> {
        read(std::io::BufReader::with_capacity(7, text.as_bytes()), Path::new("a.vcd"), &design(), scope)
    }

    #[test]
    fn toggles_and_high_times_are_counted_for_each_bit() {
        let expected = [(0.5, 0.75), (0.5, 0.375), (0.25, 0.375), (0.75, 0.25), (1.0, 0.0)].map(Some);
        for scope in [None, Some("tb.dut"), Some("/tb/dut")] {
            assert_eq!(figures(&read_text(DUMP, scope).unwrap()), expected);
        }
        assert_eq!(figures(&read_text(&DUMP.replace('\n', "\r\n"), None).unwrap()), expected);
    }

    #[test]
    fn every_code_keeps_an_id_of_its_own_in_any_order() {
        let digits = || (b'!'..=b'~').chain([0xe9]);
        let pairs = digits().flat_map(|low| digits().map(move |high| vec![low, high]));
        let mut all: Vec<Vec<u8>> = digits().map(|digit| vec![digit]).chain(pairs).chain([vec![b'~'; 99]]).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut all);
        let mut codes = Codes::default();
        for (index, code) in all.iter().enumerate().cycle().take(2 * all.len()) {
            assert_eq!(codes.add(code), CodeId::new(index));
        }
        assert!(codes.counted.iter().flatten().count() > all.len() / 2 && codes.find(b"!!!").is_none());
    }

    #[test]
    fn refusals_name_the_cause() {
        assert!(read_text(DUMP, Some("dut")).unwrap_err().remedy().ends_with("--activity-scope tb/dut"));
        for (old, new, cause, line) in [("#900", "#9", "backwards", 10), ("#110 1!", "#110 1?", "code `?`", 8)] {
            let error = read_text(&DUMP.replace(old, new), None).unwrap_err();
            assert!(error.cause().contains(cause) && error.line() == Some(line), "{error}");
        }
    }
}
