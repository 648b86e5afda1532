//! Legalization of made-up floorplans, judged by the checker.

use fastrand::Rng;

use super::*;
use crate::check;
use crate::design::floorplan::RegionKind;
use crate::design::floorplan::{Blockage, BlockageKind, Metal, MetalOwner, Region};
use crate::design::netlist::Cell;
use crate::design::technology::{Class, EdgeSpacing, MasterPin, Usage};
use crate::design::testing::{Builder, SITE};
use crate::design::{Dbu, Point, Rect};
use crate::design::{Id, LayerId, Master, MasterId, Orient, Shape};

#[track_caller]
pub fn assert_legal(design: &Design) {
    let faults = check::placement(design, None, &check::Untouched::NOTHING);
    assert!(faults.is_empty(), "{} faults: {}", faults.len(), faults[0].describe(design));
}

/// Throws the movable cells at random into an area.
pub fn scatter(design: &mut Design, area: Rect, random: &mut Rng) {
    for location in design.placement.cells.iter_mut().filter(|location| !location.status.is_fixed()) {
        let at = Point::new(random.i32(area.lo.x..=area.hi.x), random.i32(area.lo.y..=area.hi.y));
        *location = Location::placed(at, Orient::N);
    }
}

/// A scattered design of 24 rows by 240 sites, with a random choice of all that makes placement hard.
pub fn awkward_design(seed: u64) -> Design {
    let mut random = Rng::with_seed(seed);
    let mut builder = Builder::new(24, 240);
    let cells = builder.logic(random.usize(1..400), 30, seed);
    for _ in 0..random.usize(..4) {
        builder.block((random.i32(100..210), random.i32(0..20)), (random.i32(5..30), random.i32(1..5)));
    }
    let tap = builder.master(Class::WellTap, 2, 1);
    for row in (0..24).step_by(2).filter(|_| seed.is_multiple_of(2)) {
        builder.instance(tap, Location { at: on_grid(85, row), orient: Orient::N, status: Status::Fixed });
    }
    for _ in 0..random.usize(..12) {
        let master = builder.master(Class::Core, random.i32(2..9), random.i32(2..4));
        builder.instance(master, Location::default());
    }
    let loose = builder.master(Class::Block, 20, 3);
    for _ in 0..random.usize(..3) {
        let block = builder.instance(loose, Location::default());
        builder.design.floorplan.halos.insert(block, [300; 4]);
    }
    let mut design = builder.finish();
    design.tech.masters.iter_mut().for_each(add_rails);

    if random.bool() {
        let kind = if random.bool() { RegionKind::Fence } else { RegionKind::Inclusive };
        let rects = vec![Rect::between(on_grid(0, 0), on_grid(70, 12) + Point::new(70, 0))];
        let region = design.floorplan.regions.push(Region { name: "corner".into(), rects, kind });
        cells.iter().step_by(9).for_each(|&cell| design.netlist.cells[cell].region = Some(region));
    }
    if random.bool() {
        let rect = Rect::between(on_grid(10, 15), on_grid(40, 19)).grown(50);
        design.floorplan.blockages.push(Blockage { rect, kind: BlockageKind::Hard });
    }
    if random.bool() {
        design.floorplan.padding.all = [random.i32(0..2), random.i32(0..2)];
    }
    if random.bool() {
        design.tech.masters[MasterId::new(0)].size.x = 2 * SITE.x;
    }
    let master = design.netlist.cells[cells[0]].master;
    if random.bool() {
        design.tech.masters[master].edge_types[0].push("hot".into());
        let types = ["hot", if random.bool() { "hot" } else { "DEFAULT" }].map(String::from);
        design.tech.edge_spacings.push(EdgeSpacing { types, spacing: 500, exact: false, except_abutted: false });
    }
    if random.bool() {
        design.tech.masters[master].pins.iter_mut().take(4).for_each(|pin| pin.shapes[0].layer = LayerId::new(1));
        let strap =
            |site| Shape { layer: LayerId::new(2), rect: Rect::between(on_grid(site, 0), on_grid(site + 3, 24)) };
        let owner = MetalOwner::SpecialWire(Usage::Power);
        design.floorplan.metal.extend([30, 120, 180].map(|site| Metal { shape: strap(site), owner }));
    }
    let area = design.core().grown(if random.bool() { 5 * SITE.y } else { -10 * SITE.y });
    scatter(&mut design, area, &mut random);
    design
}

