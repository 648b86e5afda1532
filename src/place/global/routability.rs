//! Routability-driven placement: inflates cells where wires or pins would congest the router.
//!
//! This is cell inflation (U. Brenner and A. Rohe, "An effective congestion-driven placement framework", 2003),
//! kept from running away: it answers only to congestion that a short detour cannot avoid, it takes no more than
//! the room that the target density leaves, it shrinks again where the congestion has gone, and it goes back to
//! its best round when another brings no relief. Of two rounds that relieve about as much, the best takes less room.

use super::domain::{Frame, domains};
use super::hooks::{Change, IterationHook, IterationState, PlacementWeights};
use crate::Result;
use crate::design::{CellId, Dbu, Design, IdVec, Point};

/// The least iterations between rounds, for the cells to make use of the last one.
const ROUND_GAP: usize = 30;
/// Inflation is taken back where wires take less than this share of the tracks.
const EASY: f32 = 1.0;
/// The most area, as a share of all cells', that thinning out pins may ask for. Where pins are dense everywhere, more
/// would only make every wire longer.
const PIN_RELIEF_AREA: f32 = 0.05;
/// The most that a cell grows in one round.
const MAX_GROWTH: f32 = 1.5;
/// A round must leave less than this share of the least excess seen, or it is the last. Two rounds relieve about as
/// much if they differ by less than the rest of that share of the first excess.
const RELIEF: f32 = 0.97;
/// The side of the neighbourhood that a detour can use, in tiles on either side.
const DETOUR: usize = 2;

/// When cells are inflated, and how far.
#[derive(Debug, Clone, Copy)]
pub struct InflationParams {
    /// A round is held when overflow is this low, and the picture no longer changes much.
    pub check_overflow: f32,
    pub max_rounds: usize,
    /// A neighbourhood is congested when its wires take more than this share of its tracks. The estimate makes no
    /// detours, and the router clears a slight excess for less wire than inflation would cost.
    pub max_usage: f32,
    /// The pins that a gcell, 15 tracks square, serves with ease: each needs a via and a stub of the lowest layers.
    /// Beyond about one for each track, a detailed router's first pass leaves steeply more shorts.
    pub pins_per_gcell: f32,
    /// The most that a cell grows in all rounds together.
    pub max_inflation: f32,
}

impl Default for InflationParams {
    fn default() -> Self {
        Self { check_overflow: 0.2, max_rounds: 8, max_usage: 1.1, pins_per_gcell: 15.0, max_inflation: 3.0 }
    }
}

/// The wires that would cross each tile of a router's grid along each axis, and the tracks for them. Row-major.
#[derive(Debug, Clone)]
pub struct CongestionMap {
    pub origin: Point,
    pub tile: Dbu,
    pub shape: [usize; 2],
    pub demand: [Vec<f32>; 2],
    pub capacity: [Vec<f32>; 2],
}

impl CongestionMap {
    fn tile_of(&self, design: &Design, cell: CellId) -> usize {
        let point = design.outline(cell).centre();
        let index = |from: Dbu, count: usize| ((from / self.tile).max(0) as usize).min(count - 1);
        index(point.y - self.origin.y, self.shape[1]) * self.shape[0] + index(point.x - self.origin.x, self.shape[0])
    }

    /// The sum over each tile's neighbourhood.
    fn pooled(&self, map: &[f32]) -> Vec<f32> {
        let [columns, rows] = self.shape;
        let near = |at: usize, count: usize| at.saturating_sub(DETOUR)..(at + DETOUR + 1).min(count);
        let along = |tile: usize| near(tile % columns, columns).map(|x| map[tile - tile % columns + x]).sum();
        let lines: Vec<f32> = (0..map.len()).map(along).collect();
        (0..map.len())
            .map(|tile| near(tile / columns, rows).map(|y| lines[y * columns + tile % columns]).sum())
            .collect()
    }

    /// The mean number of pins on the tiles of each tile's neighbourhood.
    fn pins(&self, design: &Design) -> Vec<f32> {
        let mut pins = vec![0.0; self.shape[0] * self.shape[1]];
        for cell in row_cells(design) {
            pins[self.tile_of(design, cell)] += design.netlist.pins_of_cell(cell).len() as f32;
        }
        let tiles = self.pooled(&vec![1.0; pins.len()]);
        self.pooled(&pins).iter().zip(tiles).map(|(pins, tiles)| pins / tiles).collect()
    }

