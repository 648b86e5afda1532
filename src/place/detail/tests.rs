//! Detailed placement of made-up designs.

use super::*;
use crate::design::testing::{Builder, SITE};
use crate::design::{Direction, Id, Location, NetId, Orient, PinId, Point, Rect};
use crate::place::global::hooks::PinPairWeight;
use crate::place::legalize::tests::{assert_legal, awkward_design, scatter};

fn params(density: f64, weights: &PlacementWeights) -> Params<'_> {
    Params { density, effort: 3, seed: 1, weights, watts: None, tuning: Tuning::default() }
}

fn improved(design: &Design, params: &Params) -> Design {
    let mut design = design.clone();
    DetailedPlacer::new(&design, params).anneal(&mut design, 1.0, &|_| {});
    assert_legal(&design);
    design
}

fn parted(design: &Design, params: &Params) -> Design {
    let mut design = design.clone();
    DetailedPlacer::new(&design, params).open_gaps(&mut design);
    assert_legal(&design);
    design
}

/// Logic that is scattered evenly over a core which it half fills.
fn scattered_logic(count: usize) -> Design {
    let rows = (count as f64 * 0.8).sqrt() as i32;
    let mut builder = Builder::new(rows, 10 * rows);
    builder.logic(count, 20, 7);
    let mut design = builder.finish();
    let core = design.core();
    scatter(&mut design, core, &mut Rng::with_seed(7));
    legalize::legalize(&mut design).unwrap();
    design
}

/// The sums of a load of the cells over squares of 8 rows, on a grid that begins `offset` rows before the core.
fn bins(design: &Design, offset: i32, load: impl Fn(CellId) -> f64) -> Vec<(Rect, f64)> {
    let (side, core) = (8 * SITE.y, design.core());
    let starts = |end| (-offset * SITE.y..end).step_by(side as usize);
    let corners = starts(core.hi.x).flat_map(|x| starts(core.hi.y).map(move |y| Point::new(x, y)));
    let share = |cell, bin: Rect| {
        bin.intersection(design.outline(cell)).map_or(0, Rect::area) as f64 / design.outline(cell).area() as f64
    };
    let bins = corners.filter_map(|corner| Rect::sized(corner, Point::new(side, side)).intersection(core));
    bins.map(|bin| (bin, design.movable_cells().map(|cell| share(cell, bin) * load(cell)).sum())).collect()
}

/// The share of the cells' area, times `factor`, that lies above a density on the worst of some grids.
fn overflow(design: &Design, density: f64, factor: f64) -> f64 {
    let on_grid = |offset| {
        let bins = bins(design, offset, |cell| factor * design.outline(cell).area() as f64);
        let excess: f64 = bins.iter().map(|(bin, area)| (area - density * bin.area() as f64).max(0.0)).sum();
        excess / bins.iter().map(|(_, area)| area).sum::<f64>()
    };
    (0..8).map(on_grid).fold(0.0, f64::max)
}

#[test]
fn any_mix_of_rules_stays_legal_and_gets_shorter() {
    for seed in 0..60 {
        let mut design = awkward_design(seed);
        legalize::legalize(&mut design).unwrap();
        let result = improved(&design, &Params { effort: 1, ..params(1.0, &PlacementWeights::default()) });
        assert!(result.hpwl() <= design.hpwl(), "seed {seed}");
        parted(&result, &params(1.0, &PlacementWeights::default()));
    }
}

#[test]
fn most_cells_that_touch_are_parted_for_little_wire() {
    let contacts = |design: &Design| {
        let outlines = || design.movable_cells().map(|cell| design.outline(cell));
        outlines().filter(|left| outlines().any(|right| right.lo == Point::new(left.hi.x, left.lo.y))).count()
    };
    let weights = PlacementWeights::default();
    let tight = improved(&scattered_logic(600), &params(0.6, &weights));
    let loose = parted(&tight, &params(0.6, &weights));
    assert!(2 * contacts(&loose) < contacts(&tight), "{} of {}", contacts(&loose), contacts(&tight));
    let tuning = Tuning { abutment_cost: 0.0, ..Tuning::default() };
    assert!(contacts(&parted(&tight, &Params { tuning, ..params(0.6, &weights) })) > 2 * contacts(&loose));
    assert!(loose.hpwl().0 < 1.03 * tight.hpwl().0, "{:?} from {:?}", loose.hpwl(), tight.hpwl());
}

#[test]
fn a_shuffled_chain_is_put_in_order() {
    let mut builder = Builder::new(1, 40);
    let mut last = builder.port(Direction::Input, Some(Point::new(0, SITE.y / 2)));
    for slot in [3, 0, 6, 1, 7, 4, 2, 5] {
        let cell = builder.cell(5);
        builder.design.placement.cells[cell] = Location::placed(Point::new(slot * 5 * SITE.x, 0), Orient::FN);
        builder.net([last, builder.pin(cell, "A")]);
        last = builder.pin(cell, "Y");
    }
    let end = builder.port(Direction::Output, Some(Point::new(40 * SITE.x, SITE.y / 2)));
    builder.net([last, end]);
    let design = improved(&builder.finish(), &params(1.0, &PlacementWeights::default()));
    let in_order = (0..8).map(|slot| Location::placed(Point::new(slot * 5 * SITE.x, 0), Orient::N));
    assert_eq!(design.placement.cells.to_vec(), Vec::from_iter(in_order));
}

