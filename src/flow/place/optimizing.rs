//! Optimization within global placement: the netlist changes while the cells can still make room for it.

use super::global::{self, LoosePorts, Pass, Spread};
use super::job::Job;
use crate::Result;
use crate::design::activity::Activity;
use crate::design::units::Watts;
use crate::design::{CellId, Design, Id, IdVec, NetId};
use crate::flow::optimize::Optimization;
use crate::flow::power;
use crate::flow::timing::Timing;
use crate::opt::PlacementHook;
use crate::session::context::Context;

/// Optimizes the netlist and lets the cells settle, a few times in turn.
pub fn optimize(
    design: &mut Design,
    job: &Job,
    loose: &LoosePorts,
    optimization: &mut Optimization,
    timing: &mut Timing,
    spread: &mut Spread,
    context: &Context,
) -> Result<()> {
    for turn in 0.. {
        let is_last = optimization.restructure(design, timing, turn, context);
        let (power, pass) = (Power::carry(design, job), Pass { is_first: false, is_last });
        let mut hook = PlacementHook::new(optimization.optimizer());
        let later = global::place(design, &power.job(job), loose, pass, Some(&mut hook), context)?;
        let earlier = std::mem::replace(spread, later).report;
        spread.report.history.iter_mut().for_each(|point| point.0 += earlier.iterations);
        spread.report.history.splice(0..0, earlier.history);
        spread.report.iterations += earlier.iterations;
        spread.report.recoveries += earlier.recoveries;
        if is_last {
            break;
        }
    }
    Ok(())
}

/// The power figures that steer placement, for a netlist that has grown since they were worked out.
pub struct Power {
    watts: Option<IdVec<CellId, Watts>>,
    activity: Option<IdVec<NetId, Activity>>,
}

impl Power {
    /// A new net takes the activity of an input of its driver.
    pub fn carry(design: &Design, job: &Job) -> Self {
        let netlist = &design.netlist;
        let watts = job.watts.map(|given| power::carried(design, given));
        let activity = job.activity.map(|given| {
            let mut all = given.clone();
            for net in netlist.nets.ids().skip(given.len()) {
                let driver = design.driver(net).and_then(|pin| netlist.pins[pin].terminal.cell());
                let mut inputs = driver.into_iter().flat_map(|cell| netlist.pins_of_cell(cell));
                let known = inputs.find_map(|&pin| all.get(netlist.pins[pin].net.index()).copied());
                all.push(known.unwrap_or_default());
            }
            all
        });
        Self { watts, activity }
    }

    pub fn job<'a>(&'a self, job: &Job<'a>) -> Job<'a> {
        Job { watts: self.watts.as_ref(), activity: self.activity.as_ref(), ..*job }
    }
}
