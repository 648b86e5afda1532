//! Thermal-driven placement: a force that lowers the peak temperature.
//!
//! It works against two peaks: that of the temperature above its mean, which sends the hot parts of a design away from
//! each other, and that of the local power density, which mixes hot cells with cool ones. Each is a smooth maximum of
//! a filtered power map. The objective gains its logarithm times the wirelength, so a weight says what share of wire
//! one percent of the peak is worth, whatever the design's size and power.
//!
//! Both filters are symmetric. Filtering the derivative of the maximum once more therefore gives a potential, and a
//! cell's gradient is its power times the slope of that potential.

use std::f32::consts::PI;

use rayon::prelude::*;

use super::domain::{Frame, Xy};
use super::hooks::{Force, ForceInput};
use super::mesh::Mesh;
use super::nodes::{ANCHOR, Node, Nodes};
use super::tasks::TASK_NODES;
use crate::design::units::Watts;
use crate::design::{CellId, Design, IdVec, Status};
use crate::math::dct::CosineTransform;
use crate::power::heat::{self, Stack};

/// The side of a bin in rows, unless the die would then have more than [`MAX_BINS_ACROSS`].
const BIN_ROWS: f32 = 3.0;
const MAX_BINS_ACROSS: f32 = 128.0;
/// Power is scaled to this mean density: as high as the mesh's integer sums allow, should it all meet in one bin.
const MEAN_DENSITY: f32 = 16.0;
/// The standard deviation, in rows, of the blur that gives the local power density.
const LOCAL_ROWS: f32 = 2.0;
/// At weight 1, the percent of wire that one percent of each peak is worth.
const TEMPERATURE_WORTH: f32 = 0.026;
const LOCAL_WORTH: f32 = 0.012;
/// The exponents of the two smooth maxima. Temperature is smooth already, and a low one cools all warm parts.
const TEMPERATURE_NORM: i32 = 2;
const LOCAL_NORM: i32 = 4;
/// A die counts as level below this share of the swing in temperature that its power could cause.
const LEVEL_SWING: f32 = 0.075;
/// The force rises to its full strength between these overflows. Any earlier, it would scatter the cells before their
/// wires have put them in order.
const RAMP: [f32; 2] = [0.9, 0.7];

/// Cells with their power, as one die of a stack.
#[derive(Debug, Clone, Copy)]
pub struct Die<'a> {
    pub design: &'a Design,
    pub power: &'a IdVec<CellId, Watts>,
    /// Counted from the cooler.
    pub level: usize,
}

/// The heat term of the objective.
pub struct HeatForce {
    grid: Grid,
    peaks: [Peak; 2],
    /// The scaled power of each cell.
    heat: IdVec<CellId, f32>,
    /// The layout of the nodes that the next three lists follow.
    layout: Option<usize>,
    /// Each node with the heat of its cells for a charge.
    sources: Vec<Node>,
    gradient: Vec<Xy>,
    curvatures: Vec<f32>,
}

impl HeatForce {
    /// `others` are the dies above and below. `None` if no movable cell has any power.
    pub fn new(die: Die, others: &[Die], stack: &Stack, weight: f32) -> Option<Self> {
        let Die { design, power, level } = die;
        design.movable_cells().find(|&cell| power[cell].0 > 0.0)?;
        let total = others.iter().chain([&die]).flat_map(|die| die.power.iter().copied()).sum();
        let mut grid = Grid::new(design, total);
        let [columns, _] = grid.mesh.shape;

        let mut conduction = heat::mode_gains(stack, heat::die_size(design), grid.mesh.shape);
        let conduction = &mut conduction[level * stack.die_count()..][..stack.die_count()];
        // The unit of temperature is the swing that the slowest mode has when its power swings by the mean.
        let unit = MEAN_DENSITY * conduction[level][1].max(conduction[level][columns]);
        for gains in conduction.iter_mut() {
            gains.iter_mut().for_each(|gain| *gain /= unit * LEVEL_SWING);
            gains[0] = 0.0;
        }
        let mut temperature = Peak::new(&grid, conduction[level].clone(), TEMPERATURE_NORM, weight * TEMPERATURE_WORTH);
        let mut local = Peak::new(&grid, grid.blur(), LOCAL_NORM, weight * LOCAL_WORTH);

        let fixed = |cell| !design.is_movable(cell);
        grid.add_placed(die, fixed, &temperature.gains, &mut temperature.background);
        grid.add_placed(die, fixed, &local.gains, &mut local.background);
        for &other in others {
            grid.add_placed(other, |_| true, &conduction[other.level], &mut temperature.background);
        }
        let heat = power.iter().map(|&watts| grid.heat(watts)).collect();
        let (sources, gradient, curvatures) = Default::default();
        Some(Self { grid, peaks: [temperature, local], heat, layout: None, sources, gradient, curvatures })
    }

