//! Netlist optimization: when the optimizer runs and for how long, and how its changes become legal.

use super::timing::{Timing, nanoseconds};
use crate::design::journal::Checkpoint;
use crate::design::liberty::LATE;
use crate::design::{CellId, Design, IdVec, Location, Status};
use crate::opt::{self, Optimizer, Rounds, Techniques};
use crate::options::{Move, Options};
use crate::place::legalize;
use crate::report::schema::{NetlistFigures, OptimizeReport, Report};
use crate::session::context::Context;
use crate::timing::{Params, Timer, total_negative_slack};
use crate::{Error, Result, Warning};

/// The netlist is restructured so many times, and between those the cells settle.
const TURNS: usize = 2;
/// The rounds of one such turn, and how many of them go to one rebuffering.
const ROUNDS: usize = 20;
const RESTRUCTURE_EVERY: usize = 4;
/// The temperature falls from 1 by this factor in each turn.
const COOLING: f32 = 0.35;
/// On legal rows there are so many turns of sizing.
const LEGAL_TURNS: usize = 3;
pub const SIZING: Rounds = Rounds { count: 8, restructure_every: 0, temperature: [0.0; 2] };
/// They end early once timing is met, and one mends no limit and changes the objective by less than this share.
const LEAST_GAIN: f64 = 0.002;
/// The updates of the multipliers before the first move on a given netlist.
const WARM_UP: usize = 5;
/// Once clock trees or routes have changed the slacks, one turn restructures again, at a low temperature.
pub const RESUMING: Rounds = Rounds { count: 12, restructure_every: RESTRUCTURE_EVERY, temperature: [0.1, 0.0] };

/// An optimization under way.
pub struct Optimization {
    optimizer: Optimizer,
    /// From the first time that the design had positions.
    before: Option<NetlistFigures>,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    /// It has made so many of its [`TURNS`].
    Turns(usize),
    /// It has ended once, and other stages may have changed the design since.
    Finished,
}

pub fn require_constraints(timing: Option<&Timing>) -> Result<()> {
    match timing {
        None => Err(Error::new("optimization needs a timing library", "give the Liberty files with --lib")),
        Some(timing) if !timing.inputs.constraints.set_times() => {
            let cause = "optimization needs a clock or a delay limit, or it would make every path as slow as it can";
            Err(Error::new(cause, "give the constraints with --sdc"))
        }
        Some(_) => Ok(()),
    }
}

pub fn require_placement(design: &Design) -> Result<()> {
    let unplaced = design.netlist.live_cells().find(|&cell| design.placement.cells[cell].status == Status::Unplaced);
    unplaced.map_or(Ok(()), |cell| {
        let cause = format!("the cell `{}` is not placed", &design.netlist.cell_names[cell]);
        Err(Error::new(cause, "place and optimize together, with `rankplace place --optimize on`"))
    })
}

impl Optimization {
    pub fn new(design: &Design, timing: &mut Timing, options: &Options, context: &Context) -> Self {
        let may = |kind| !options.optimize.skip_moves.contains(&kind);
        let techniques = Techniques {
            buffer: may(Move::Buffer),
            size: may(Move::Size),
            swap_pins: may(Move::SwapPins),
            clone: may(Move::Clone),
            remap: may(Move::Remap),
        };
        let (period_worth, density) = (options.optimize.period_worth as f32, options.place.density());
        let params = opt::Params { techniques, period_worth, density, seed: context.seed };
        let optimizer = context.stage("optimizer", |_| Optimizer::new(design, timing.timer(design), params));
        Self { optimizer, before: None, progress: Progress::Turns(0) }
    }

    /// One for the repair on the routes, which goes on from any that has ended.
    pub fn for_repair(
        earlier: Option<Self>,
        design: &Design,
        timing: &mut Timing,
        options: &Options,
        context: &Context,
    ) -> Self {
        Self { progress: Progress::Finished, ..Self::resume(earlier, design, timing, options, context) }
    }