#[test]
fn the_density_holds_on_every_grid_and_counts_inflation() {
    let design = scattered_logic(2000);
    let allowed = f64::from(Tuning::default().allowed_overflow).max(overflow(&design, 0.6, 1.0)) + 1e-4;
    assert!(overflow(&improved(&design, &params(1.0, &PlacementWeights::default())), 0.6, 1.0) > 3.0 * allowed);
    assert!(overflow(&improved(&design, &params(0.6, &PlacementWeights::default())), 0.6, 1.0) <= allowed);
    let weights = PlacementWeights { inflation: Some(IdVec::filled(1.5, 2000)), ..PlacementWeights::default() };
    assert!(overflow(&improved(&design, &params(0.9, &weights)), 0.9, 1.5) <= allowed);
}

#[test]
fn hot_cells_are_not_drawn_together() {
    let design = scattered_logic(1000);
    let watts: IdVec<CellId, Watts> = (0..1000).map(|cell| Watts(if cell < 100 { 1.0 } else { 0.01 })).collect();
    let hottest = |design: &Design| {
        let all = (0..8).flat_map(|offset| bins(design, offset, |cell| watts[cell].0));
        all.map(|(_, watts)| watts).fold(0.0, f64::max)
    };
    let weights = PlacementWeights::default();
    let [blind, wary] = [None, Some(&watts)].map(|watts| improved(&design, &Params { watts, ..params(0.8, &weights) }));
    assert!(hottest(&blind) > 1.5 * hottest(&design));
    assert!(hottest(&wary) < 1.1 * hottest(&design), "{} from {}", hottest(&wary), hottest(&design));
}

#[test]
fn heavy_nets_and_pin_pairs_end_shorter() {
    let design = scattered_logic(600);
    let is_chosen = |net: &NetId| net.index().is_multiple_of(10);
    let chosen = || design.netlist.nets.ids().filter(is_chosen);
    let ends = |net| -> [PinId; 2] { [0, 1].map(|index| design.netlist.pins_of_net(net).nth(index).unwrap()) };
    let length = |weights: &PlacementWeights| {
        let design = improved(&design, &params(0.7, weights));
        let span = |[a, b]: [PinId; 2]| design.pin_centre(a).unwrap().distance(design.pin_centre(b).unwrap());
        chosen().map(ends).map(span).sum::<i64>() as f64
    };
    let net_weights = Some(design.netlist.nets.ids().map(|net| if is_chosen(&net) { 8.0 } else { 1.0 }).collect());
    let pin_pairs = chosen().map(|net| PinPairWeight { pins: ends(net), weight: 8.0 }).collect();
    let plain = length(&PlacementWeights::default());
    assert!(length(&PlacementWeights { net_weights, ..PlacementWeights::default() }) < 0.8 * plain);
    assert!(length(&PlacementWeights { pin_pairs, ..PlacementWeights::default() }) < 0.8 * plain);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let design = scattered_logic(3000);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| improved(&design, &Params { effort: 1, ..params(0.7, &PlacementWeights::default()) }).placement)
    });
    assert!(one == three);
}

/// The vector code, the frozen boxes and the cached extremes all have to be right for this.
#[test]
fn a_tile_prices_a_move_as_the_design_measures_it() {
    let mut design = scattered_logic(600);
    let (model, mut random) = (Model::all(&design, &PlacementWeights::default()).remove(0), Rng::with_seed(1));
    let tiling = Tiling::new(&model, [90, 9], [20, 3]);
    for index in 0..tiling.tiles.len() {
        let tile = Tile::new(&model, &tiling, index, &[]);
        for (cell, (movable, _)) in (0..).zip(tile.positions()) {
            let (id, strip) = (model.movables[movable].cell, random.u32(..tile.strips.len() as u32));
            let nets = Vec::from_iter(design.netlist.pins_of_cell(id).iter().map(|&pin| design.netlist.pins[pin].net));
            if !tile.strip(strip).takes(tile.node(cell)) || nets.windows(2).any(|pair| pair[0] == pair[1]) {
                continue;
            }
            let (x, segment) =
                (tile.strip(strip).confine(random.i32(0..90), tile.node(cell).width), tile.strip(strip).segment);
            let length =
                |design: &Design| nets.iter().map(|&net| design.net_box(net).unwrap().half_perimeter()).sum::<i64>();
            let (before, location) = (length(&design), design.placement.cells[id]);
            let [plain, mirrored] = [false, true].map(|mirrored| {
                let at = Point::new((tile.corner[0] + x) * SITE.x, segment.rect.lo.y);
                design.placement.cells[id] =
                    Location::placed(at, crate::floorplan::rules::orient(segment.is_upside_down(), mirrored));
                length(&design)
            });
            design.placement.cells[id] = location;
            let expected = (plain.min(mirrored) - before) as f32 / SITE.x as f32;
            assert!((tile.shift(cell, strip, x).price - expected).abs() < 1e-2);
        }
    }
}
