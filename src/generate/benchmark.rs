//! Netlists of any size whose least half-perimeter wirelength is known exactly.
//!
//! Square cells, with all pins at their centres, are packed into a grid, and nets are drawn so that this placement is
//! the best for each of them. That is the construction of the PEKO examples (Chang, Cong and Xie, 2003): a net of `k`
//! cells takes a block of the least half-perimeter that holds `k`.
//!
//! Such nets are all local, which is a Rent exponent of 0.5. For a higher exponent `p`, some rows and columns also carry
//! a chain of two-pin nets from a port at one edge to a port at the other, as in the monotone-chain variants of PEKO. No
//! placement makes a chain shorter than the distance of its ports. The hops have Donath's lengths for a netlist that
//! follows Rent's rule, with a density of `l^(2p - 3)`.

use fastrand::Rng;

use super::cells::SITE;
use super::draft::{Draft, MARGIN, row_orient};
use super::lef;
use crate::design::units::Microns;
use crate::design::{Axis, CellId, Dbu, Design, Direction, Location, NetId, Point, Rect};

/// Each number of pins on a local net with its share in per cent, shaped like a synthesized design's.
const DEGREES: [(Dbu, u32); 8] = [(2, 55), (3, 19), (4, 10), (5, 6), (6, 4), (8, 3), (12, 2), (20, 1)];
/// Of one cell, for local nets. Few cells need half as many, and a full one is passed over.
const INPUTS: usize = 12;
const MASTER: &str = "GATE";
const SIDE: Dbu = SITE.y;
/// Every row and column has a chain from this exponent on, and none has at 0.5.
const ALL_CHAINED: f64 = 0.75;

pub struct Parameters {
    /// Rounded to fill a rectangle.
    pub cells: usize,
    pub rent: f64,
    pub utilization: f64,
    pub seed: u64,
}

pub struct Benchmark {
    pub lef: String,
    /// In its best placement.
    pub design: Design,
    pub optimum: Microns,
}

pub fn generate(parameters: &Parameters) -> Benchmark {
    let lef = library();
    let mut builder = Builder::new(Draft::new("benchmark", &lef), parameters);
    let mut optimum: i64 = builder.places().map(|place| builder.local_net(place)).sum();
    let chained_share = (parameters.rent - 0.5) / (ALL_CHAINED - 0.5);
    for axis in Axis::BOTH {
        for line in 0..builder.size[axis.other()] {
            if builder.random.f64() < chained_share {
                optimum += builder.chain(axis, line, parameters.rent);
            }
        }
    }
    let design = builder.draft.finish();
    Benchmark { lef, optimum: design.tech.microns(optimum), design }
}

fn library() -> String {
    let centre = Point::new(SIDE / 2, SIDE / 2);
    let pin =
        |name: String, direction| lef::signal_pin(&name, direction, "M1", Rect::between(centre, centre).grown(50));
    let inputs = (0..INPUTS).map(|index| format!("A{index}")).chain(["AX", "AY"].map(String::from));
    let pins: String =
        inputs.map(|name| pin(name, "INPUT")).chain(["Y", "YX", "YY"].map(|name| pin(name.into(), "OUTPUT"))).collect();
    lef::technology() + &lef::standard_cell(MASTER, "CORE", SIDE / SITE.x, &pins)
}

struct Builder {
    draft: Draft,
    random: Rng,
    /// The columns and rows of the grid.
    size: Point,
    /// The cell at each place of the grid, by rows, with the number of its inputs that are taken.
    grid: Vec<(CellId, usize)>,
}

impl Builder {
    fn new(mut draft: Draft, parameters: &Parameters) -> Self {
        let rows = (parameters.cells as f64).sqrt().round().max(1.0);
        let size = Point::new((parameters.cells as f64 / rows).round() as Dbu, rows as Dbu);
        let [columns, rows] =
            [size.x, size.y].map(|count| (f64::from(count) / parameters.utilization.sqrt()).ceil() as Dbu);
        draft.lay_out(rows, columns * (SIDE / SITE.x));
        let first = Point::new((columns - size.x) / 2, (rows - size.y) / 2);

        let grid = vec![Default::default(); (size.x * size.y) as usize];
        let mut builder = Self { draft, random: Rng::with_seed(parameters.seed), size, grid };
        for (index, place) in builder.places().enumerate() {
            let Point { x, y } = first + place;
            let spot = Location::placed(Point::new(MARGIN + x * SIDE, MARGIN + y * SIDE), row_orient(y));
            builder.at(place).0 = builder.draft.cell(&format!("c{index}"), MASTER, spot);
        }
        builder
    }

    /// All places in a random order, so that the order of a file gives nothing away.
    fn places(&mut self) -> std::vec::IntoIter<Point> {
        let mut places = block(Point::ORIGIN, self.size);
        self.random.shuffle(&mut places);
        places.into_iter()
    }