    /// The optimization to go on with: that which placement began, a successor to one that has ended, or a new one.
    pub fn resume(
        earlier: Option<Self>,
        design: &Design,
        timing: &mut Timing,
        options: &Options,
        context: &Context,
    ) -> Self {
        match earlier {
            None => Self::new(design, timing, options, context),
            Some(earlier) if earlier.progress != Progress::Finished => earlier,
            Some(Self { optimizer: earlier, before, progress }) => {
                let Self { mut optimizer, .. } = Self::new(design, timing, options, context);
                optimizer.inherit(&earlier);
                Self { optimizer, before, progress }
            }
        }
    }

    pub fn optimizer(&mut self) -> &mut Optimizer {
        &mut self.optimizer
    }

    pub fn strip_buffers(&mut self, design: &mut Design) {
        self.optimizer.strip_buffers(design);
    }

    fn calibrate(&mut self, design: &Design, timer: &mut Timer) {
        self.optimizer.calibrate(design, timer);
        self.before.get_or_insert_with(|| figures(design, timer));
    }

    /// One turn within global placement, whose cells overlap anyway. Returns whether it was the last: once timing is
    /// met and steady, little will change, and legal rows have room for that.
    pub fn restructure(&mut self, design: &mut Design, timing: &mut Timing, turn: usize, context: &Context) -> bool {
        let is_steady = context.stage("optimize", |_| {
            let timer = timing.timer(design);
            if turn == 0 {
                // The slacks of a netlist without buffers say little, and so do offsets made from them.
                self.calibrate(design, timer);
                self.optimizer.run(Rounds { count: 3, restructure_every: 1, temperature: [1.0; 2] });
                self.optimizer.export(design);
            }
            self.calibrate(design, timer);
            let is_steady = self.optimizer.run(restructuring(turn));
            self.optimizer.export(design);
            is_steady
        });
        self.progress = Progress::Turns(turn + 1);
        turn + 1 == TURNS || is_steady
    }

    /// The turns that are still to be made on legal rows.
    fn legal_turns(&self) -> impl Iterator<Item = Rounds> + use<> {
        let restructuring = match self.progress {
            Progress::Turns(made) => Vec::from_iter((made..TURNS).map(restructuring)),
            Progress::Finished => vec![RESUMING],
        };
        restructuring.into_iter().chain(std::iter::repeat_n(SIZING, LEGAL_TURNS))
    }

    /// Takes the slacks of a legal placement.
    pub fn begin_legal(&mut self, design: &Design, timer: &mut Timer) {
        self.calibrate(design, timer);
        if matches!(self.progress, Progress::Turns(0) | Progress::Finished) {
            self.optimizer.warm_up(WARM_UP);
        }
    }

    /// Goes on with a legal placement, and ends with the best legal result that it has seen.
    pub fn finish(&mut self, design: &mut Design, timing: &mut Timing, context: &Context) -> OptimizeReport {
        let (best, fits) = context.stage("optimize", |_| {
            let timer = timing.timer(design);
            self.begin_legal(design, timer);
            let (mut best, mut fits) = (Snapshot::of(design, timer, &self.optimizer), true);
            for rounds in self.legal_turns() {
                self.optimizer.run(rounds);
                let misplaced = self.optimizer.export(design);
                if legalize::insert(design, &misplaced).is_err() {
                    fits = false;
                    best.restore(design);
                    self.optimizer.retreat(design, timer);
                    continue;
                }
                self.calibrate(design, timer);
                let gain = 1.0 - self.optimizer.objective() / best.objective;
                let violations = best.figures.limit_violations;
                if gain > 0.0 {
                    best = Snapshot::of(design, timer, &self.optimizer);
                }
                if gain.abs() < LEAST_GAIN
                    && best.meets_timing()
                    && [0, violations].contains(&best.figures.limit_violations)
                {
                    break;
                }
            }
            best.restore(design);
            (best, fits)
        });
        self.end(best, fits && !self.optimizer.lacks_room(), context)
    }