fn on_grid(site: Dbu, row: Dbu) -> Point {
    Point::new(site * SITE.x, row * SITE.y)
}

/// Ground at the bottom, and then power and ground by turns.
fn add_rails(master: &mut Master) {
    for row in (0..=master.size.y / SITE.y).filter(|_| master.class.sits_in_rows()) {
        let rect = Rect::new(0, row * SITE.y - 50, master.size.x, row * SITE.y + 50);
        let usage = if row % 2 == 0 { Usage::Ground } else { Usage::Power };
        master.pins.push(MasterPin { usage, shapes: vec![Shape { rect, ..Shape::default() }], ..MasterPin::default() });
    }
}

/// Rows cut into pieces of about `piece` sites, and cells of `widths` that fill a share of them.
fn crowded_design(piece: Dbu, widths: &[Dbu], share: f64) -> Design {
    let (mut builder, mut random) = (Builder::new(30, 300), Rng::with_seed(1));
    let mut open = 30 * 300;
    for row in 0..30 {
        for site in (row * 7 % piece..300).step_by(piece as usize + 1).skip(1) {
            builder.block((site, row), (1, 1));
            open -= 1;
        }
    }
    let mut room = (f64::from(open) * share) as Dbu;
    while let Some(&width) = random.choice(widths).filter(|&&width| width <= room) {
        builder.cell(width);
        room -= width;
    }
    let mut design = builder.finish();
    let core = design.core();
    scatter(&mut design, core, &mut random);
    design
}

#[test]
fn any_mix_of_rules_ends_legal() {
    for seed in 0..200 {
        let mut design = awkward_design(seed);
        legalize(&mut design).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let faults = check::placement(&design, None, &check::Untouched::NOTHING);
        assert!(faults.is_empty(), "seed {seed}: {}", faults[0].describe(&design));
    }
}

#[test]
fn a_legal_placement_stays_as_it_is() {
    for seed in 0..40 {
        let mut design = awkward_design(seed);
        legalize(&mut design).unwrap();
        assert_eq!(legalize(&mut design).unwrap(), Stats::default(), "seed {seed}");
    }
}

#[test]
fn nearly_full_rows_are_filled_by_short_moves() {
    for (piece, widths, share) in
        [(300, &[2, 3, 4, 7, 19][..], 0.995), (40, &[3, 4, 5, 17], 0.98), (12, &[2, 3, 5], 0.98)]
    {
        let mut design = crowded_design(piece, widths, share);
        let stats = legalize(&mut design).unwrap();
        assert_legal(&design);
        assert!(stats.mean_move < design.tech.microns(4 * SITE.y), "{piece}: {stats:?}");
    }
}

#[test]
fn cells_that_all_start_in_one_corner_fill_the_core() {
    let mut design = crowded_design(60, &[2, 3, 4, 9], 0.98);
    scatter(&mut design, Rect::default(), &mut Rng::with_seed(0));
    legalize(&mut design).unwrap();
    assert_legal(&design);
}

#[test]
fn many_tall_cells_leave_room_for_the_rest() {
    let mut builder = Builder::new(20, 200);
    let tall = builder.master(Class::Core, 7, 2);
    (0..140).for_each(|_| _ = builder.instance(tall, Location::default()));
    (0..300).for_each(|_| _ = builder.cell(6));
    let mut design = builder.finish();
    design.tech.masters.iter_mut().for_each(add_rails);
    let core = design.core();
    scatter(&mut design, core, &mut Rng::with_seed(2));
    legalize(&mut design).unwrap();
    assert_legal(&design);
}

