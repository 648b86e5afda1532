//! Each rule is broken once, next to the nearest case that keeps it.

use proptest::prelude::*;

use super::*;
use crate::design::floorplan::{Blockage, BlockageKind, Metal, MetalOwner, Region, RegionKind, Row};
use crate::design::routes::Guides;
use crate::design::routes::PlannedBuffer;
use crate::design::technology::{Class, EdgeSpacing, MasterPin, Site, Usage};
use crate::design::testing::{Builder, SITE};
use crate::design::{CellId, MasterId};
use crate::design::{Dbu, Direction, Id, LayerId, Location, NetId, Orient, Point, Rect, Shape};

const TILE: Dbu = 3000;

/// A rectangle in sites and rows.
fn area(site: Dbu, row: Dbu, sites: Dbu, rows: Dbu) -> Rect {
    Rect::sized(Point::new(site * SITE.x, row * SITE.y), Point::new(sites * SITE.x, rows * SITE.y))
}

fn put(builder: &mut Builder, class: Class, (site, row): (Dbu, Dbu), (sites, rows): (Dbu, Dbu)) -> CellId {
    let master = builder.master(class, sites, rows);
    builder.instance(master, Location::placed(area(site, row, 0, 0).lo, [Orient::N, Orient::FS][row as usize % 2]))
}

/// Two connected cells, four sites wide, in the lowest of 8 rows of 150 sites.
fn pair(first: Dbu, second: Dbu) -> Design {
    let mut builder = Builder::new(8, 150);
    let [a, b] = [first, second].map(|site| put(&mut builder, Class::Core, (site, 0), (4, 1)));
    builder.net([builder.pin(a, "Y"), builder.pin(b, "A")]);
    builder.finish()
}

fn rules(faults: Vec<Fault>) -> Vec<Rule> {
    faults.iter().map(|fault| fault.rule).collect()
}

fn broken(design: &Design) -> Vec<Rule> {
    rules(placement(design, None, &Untouched::NOTHING))
}

fn broken_after(mut design: Design, change: impl FnOnce(&mut Design)) -> Vec<Rule> {
    change(&mut design);
    broken(&design)
}

fn first(design: &mut Design) -> &mut Location {
    &mut design.placement.cells[CellId::new(0)]
}

#[test]
fn a_cell_stands_on_sites_of_the_die() {
    assert_eq!(broken(&pair(0, 146)), []);
    assert_eq!(broken(&pair(0, 147)), [Rule::OutsideRows, Rule::OutsideDie]);
    assert_eq!(broken_after(pair(0, 9), |d| first(d).status = Status::Unplaced), [Rule::Unplaced]);
    assert_eq!(broken_after(pair(0, 9), |d| first(d).at.x += 1), [Rule::OffSite]);
    assert_eq!(broken_after(pair(0, 9), |d| first(d).at.y += 1), [Rule::OutsideRows]);
    assert_eq!(broken_after(pair(0, 9), |d| d.floorplan.notches.push(area(12, 0, 138, 1))), [Rule::OutsideDie]);
    assert_eq!(broken_after(pair(0, 9), |d| d.floorplan.notches.push(area(13, 0, 137, 1))), []);
}

#[test]
fn a_cell_may_span_rows_that_abut_but_no_cut() {
    let cut = |from: Dbu| {
        broken_after(pair(0, 8), |design| {
            let whole = design.floorplan.rows[0];
            design.floorplan.rows[0].count = 10;
            design.floorplan.rows.push(Row { origin: area(from, 0, 0, 0).lo, count: 50, ..whole });
        })
    };
    assert_eq!(cut(10), []);
    assert_eq!(cut(11), [Rule::OutsideRows]);
}

#[test]
fn a_cell_is_turned_like_its_row() {
    assert_eq!(broken_after(pair(0, 40), |d| first(d).orient = Orient::FN), []);
    for orient in [Orient::FS, Orient::S, Orient::W, Orient::FE] {
        assert_eq!(broken_after(pair(0, 40), |d| first(d).orient = orient), [Rule::Orientation]);
    }
}

