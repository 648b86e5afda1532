//! Known prices, and random edits judged by the checker.

use fastrand::Rng;

use super::*;
use crate::design::Orient;
use crate::design::netlist::Cell;
use crate::design::technology::Class;
use crate::design::testing::{Builder, SITE};
use crate::place::legalize::legalize;
use crate::place::legalize::tests::{assert_legal, awkward_design};

fn at(site: Dbu) -> Location {
    Location::placed(Point::new(site * SITE.x, 0), Orient::N)
}

/// A row of 20 sites with cells of four sites at 2, 6 and 12, and a master of six sites.
fn one_row() -> (Design, MasterId) {
    let mut builder = Builder::new(1, 20);
    let [narrow, wide] = [4, 6].map(|sites| builder.master(Class::Core, sites, 1));
    [2, 6, 12].into_iter().for_each(|site| _ = builder.instance(narrow, at(site)));
    (builder.finish(), wide)
}

#[test]
fn a_wider_master_shares_the_move_with_its_neighbours() {
    let (design, wide) = one_row();
    let grow = |cell| Request { master: wide, ..Request::of_cell(&design, CellId::new(cell)) };
    let price = |cell, limits| RowMap::new(&design).price(&design, &grow(cell), limits).unwrap();
    assert_eq!(price(1, Limits::NONE), Fit { location: at(6), pushes: SmallVec::new(), cost: 0.0 });

    let fit = price(0, Limits::NONE);
    assert_eq!((fit.location, &fit.pushes[..]), (at(1), &[(CellId::new(1), at(7))][..]));
    assert_eq!(fit.cost, 2.0 * square(SITE.x, 0));
    assert_eq!(price(0, Limits { max_pushes: 0, ..Limits::NONE }).location, at(0));
}

#[test]
fn nothing_is_offered_beyond_the_limits() {
    let (design, wide) = one_row();
    let (map, request) =
        (RowMap::new(&design), Request::new_cell(design.netlist.cells[CellId::new(0)].master, None, at(5).at));
    let location =
        |request, reach| map.price(&design, &request, Limits { reach, max_pushes: 0 }).map(|fit| fit.location);
    assert_eq!(location(request, 12 * SITE.x), Some(at(16)));
    assert_eq!(location(request, 10 * SITE.x), None);
    assert_eq!(location(Request { master: wide, ..request }, Dbu::MAX), None);
}

#[test]
fn random_edits_stay_legal_cost_their_price_and_roll_back() {
    for seed in 0..30 {
        let (mut design, mut random) = (awkward_design(seed), Rng::with_seed(seed));
        legalize(&mut design).unwrap();
        let (mut map, checkpoint) = (RowMap::new(&design), design.checkpoint());
        let before = map.occupants.clone();
        for step in 0..40 {
            let cells = Vec::from_iter(rules::standard_cells(&design));
            let [cell, other] = [(); 2].map(|()| cells[random.usize(..cells.len())]);
            let (own, like) = (Request::of_cell(&design, cell), Request::of_cell(&design, other));
            let request = match step % 4 {
                0 => Request::new_cell(like.master, own.region, own.corner),
                1 => Request { master: like.master, ..own },
                2 => Request { corner: like.corner, ..own },
                _ => {
                    design.remove_cell(cell);
                    map.follow(&design);
                    continue;
                }
            };
            let fit = map.price(&design, &request, Limits::NONE).expect("there is room");
            let moves = fit.pushes.iter().map(|&(cell, to)| (design.placement.cells[cell].at, to.at));
            let moves = moves.chain([(request.corner, fit.location.at)]);
            let cost: f64 = moves.map(|(from, to)| square(from.x, to.x) + square(from.y, to.y)).sum();
            assert!((fit.cost - cost).abs() < 1.0, "seed {seed}: {fit:?} against {cost}");

            let new = Cell { region: request.region, ..Cell::of(request.master) };
            let cell = request.cell.unwrap_or_else(|| design.add_cell(&format!("new{step}"), new).unwrap());
            design.replace_master(cell, request.master).unwrap();
            map.commit(&mut design, cell, &fit);
        }
        assert_legal(&design);
        assert!(map.occupants == RowMap::new(&design).occupants, "seed {seed}");
        design.rollback(checkpoint);
        map.follow(&design);
        assert!(map.occupants == before, "seed {seed}");
    }
}