#[test]
fn an_inclusive_region_takes_in_what_the_rest_cannot_hold() {
    let mut design = crowded_design(300, &[2, 3, 4], 0.9);
    let rects = vec![Rect::between(on_grid(0, 0), on_grid(200, 30))];
    let region = design.floorplan.regions.push(Region { name: "most".into(), rects, kind: RegionKind::Inclusive });
    design.netlist.cells[CellId::new(0)].region = Some(region);
    scatter(&mut design, Rect::between(on_grid(250, 0), on_grid(300, 30)), &mut Rng::with_seed(3));
    legalize(&mut design).unwrap();
    assert_legal(&design);
}

#[test]
fn macros_that_fill_the_core_are_packed() {
    let mut builder = Builder::new(20, 200);
    let master = builder.master(Class::Block, 100, 10);
    (0..4).for_each(|_| _ = builder.instance(master, Location::default()));
    let mut design = builder.finish();
    legalize(&mut design).unwrap();
    assert_legal(&design);
}

#[test]
fn a_refusal_says_where_and_by_how_much() {
    let mut builder = Builder::new(4, 100);
    let cells: Vec<CellId> = (0..30).map(|_| builder.cell(10)).collect();
    let mut design = builder.finish();
    assert_eq!(check_fit(&design), Ok(()));

    let rects = vec![Rect::between(on_grid(0, 0), on_grid(25, 4))];
    let fence = design.floorplan.regions.push(Region { name: "left".into(), rects, kind: RegionKind::Fence });
    cells[..11].iter().for_each(|&cell| design.netlist.cells[cell].region = Some(fence));
    let cause = "the cells do not fit in region left, from (0, 0) to (5, 8) µm: they need 44.00 µm² and 40.00 µm² \
                 is open (110.0% full), 4.00 µm² too little";
    assert_eq!(check_fit(&design).unwrap_err().cause(), cause);

    // Nine would fit by area, but no row of the fence holds more than two.
    cells[9..].iter().for_each(|&cell| design.netlist.cells[cell].region = None);
    assert!(legalize(&mut design).unwrap_err().cause().contains("does not fit in region left"));
}

#[test]
fn inserted_cells_push_few_others() {
    for seed in 0..40 {
        let (mut design, mut random) = (awkward_design(seed), Rng::with_seed(seed));
        legalize(&mut design).unwrap();
        let (before, master) = (design.placement.cells.clone(), design.netlist.cells[CellId::new(0)].master);
        let mut add = |index| {
            design
                .placement
                .cells
                .push(Location::placed(before[CellId::new(random.usize(..before.len()))].at, Orient::N));
            design.netlist.add_cell(&format!("new{index}"), Cell::of(master)).unwrap()
        };
        let new: Vec<CellId> = (0..5).map(&mut add).collect();
        design.netlist.connect(design.netlist.pins.to_vec());

        let moved = insert(&mut design, &new).unwrap();
        assert_legal(&design);
        assert_eq!(moved, Vec::from_iter(before.ids().filter(|&cell| design.placement.cells[cell] != before[cell])));
        assert!(moved.len() < 100, "seed {seed}: {} moved", moved.len());
    }
}

#[test]
fn a_tall_cell_that_must_move_closes_a_small_gap_and_leaves_a_large_one() {
    let gap_after_legalizing = |gap: Dbu| {
        let mut builder = Builder::new(4, 100);
        let master = builder.master(Class::Core, 6, 2);
        let spots = [on_grid(40, 0), on_grid(46 + gap, 0) + Point::new(0, 10)];
        let [left, right] = spots.map(|at| builder.instance(master, Location::placed(at, Orient::N)));
        builder.cell(4);
        let mut design = builder.finish();
        legalize(&mut design).unwrap();
        assert_legal(&design);
        (design.outline(right).lo.x - design.outline(left).hi.x) / SITE.x
    };
    assert_eq!([3, 20].map(gap_after_legalizing), [0, 20]);
}
