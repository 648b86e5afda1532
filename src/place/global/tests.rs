//! Whole placements of made-up designs.

use super::*;
use crate::design::floorplan::{Region, RegionKind};
use crate::design::testing::{Builder, SITE};
use crate::design::{CellId, Direction, Location, Orient, Point, Rect};

fn params() -> Params {
    Params { density: None, effort: 3, incremental: false, seed: 1, schedule: Default::default() }
}

fn placed(mut design: Design, params: &Params) -> (Design, Outcome) {
    let centre = design.core().centre();
    design
        .placement
        .cells
        .iter_mut()
        .filter(|s| !s.status.is_fixed())
        .for_each(|s| *s = Location::placed(centre, Orient::N));
    let outcome = place(&mut design, params, &mut PlacerHooks::default(), &|_| {}).unwrap();
    (design, outcome)
}

/// Square cells joined as a mesh, whose corners are tied to the die's.
fn mesh_of_cells(side: i32) -> Design {
    let mut builder = Builder::new(side, 10 * side);
    let cells: Vec<CellId> = (0..side * side).map(|_| builder.cell(10)).collect();
    let cell = |x: i32, y: i32| cells[(y * side + x) as usize];
    for (a, b) in (0..side).flat_map(|a| (1..side).map(move |b| (a, b))) {
        builder.net([builder.pin(cell(b - 1, a), "Y"), builder.pin(cell(b, a), "A")]);
        builder.net([builder.pin(cell(a, b - 1), "C"), builder.pin(cell(a, b), "B")]);
    }
    for (x, y, pin) in [(0, 0, "A"), (1, 0, "B"), (0, 1, "A"), (1, 1, "Y")] {
        let port = builder.port(Direction::Input, Some(Point::new(x * side * SITE.y, y * side * SITE.y)));
        builder.net([port, builder.pin(cell(x * (side - 1), y * (side - 1)), pin)]);
    }
    builder.finish()
}

#[test]
fn a_mesh_of_cells_comes_out_near_its_optimum() {
    const SIDE: i32 = 24;
    let (design, outcome) = placed(mesh_of_cells(SIDE), &params());
    let optimum = design.tech.microns(2 * SIDE * (SIDE - 1) * SITE.y);
    let ratio = outcome.history.last().unwrap().0 / optimum;
    assert!(outcome.converged && ratio < 1.25, "{ratio} of the optimum, at overflow {}", outcome.overflow);
}

#[test]
fn a_netlist_without_fixed_pins_spreads() {
    for count in [3, 40, 600, 4000] {
        let mut builder = Builder::new(50, 500);
        builder.logic(count, count, 9);
        let (_, outcome) = placed(builder.finish(), &params());
        assert!(outcome.converged, "{count} cells end at overflow {}", outcome.overflow);
    }
}

#[test]
fn cells_leave_a_macro_that_they_start_on() {
    let mut builder = Builder::new(40, 400);
    let block = builder.block((80, 8), (240, 24));
    let cells = builder.logic(1500, 40, 5);
    let (design, outcome) = placed(builder.finish(), &params());
    let inside = design.outline(block).grown(-2 * SITE.y);
    assert!(outcome.converged);
    assert_eq!(cells.iter().filter(|&&cell| design.outline(cell).overlaps(inside)).count(), 0);
}

#[test]
fn members_gather_in_their_fence_and_others_outside() {
    let mut builder = Builder::new(30, 300);
    let cells = builder.logic(1200, 30, 6);
    let mut design = builder.finish();
    let fence = Rect::new(0, 0, 150 * SITE.x, 20 * SITE.y);
    let region =
        design.floorplan.regions.push(Region { name: "f".into(), rects: vec![fence], kind: RegionKind::Fence });
    cells.iter().step_by(3).for_each(|&cell| design.netlist.cells[cell].region = Some(region));
    let (design, _) = placed(design, &params());
    for cell in cells {
        let outline = design.outline(cell);
        match design.netlist.cells[cell].region {
            Some(_) => assert!(fence.grown(SITE.x).contains(outline)),
            None => assert!(!fence.grown(-3 * SITE.y).overlaps(outline)),
        }
    }
}

#[test]
fn a_good_placement_only_settles() {
    let mut builder = Builder::new(40, 400);
    let cells = builder.logic(1500, 40, 8);
    let (mut before, fresh) = placed(builder.finish(), &params());
    crate::place::legalize::legalize(&mut before).unwrap();
    let mut after = before.clone();
    let outcome =
        place(&mut after, &Params { incremental: true, ..params() }, &mut PlacerHooks::default(), &|_| {}).unwrap();
    let moves = cells.iter().map(|&cell| before.outline(cell).centre().distance(after.outline(cell).centre()));
    assert!(outcome.converged && 3 * outcome.history.len() < fresh.history.len());
    let mean_rows = moves.sum::<i64>() as f64 / f64::from(SITE.y) / cells.len() as f64;
    assert!(mean_rows < 2.0 && after.hpwl() < before.hpwl(), "{mean_rows} rows");
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let on = |threads| {
        let mut builder = Builder::new(60, 600);
        builder.logic(6000, 60, 7);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| placed(builder.finish(), &Params { effort: 1, ..params() }).0.placement)
    };
    assert!(on(1) == on(3));
}

/// A force that wrecks the placement once, late in the run.
struct Shock {
    strikes_now: bool,
    has_struck: bool,
}

impl Force for Shock {
    fn update(&mut self, input: ForceInput) {
        self.strikes_now = !self.has_struck && input.state.overflow < 1.5 * input.state.goal;
        self.has_struck |= self.strikes_now;
    }

    fn add_gradient(&self, _: &nodes::Nodes, _: usize, _: &[Xy], gradient: &mut [Xy]) {
        if self.strikes_now {
            gradient.fill([f32::NAN; 2]);
        }
    }
}

#[test]
fn a_divergence_is_undone() {
    let (calm, _) = placed(mesh_of_cells(24), &params());
    let (mut design, shock) = (calm.clone(), Shock { strikes_now: false, has_struck: false });
    let mut hooks = PlacerHooks { force: Some(Box::new(shock)), ..PlacerHooks::default() };
    let outcome = place(&mut design, &params(), &mut hooks, &|_| {}).unwrap();
    assert!(outcome.converged && outcome.recoveries == 1, "{} recoveries", outcome.recoveries);
    assert!(design.hpwl() / calm.hpwl() < 1.1);
}

#[test]
fn a_higher_target_overflow_ends_sooner() {
    let [tight, loose] = [0.1, 0.25].map(|target_overflow| {
        let schedule = ScheduleParams { target_overflow, ..ScheduleParams::default() };
        placed(mesh_of_cells(10), &Params { schedule, ..params() }).1
    });
    assert!(tight.overflow <= 0.1 && loose.converged && loose.history.len() < tight.history.len());
}
