//! Keeps cell area, or power, from piling up.
//!
//! The core is cut into pixels about one row square, and every square of 8 by 8 pixels is a window with a capacity.
//! Bin grids of every alignment are thus watched at once, and no pattern can hide between their lines. An overfull
//! window charges a toll for the pixels under it. Tolls follow the loads within a pass, and their scale is steered
//! between passes so that the overflow ends at its goal.

use super::knob;
use super::model::{Model, MoverId, Run};
use crate::analysis::space::Purpose;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec};
use crate::place::legalize::lanes::Lanes;
use crate::place::legalize::standard_cells;

/// The side of a window, in pixels.
const WINDOW: usize = 8;
/// How far a window that covers a pixel can reach beyond it.
const HALO: usize = WINDOW - 1;
/// The share of the cells' area that may lie above the target density. Clumps this slight do not hinder routing,
/// and they shorten wires.
pub const ALLOWED_OVERFLOW: f32 = 0.028;
/// Windows with more than this share of the power of the hottest may not gain any, taken together.
const HOT: f32 = 0.8;

/// Values over pixels, row by row, with a border of [`HALO`] pixels around the area of interest.
#[derive(Debug, Clone)]
struct Map {
    values: Vec<f32>,
    stride: usize,
    /// The width of a pixel.
    sites: i32,
}

impl Map {
    fn new([columns, rows]: [i32; 2], sites: i32) -> Self {
        let stride = (columns / sites) as usize + 1 + 2 * HALO;
        Self { values: vec![0.0; stride * (rows as usize + 2 * HALO)], stride, sites }
    }

    /// A copy of the area of `size` sites and rows whose `corner` is that of a pixel.
    fn part(&self, corner: [i32; 2], size: [i32; 2]) -> Self {
        let (mut part, left) = (Self::new(size, self.sites), (corner[0] / self.sites) as usize);
        let sources = self.values.chunks(self.stride).skip(corner[1] as usize);
        for (row, source) in part.values.chunks_mut(part.stride).zip(sources) {
            row.iter_mut().zip(&source[left..]).for_each(|(value, source)| *value = *source);
        }
        part
    }

    /// Spreads an amount evenly over some sites of a row.
    fn add(&mut self, row: i32, start: i32, end: i32, amount: f32) {
        let pixels = &mut self.values[(row as usize + HALO) * self.stride + HALO..];
        let (per_site, mut pixel, mut from) = (amount / (end - start) as f32, start / self.sites, start);
        while from < end {
            let to = end.min((pixel + 1) * self.sites);
            pixels[pixel as usize] += per_site * (to - from) as f32;
            (pixel, from) = (pixel + 1, to);
        }
    }

    /// Replaces each value by the sum of the window that begins there, by doubling the window's side three times.
    fn sum_windows(&mut self, scratch: &mut Vec<f32>) {
        for shift in [1, 2, 4, self.stride, 2 * self.stride, 4 * self.stride] {
            scratch.clear();
            scratch.extend(self.values.iter().zip(&self.values[shift..]).map(|(a, b)| a + b));
            scratch.extend_from_slice(&self.values[self.values.len() - shift..]);
            std::mem::swap(&mut self.values, scratch);
        }
    }
}

/// A cap on the sum of some charge of the cells, over every window.
#[derive(Debug)]
pub struct Limit {
    /// They average 1.
    pub charges: IdVec<MoverId, f32>,
    /// The charge of the cells that stay, less the capacity.
    base: Map,
    /// The same with the movers.
    surplus: Map,
    /// For each window, what is added to its surplus before its toll is worked out.
    pressure: Map,
    /// What a unit of charge pays for each unit of surplus in a window over it, as a length of wire.
    stiffness: f32,
    /// The greatest share of all charge that lies above capacity, over all alignments of a grid of windows.
    pub overflow: f32,
    pub goal: f32,
    total: f32,
}

