//! Repair of setup and the limits on the wires of the routes.
//!
//! The optimizer's multipliers price four kinds of step: new routes for the critical nets, buffers that the router
//! chooses with those routes, other sizes of gates, and restructuring. Each is timed on the routes that it leads to, and
//! the best state is kept.

use super::{Routed, buffers};
use crate::design::{Design, IdVec, NetId};
use crate::flow::optimize::{self, Optimization, Snapshot};
use crate::flow::timing::Timing;
use crate::opt::{Editor, Optimizer, insert_planned_buffers};
use crate::options::{Move, Options};
use crate::place::legalize;
use crate::progress::Progress;
use crate::report::schema::OptimizeReport;
use crate::route::engine::Route;
use crate::route::{Routing, repeater};
use crate::session::context::Context;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Reroute,
    Buffer,
    Size,
    Restructure,
}

/// Routes come first, since they cost no area, and restructuring last, since it disturbs the most routes.
const STEPS: [Step; 8] =
    [Step::Reroute, Step::Buffer, Step::Size, Step::Size, Step::Size, Step::Restructure, Step::Size, Step::Size];

/// Ends as soon as setup and the limits are met.
pub fn repair(
    design: &mut Design,
    timing: &mut Timing,
    routed: &mut Routed,
    optimization: &mut Optimization,
    options: &Options,
    context: &Context,
) -> OptimizeReport {
    let may_buffer = [Move::Buffer, Move::RouteBuffer].iter().all(|it| !options.optimize.skip_moves.contains(it));
    let (best, has_room) = context.stage("repair", |progress| {
        optimization.begin_legal(design, timing.timer(design));
        let optimizer = optimization.optimizer();
        let mut repair = Repair { design, timing, routing: &mut routed.routing, optimizer, progress };
        let (mut best, mut fits) = (repair.state(), true);
        for step in STEPS.into_iter().filter(|&step| may_buffer || step != Step::Buffer) {
            fits = repair.take(step);
            if fits && repair.optimizer.objective() < best.0.objective {
                best = repair.state();
            } else if step == Step::Buffer && !best.0.is_current(repair.design) {
                repair.restore(&best);
                repair.retime(true);
            }
            if !fits || best.0.is_closed() {
                break;
            }
        }
        let has_room = fits && !repair.optimizer.lacks_room();
        repair.restore(&best);
        (best.0, has_room)
    });
    routed.measure(design);
    optimization.end(best, has_room, context)
}

struct Repair<'a> {
    design: &'a mut Design,
    timing: &'a mut Timing,
    routing: &'a mut Routing,
    optimizer: &'a mut Optimizer,
    progress: Progress<'a>,
}

impl Repair<'_> {
    /// Returns whether the cells have found room.
    fn take(&mut self, step: Step) -> bool {
        if matches!(step, Step::Size | Step::Restructure) {
            self.optimizer.run(if step == Step::Size { optimize::SIZING } else { optimize::RESUMING });
            let misplaced = self.optimizer.export(self.design);
            if legalize::insert(self.design, &misplaced).is_err() {
                return false;
            }
        }
        self.routing.add_missing_nets(self.design);
        self.routing.reprice(self.optimizer.wire_prices(self.design));
        let has_edits = step == Step::Buffer && self.insert_buffers() > 0;
        self.routing.follow(self.design, self.progress);
        self.retime(has_edits);
        true
    }

    /// `has_edits` says that the netlist has changed otherwise than by the optimizer.
    fn retime(&mut self, has_edits: bool) {
        self.timing.use_routes(self.design, self.routing);
        let timer = self.timing.timer(self.design);
        if has_edits {
            self.optimizer.follow_edits(self.design, timer);
        }
        self.optimizer.calibrate(self.design, timer);
    }

    /// Returns how many.
    fn insert_buffers(&mut self) -> usize {
        let inputs = &self.timing.inputs;
        let Some(buffer) = repeater::choose(inputs.liberty(), &self.design.tech, inputs.wire()) else { return 0 };
        let exemptions = buffers::exemptions(self.design, Some(inputs));
        self.routing.plan_buffers(self.design, &buffer, |net| exemptions[net].is_none(), self.progress);
        insert_planned_buffers(&mut Editor::new(self.design, None), self.routing, buffer.pins())
    }

    fn state(&mut self) -> (Snapshot, IdVec<NetId, Route>) {
        (Snapshot::of(self.design, self.timing.timer(self.design), self.optimizer), self.routing.routes().clone())
    }

    fn restore(&mut self, (snapshot, routes): &(Snapshot, IdVec<NetId, Route>)) {
        snapshot.restore(self.design);
        self.routing.add_missing_nets(self.design);
        self.routing.restore(self.design, routes);
    }
}
