//! Lowers a peak that the power of a few cells makes, on legal rows.
//!
//! Global placement levels power over several rows, but the worst supply drop lies on one rail, and the hottest spot
//! is a few cells. So here the cells that add most to the peak each try the places around them: free sites, and those of
//! cooler cells of their size. A move is made if it lowers the logarithm of a smooth maximum by more than its wire costs.
//!
//! A force for the supply drop in global placement costs five times the wire, and leaves no lower drop after these moves.

mod supply;
mod temperature;
#[cfg(test)]
mod tests;
mod zones;

use smallvec::SmallVec;

pub use self::supply::SupplyPeak;
pub use self::temperature::TemperaturePeak;
pub use self::zones::Zones;
use crate::design::units::Watts;
use crate::design::{CellId, Dbu, Design, IdVec, Location, NetId, Point, Rect};
use crate::floorplan::row_map::{Fit, Limits, Request, RowMap};
use crate::floorplan::rules::{self, standard_cells};
use crate::floorplan::space::Purpose;

const MAX_ROUNDS: usize = 300;
/// A round tries so many cells, and one more for every so many of the design.
const TRIED_CELLS: usize = 64;
const CELLS_PER_TRY: usize = 250;
/// How many rows a cell may move up or down, where wire has a price and where it has none. It may exchange places with
/// cells twice as far along a row.
const REACH_ROWS: Dbu = 7;
const FREE_REACH_ROWS: Dbu = 12;
/// The steps along a row at which it looks for free sites, in row heights.
const STEPS: [Dbu; 7] = [0, -2, 2, -4, 4, -8, 8];
const MAX_PUSHES: usize = 3;
/// One cell hardly changes the box around a larger net.
const MAX_PINS: usize = 100;
/// A smaller gain in the logarithm is not worth a round.
const LEAST_GAIN: f64 = 5e-6;

/// Power that goes from one place to another.
#[derive(Debug, Clone, Copy)]
pub struct Shift {
    pub watts: f64,
    pub from: Rect,
    pub to: Rect,
}

/// A smooth maximum of something that is linear in the cells' power.
pub trait Peak {
    /// Takes in the placement. Returns some cells, each with how much it adds to the logarithm.
    fn survey(&mut self, design: &Design, watts: &IdVec<CellId, Watts>) -> Vec<(f64, CellId)>;

    /// By how much the logarithm would fall.
    fn gain(&mut self, shift: Shift) -> f64;

    fn commit(&mut self, shift: Shift);
}

/// What wire costs.
#[derive(Clone, Copy)]
pub struct Price<'a> {
    /// The percent of all wire that one percent of the peak is worth. It may be infinite.
    pub worth: f64,
    pub net_weight: &'a dyn Fn(NetId) -> f32,
}

/// Returns the number of moves.
pub fn lower(design: &mut Design, watts: &IdVec<CellId, Watts>, peak: &mut dyn Peak, price: Price) -> usize {
    let rows = RowMap::for_purpose(design, Purpose::Placement);
    let is_free = |&cell: &CellId| {
        rows.holds(cell) && rows.rules().takes_any_row(design, cell) && !rows.rules().avoids_straps(design, cell)
    };
    let cells = Vec::from_iter(standard_cells(design).filter(is_free));
    let mut is_free = IdVec::filled(false, design.netlist.cells.len());
    cells.iter().for_each(|&cell| is_free[cell] = true);
    let length = (design.hpwl().0 * f64::from(design.tech.dbu_per_micron)).max(1.0);
    let per_dbu = (price.worth * length).recip();
    let mut search =
        Search { design, watts, peak, rows, by_position: Vec::new(), per_dbu, net_weight: price.net_weight };

    let mut moves = 0;
    for _ in 0..MAX_ROUNDS {
        let mut hot = search.peak.survey(search.design, watts);
        hot.retain(|&(share, cell)| share > LEAST_GAIN && is_free[cell]);
        hot.sort_by(|a, b| b.0.total_cmp(&a.0));
        hot.truncate(TRIED_CELLS + cells.len() / CELLS_PER_TRY);
        let corners = cells.iter().map(|&cell| (search.design.placement.cells[cell].at, cell));
        search.by_position = corners.map(|(at, cell)| (at.y, at.x, cell)).collect();
        search.by_position.sort_unstable();
        match hot.into_iter().filter(|&(_, cell)| search.improve(cell)).count() {
            0 => break,
            made => moves += made,
        }
    }
    moves
}