    /// The design must be as in `best`.
    pub fn end(&mut self, best: Snapshot, has_room: bool, context: &Context) -> OptimizeReport {
        context.warn((!has_room).then(no_room));
        self.progress = Progress::Finished;
        OptimizeReport { before: self.before.clone().unwrap_or_default(), after: best.figures }
    }
}

/// Whether setup and the limits are met with the wires that the timer has now.
pub fn is_closed(design: &Design, timer: &mut Timer) -> bool {
    timer.analyze(design, Params::SIGN_OFF);
    timer.worst_endpoint(LATE).is_none_or(|worst| worst.slack.0 >= 0.0) && timer.violations(design).is_empty()
}

fn no_room() -> Warning {
    Warning::new(
        "the core has no room for more or larger cells, so optimization made only the changes that fit; a larger core \
         or a higher --density gives it more",
    )
}

fn restructuring(turn: usize) -> Rounds {
    let temperature = [turn, turn + 1].map(|turn| COOLING.powi(turn as i32));
    Rounds { count: ROUNDS, restructure_every: RESTRUCTURE_EVERY, temperature }
}

/// A legal state of the design that it can go back to.
pub struct Snapshot {
    pub objective: f64,
    checkpoint: Checkpoint,
    /// Legalization moves cells without the journal.
    locations: IdVec<CellId, Location>,
    figures: NetlistFigures,
}

impl Snapshot {
    pub fn of(design: &Design, timer: &Timer, optimizer: &Optimizer) -> Self {
        let (checkpoint, locations) = (design.checkpoint(), design.placement.cells.clone());
        Self { objective: optimizer.objective(), checkpoint, locations, figures: figures(design, timer) }
    }

    fn meets_timing(&self) -> bool {
        self.figures.worst_slack_ns.is_none_or(|slack| slack >= 0.0)
    }

    /// Whether the netlist has not been edited since.
    pub fn is_current(&self, design: &Design) -> bool {
        design.checkpoint() == self.checkpoint
    }

    pub fn is_closed(&self) -> bool {
        self.meets_timing() && self.figures.limit_violations == 0
    }

    pub fn restore(&self, design: &mut Design) {
        design.rollback(self.checkpoint);
        design.placement.cells.iter_mut().zip(self.locations.iter()).for_each(|(now, &then)| *now = then);
        design.carry_blockages();
    }
}

/// Enters the timing and the area that a stage has left, once the run has optimized.
pub fn note_stage(stage: &str, design: &Design, timer: &mut Timer, report: &mut Report) {
    if report.optimization.is_some() {
        timer.update(design);
        report.enter_stage(stage, figures(design, timer));
    }
}

fn figures(design: &Design, timer: &Timer) -> NetlistFigures {
    let cells = || design.movable_cells().filter(|&cell| design.master(cell).class.sits_in_rows());
    let area = cells().map(|cell| design.master(cell).area()).sum::<i64>() as f64 * design.tech.microns(1).0.powi(2);
    let is_repeater = |&cell: &CellId| {
        let model = timer.inputs().liberty().cell(design.netlist.cells[cell].master);
        design.netlist.pins_of_cell(cell).len() == 2
            && model.is_some_and(|it| it.storage.is_empty() && !it.arcs.is_empty())
    };
    NetlistFigures {
        worst_slack_ns: timer.worst_endpoint(LATE).map(|endpoint| nanoseconds(endpoint.slack)),
        total_negative_slack_ns: nanoseconds(total_negative_slack(&timer.endpoints(LATE))),
        area_um2: (area * 1e3).round() / 1e3,
        repeaters: cells().filter(is_repeater).count(),
        limit_violations: timer.violations(design).len(),
    }
}
