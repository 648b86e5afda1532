//! The buffers that clock trees are made of, and the limits and scales that follow from them.

use crate::design::constraints::LimitScope;
use crate::design::liberty::{ArcTables, Buffer, Liberty, RISE};
use crate::design::units::{Femtofarads, Picoseconds};
use crate::design::{Design, Direction, MasterId};
use crate::timing::TimingInputs;
use crate::{Error, Result};

/// The slew limit, in intrinsic delays of a buffer. Beyond it, registers lose more speed than the tree saves power.
const SLEW_PER_INTRINSIC: f32 = 2.5;
/// The slew limit is at most this share of the shortest period, so that the clock swings fully.
const SLEW_PER_PERIOD: f32 = 0.2;
/// Of the limits in the library and the constraints, this share is used: routes are longer than their estimates.
const LIMIT_MARGIN: f32 = 0.85;
/// With less than the load of this many registers to a buffer, a tree would be mostly buffers.
pub const MIN_LOAD_IN_SINKS: f32 = 12.0;
/// The area and inner power of the smallest buffer count as much as the load of this many registers.
const SMALLEST_BUFFER_COST: f32 = 1.5;

/// A buffer with what it takes to time and to price it.
#[derive(Debug, Clone, Copy)]
pub struct ClockBuffer<'a> {
    pub cell: Buffer,
    pub tables: &'a ArcTables,
    /// Its area and inner power, as femtofarads.
    pub cost: f32,
}

impl<'a> ClockBuffer<'a> {
    /// A master as a buffer without a cost, if it is one.
    pub fn of(liberty: &'a Liberty, master: MasterId) -> Option<Self> {
        Some(Self { cell: liberty.buffer(master)?, tables: tables(liberty, master)?, cost: 0.0 })
    }

    /// With the load of its input.
    pub fn total_cost(&self) -> f32 {
        self.cost + self.cell.input_load.0
    }
}

/// What a library and the constraints allow a clock tree.
pub struct ClockBuffers<'a> {
    /// From the cheapest up. There is at least one.
    pub all: Vec<ClockBuffer<'a>>,
    /// The sharpest edge that is worth building for.
    pub min_slew: f32,
    pub max_slew: f32,
    pub max_load: f32,
    pub max_fanout: usize,
    /// The delay of a typical buffer with its load.
    pub stage_delay: f32,
    /// The load of a typical register.
    pub sink_load: f32,
    /// The time of each corner's buffers, for a picosecond in the first.
    pub corner_scales: Vec<f32>,
}

impl<'a> ClockBuffers<'a> {
    /// Takes the `named` masters, or all usable buffers if there are none.
    pub fn new(
        design: &Design,
        inputs: &'a TimingInputs,
        named: &[MasterId],
        max_slew: Option<Picoseconds>,
    ) -> Result<Self> {
        let (liberty, constraints, masters) = (inputs.liberty(), &inputs.constraints, &design.tech.masters);
        let is_allowed = |it: &Buffer| {
            !it.dont_use && masters[it.master].class.sits_in_rows() && (named.is_empty() || named.contains(&it.master))
        };
        let allowed = liberty.buffers().filter(is_allowed);
        let mut all = Vec::from_iter(allowed.filter_map(|it| ClockBuffer::of(liberty, it.master)));
        let area = |it: &ClockBuffer| masters[it.cell.master].area().max(1) as f32;
        let Some(least_area) = all.iter().map(area).reduce(f32::min) else {
            let remedy = "give a Liberty file that times a buffer, and keep that out of --dont-use";
            return Err(Error::new("the library has no buffer for a clock tree", remedy));
        };
        let sink_load = sink_load(design, liberty).unwrap_or(all[0].cell.input_load.0).max(f32::EPSILON);
        all.iter_mut().for_each(|it| it.cost = SMALLEST_BUFFER_COST * sink_load * area(it) / least_area);
        all.sort_by(|a, b| a.total_cost().total_cmp(&b.total_cost()));

        let intrinsic = median(all.iter().map(|it| it.cell.intrinsic.0)).unwrap_or_default().max(1.0);
        let by_period = constraints.shortest_period().map_or(f32::INFINITY, |period| SLEW_PER_PERIOD * period.0);
        let wanted = max_slew.map_or((SLEW_PER_INTRINSIC * intrinsic).min(by_period.max(intrinsic)), |slew| slew.0);
        let sharpest = all.iter().map(|it| it.tables.slew.at(intrinsic, MIN_LOAD_IN_SINKS * sink_load));
        let min_slew = sharpest.fold(f32::INFINITY, f32::min).max(1.0).ceil();
        if max_slew.is_some() && wanted < min_slew {
            let remedy = format!("ask for {min_slew} ps or more");
            return Err(Error::new(format!("no clock buffer can keep a slew of {wanted} ps"), remedy));
        }
        let binds = |scope: &LimitScope| matches!(scope, LimitScope::Design | LimitScope::ClockPaths(_));
        let slews = constraints.max_slews.iter().filter(|it| binds(it.0)).map(|it| *it.1);
        let slews = slews.chain(all.iter().filter_map(|it| it.cell.max_slew));
        let loads = constraints.max_loads.iter().filter(|it| binds(it.0)).map(|it| LIMIT_MARGIN * it.1.0);
        let fanouts = constraints.max_fanouts.iter().filter(|it| binds(it.0)).map(|it| *it.1);
        let own_fanouts = all.iter().filter_map(|it| liberty.pin(it.cell.master, it.cell.output)?.max_fanout);

        let typical = all[all.len() / 2];
        let delay = |liberty| {
            tables(liberty, typical.cell.master).map_or(0.0, |it| it.delay.at(intrinsic, 16.0 * sink_load)).max(1.0)
        };
        Ok(Self {
            max_slew: slews.map(|slew| LIMIT_MARGIN * slew.0).fold(wanted, f32::min).max(min_slew),
            min_slew,
            max_load: loads.fold(f32::INFINITY, f32::min),
            max_fanout: (fanouts.chain(own_fanouts).fold(f32::INFINITY, f32::min) as usize).max(2),
            stage_delay: 2.0 * intrinsic,
            sink_load,
            corner_scales: inputs.library.corners.iter().map(|it| delay(&it.liberty) / delay(liberty)).collect(),
            all,
        })
    }

    /// The most that a driver with this limit of its own may be given.
    pub fn load_limit(&self, own: Option<Femtofarads>) -> f32 {
        own.map_or(self.max_load, |load| self.max_load.min(LIMIT_MARGIN * load.0))
    }
}

/// Those of a buffer's rising edge.
fn tables(liberty: &Liberty, master: MasterId) -> Option<&ArcTables> {
    liberty.cell(master)?.arcs.iter().find_map(|arc| arc.edges[RISE].as_ref())
}

fn sink_load(design: &Design, liberty: &Liberty) -> Option<f32> {
    let models = design.netlist.live_cells().filter_map(|cell| liberty.cell(design.netlist.cells[cell].master));
    let pins = models.flat_map(|model| model.pins.iter());
    median(pins.filter(|pin| pin.is_clock && pin.direction == Direction::Input).map(|pin| pin.load().0))
}

fn median(values: impl Iterator<Item = f32>) -> Option<f32> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f32::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied()
}
