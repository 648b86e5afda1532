//! One master as the optimizer sees it: its cost, loads, limits, tables, and a straight-line model for quick estimates.

use super::table::{DELAY, SLEW, TransitionTable};
use super::truth::{MAX_VARIABLES, Truth};
use crate::design::liberty::{ArcKind, CheckKind, FALL, LibCell, RISE, RiseFall, Variable};
use crate::design::{Direction, Master, MasterId, MasterPinId};

/// Arcs from further inputs are left out, and those inputs count as endpoints.
pub const MAX_TIMED_INPUTS: usize = 9;
/// The straight-line models meet the tables at these shares of their highest load.
const FITTED_LOADS: [f32; 2] = [1.0 / 32.0, 1.0 / 4.0];

/// The most that a net may have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limits {
    pub slew: f32,
    pub load: f32,
    pub fanout: f32,
}

impl Limits {
    pub const NONE: Self = Self { slew: f32::INFINITY, load: f32::INFINITY, fanout: f32::INFINITY };

    pub fn and(self, other: Self) -> Self {
        Self { slew: self.slew.min(other.slew), load: self.load.min(other.load), fanout: self.fanout.min(other.fanout) }
    }
}

/// What all models of one library are made with.
#[derive(Debug, Clone, Copy)]
pub struct Conditions {
    /// The slew at which the straight-line models are fitted.
    pub typical_slew: f32,
    /// Those of the constraints.
    pub limits: Limits,
    /// The share of each slew and load limit that may be used.
    pub headroom: f32,
}

#[derive(Debug, Clone, Default)]
pub struct Model {
    /// In square microns.
    pub area: f32,
    /// The area, and the leakage in the same unit.
    pub cost: f32,
    /// Those with arcs come first, and then they go by name, so that equivalent masters agree.
    pub inputs: Vec<Input>,
    pub timed_inputs: usize,
    pub outputs: Vec<Output>,
    /// The pairs of inputs that can trade their nets.
    pub symmetric: Vec<[usize; 2]>,
    /// The usable masters that may replace it, by rising cost.
    pub sizes: Vec<MasterId>,
}

#[derive(Debug, Clone)]
pub struct Input {
    pub pin: MasterPinId,
    pub load: RiseFall<f32>,
    pub fanout: f32,
    pub max_slew: f32,
    /// How much its setup time grows with its slew.
    pub setup_per_slew: f32,
}

#[derive(Debug, Clone)]
pub struct Output {
    pub pin: MasterPinId,
    pub limits: Limits,
    pub transitions: Vec<Transition>,
    /// Of all inputs, for a combinational gate with few enough.
    pub function: Option<Truth>,
    /// From each timed input, for the mean of both edges.
    pub delays: Vec<Line>,
    pub slew: Line,
}

#[derive(Debug, Clone)]
pub struct Transition {
    pub input: usize,
    pub edge_in: usize,
    pub edge_out: usize,
    pub table: TransitionTable,
}

/// `intrinsic + per_load × load + per_slew × (input slew − typical slew)`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    pub intrinsic: f32,
    pub per_load: f32,
    pub per_slew: f32,
}

impl Line {
    #[inline]
    pub fn at(&self, load: f32) -> f32 {
        self.intrinsic + self.per_load * load
    }

    fn mean(lines: impl Iterator<Item = Self> + Clone) -> Self {
        let count = lines.clone().count().max(1) as f32;
        lines.fold(Self::default(), |sum, line| Self {
            intrinsic: sum.intrinsic + line.intrinsic / count,
            per_load: sum.per_load + line.per_load / count,
            per_slew: sum.per_slew + line.per_slew / count,
        })
    }
}

impl Input {
    #[inline]
    pub fn mean_load(&self) -> f32 {
        0.5 * (self.load[RISE] + self.load[FALL])
    }
}

impl Model {
    /// Its cost and sizes are for the catalog to fill in.
    pub fn new(master: &Master, cell: &LibCell, area: f32, conditions: Conditions) -> Self {
        let has_arcs = |pin| cell.arcs.iter().any(|arc| arc.from == pin && carries_paths(arc.kind));
        let mut pins = Vec::from_iter(master.pins.ids().filter(|&pin| !master.pins[pin].usage.is_supply()));
        pins.sort_by_cached_key(|&pin| (!has_arcs(pin), &master.pins[pin].name));
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            pins.into_iter().partition(|&pin| cell.pins[pin].direction != Direction::Output);
        let timed = &inputs[..inputs.iter().take_while(|&&pin| has_arcs(pin)).count().min(MAX_TIMED_INPUTS)];
        let is_gate = cell.is_combinational() && timed.len() == inputs.len();
        let pairs = (0..timed.len()).flat_map(|high| (0..high).map(move |low| [low, high]));
        let output = |&pin| Output::new(cell, pin, timed, is_gate && timed.len() <= MAX_VARIABLES, conditions);
        Self {
            area,
            cost: area,
            inputs: inputs.iter().map(|&pin| Input::new(cell, pin, conditions)).collect(),
            timed_inputs: timed.len(),
            outputs: outputs.iter().map(output).collect(),
            symmetric: pairs.filter(|&[a, b]| is_gate && cell.are_symmetric(timed[a], timed[b])).collect(),
            sizes: Vec::new(),
        }
    }