#[test]
fn a_tall_cell_meets_its_rails_and_its_site() {
    let tall = |row: Dbu| {
        let mut builder = Builder::new(8, 50);
        let masters = [(builder.master(Class::Core, 4, 1), 1), (builder.master(Class::Core, 4, 2), 2)];
        put(&mut builder, Class::Core, (0, row), (4, 2));
        for (master, rows) in masters {
            for (edge, usage) in (0..=rows).zip([Usage::Ground, Usage::Power, Usage::Ground]) {
                let shapes = vec![Shape { layer: LayerId::new(0), rect: area(0, edge, 4, 0).grown(50) }];
                builder.design.tech.masters[master].pins.push(MasterPin { usage, shapes, ..MasterPin::default() });
            }
        }
        builder.finish()
    };
    assert_eq!(broken(&tall(2)), []);
    assert_eq!(broken(&tall(1)), [Rule::Orientation]);

    let with_tall_row = |design: &mut Design| {
        let site = design.tech.sites.push(Site { name: "tall".into(), size: area(0, 0, 1, 2).hi, is_pad: false });
        design.tech.masters[design.netlist.cells[CellId::new(0)].master].site = Some(site);
        design.floorplan.rows.push(Row { site, ..design.floorplan.rows[0] });
    };
    assert_eq!(broken_after(tall(0), with_tall_row), []);
    assert_eq!(broken_after(tall(2), with_tall_row), [Rule::OutsideRows]);
}

#[test]
fn a_blockage_takes_no_more_cells_than_its_kind_allows() {
    let under =
        |kind| broken_after(pair(0, 9), |d| d.floorplan.blockages.push(Blockage { rect: area(3, 0, 6, 4), kind }));
    assert_eq!(under(BlockageKind::Soft), []);
    assert_eq!(under(BlockageKind::Hard), [Rule::Blockage]);
    // The first cell covers one of its 24 sites.
    assert_eq!(under(BlockageKind::Partial(0.05)), []);
    assert_eq!(under(BlockageKind::Partial(0.04)), [Rule::BlockageDensity]);
}

#[test]
fn a_fence_holds_both_ways() {
    let region = |kind, rect| {
        broken_after(pair(0, 9), |design| {
            let id = design.floorplan.regions.push(Region { name: "r".into(), rects: vec![rect], kind });
            design.netlist.cells[CellId::new(0)].region = Some(id);
        })
    };
    assert_eq!(region(RegionKind::Fence, area(0, 0, 9, 1)), []);
    assert_eq!(region(RegionKind::Fence, area(1, 0, 9, 1)), [Rule::OutsideRegion, Rule::InsideFence]);
    assert_eq!(region(RegionKind::Inclusive, area(1, 0, 9, 1)), [Rule::OutsideRegion]);
    assert_eq!(region(RegionKind::Guide, area(1, 0, 9, 1)), []);
}

#[test]
fn only_a_low_vertical_strap_covers_pins() {
    let strap = |layer, rect| {
        let metal =
            Metal { shape: Shape { layer: LayerId::new(layer), rect }, owner: MetalOwner::SpecialWire(Usage::Power) };
        broken_after(pair(0, 9), |design| design.floorplan.metal.push(metal))
    };
    assert_eq!(strap(1, area(3, 0, 2, 8)), [Rule::UnderStrap]);
    assert_eq!(strap(1, area(4, 0, 2, 8)), []);
    assert_eq!(strap(2, area(3, 0, 2, 8)), []);
    assert_eq!(strap(1, area(0, 0, 150, 1)), []);
}

#[test]
fn only_fixed_macros_may_overlap_and_a_footprint_is_the_outline() {
    let mut builder = Builder::new(8, 50);
    let (big, small) = (builder.block((0, 0), (20, 4)), builder.block((10, 2), (20, 4)));
    let design = builder.finish();
    assert_eq!(broken(&design), []);
    let mut design = design;
    design.placement.cells[small].status = Status::Placed;
    assert_eq!(broken(&design), [Rule::Overlap]);
    design.tech.masters[design.netlist.cells[big].master].footprint = vec![area(0, 0, 20, 2), area(0, 0, 10, 4)];
    assert_eq!(broken(&design), []);
}

#[test]
fn paddings_add_up() {
    let padded = |second| broken_after(pair(0, second), |design| design.floorplan.padding.all = [1, 2]);
    assert_eq!(padded(7), []);
    assert_eq!(padded(6), [Rule::Padding]);
}