    /// Returns the term for the nodes at `at` and a wirelength of `length`, and finds its gradient.
    fn evaluate(&mut self, at: &[Xy], length: f32) -> f64 {
        let (power, mesh) = (self.grid.density(&self.sources, at), self.grid.mesh);
        let (mut value, mut bend, mut potential) = (0.0, 0.0, vec![0.0; mesh.bins()]);
        for peak in &self.peaks {
            let mut map = power.clone();
            self.grid.transform.filter(&mut map, &peak.gains);
            let (own_value, own_bend) = peak.differentiate(&mut map, &power);
            (value, bend) = (value + own_value, bend + own_bend);
            self.grid.transform.filter(&mut map, &peak.gains);
            add(&mut potential, &map);
        }

        let mut padded = vec![0.0; mesh.padded_bins()];
        mesh.extend(&mut padded, |y, row| row.copy_from_slice(&potential[y * row.len()..][..row.len()]));
        let scale = length / (mesh.bin[0] * mesh.bin[1]);
        let runs = (self.sources.par_chunks(TASK_NODES), at.par_chunks(TASK_NODES));
        let results = (self.gradient.par_chunks_mut(TASK_NODES), self.curvatures.par_chunks_mut(TASK_NODES));
        (runs, results).into_par_iter().for_each(|((sources, at), (gradient, curvatures))| {
            gradient.fill([0.0; 2]);
            if has_heat(sources) {
                mesh.add_slopes(sources, at, &padded, scale, gradient);
                curvatures.iter_mut().zip(sources).for_each(|(own, source)| *own = scale * bend * source.charge());
            }
        });
        value * f64::from(length)
    }

    fn follow(&mut self, nodes: &Nodes) {
        let mut heat = vec![0.0; nodes.list.len()];
        nodes.of_cell.iter().zip(self.heat.iter()).for_each(|(&node, own)| heat[node as usize] += own);
        heat[ANCHOR as usize] = 0.0;
        self.sources = nodes.list.iter().zip(heat).map(|(node, heat)| source(node.half, heat)).collect();
        (self.gradient, self.curvatures) = (vec![[0.0; 2]; self.sources.len()], vec![0.0; self.sources.len()]);
    }
}

impl Force for HeatForce {
    fn update(&mut self, input: ForceInput) {
        if self.layout.replace(input.layout) != Some(input.layout) {
            self.follow(input.nodes);
        }
        let strength = ((RAMP[0] - input.state.overflow) / (RAMP[0] - RAMP[1])).clamp(0.0, 1.0);
        if strength > 0.0 {
            self.evaluate(input.at, strength * input.length as f32);
        } else {
            self.gradient.fill([0.0; 2]);
        }
    }

    fn add_gradient(&self, _: &Nodes, first: usize, _: &[Xy], gradient: &mut [Xy]) {
        add(gradient.as_flattened_mut(), self.gradient[first..].as_flattened());
    }

    fn curvatures(&self) -> &[f32] {
        &self.curvatures
    }
}

/// The smooth maximum of a filtered power map: `ln(1 + mean(max(0, x)^p)) / p`.
///
/// Well above 1 this is the logarithm of a p-norm. Below 1 it flattens, so a level map is left alone, where the bare
/// logarithm would grow ever stiffer and shake the cells apart.
struct Peak {
    gains: Vec<f32>,
    /// What the cells that do not move add to the map.
    background: Vec<f32>,
    exponent: i32,
    weight: f32,
    /// The most that any mode of the map changes when a mode of the power shifts by one row.
    sensitivity: f32,
}

