//! Global routing benchmarks: the Labyrinth format of the ISPD 1998 set, the ISPD 2007 and 2008 contest format, and
//! the contests' form for solutions.

use std::io::{self, Write};

use super::lexer::{Lexer, MAX_COORDINATE};
use super::source::Source;
use crate::Result;
use crate::design::{Axis, Dbu, Point};

/// A column, a row, and a layer counted from 0.
pub type Place = (u16, u16, u8);

/// A routing problem on a bare grid. A Labyrinth file gives one layer that runs both ways.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Benchmark {
    pub columns: u16,
    pub rows: u16,
    pub layers: Vec<Layer>,
    /// The lower left corner of the first tile, and the size of each, in the units of the file.
    pub origin: Point,
    pub tile: Point,
    pub nets: Vec<Net>,
    pub adjustments: Vec<Adjustment>,
}

/// A wire uses up its width and the spacing of the capacity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layer {
    /// Of each edge along x, and along y.
    pub capacity: [u32; 2],
    pub width: u32,
    pub spacing: u32,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Net {
    pub name: String,
    pub id: Dbu,
    /// Its wires are this wide, unless their layer asks for more.
    pub width: u32,
    /// The first drives the others.
    pub pins: Vec<Place>,
}

/// An edge with a capacity of its own, named by its lower end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Adjustment {
    pub from: Place,
    pub axis: Axis,
    pub capacity: u32,
}

/// One net's part of a solution.
#[derive(Debug, Clone, Default)]
pub struct Wiring {
    /// Straight wires and via stacks.
    pub wires: Vec<[Place; 2]>,
    pub buffers: Vec<Place>,
}

/// Keeps the sum of all wires' widths on an edge within 32 bits.
const MAX_WIDTH: Dbu = 1000;

/// Reads either format; the contest's has a third number after `grid`.
pub fn read(source: &Source) -> Result<Benchmark> {
    let lexer = &mut Lexer::new(source);
    lexer.expect("grid")?;
    let (columns, rows) = (lexer.integer_in(1, u16::MAX.into())? as u16, lexer.integer_in(1, u16::MAX.into())? as u16);
    let contest = lexer.sees_number();
    let count = if contest { lexer.integer_in(1, u8::MAX.into())? } else { 1 };
    let mut list = |words: [&str; 2], most| -> Result<Vec<u32>> {
        words.into_iter().try_for_each(|word| lexer.expect(word))?;
        (0..count).map(|_| Ok(lexer.integer_in(0, most)? as u32)).collect()
    };
    let (vertical, horizontal) =
        (list(["vertical", "capacity"], MAX_COORDINATE)?, list(["horizontal", "capacity"], MAX_COORDINATE)?);
    let (mut widths, mut spacings) = (vec![1], vec![0]);
    if contest {
        (widths, spacings) = (list(["minimum", "width"], MAX_WIDTH)?, list(["minimum", "spacing"], MAX_WIDTH)?);
        list(["via", "spacing"], MAX_COORDINATE)?;
    }
    let layer = |z: usize| Layer { capacity: [horizontal[z], vertical[z]], width: widths[z], spacing: spacings[z] };
    let layers = (0..count as usize).map(layer).collect();
    let (origin, tile) = (Point::ORIGIN, Point::new(1, 1));
    let mut benchmark = Benchmark { columns, rows, layers, origin, tile, nets: Vec::new(), adjustments: Vec::new() };
    if contest {
        benchmark.origin = Point::new(lexer.integer()?, lexer.integer()?);
        benchmark.tile = Point::new(lexer.integer_in(1, MAX_COORDINATE)?, lexer.integer_in(1, MAX_COORDINATE)?);
    }

    lexer.expect("num")?;
    lexer.expect("net")?;
    benchmark.nets = counted(lexer, |lexer| benchmark.net(lexer, contest))?;
    if contest && !lexer.is_done() {
        benchmark.adjustments = counted(lexer, |lexer| benchmark.adjustment(lexer))?;
    }
    if lexer.is_done() { Ok(benchmark) } else { Err(lexer.expected("the end of the file")) }
}

/// A count, and that many items. Nothing is reserved ahead, since the count may lie.
fn counted<T>(lexer: &mut Lexer, item: impl Fn(&mut Lexer) -> Result<T>) -> Result<Vec<T>> {
    (0..lexer.integer_in(0, MAX_COORDINATE)?).map(|_| item(lexer)).collect()
}

impl Benchmark {
    fn net(&self, lexer: &mut Lexer, contest: bool) -> Result<Net> {
        let (name, id) = (lexer.name()?.to_owned(), lexer.integer()?);
        let count = lexer.integer_in(0, MAX_COORDINATE)?;
        let width = if contest { lexer.integer_in(0, MAX_WIDTH)? as u32 } else { 1 };
        let pin = |_| {
            let (x, y) = (self.tile_index(lexer, Axis::X)?, self.tile_index(lexer, Axis::Y)?);
            Ok((x, y, if contest { self.layer(lexer)? } else { 0 }))
        };
        Ok(Net { name, id, width, pins: (0..count).map(pin).collect::<Result<_>>()? })
    }