#[test]
fn a_one_site_gap_needs_a_filler() {
    let unfilled = |second| broken_after(pair(0, second), |design| design.tech.masters[MasterId::new(0)].size.x *= 2);
    assert_eq!(broken(&pair(0, 5)), []);
    assert_eq!([4, 5, 6].map(unfilled), [vec![], vec![Rule::OneSiteGap], vec![]]);
}

#[test]
fn edge_spacing_follows_the_facing_edges() {
    let spaced = |second, exact, orient| {
        broken_after(pair(0, second), |design| {
            let types = ["L".to_owned(), "R".to_owned()];
            design.tech.masters[design.netlist.cells[CellId::new(0)].master].edge_types =
                types.clone().map(|name| vec![name]);
            design.tech.edge_spacings.push(EdgeSpacing { types, spacing: 2 * SITE.x, exact, except_abutted: true });
            first(design).orient = orient;
        })
        .len()
    };
    assert_eq!([4, 5, 6].map(|site| spaced(site, false, Orient::N)), [0, 1, 0]);
    assert_eq!([4, 5, 6].map(|site| spaced(site, true, Orient::N)), [0, 0, 1]);
    assert_eq!(spaced(5, false, Orient::FN), 0);
}

#[test]
fn ports_are_placed_on_the_die_and_apart() {
    let with_port = |at| {
        let mut builder = Builder::new(8, 50);
        for at in [Some(Point::new(0, 1000)), at] {
            let ends = [builder.port(Direction::Input, at), builder.port(Direction::Output, at)];
            builder.net(ends);
        }
        let mut found = broken(&builder.finish());
        found.dedup();
        found
    };
    assert_eq!(with_port(Some(Point::new(0, 1100))), []);
    assert_eq!(with_port(Some(Point::new(0, 1099))), [Rule::Overlap]);
    assert_eq!(with_port(Some(Point::new(-60, 3000))), [Rule::OutsideDie]);
    assert_eq!(with_port(None), [Rule::Unplaced]);
}

#[test]
fn a_port_is_on_the_layer_that_it_was_given() {
    let given = |layer| {
        let mut builder = Builder::new(2, 50);
        builder.port(Direction::Input, Some(Point::new(0, 1000)));
        let shape = Shape { layer: LayerId::new(layer), rect: Rect::default() };
        broken_after(builder.finish(), |design| _ = design.floorplan.port_shapes.insert(Id::new(0), shape))
    };
    assert_eq!([1, 2].map(given), [vec![], vec![Rule::PortLayer]]);
}