    /// For a buffer or an inverter, whether it inverts.
    pub fn repeats(&self) -> Option<bool> {
        let ([output], [_]) = (&self.outputs[..], &self.inputs[..]) else { return None };
        [false, true]
            .into_iter()
            .find(|&inverts| output.function == Some(if inverts { !Truth::variable(0) } else { Truth::variable(0) }))
    }
}

impl Input {
    fn new(cell: &LibCell, pin: MasterPinId, conditions: Conditions) -> Self {
        let (own, slew) = (&cell.pins[pin], conditions.typical_slew);
        let setups = cell.checks.iter().filter(|check| check.data == pin && check.kind == CheckKind::Setup);
        let slopes = setups.flat_map(|check| check.margin.iter().flatten()).map(|it| it.with_slopes(0.0, slew).1[1]);
        Self {
            pin,
            load: own.capacitance.map(|load| load.0),
            fanout: own.fanout_load.unwrap_or(1.0),
            max_slew: conditions.headroom * own.max_slew.map_or(f32::INFINITY, |it| it.0).min(conditions.limits.slew),
            setup_per_slew: (slopes.clone().sum::<f32>() / slopes.count().max(1) as f32).max(0.0),
        }
    }
}

impl Output {
    fn new(cell: &LibCell, pin: MasterPinId, inputs: &[MasterPinId], is_gate: bool, conditions: Conditions) -> Self {
        let (mut transitions, mut lines) = (Vec::new(), Vec::new());
        for (input, &from) in inputs.iter().enumerate() {
            for [edge_in, edge_out] in [[RISE, RISE], [RISE, FALL], [FALL, RISE], [FALL, FALL]] {
                let arcs = cell.arcs.iter().filter(|arc| (arc.from, arc.to) == (from, pin) && carries_paths(arc.kind));
                let arcs = arcs.filter(|arc| arc.kind.causes(edge_in, edge_out));
                let tables = Vec::from_iter(arcs.filter_map(|arc| arc.edges[edge_out].as_ref()));
                let Some(highest) = tables.first().and_then(|it| it.delay.axes()[1].last()) else { continue };
                let table = TransitionTable::envelope(&tables);
                lines.push((input, fit(&table, conditions.typical_slew, highest.max(1.0))));
                transitions.push(Transition { input, edge_in, edge_out, table });
            }
        }
        let delay = |input| Line::mean(lines.iter().filter(|line| line.0 == input).map(|line| line.1[DELAY]));
        let variable =
            |read| inputs.iter().position(|&pin| Variable::Pin(pin) == read).map_or(0, |it| Truth::variable(it).0);
        let own = &cell.pins[pin];
        let Limits { slew, load, fanout } = conditions.limits.and(Limits {
            slew: own.max_slew.map_or(f32::INFINITY, |it| it.0),
            load: own.max_load.map_or(f32::INFINITY, |it| it.0),
            fanout: own.max_fanout.unwrap_or(f32::INFINITY),
        });
        Self {
            pin,
            limits: Limits { slew: conditions.headroom * slew, load: conditions.headroom * load, fanout },
            function: own.function.as_ref().filter(|_| is_gate).map(|function| Truth(function.evaluate(variable))),
            delays: (0..inputs.len()).map(delay).collect(),
            slew: Line::mean(lines.iter().map(|line| line.1[SLEW])),
            transitions,
        }
    }
}

/// Paths end at resets and at the data pins of latches.
fn carries_paths(kind: ArcKind) -> bool {
    matches!(kind, ArcKind::Logic(_) | ArcKind::Trigger(_) | ArcKind::Enable(_))
}

/// The lines of the delay and of the slew.
fn fit(table: &TransitionTable, slew: f32, highest_load: f32) -> [Line; 2] {
    let loads = FITTED_LOADS.map(|share| share * highest_load);
    let [light, heavy] = loads.map(|load| table.read(slew, load));
    [DELAY, SLEW].map(|figure| {
        let per_load = (heavy.value[figure] - light.value[figure]) / (loads[1] - loads[0]);
        let per_slew = 0.5 * (light.per_slew[figure] + heavy.per_slew[figure]);
        Line { intrinsic: light.value[figure] - per_load * loads[0], per_load, per_slew }
    })
}
