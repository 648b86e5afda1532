//! What every start promises, on a floorplan with a macro and a fence.

use super::*;
use crate::design::floorplan::Region;
use crate::design::floorplan::RegionKind;
use crate::design::testing::{Builder, SITE};
use crate::design::{Dbu, Id};
use crate::design::{NetId, Orient, Point, Rect, RegionId};
use crate::floorplan::space::{Purpose, open_segments};

const ROWS: Dbu = 30;
const SITES: Dbu = 300;
const FENCE: Rect = Rect { lo: Point::ORIGIN, hi: Point::new(60 * SITE.x, 8 * SITE.y) };

/// About 70% full.
fn crowded() -> Design {
    let mut builder = Builder::new(ROWS, SITES);
    builder.block((120, 10), (80, 10));
    let cells = builder.logic(1400, 30, 5);
    let mut design = builder.finish();
    let fence = design.floorplan.regions.push(Region { name: "f".into(), rects: vec![FENCE], kind: RegionKind::Fence });
    cells[..80].iter().for_each(|&cell| design.netlist.cells[cell].region = Some(fence));
    design
}

fn ranked(mut design: Design, start_weights: StartWeights) -> Design {
    let graph = FlowGraph::new(&design, None);
    place(&mut design, Method::Rank(&graph), start_weights, &|_| {}).unwrap();
    design
}

/// Every tenth cell is a hundred times as hot as the others.
fn spiky_power(design: &Design) -> IdVec<CellId, Watts> {
    design.netlist.cells.ids().map(|cell| Watts(if cell.index() % 10 == 0 { 1e-4 } else { 1e-6 })).collect()
}

fn assert_nearly_legal(design: &Design) {
    let segments = open_segments(design, Purpose::Placement);
    let mut outlines = Vec::new();
    for cell in design.movable_cells() {
        let (outline, region) = (design.outline(cell), design.netlist.cells[cell].region);
        assert!(segments.iter().any(|segment| segment.region == region && segment.rect.contains(outline)));
        outlines.push(outline);
    }
    outlines.sort_by_key(|rect| (rect.lo.y, rect.lo.x));
    let overlap: i64 = outlines.windows(2).filter_map(|pair| pair[0].intersection(pair[1])).map(Rect::area).sum();
    assert!(overlap * 100 < outlines.iter().map(|rect| rect.area()).sum());
}

#[test]
fn the_ranked_start_is_nearly_legal_and_even() {
    let design = crowded();
    let power = spiky_power(&design);
    let design = ranked(design, StartWeights { power: Some(&power), ..StartWeights::default() });
    assert_nearly_legal(&design);
    let fill = |row: Dbu| {
        let in_row = design.movable_cells().map(|cell| design.outline(cell)).filter(|rect| rect.lo.y == row * SITE.y);
        in_row.map(Rect::width).sum::<Dbu>() / SITE.x
    };
    let clear_rows: Vec<Dbu> = (20..ROWS).map(fill).collect();
    assert!(clear_rows.iter().all(|fill| fill.abs_diff(clear_rows[0]) <= 12), "{clear_rows:?}");
}

#[test]
fn important_nets_come_out_shorter() {
    let design = crowded();
    let is_critical = |net: NetId| net.index().is_multiple_of(4);
    let criticality = design.netlist.nets.ids().map(|net| if is_critical(net) { 1.0 } else { 0.0 }).collect();
    let critical_length = |design: Design| {
        let nets = design.netlist.nets.ids().filter(|&net| is_critical(net));
        nets.filter_map(|net| design.net_box(net)).map(Rect::half_perimeter).sum::<i64>()
    };
    let plain = critical_length(ranked(design.clone(), StartWeights::default()));
    let weighted = critical_length(ranked(design, StartWeights { criticality: Some(&criticality), power: None }));
    assert!(weighted * 10 < plain * 9, "{weighted} against {plain}");
}

#[test]
fn the_centre_start_puts_members_in_their_fence() {
    let mut design = crowded();
    place(&mut design, Method::Centre, StartWeights::default(), &|_| {}).unwrap();
    for cell in design.movable_cells() {
        let home = if design.netlist.cells[cell].region.is_some() { FENCE } else { design.core() };
        assert_eq!(design.outline(cell).centre(), home.centre());
    }
}