impl Limit {
    /// Keeps the overflow above `density` within the allowance, or at what it is now.
    pub fn on_area(design: &Design, model: &Model, density: f32, inflation: Option<&IdVec<CellId, f32>>) -> Self {
        let site = model.rules.pitch.x as f32 * model.rules.pitch.y as f32;
        let area = |cell| design.master(cell).area() as f32 / site * inflation.map_or(1.0, |factors| factors[cell]);
        let (mut limit, unit) = Self::without_capacity(design, model, area);
        for lane in Lanes::around(design, &model.rules, Purpose::Placement, &[]).all.iter() {
            let Run { row, start, end, .. } = model.frame.run(lane.rect);
            limit.base.add(row, start, end, -density * lane.sites as f32 / unit);
        }
        limit.stiffness = stiffness(model, density * (WINDOW * WINDOW) as f32 * limit.base.sites as f32 / unit);
        limit.measure(model);
        limit.goal = limit.overflow.max(knob("GOAL", ALLOWED_OVERFLOW));
        limit
    }

    /// Keeps the hottest windows from getting hotter.
    pub fn on_power(design: &Design, model: &Model, watts: &IdVec<CellId, Watts>) -> Self {
        let (mut limit, _) = Self::without_capacity(design, model, |cell| watts[cell].0 as f32);
        let hottest = limit.measure(model).values.into_iter().fold(f32::MIN_POSITIVE, f32::max);
        limit.base.values.iter_mut().for_each(|value| *value -= HOT * hottest / (WINDOW * WINDOW) as f32);
        limit.stiffness = stiffness(model, hottest);
        limit.measure(model);
        limit.goal = limit.overflow.max(f32::MIN_POSITIVE);
        limit
    }

    /// Also returns the mean charge of a mover, which becomes the unit.
    fn without_capacity(design: &Design, model: &Model, charge: impl Fn(CellId) -> f32) -> (Self, f32) {
        let sum: f64 = model.movers.iter().map(|mover| f64::from(charge(mover.cell))).sum();
        let unit = ((sum / model.movers.len() as f64) as f32).max(f32::MIN_POSITIVE);
        let charges = model.movers.iter().map(|mover| charge(mover.cell) / unit).collect();

        let (mut base, mut total) = (Map::new(model.size, model.pixel_width()), model.movers.len() as f32);
        let mut stays = IdVec::filled(true, design.netlist.cells.len());
        model.movers.iter().for_each(|mover| stays[mover.cell] = false);
        for cell in standard_cells(design).filter(|&cell| stays[cell]) {
            let (run, rows) = (model.frame.run(design.outline(cell)), model.rules.claim(design, cell).rows);
            for row in run.row.max(0)..model.size[1].min(run.row + rows) {
                base.add(row, run.start.max(0), run.end.min(model.size[0]), charge(cell) / unit / rows as f32);
            }
            total += charge(cell) / unit;
        }
        let (surplus, pressure) = (base.clone(), Map::new(model.size, base.sites));
        (Self { charges, base, surplus, pressure, stiffness: 0.0, overflow: 0.0, goal: 0.0, total }, unit)
    }

    /// Takes in the present poses, and lets the pressures follow.
    pub fn steer(&mut self, model: &Model) {
        let windows = self.measure(model);
        let excess = (self.overflow / self.goal - 1.0).clamp(-1.0, 1.0);
        // Too much overflow speeds up the rise of pressure. Too little lets the highest pressures go first, since
        // there a share of the allowance saves the most wire.
        let rate = knob("ETA", 0.5) * (1.0 + knob("KP", 2.0) * excess.max(0.0));
        let highest = self.pressure.values.iter().copied().fold(0.0, f32::max);
        let ceiling = if excess < 0.0 { highest * (1.0 + knob("KC", 1.0) * excess).max(0.5) } else { f32::INFINITY };
        for (pressure, surplus) in self.pressure.values.iter_mut().zip(&windows.values) {
            *pressure = (*pressure + rate * surplus).clamp(0.0, ceiling);
        }
        if knob("V", 0.0) > 0.0 { eprintln!("highest {:.2} over {:.4} cost {:.0}", highest * self.stiffness * 64.0 / model.frame.row_height(), self.overflow, model.cost()); }
    }

    pub fn is_met(&self) -> bool {
        self.overflow <= self.goal
    }