    fn tile_index(&self, lexer: &mut Lexer, axis: Axis) -> Result<u16> {
        let tiles = if axis == Axis::X { self.columns } else { self.rows };
        let index = (i64::from(lexer.integer()?) - i64::from(self.origin[axis])).div_euclid(self.tile[axis].into());
        let outside = || lexer.error("a pin lies outside the grid", "correct the pin, or the size after `grid`");
        u16::try_from(index).ok().filter(|&index| index < tiles).ok_or_else(outside)
    }

    fn layer(&self, lexer: &mut Lexer) -> Result<u8> {
        Ok(lexer.integer_in(1, self.layers.len() as Dbu)? as u8 - 1)
    }

    fn adjustment(&self, lexer: &mut Lexer) -> Result<Adjustment> {
        let mut end = || -> Result<Place> {
            let x = lexer.integer_in(0, Dbu::from(self.columns) - 1)? as u16;
            Ok((x, lexer.integer_in(0, Dbu::from(self.rows) - 1)? as u16, self.layer(lexer)?))
        };
        let (a, b) = (end()?, end()?);
        let axis = match (a.0.abs_diff(b.0), a.1.abs_diff(b.1), a.2 == b.2) {
            (1, 0, true) => Axis::X,
            (0, 1, true) => Axis::Y,
            _ => {
                return Err(lexer.error(
                    "a capacity is adjusted between tiles that share no edge",
                    "name two neighbours on one layer",
                ));
            }
        };
        Ok(Adjustment { from: a.min(b), axis, capacity: lexer.integer_in(0, MAX_COORDINATE)? as u32 })
    }
}

/// Writes a solution at the centres of the tiles, which for a Labyrinth file are their indices. A buffer, which the
/// contests do not know, is a line `buffer (x,y)`.
pub fn write(benchmark: &Benchmark, solution: impl Iterator<Item = Wiring>, out: &mut dyn Write) -> io::Result<()> {
    let centre = |axis: Axis, index: u16| {
        let size = i64::from(benchmark.tile[axis]);
        i64::from(benchmark.origin[axis]) + i64::from(index) * size + size / 2
    };
    let spelled = |(x, y, layer): Place| (centre(Axis::X, x), centre(Axis::Y, y), u32::from(layer) + 1);
    for (net, wiring) in benchmark.nets.iter().zip(solution) {
        writeln!(out, "{} {}", net.name, net.id)?;
        for [(x1, y1, z1), (x2, y2, z2)] in wiring.wires.into_iter().map(|wire| wire.map(spelled)) {
            writeln!(out, "({x1},{y1},{z1})-({x2},{y2},{z2})")?;
        }
        for (x, y, _) in wiring.buffers.into_iter().map(spelled) {
            writeln!(out, "buffer ({x},{y})")?;
        }
        writeln!(out, "!")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONTEST: &str = "grid 4 3 2\nvertical capacity 0 6\nhorizontal capacity 8 0\nminimum width 1 2\n\
        minimum spacing 1 1\nvia spacing 1 1\n100 200 10 20\nnum net 1\nclk 7 2 1\n105 259 1\n139 200 2\n1\n2 1 1 1 1 1 4\n";

    fn parsed(text: &str) -> Result<Benchmark> {
        read(&Source::from_text("case.gr", text))
    }

    #[test]
    fn a_labyrinth_file_has_one_layer_for_both_axes() {
        let benchmark =
            parsed("grid 5 4\nvertical capacity 2\nhorizontal capacity 3\nnum net 1\nn0 0 2\n 0 3\n 4 1\n").unwrap();
        assert_eq!(benchmark.layers, [Layer { capacity: [3, 2], width: 1, spacing: 0 }]);
        assert_eq!(benchmark.nets[0].pins, [(0, 3, 0), (4, 1, 0)]);
    }

    #[test]
    fn contest_coordinates_become_tiles_and_come_back_as_their_centres() {
        let benchmark = parsed(CONTEST).unwrap();
        assert_eq!(benchmark.nets[0].pins, [(0, 2, 0), (3, 0, 1)]);
        assert_eq!(benchmark.adjustments, [Adjustment { from: (1, 1, 0), axis: Axis::X, capacity: 4 }]);
        let (wiring, mut out) = (Wiring { wires: vec![[(0, 2, 0), (3, 2, 0)]], buffers: vec![(1, 2, 0)] }, Vec::new());
        write(&benchmark, [wiring].into_iter(), &mut out).unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), "clk 7\n(105,250,1)-(135,250,1)\nbuffer (115,250)\n!\n");
    }

    #[test]
    fn faults_are_refused_at_their_line() {
        let faults = [
            ("139 200 2", "140 200 2", 11),
            ("259 1", "259 3", 10),
            ("2 1 1 1 1 1", "3 1 1 1 1 1", 13),
            ("1 4\n", "1 4\n9", 14),
        ];
        for (good, bad, line) in faults {
            assert_eq!(parsed(&CONTEST.replace(good, bad)).unwrap_err().line(), Some(line), "{bad}");
        }
        assert!(parsed(&CONTEST.replace("num net 1", "num net 99999999")).is_err());
    }
}