#[test]
fn an_inherited_overlap_hides_no_new_one() {
    let mut builder = Builder::new(2, 50);
    let [_, moved, _] =
        [(0, 10), (10, 4), (9, 2)].map(|(site, sites)| put(&mut builder, Class::Core, (site, 0), (sites, 1)));
    let faults = placement(&builder.finish(), None, &Untouched { cell: &|cell| cell != moved, port: &|_| true });
    assert_eq!(faults.iter().map(|fault| fault.inherited).collect::<Vec<_>>(), [true, false]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_sweep_finds_an_overlap_exactly_when_there_is_one(cells in prop::collection::vec((0..44, 0..6, 1..6, 1..3), 1..12)) {
        let mut builder = Builder::new(8, 50);
        let rects: Vec<Rect> = cells.iter().map(|&(site, row, sites, rows)| area(site, row, sites, rows)).collect();
        for (site, row, sites, rows) in cells {
            put(&mut builder, Class::Core, (site, row), (sites, rows));
        }
        let overlap = (0..rects.len()).any(|i| rects[..i].iter().any(|other| other.overlaps(rects[i])));
        prop_assert_eq!(broken(&builder.finish()).contains(&Rule::Overlap), overlap);
    }
}

/// A guide over some columns of one row of tiles.
fn guide(layer: usize, columns: std::ops::RangeInclusive<Dbu>, row: Dbu) -> Shape {
    let rect = Rect::new(columns.start() * TILE, row * TILE, (columns.end() + 1) * TILE, (row + 1) * TILE);
    Shape { layer: LayerId::new(layer), rect }
}

/// From column 0 to column 8 on the third layer, with the vias down to the pins of `pair(2, 125)`.
fn straight() -> Vec<Shape> {
    vec![guide(2, 0..=8, 0), guide(0, 0..=0, 0), guide(1, 0..=0, 0), guide(1, 8..=8, 0), guide(0, 8..=8, 0)]
}

/// The faults of `pair(2, 125)` with buffers at these sites and rows, and a limit in tiles.
fn route_faults(shapes: Vec<Shape>, buffers: &[(Dbu, Dbu)], limit: Dbu) -> Vec<Rule> {
    let design = pair(2, 125);
    let buffer = |&(site, row)| PlannedBuffer { net: NetId::new(0), at: area(site, row, 0, 0).lo };
    let buffers: Vec<PlannedBuffer> = buffers.iter().map(buffer).collect();
    let plan = Some(Plan { master: design.netlist.cells[CellId::new(0)].master, buffers: &buffers });
    let (layers, reach) = (LayerId::new(1)..=LayerId::new(4), Some(Reach { limit: limit * TILE, binds: &|_| true }));
    let held_to = GuideRules { grid: Grid::of_openroad(&design, *layers.end()), layers, plan, reach };
    rules(
        [placement(&design, plan, &Untouched::NOTHING), guides(&design, &Guides::from_iter([shapes]), &held_to)]
            .concat(),
    )
}

fn guide_faults(change: impl FnOnce(&mut Vec<Shape>)) -> Vec<Rule> {
    let mut shapes = straight();
    change(&mut shapes);
    route_faults(shapes, &[], 8)
}

#[test]
fn guides_are_on_the_grid_and_within_the_layers() {
    assert_eq!(guide_faults(|_| {}), []);
    assert_eq!(guide_faults(|shapes| shapes[0].rect.hi.x += 1), [Rule::OffGrid]);
    assert_eq!(guide_faults(|shapes| shapes[0] = guide(2, -1..=8, 0)), [Rule::OffGrid]);
    assert_eq!(guide_faults(|shapes| shapes[1] = guide(0, 0..=1, 0)), [Rule::OutsideLayers]);
    assert_eq!(
        guide_faults(|shapes| shapes.extend([3, 4, 5].map(|layer| guide(layer, 0..=0, 0)))),
        [Rule::OutsideLayers]
    );
}

#[test]
fn guides_cover_and_connect_the_pins() {
    assert_eq!(guide_faults(Vec::clear), [Rule::NoGuides]);
    assert_eq!(guide_faults(|shapes| shapes.truncate(4)), [Rule::PinUncovered]);
    assert_eq!(guide_faults(|shapes| shapes[3] = shapes[4]), [Rule::Disconnected]);
    assert_eq!(guide_faults(|shapes| shapes.push(guide(2, 3..=4, 1))), [Rule::Disconnected]);
    let split = |from| guide_faults(|shapes| drop(shapes.splice(..1, [guide(2, 0..=3, 0), guide(2, from..=8, 0)])));
    assert_eq!(split(4), []);
    assert_eq!(split(5), [Rule::Disconnected]);
}

#[test]
fn planned_buffers_are_free_on_the_route_and_within_reach() {
    assert_eq!(route_faults(straight(), &[], 7), [Rule::RunTooLong]);
    assert_eq!(route_faults(straight(), &[(65, 0)], 4), []);
    assert_eq!(route_faults(straight(), &[(50, 0)], 4), [Rule::RunTooLong]);
    assert_eq!(route_faults(straight(), &[(80, 0)], 4), [Rule::RunTooLong]);
    assert_eq!(route_faults(straight(), &[(65, 4)], 8), [Rule::BufferOffRoute]);
    assert_eq!(route_faults(straight(), &[(65, 0), (68, 0)], 4), [Rule::Overlap]);
    assert_eq!(route_faults(straight(), &[(4, 0)], 8), [Rule::Overlap]);
}

#[test]
fn the_grid_is_openroads_unless_the_guides_imply_another() {
    let mut design = pair(0, 9);
    design
        .floorplan
        .tracks
        .iter_mut()
        .for_each(|tracks| tracks.step = [100, 141, 190, 400, 400, 400][tracks.layer.index()]);
    assert_eq!([1, 2, 3, 5].map(|top| Grid::of_openroad(&design, LayerId::new(top)).tile.x), [2100, 2850, 2850, 2850]);
    assert_eq!(
        Grid::of_openroad(&design, LayerId::new(5)).implied_by(&Guides::from_iter([straight()])).tile,
        Point::new(TILE, TILE)
    );
}