struct Search<'a> {
    design: &'a mut Design,
    watts: &'a IdVec<CellId, Watts>,
    peak: &'a mut dyn Peak,
    rows: RowMap,
    /// The cells that may move, by their y and x when the round began.
    by_position: Vec<(Dbu, Dbu, CellId)>,
    /// The cost of wire, in the logarithm of the peak.
    per_dbu: f64,
    net_weight: &'a dyn Fn(NetId) -> f32,
}

impl Search<'_> {
    fn reach(&self) -> Dbu {
        if self.per_dbu > 0.0 { REACH_ROWS } else { FREE_REACH_ROWS }
    }

    /// Makes the best move of a cell, if any pays.
    fn improve(&mut self, cell: CellId) -> bool {
        let (from, height) = (self.design.outline(cell), self.design.row_height());
        let (mut most, mut best) = (LEAST_GAIN, None);
        for rise in (-self.reach()..=self.reach()).map(|rows| rows * height) {
            let mut fits = self.swaps(cell, from.lo.y + rise);
            for to in STEPS.map(|step| from.shifted(Point::new(step * height, rise))) {
                if self.peak.gain(Shift { watts: self.watts[cell].0, from, to }) > most {
                    let request = Request { corner: to.lo, ..Request::of_cell(self.design, cell) };
                    let fit =
                        self.rows.price(self.design, &request, Limits { reach: height - 1, max_pushes: MAX_PUSHES });
                    fits.extend(fit.map(|fit| (self.watts[cell].0, fit)));
                }
            }
            for (watts, fit) in fits {
                let shift = Shift { watts, from, to: Rect::sized(fit.location.at, from.size()) };
                let gain = self.peak.gain(shift);
                let net = if gain > most { gain - self.per_dbu * self.added_wire(cell, &fit) } else { gain };
                if net > most {
                    (most, best) = (net, Some((shift, fit)));
                }
            }
        }
        let Some((shift, fit)) = best else { return false };
        self.peak.commit(shift);
        self.rows.put(self.design, cell, &fit);
        true
    }

    /// The exchanges with cooler cells in the row at `y`, each with the power that it moves.
    fn swaps(&self, cell: CellId, y: Dbu) -> Vec<(f64, Fit)> {
        let (design, locations) = (&*self.design, &self.design.placement.cells);
        let (x, reach) = (locations[cell].at.x, 2 * self.reach() * design.row_height());
        let [first, end] = [x - reach, x + reach].map(|x| self.by_position.partition_point(|it| (it.0, it.1) < (y, x)));
        let footprint = |cell: CellId| {
            let padded = self.rows.rules().padded_rect(design, cell).shifted(Point::ORIGIN - locations[cell].at);
            (design.master(cell).size, padded, design.netlist.cells[cell].region)
        };
        let moved = |cell: CellId, to: CellId| {
            let orient =
                rules::orient(locations[to].orient.is_upside_down(), rules::is_mirrored(locations[cell].orient));
            Location::placed(locations[to].at, orient)
        };
        let (own, others) = (footprint(cell), self.by_position[first..end].iter().map(|&(.., other)| other));
        let alike = others.filter(|&other| self.watts[other] < self.watts[cell] && footprint(other) == own);
        let swap = |other: CellId| {
            let pushes = SmallVec::from_elem((other, moved(other, cell)), 1);
            (self.watts[cell].0 - self.watts[other].0, Fit { location: moved(cell, other), pushes, cost: 0.0 })
        };
        alike.map(swap).collect()
    }

    fn added_wire(&mut self, cell: CellId, fit: &Fit) -> f64 {
        let mut moves = Vec::from_iter(fit.pushes.iter().copied().chain([(cell, fit.location)]));
        let netlist = &self.design.netlist;
        let pins = moves.iter().flat_map(|&(cell, _)| netlist.pins_of_cell(cell));
        let mut nets =
            Vec::from_iter(pins.map(|&pin| netlist.pins[pin].net).filter(|&net| netlist.degree(net) <= MAX_PINS));
        nets.sort_unstable();
        nets.dedup();
        // The first exchange of the locations makes the moves, and the second undoes them.
        let [after, before] = [(); 2].map(|()| {
            moves.iter_mut().for_each(|(cell, to)| std::mem::swap(&mut self.design.placement.cells[*cell], to));
            let length = |net| self.design.net_box(net).map_or(0.0, |it| it.half_perimeter() as f64);
            nets.iter().map(|&net| f64::from((self.net_weight)(net)) * length(net)).sum::<f64>()
        });
        after - before
    }
}