#[test]
fn keep_moves_nothing_and_puts_new_cells_by_their_neighbours() {
    let mut builder = Builder::new(ROWS, SITES);
    let [old, new, newer, alone] = [(); 4].map(|()| builder.cell(2));
    builder.net([builder.pin(newer, "Y"), builder.pin(new, "A")]);
    builder.net([builder.pin(new, "Y"), builder.pin(old, "A")]);
    let mut design = builder.finish();
    let location = Location::placed(Point::new(1234, 5678), Orient::FS);
    design.placement.cells[old] = location;
    place(&mut design, Method::Keep, StartWeights::default(), &|_| {}).unwrap();
    assert_eq!(design.placement.cells[old], location);
    assert!(
        [new, newer].iter().all(|&cell| design.placement.cells[cell].at.distance(location.at) < 2 * i64::from(SITE.y))
    );
    assert_eq!(design.outline(alone).centre(), design.core().centre());
}

#[test]
fn a_region_off_the_rows_is_refused_by_name() {
    let mut design = crowded();
    design.floorplan.regions[RegionId::new(0)].rects = vec![Rect::new(-9, -9, -1, -1)];
    assert!(place(&mut design, Method::Centre, StartWeights::default(), &|_| {}).unwrap_err().cause().contains("`f`"));
}

#[test]
fn thermal_starts_break_up_a_clump_of_hot_cells() {
    let design = crowded();
    let is_hot = |cell: CellId| (600..800).contains(&cell.index());
    let power = design.netlist.cells.ids().map(|cell| Watts(if is_hot(cell) { 1e-4 } else { 1e-6 })).collect();
    let hottest_zone = |method| {
        let mut design = design.clone();
        place(&mut design, method, StartWeights::default(), &|_| {}).unwrap();
        crate::place::legalize::legalize(&mut design).unwrap();
        let hot: Vec<Point> =
            design.movable_cells().filter(|&c| is_hot(c)).map(|c| design.outline(c).centre()).collect();
        hot.iter().map(|at| hot.iter().filter(|other| at.distance(**other) <= 3 * i64::from(SITE.y)).count()).max()
    };
    let blind = hottest_zone(Method::Greedy).unwrap();
    let params = evolve::Params { window: 4, population: 4, generations: Some(50), epsilon: 0.0, seed: 1 };
    for method in [Method::Sequential(&power), Method::Evolve(&power, params)] {
        assert!(hottest_zone(method).unwrap() * 10 < blind * 7);
    }
}

/// Logic, then some very wide cells that nothing leads to, in rows that are `spare` percent longer than all of them.
fn tight(spare: Dbu) -> Design {
    let fill = |builder: &mut Builder| {
        builder.logic(300, 20, 3);
        for _ in 0..6 {
            builder.cell(19);
        }
    };
    let mut probe = Builder::new(1, 1);
    fill(&mut probe);
    let sites: Dbu = probe.design.netlist.cells.ids().map(|cell| probe.design.master(cell).size.x / SITE.x).sum();
    let mut builder = Builder::new(12, sites * (100 + spare) / 100 / 12);
    fill(&mut builder);
    builder.finish()
}

#[test]
fn depth_first_starts_are_legal_even_with_three_percent_to_spare() {
    for (method, mut design) in
        [Method::Dfs, Method::Dense { ratio: None }].map(|m| [(m, tight(3)), (m, crowded())]).concat()
    {
        place(&mut design, method, StartWeights::default(), &|_| {}).unwrap();
        assert_nearly_legal(&design);
        let outlines: Vec<Rect> = design.movable_cells().map(|cell| design.outline(cell)).collect();
        assert!(
            outlines.iter().all(|a| a.lo.x % SITE.x == 0 && outlines.iter().filter(|b| a.overlaps(**b)).count() == 1)
        );
    }
}

#[test]
fn depth_first_placement_names_the_cell_that_does_not_fit() {
    let error = place(&mut tight(-5), Method::Dfs, StartWeights::default(), &|_| {}).unwrap_err();
    assert!(error.cause().contains("room left for the cell `c"));
}