impl Peak {
    fn new(grid: &Grid, gains: Vec<f32>, exponent: i32, weight: f32) -> Self {
        let sensitivity = grid.waves().zip(&gains).map(|(wave, gain)| wave * gain).fold(0.0, f32::max);
        Self { background: vec![0.0; gains.len()], gains, exponent, weight, sensitivity }
    }

    /// Replaces the filtered `power` by the derivative. Returns the weighted maximum, and its curvature for a unit
    /// of heat that moves together with all heat around it, as a mean over the power.
    fn differentiate(&self, map: &mut [f32], power: &[f32]) -> (f64, f32) {
        let (mut sum, mut bend, mut total) = (map.len() as f64, 0.0, f32::MIN_POSITIVE);
        for ((value, background), power) in map.iter_mut().zip(&self.background).zip(power) {
            let height = (*value + background).max(0.0);
            let second = (2..self.exponent).fold(1.0, |product, _| product * height);
            *value = second * height;
            sum += f64::from(*value * height);
            (bend, total) = (bend + second * power * power, total + power);
        }
        let scale = self.weight / sum as f32;
        map.iter_mut().for_each(|value| *value *= scale);
        let maximum = f64::from(self.weight) * (sum / map.len() as f64).ln() / f64::from(self.exponent);
        (maximum, scale * (self.exponent - 1) as f32 * self.sensitivity.powi(2) * bend / total)
    }
}

/// The bins over the die, and the scale of power on them.
struct Grid {
    frame: Frame,
    mesh: Mesh,
    transform: CosineTransform,
    heat_per_watt: f64,
}

impl Grid {
    fn new(design: &Design, total: Watts) -> Self {
        let frame = Frame::of(design);
        let die = frame.area(design.floorplan.die);
        let mesh = Mesh::new(die, BIN_ROWS.max(die.area().sqrt() / MAX_BINS_ACROSS));
        let transform = CosineTransform::new(mesh.shape[0], mesh.shape[1]);
        Self { frame, mesh, transform, heat_per_watt: f64::from(MEAN_DENSITY * die.area()) / total.0 }
    }

    fn heat(&self, watts: Watts) -> f32 {
        (watts.0 * self.heat_per_watt) as f32
    }

    /// The wave number of each mode, in radians per row.
    fn waves(&self) -> impl Iterator<Item = f32> {
        let Mesh { shape, bin, .. } = self.mesh;
        let wave = move |mode: usize, axis: usize| PI * mode as f32 / (shape[axis] as f32 * bin[axis]);
        (0..self.mesh.bins()).map(move |mode| wave(mode % shape[0], 0).hypot(wave(mode / shape[0], 1)))
    }

    /// The gains that give the local power density as a multiple of the mean.
    fn blur(&self) -> Vec<f32> {
        self.waves().map(|wave| (-0.5 * (LOCAL_ROWS * wave).powi(2)).exp() / MEAN_DENSITY).collect()
    }

    fn density(&self, sources: &[Node], at: &[Xy]) -> Vec<f32> {
        let share = sources.len().div_ceil(super::tasks::shares(sources.len() / TASK_NODES)).max(1);
        let deposit = |(sources, at): (&[Node], &[Xy])| {
            let mut map = vec![0; self.mesh.padded_bins()];
            let runs = sources.chunks(TASK_NODES).zip(at.chunks(TASK_NODES));
            runs.filter(|(sources, _)| has_heat(sources)).for_each(|(run, at)| self.mesh.deposit(run, at, &mut map));
            map
        };
        let maps: Vec<Vec<i32>> = sources.par_chunks(share).zip(at.par_chunks(share)).map(deposit).collect();
        let mut density = vec![0.0; self.mesh.bins()];
        self.mesh.collect(&maps.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut density);
        density
    }

    /// Adds to `map` the filtered power of those placed cells of a die that `counts` picks.
    fn add_placed(&mut self, die: Die, counts: impl Fn(CellId) -> bool, gains: &[f32], map: &mut [f32]) {
        let Die { design, power, .. } = die;
        let is_placed = |cell| design.placement.cells[cell].status != Status::Unplaced;
        let cells = power.ids().filter(|&cell| power[cell].0 > 0.0 && is_placed(cell) && counts(cell));
        let half = |cell| self.frame.size(design.outline(cell).size()).map(|side| 0.5 * side);
        let centre = |cell| self.frame.point(design.outline(cell).centre());
        let (sources, at): (Vec<Node>, Vec<Xy>) =
            cells.map(|cell| (source(half(cell), self.heat(power[cell])), centre(cell))).unzip();
        let mut density = self.density(&sources, &at);
        self.transform.filter(&mut density, gains);
        add(map, &density);
    }
}

