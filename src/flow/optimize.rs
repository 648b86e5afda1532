//! Netlist optimization: when the optimizer runs and for how long, and how its changes become legal.

use super::timing::{Timing, nanoseconds};
use crate::design::liberty::LATE;
use crate::design::{CellId, Design, Status};
use crate::opt::{self, Optimizer, Rounds, Techniques, knob};
use crate::options::{Move, Options};
use crate::place::legalize;
use crate::report::schema::{NetlistFigures, OptimizeReport};
use crate::session::context::Context;
use crate::timing::{Timer, total_negative_slack};
use crate::{Error, Result};

/// An optimization under way.
pub struct Optimization {
    optimizer: Optimizer,
    /// From the first time that the design had positions.
    before: Option<NetlistFigures>,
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
            remap: may(Move::Remap),
        };
        let (period_worth, density) = (options.optimize.period_worth as f32, options.place.density());
        let params = opt::Params { techniques, period_worth, density, seed: context.seed };
        let optimizer = context.stage("optimizer", |_| Optimizer::new(design, timing.timer(design), params));
        Self { optimizer, before: None }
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

    /// One turn within global placement, whose cells overlap anyway.
    pub fn before_legalization(&mut self, design: &mut Design, timing: &mut Timing, turn: usize, context: &Context) {
        context.stage("optimize", |_| {
            let timer = timing.timer(design);
            if turn == 0 {
                // The slacks of a netlist without buffers say little, and so do offsets made from them.
                self.calibrate(design, timer);
                self.optimizer.run(Rounds { count: 3, restructure_every: 1, temperature: [1.0; 2] });
                self.optimizer.export(design);
            }
            self.calibrate(design, timer);
            let temperature = if turn == 0 { [1.0, 0.4] } else { [0.4, 0.1] };
            self.optimizer.run(Rounds { count: knob("ROUNDS", 20.0) as usize, restructure_every: knob("EVERY", 4.0) as usize, temperature });
            self.optimizer.export(design);
        });
    }

    /// Goes on with a legal placement, and ends with the best legal result that it has seen.
    pub fn finish(mut self, design: &mut Design, timing: &mut Timing, context: &Context) -> Result<OptimizeReport> {
        let timer = timing.timer(design);
        context.stage("optimize", |_| {
            self.calibrate(design, timer);
            let mut best = (self.optimizer.objective(), design.checkpoint(), design.placement.cells.clone(), figures(design, timer));
            for turn in 0..knob("LEGAL", 3.0) as usize {
                let every = if turn == 0 { knob("LEVERY", 0.0) as usize } else { 0 };
                self.optimizer.run(Rounds { count: knob("LROUNDS", 8.0) as usize, restructure_every: every, temperature: [0.0; 2] });
                let misplaced: Vec<CellId> = self.optimizer.export(design);
                if legalize::insert(design, &misplaced).is_err() {
                    break;
                }
                self.calibrate(design, timer);
                if self.optimizer.objective() < best.0 {
                    best = (self.optimizer.objective(), design.checkpoint(), design.placement.cells.clone(), figures(design, timer));
                }
            }
            let (_, checkpoint, locations, after) = best;
            design.rollback(checkpoint);
            design.placement.cells.iter_mut().zip(locations.iter()).for_each(|(now, &then)| *now = then);
            design.carry_blockages();
            Ok(OptimizeReport { before: self.before.unwrap_or_default(), after })
        })
    }
}

fn figures(design: &Design, timer: &Timer) -> NetlistFigures {
    let cells = || design.movable_cells().filter(|&cell| design.master(cell).class.sits_in_rows());
    let area = cells().map(|cell| design.master(cell).area()).sum::<i64>() as f64 * design.tech.microns(1).0.powi(2);
    let is_repeater = |&cell: &CellId| {
        let model = timer.inputs().liberty().cell(design.netlist.cells[cell].master);
        design.netlist.pins_of_cell(cell).len() == 2 && model.is_some_and(|it| it.storage.is_empty() && !it.arcs.is_empty())
    };
    NetlistFigures {
        worst_slack_ns: timer.worst_endpoint(LATE).map(|endpoint| nanoseconds(endpoint.slack)),
        total_negative_slack_ns: nanoseconds(total_negative_slack(&timer.endpoints(LATE))),
        area_um2: (area * 1e3).round() / 1e3,
        repeaters: cells().filter(is_repeater).count(),
        limit_violations: timer.violations(design).len(),
    }
}