    /// The pins that a tile is held to: as few as are easy to serve, or else as few as [`PIN_RELIEF_AREA`] can buy.
    fn pin_room(&self, design: &Design, pins: &[f32], params: InflationParams) -> f32 {
        const STEP: f32 = 1.02;
        let mut areas = vec![0.0; pins.len()];
        row_cells(design).for_each(|cell| areas[self.tile_of(design, cell)] += design.master(cell).area() as f32);
        let budget = PIN_RELIEF_AREA * areas.iter().sum::<f32>();
        let asked = |room: f32| {
            areas
                .iter()
                .zip(pins)
                .map(|(area, pins)| area * (pins / (params.max_usage * room) - 1.0).max(0.0))
                .sum::<f32>()
        };
        let mut room = params.pins_per_gcell;
        while asked(room) > budget {
            room *= STEP;
        }
        room
    }

    /// How full each tile's neighbourhood is, by the worst of its two directions and its pins.
    fn load(&self, pins: &[f32], pin_room: f32) -> Vec<f32> {
        let mut load: Vec<f32> = pins.iter().map(|pins| pins / pin_room).collect();
        for (demand, capacity) in self.demand.iter().zip(&self.capacity) {
            for ((load, demand), capacity) in load.iter_mut().zip(self.pooled(demand)).zip(self.pooled(capacity)) {
                *load = load.max(demand / capacity.max(1.0));
            }
        }
        load
    }
}

fn row_cells(design: &Design) -> impl Iterator<Item = CellId> {
    design.movable_cells().filter(|&cell| design.master(cell).class.sits_in_rows())
}

fn added_area(design: &Design, inflation: &Option<IdVec<CellId, f32>>) -> f64 {
    let Some(inflation) = inflation else { return 0.0 };
    row_cells(design).map(|cell| design.master(cell).area() as f64 * f64::from(inflation[cell] - 1.0)).sum()
}

/// The hook. `estimate` routes the design as it stands.
pub struct Inflator<F> {
    estimate: F,
    params: InflationParams,
    density: Option<f32>,
    rounds_left: usize,
    last_round: usize,
    /// Chosen in the first round, before any cell has grown.
    pin_room: Option<f32>,
    first_excess: Option<f32>,
    /// The least excess seen, and the inflation that gave it.
    best: Option<(f32, Option<IdVec<CellId, f32>>)>,
}

impl<F: FnMut(&Design) -> Result<CongestionMap>> Inflator<F> {
    pub fn new(params: InflationParams, density: Option<f32>, estimate: F) -> Self {
        let (last_round, pin_room, first_excess, best) = Default::default();
        Self { estimate, params, density, rounds_left: params.max_rounds, last_round, pin_room, first_excess, best }
    }

    /// Scales the growth of each domain's cells down to the room that it has.
    fn fit(&self, design: &Design, inflation: &mut IdVec<CellId, f32>) {
        for domain in domains(design, Frame::of(design), self.density) {
            let area = |cell: CellId| design.master(cell).area() as f64;
            let cells = || domain.cells.iter().copied().filter(|&cell| design.master(cell).class.sits_in_rows());
            let growth = cells().map(|cell| area(cell) * f64::from(inflation[cell] - 1.0)).sum::<f64>()
                / cells().map(area).sum::<f64>();
            let (growth, room) = (growth as f32, domain.density / domain.utilization() - 1.0);
            if growth > room {
                cells().for_each(|cell| inflation[cell] = 1.0 + (inflation[cell] - 1.0) * room / growth);
            }
        }
    }
}

impl<F: FnMut(&Design) -> Result<CongestionMap>> IterationHook for Inflator<F> {
    fn is_due(&self, state: IterationState) -> bool {
        self.rounds_left > 0
            && state.overflow < self.params.check_overflow
            && state.iteration >= self.last_round + ROUND_GAP
    }

    fn is_waiting(&self) -> bool {
        self.rounds_left > 0
    }