/// A rectangle with `heat` for its charge.
fn source(half: Xy, heat: f32) -> Node {
    /// In rows. A speck would need a density that floats cannot sum.
    const LEAST_HALF: f32 = 0.1;
    let half = half.map(|half| half.max(LEAST_HALF));
    Node { half, density: heat / (4.0 * half[0] * half[1]) }
}

/// Fillers come in long runs, which are skipped.
fn has_heat(sources: &[Node]) -> bool {
    sources.iter().any(|source| source.density > 0.0)
}

fn add(sums: &mut [f32], terms: &[f32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::{Builder, SITE};
    use crate::design::{Location, Orient, Point};
    use crate::power::heat::Slab;

    fn stack(dies: usize) -> Stack {
        let die = Slab { thickness: 30e-6, conductivity: 130.0, is_die: true };
        Stack { slabs: vec![die; dies], heat_transfer: 1e5, cooler_resistance: 0.0 }
    }

    /// The force with a node for each cell, and their positions.
    fn force(die: Die, others: &[Die]) -> (HeatForce, Vec<Xy>) {
        let (design, frame) = (die.design, Frame::of(die.design));
        let mut force = HeatForce::new(die, others, &stack(1 + others.len()), 1.0).unwrap();
        let cells = || design.netlist.cells.ids();
        let heat = |cell| if design.is_movable(cell) { force.heat[cell] } else { 0.0 };
        force.sources = cells().map(|cell| source([0.8, 0.5], heat(cell))).collect();
        (force.gradient, force.curvatures) = (vec![[0.0; 2]; cells().len()], vec![0.0; cells().len()]);
        let at = cells().map(|cell| frame.point(design.outline(cell).centre())).collect();
        (force, at)
    }

    #[test]
    fn the_gradient_matches_finite_differences() {
        const CELLS: usize = 30;
        const STEP: f32 = 0.05;
        let mut builder = Builder::new(36, 480);
        builder.block((300, 4), (90, 9));
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..CELLS {
            let cell = builder.cell(random.i32(4..40));
            let at = Point::new(random.i32(60..260) * SITE.x, random.i32(6 * SITE.y..28 * SITE.y));
            builder.design.placement.cells[cell] = Location::placed(at, Orient::N);
        }
        let design = builder.finish();
        let power = design.netlist.cells.ids().map(|_| Watts(1e-4 * random.f64())).collect();
        let (mut force, at) = force(Die { design: &design, power: &power, level: 0 }, &[]);

        force.evaluate(&at, 1000.0);
        let gradient = force.gradient.clone();
        let largest = gradient.as_flattened().iter().fold(0.0f32, |most, slope| most.max(slope.abs()));
        for (node, axis) in (1..=CELLS).flat_map(|node| [(node, 0), (node, 1)]) {
            let mut moved_by = |step: f32| {
                let mut at = at.clone();
                at[node][axis] += step;
                force.evaluate(&at, 1000.0)
            };
            let (found, expected) = (gradient[node][axis], (moved_by(STEP) - moved_by(-STEP)) as f32 / (2.0 * STEP));
            assert!((found - expected).abs() < 0.02 * largest, "node {node}: {found} against {expected}");
        }
    }

    #[test]
    fn a_hot_location_on_another_die_pushes_a_cell_away() {
        let with_cell_at = |site| {
            let mut builder = Builder::new(36, 480);
            let cell = builder.cell(10);
            builder.design.placement.cells[cell] = Location::placed(Point::new(site * SITE.x, 18 * SITE.y), Orient::N);
            builder.finish()
        };
        let (own, power) = (with_cell_at(235), vec![Watts(1e-3)].into());
        let slope_beside = |site| {
            let other = Die { design: &with_cell_at(site), power: &power, level: 1 };
            let (mut force, at) = force(Die { design: &own, power: &power, level: 0 }, &[other]);
            force.evaluate(&at, 1000.0);
            force.gradient[0][0]
        };
        assert!(slope_beside(150) < 0.0 && slope_beside(320) > 0.0);
    }
}