    fn at(&mut self, place: Point) -> &mut (CellId, usize) {
        &mut self.grid[(place.y * self.size.x + place.x) as usize]
    }

    fn new_net(&mut self) -> NetId {
        let name = format!("n{}", self.draft.design.netlist.nets.len());
        self.draft.net(&name)
    }

    /// Adds the net that the cell at `driver` drives, and returns the least length that it can have.
    fn local_net(&mut self, driver: Point) -> i64 {
        let mut draw = self.random.u32(..100);
        let mut degrees =
            DEGREES.iter().skip_while(|(_, share)| draw.checked_sub(*share).map(|rest| draw = rest).is_some());
        let degree = degrees.next().expect("the shares add up to 100").0;
        let long = f64::from(degree).sqrt().ceil() as Dbu;
        let sides = [long, (degree + long - 1) / long];
        let turn = usize::from(self.random.bool());
        let extent = Point::new(sides[turn], sides[1 - turn]);
        if extent.x > self.size.x || extent.y > self.size.y {
            return 0;
        }

        // No smaller box holds this many cells, so any choice of them spans the block.
        let [x, y] = Axis::BOTH
            .map(|axis| (driver[axis] - self.random.i32(0..extent[axis])).clamp(0, self.size[axis] - extent[axis]));
        let mut sinks = block(Point::new(x, y), extent);
        sinks.retain(|&place| place != driver && self.at(place).1 < INPUTS);
        self.random.shuffle(&mut sinks);
        let Some(sinks) = sinks.get(..degree as usize - 1) else { return 0 };

        let (net, cell) = (self.new_net(), self.at(driver).0);
        self.draft.connect(net, cell, "Y");
        for &sink in sinks {
            let (cell, taken) = *self.at(sink);
            self.at(sink).1 += 1;
            self.draft.connect(net, cell, &format!("A{taken}"));
        }
        i64::from((extent.x + extent.y - 2) * SIDE)
    }

    /// Adds a chain along one row or column, and returns the distance of its ports.
    fn chain(&mut self, axis: Axis, line: Dbu, rent: f64) -> i64 {
        let (input, output) = if axis == Axis::X { ("AX", "YX") } else { ("AY", "YY") };
        let mut place = Point::ORIGIN;
        place[axis.other()] = line;
        let first = self.at(place).0;
        let offset = self.draft.design.outline(first).centre()[axis.other()];

        let mut net = self.new_net();
        let entry = self.draft.port(&format!("in_{axis:?}{line}"), Direction::Input, net);
        place[axis] = self.hop(axis, rent) - 1;
        while place[axis] < self.size[axis] {
            let cell = self.at(place).0;
            self.draft.connect(net, cell, input);
            net = self.new_net();
            self.draft.connect(net, cell, output);
            place[axis] += self.hop(axis, rent);
        }
        let exit = self.draft.port(&format!("out_{axis:?}{line}"), Direction::Output, net);

        let [from, to] = [(entry, false), (exit, true)].map(|(port, high_end)| {
            self.draft.fix_port(port, axis, high_end, offset);
            self.draft.design.placement.ports[port].centre().expect("it was just placed")
        });
        from.distance(to)
    }

    /// A length from 2 to the side of the grid, drawn by inverting its distribution.
    fn hop(&mut self, axis: Axis, rent: f64) -> Dbu {
        let power = 2.0 * rent - 2.0;
        let [shortest, longest] = [2, self.size[axis].max(2)].map(|length| f64::from(length).powf(power));
        (shortest + self.random.f64() * (longest - shortest)).powf(1.0 / power).round() as Dbu
    }
}

fn block(corner: Point, size: Point) -> Vec<Point> {
    (0..size.y).flat_map(|y| (0..size.x).map(move |x| corner + Point::new(x, y))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::{self, Untouched};

    #[test]
    fn the_packed_placement_is_legal_and_reaches_the_bound() {
        for (cells, rent) in [(1, 0.9), (7, 0.5), (500, 0.5), (2000, 0.7)] {
            let Benchmark { design, optimum, .. } = generate(&Parameters { cells, rent, utilization: 0.8, seed: 3 });
            assert_eq!(check::placement(&design, None, &Untouched::NOTHING), []);
            assert_eq!(design.hpwl(), optimum);
        }
    }

    #[test]
    fn no_exchange_of_two_cells_beats_the_bound() {
        let Benchmark { mut design, optimum, .. } =
            generate(&Parameters { cells: 49, rent: 0.7, utilization: 0.8, seed: 1 });
        for (a, b) in (0..49).flat_map(|a| (0..a).map(move |b| (a, b))) {
            design.placement.cells.swap(a, b);
            assert!(design.hpwl() >= optimum);
            design.placement.cells.swap(a, b);
        }
    }
}