    fn run(&mut self, design: &mut Design, state: IterationState, weights: &mut PlacementWeights) -> Result<Change> {
        (self.rounds_left, self.last_round) = (self.rounds_left - 1, state.iteration);
        let congestion = (self.estimate)(design)?;
        let pins = congestion.pins(design);
        let load = congestion
            .load(&pins, *self.pin_room.get_or_insert_with(|| congestion.pin_room(design, &pins, self.params)));
        let excess: f32 = load.iter().map(|load| (load - self.params.max_usage).max(0.0)).sum();
        let noise = (1.0 - RELIEF) * *self.first_excess.get_or_insert(excess);
        if let Some((least, inflation)) = self.best.take_if(|(least, _)| excess >= RELIEF * *least) {
            self.rounds_left = 0;
            if excess <= least + noise && added_area(design, &weights.inflation) <= added_area(design, &inflation) {
                return Ok(Change::Nothing);
            }
            weights.inflation = inflation;
            return Ok(Change::Inflation);
        }
        // A round that leaves no excess has probably given too much room, so the next takes some back.
        if excess == 0.0 && weights.inflation.is_none() || self.rounds_left == 0 {
            self.rounds_left = 0;
            return Ok(Change::Nothing);
        }
        self.best = Some((excess, weights.inflation.clone()));

        let inflation = weights.inflation.get_or_insert_with(|| IdVec::filled(1.0, design.netlist.cells.len()));
        for cell in row_cells(design) {
            // Wires per track fall as the side of the patch grows, so area must grow by the square.
            let load = load[congestion.tile_of(design, cell)];
            let growth = (load / load.clamp(EASY, self.params.max_usage)).powi(2).clamp(MAX_GROWTH.recip(), MAX_GROWTH);
            inflation[cell] = (inflation[cell] * growth).clamp(1.0, self.params.max_inflation);
        }
        self.fit(design, inflation);
        Ok(Change::Inflation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::{Builder, SITE};
    use crate::design::{Location, Orient};

    /// One cell in each of 20 tiles in a line, filling a tenth of the die.
    fn line_of_cells() -> Design {
        let mut builder = Builder::new(1, 400);
        for tile in 0..20 {
            let cell = builder.cell(2);
            builder.design.placement.cells[cell] = Location::placed(Point::new(tile * 20 * SITE.x, 0), Orient::N);
        }
        builder.finish()
    }

    /// The inflation after rounds in which the left half has the given loads.
    fn inflation_after(density: f32, loads: &[f32]) -> Vec<f32> {
        let mut loads = loads.iter();
        let rounds = loads.len();
        let mut inflator = Inflator::new(InflationParams::default(), Some(density), |_: &Design| {
            let left = 10.0 * loads.next().unwrap();
            let demand = [(0..20).map(|tile| if tile < 10 { left } else { 1.0 }).collect(), vec![0.0; 20]];
            Ok(CongestionMap {
                origin: Point::ORIGIN,
                tile: 20 * SITE.x,
                shape: [20, 1],
                demand,
                capacity: [vec![10.0; 20], vec![10.0; 20]],
            })
        });
        let (mut design, mut weights) = (line_of_cells(), PlacementWeights::default());
        for _ in 0..rounds {
            inflator.run(&mut design, IterationState { iteration: 0, overflow: 0.2, goal: 0.1 }, &mut weights).unwrap();
        }
        weights.inflation.map_or(vec![1.0; 20], |factors| factors.to_vec())
    }

    #[test]
    fn only_congested_cells_grow() {
        let factors = inflation_after(0.9, &[1.3]);
        assert!(factors[..8].iter().all(|&factor| factor > 1.2) && factors[12..].iter().all(|&factor| factor == 1.0));
        assert_eq!(inflation_after(0.9, &[1.0]), [1.0; 20]);
    }

    #[test]
    fn growth_stays_within_the_room_that_the_density_leaves() {
        let mean = inflation_after(0.11, &[3.0, 2.5, 2.0]).iter().sum::<f32>() / 20.0;
        assert!((mean - crate::place::aimed_density(0.11) / 0.1).abs() < 1e-3, "{mean}");
    }

    #[test]
    fn a_location_of_dense_pins_is_thinned_out_but_pins_that_are_dense_everywhere_mostly_stay() {
        let congestion = CongestionMap {
            origin: Point::ORIGIN,
            tile: 20 * SITE.x,
            shape: [20, 1],
            demand: Default::default(),
            capacity: Default::default(),
        };
        let room = |dense: usize| {
            let pins = Vec::from_iter((0..20).map(|tile| if tile < dense { 30.0 } else { 5.0 }));
            congestion.pin_room(&line_of_cells(), &pins, InflationParams::default())
        };
        assert_eq!(room(1), InflationParams::default().pins_per_gcell);
        let growth = 30.0 / (InflationParams::default().max_usage * room(20)) - 1.0;
        assert!((PIN_RELIEF_AREA / 2.0..=PIN_RELIEF_AREA).contains(&growth), "{growth}");
    }

    #[test]
    fn of_two_rounds_that_relieve_about_as_much_the_one_with_less_room_is_kept() {
        let shrunk = inflation_after(0.9, &[1.5, 0.9]);
        assert!(shrunk[0] > 1.0 && shrunk[0] < inflation_after(0.9, &[1.5])[0], "{shrunk:?}");
        assert_eq!(inflation_after(0.9, &[1.5, 0.9, 1.105]), shrunk);
        assert_eq!(inflation_after(0.9, &[1.5, 1.499]), [1.0; 20]);
    }

    #[test]
    fn a_round_that_makes_it_worse_is_taken_back() {
        assert_eq!(inflation_after(0.9, &[1.5, 1.3, 1.4]), inflation_after(0.9, &[1.5]));
    }
}