    /// Updates the surplus and the overflow, and returns the surplus of each window.
    fn measure(&mut self, model: &Model) -> Map {
        self.surplus.values.copy_from_slice(&self.base.values);
        for (mover, pose) in model.poses.enumerated() {
            let end = pose.column + model.movers[mover].sites;
            self.surplus.add(model.runs[pose.lane].row, pose.column, end, self.charges[mover]);
        }
        let mut windows = self.surplus.clone();
        windows.sum_windows(&mut Vec::new());
        let mut by_alignment = [[0.0; WINDOW]; WINDOW];
        for (row, values) in windows.values.chunks(windows.stride).enumerate() {
            for chunk in values[..windows.stride - HALO].chunks(WINDOW) {
                by_alignment[row % WINDOW].iter_mut().zip(chunk).for_each(|(sum, surplus)| *sum += surplus.max(0.0));
            }
        }
        self.overflow = by_alignment.as_flattened().iter().copied().fold(0.0, f32::max) / self.total;
        windows
    }

    /// The tolls of a part of the core whose `corner` is that of a pixel. Its `occupants` are measured from there.
    pub fn tolls(&self, corner: [i32; 2], size: [i32; 2], occupants: impl Iterator<Item = Occupant>) -> Tolls {
        let (mut others, pressure) = (self.surplus.part(corner, size), self.pressure.part(corner, size));
        occupants.for_each(|cell| others.add(cell.row, cell.start, cell.end, -cell.charge));
        let map = others.clone();
        Tolls { per_site: 65536 / (2 * map.sites), others, pressure, map, scratch: Vec::new(), stiffness: self.stiffness }
    }
}

/// The stiffness for windows that hold about this much charge.
fn stiffness(model: &Model, capacity: f32) -> f32 {
    knob("STIFF", 12.0) * model.frame.row_height() / capacity / (WINDOW * WINDOW) as f32
}

/// The sites and the charge of a cell.
#[derive(Debug, Clone, Copy)]
pub struct Occupant {
    pub row: i32,
    pub start: i32,
    pub end: i32,
    pub charge: f32,
}

/// What a unit of charge pays at each pixel of a tile.
#[derive(Debug)]
pub struct Tolls {
    /// The surplus without the tile's own cells.
    others: Map,
    pressure: Map,
    map: Map,
    scratch: Vec<f32>,
    /// Pixels per half site, with 16 bits after the point.
    per_site: i32,
    stiffness: f32,
}

impl Tolls {
    pub fn update(&mut self, occupants: impl Iterator<Item = Occupant>) {
        self.map.values.copy_from_slice(&self.others.values);
        occupants.for_each(|cell| self.map.add(cell.row, cell.start, cell.end, cell.charge));
        self.map.sum_windows(&mut self.scratch);
        self.map.values.iter_mut().zip(&self.pressure.values).for_each(|(value, pressure)| *value = (*value + pressure).max(0.0) * self.stiffness);
        // This gathers the windows over each pixel, and shifts the map by just its border.
        self.map.sum_windows(&mut self.scratch);
    }

    /// The toll at a position in half sites. It varies linearly from the centre of one pixel to that of the next.
    #[inline]
    pub fn at(&self, row: i32, half_sites: i32) -> f32 {
        let x = (half_sites * self.per_site - 0x8000).max(0);
        let pair = &self.map.values[row as usize * self.map.stride + (x >> 16) as usize..][..2];
        pair[0] + (pair[1] - pair[0]) * ((x & 0xffff) as f32 / 65536.0)
    }

    /// How much the toll rises there with each site and each row.
    #[inline]
    pub fn slope(&self, row: i32, half_sites: i32) -> [f32; 2] {
        let (x, stride) = ((half_sites * self.per_site >> 16) as usize, self.map.stride);
        let at = |row: i32, x: usize| self.map.values[row as usize * stride + x];
        let across = at(row, x + 1) - at(row, x.saturating_sub(1));
        let up = at(row + 1, x) - at((row - 1).max(0), x);
        [across * (self.per_site as f32 / 65536.0), up / 2.0]
    }
}
