//! The engine against brute force, and its invariants on random problems.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::cost::{CostModel, CostParams};
use super::search::{Query, Search, SearchParams};
use super::*;
use crate::design::{Axis, Id, IdVec, NetId};

const FLAT: &[[bool; 2]] = &[[true, true]];
const STACKED: &[[bool; 2]] = &[[false, false], [true, false], [false, true], [true, false]];

fn grid(columns: u16, rows: u16, layers: &[[bool; 2]], tracks: u32, sites: u32) -> Grid {
    let mut grid = Grid::new(columns, rows, layers.iter().copied());
    let tiles = grid.bounds.area();
    grid.resources
        .iter_mut()
        .enumerate()
        .for_each(|(index, resource)| resource.capacity = if index < tiles { sites } else { tracks });
    grid
}

fn plain(grid: &Grid) -> NetClass {
    NetClass::new(grid, 0.0, |_| Some(LayerUse { price: 1.0, tracks: 1 }))
}

fn solved(grid: Grid, nets: &[Vec<Node>], limit: Option<u32>) -> Router {
    let mut router = Router::new(grid, Schedule::DEFAULT, 1);
    let class = router.classes.push(plain(&router.grid));
    let limit = limit.map(|run| Limit { run, stub: 0 });
    for (index, pins) in nets.iter().enumerate() {
        router.set_net(NetId::new(index), Net { pins: pins[..].into(), class, limit, prices: None });
    }
    router.solve(&|_| {});
    router
}

fn random_nets(random: &mut Rng, grid: &Grid, count: usize, most_pins: usize) -> Vec<Vec<Node>> {
    let pin = |random: &mut Rng| {
        Tile::new(random.u16(..=grid.bounds.hi.x), random.u16(..=grid.bounds.hi.y)).on(random.u8(grid.layers()) / 3)
    };
    (0..count).map(|_| (0..random.usize(2..=most_pins)).map(|_| pin(random)).collect()).collect()
}

/// The longest wire from the driver or a buffer to any step, measured upward from each.
fn longest_run(route: &Route) -> u32 {
    let run_into = |last: &Step| {
        let (mut step, mut run) = (*last, 0);
        loop {
            let parent = &route.steps[step.parent as usize];
            run += parent.node.tile.distance(step.node.tile);
            if parent.buffer || step.parent == 0 {
                return run;
            }
            step = *parent;
        }
    };
    route.steps.iter().map(run_into).max().unwrap_or(0)
}

/// Every route is a tree over its pins, and the loads are those of the routes.
fn assert_sound(router: &Router) {
    let mut loads = IdVec::filled(0, router.grid.resources.len());
    for (net, route) in router.nets().iter().zip(router.routes().iter()) {
        let nodes: BTreeSet<Node> = route.steps.iter().map(|step| step.node).collect();
        assert_eq!((nodes.len(), route.steps[0].node), (route.steps.len(), net.pins[0]));
        assert!(net.pins.iter().all(|pin| nodes.contains(pin)));
        assert!(route.links().all(|(a, b)| a.tile.distance(b.tile) + u32::from(a.layer.abs_diff(b.layer)) == 1));
        let parents: BTreeSet<Node> = route.links().map(|link| link.0).collect();
        assert!(nodes.difference(&parents).all(|leaf| net.pins.contains(leaf)));
        route.edges().for_each(|edge| loads[router.grid.tracks(edge)] += 1);
        route.buffers().for_each(|tile| loads[router.grid.sites(tile)] += 1);
    }
    assert!(router.grid.resources.iter().map(|resource| resource.load).eq(loads.iter().copied()));
}

/// Tries every path with every choice of buffers.
struct BruteForce<'a> {
    model: CostModel<'a>,
    limit: u32,
    target: Node,
    path: Vec<Node>,
    best: Option<f32>,
}

impl BruteForce<'_> {
    fn visit(&mut self, node: Node, run: u32, cost: f32) {
        if run > self.limit || self.path.contains(&node) || self.best.is_some_and(|best| cost >= best) {
            return;
        }
        if node == self.target {
            self.best = Some(cost);
            return;
        }
        self.path.push(node);
        let (model, grid) = (self.model, self.model.grid);
        let tiles = Window::of(node.tile).grown(1, grid.bounds).tiles();
        let near = tiles.flat_map(|tile| grid.layers().map(move |layer| tile.on(layer)));
        for next in near.filter(|next| next.tile.distance(node.tile) + u32::from(next.layer.abs_diff(node.layer)) == 1)
        {
            let (length, price) = match Edge::between(node, next) {
                Some(Edge { from, axis }) => {
                    (1, model.plane_use(from.layer, axis).map(|plane_use| model.wire(plane_use, from.tile, false)))
                }
                None => (0, Some(model.costs.via)),
            };
            let Some(price) = price else { continue };
            self.visit(next, run + length, cost + price);
            if let Some(buffer) = model.buffer(node.tile, false) {
                self.visit(next, length, cost + price + buffer);
            }
        }
        self.path.pop();
    }
}

#[test]
fn for_two_pins_the_search_equals_brute_force() {
    let (mut random, mut search, mut buffered) = (Rng::with_seed(1), Search::default(), 0);
    for case in 0..2000 {
        let mut grid = if case % 2 == 0 { grid(5, 4, FLAT, 2, 2) } else { grid(4, 3, &STACKED[1..3], 2, 2) };
        for resource in grid.resources.iter_mut() {
            *resource = grid::Resource { capacity: random.u32(0..3), load: random.u32(0..3), history: random.f32() };
        }
        let (class, costs) = (plain(&grid), Schedule::DEFAULT.round(5).costs);
        let model = CostModel { grid: &grid, costs: &CostParams { buffer: 4.0, ..costs }, class: &class, delay: None };
        let (source, target) =
            (Tile::new(0, random.u16(0..3)).on(0), Tile::new(grid.bounds.hi.x, random.u16(0..3)).on(0));
        let limit = (case % 5 != 0).then(|| random.u32(1..5));

        let mut brute = BruteForce { model, limit: limit.unwrap_or(99), target, path: Vec::new(), best: None };
        brute.visit(source, 0, 0.0);
        search.open(grid.bounds, grid.layers().len());
        search.add_source(source, Default::default(), 0);
        search.add_target(target, 0);
        if case % 20 == 0 {
            // A path to beat must not change the answer.
            let mut tree = TreeBuilder::default();
            tree.start(source);
            tree.run_to(0, target);
            search.path.extend(tree.steps.iter().map(|step| step.node));
        }
        let effort = SearchParams {
            heuristic_weight: 1.0,
            labels_per_node: usize::MAX,
            labels: usize::MAX,
            restarts: usize::MAX,
            least_gain: 0.0,
            least_saving: 0.0,
        };
        let found = search.run(&Query { model, limit: limit.map(|run| Limit { run, stub: 0 }), delay: None, effort });
        let agree = found.zip(brute.best).map_or(found == brute.best, |(found, best)| (found - best).abs() < 1e-3);
        assert!(agree, "case {case}: {found:?} against {:?}", brute.best);
        buffered += usize::from(found.is_some() && search.path.windows(2).any(|pair| pair[0] == pair[1]));
    }
    assert!(buffered > 200);
}

#[test]
fn no_run_of_any_net_exceeds_the_limit() {
    let mut random = Rng::with_seed(2);
    for case in 0..24 {
        let mut grid = grid(24, 20, [FLAT, STACKED][case % 2], 6, 3);
        for tile in grid.bounds.tiles() {
            // A block without sites that is wider than any limit here, and half of the other tiles.
            let id = grid.sites(tile);
            grid[id].capacity *= u32::from(random.bool() && !((8..17).contains(&tile.x) && (6..15).contains(&tile.y)));
        }
        let mut nets = random_nets(&mut random, &grid, 25, 9);
        nets.iter_mut().flatten().filter(|pin| (7..18).contains(&pin.tile.x)).for_each(|pin| pin.tile.y %= 5);
        let limit = random.u32(5..9);
        let router = solved(grid, &nets, Some(limit));
        assert_sound(&router);
        assert!(router.routes().iter().all(|route| route.overruns == 0 && longest_run(route) <= limit), "case {case}");
        assert_eq!(router.overflow(), 0, "case {case}");
    }
}

#[test]
fn a_net_without_sites_is_still_connected_and_says_so() {
    let router = solved(grid(30, 5, STACKED, 4, 0), &[vec![Tile::new(0, 0).on(0), Tile::new(29, 4).on(0)]], Some(10));
    assert_sound(&router);
    assert_eq!(router.routes()[NetId::new(0)].length(), 33);
    assert!(router.routes().iter().all(|route| route.overruns > 0));
}

#[test]
fn one_buffer_serves_the_sinks_beyond_a_fork() {
    let pins = [(0, 2), (12, 0), (12, 4), (14, 2)].map(|(x, y)| Tile::new(x, y).on(0));
    let router = solved(grid(16, 5, FLAT, 4, 1), &[pins.to_vec()], Some(8));
    assert_eq!(router.routes()[NetId::new(0)].buffers().count(), 1);
}

#[test]
fn nets_that_want_one_track_spread_out_by_the_least_detours() {
    let net = vec![Tile::new(0, 3).on(0), Tile::new(9, 3).on(0)];
    let mut grid = grid(10, 7, FLAT, 1, 0);
    let across: Vec<Edge> = grid.edges().map(|(edge, _)| edge).filter(|edge| edge.axis == Axis::Y).collect();
    for edge in across {
        let id = grid.tracks(edge);
        grid[id].capacity = 9;
    }
    let router = solved(grid, &vec![net; 5], None);
    let (length, least) = (router.routes().iter().map(Route::length).sum::<usize>(), 5 * 9 + 2 * 2 + 2 * 4);
    // Two nets may trade rows halfway, which neither can undo alone.
    assert!(router.overflow() == 0 && length <= least + 2, "{length}");
}

#[test]
fn overflow_that_cannot_be_removed_ends_the_negotiation() {
    let net = vec![Tile::new(0, 0).on(0), Tile::new(5, 1).on(0)];
    let router = solved(grid(6, 2, FLAT, 1, 0), &vec![net; 6], None);
    assert_sound(&router);
    assert!(router.overflow() >= 5 * 4);
}

#[test]
fn any_number_of_threads_gives_the_same_routes() {
    let grid = grid(20, 20, STACKED, 9, 2);
    let nets = random_nets(&mut Rng::with_seed(3), &grid, 300, 5);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solved(grid.clone(), &nets, Some(12)))
    });
    assert_sound(&one);
    assert!(one.routes() == three.routes());
}

#[test]
fn routes_follow_pins_that_move() {
    let (mut random, grid) = (Rng::with_seed(4), grid(20, 20, STACKED, 20, 4));
    let nets = random_nets(&mut random, &grid, 60, 8);
    let mut router = solved(grid, &nets, Some(9));
    for id in router.nets().ids() {
        let mut net = router.nets()[id].clone();
        net.pins.iter_mut().for_each(|pin| pin.tile.x = (pin.tile.x + random.u16(0..2)).min(19));
        router.set_net(id, net);
    }
    router.solve(&|_| {});
    assert_sound(&router);
    assert!(router.routes().iter().all(|route| longest_run(route) <= 9));
}

#[test]
fn a_net_that_loses_its_pins_gives_up_its_wire() {
    let (mut random, grid) = (Rng::with_seed(5), grid(12, 12, STACKED, 2, 0));
    let nets = random_nets(&mut random, &grid, 80, 5);
    let mut router = solved(grid, &nets, None);
    router.nets().ids().for_each(|id| router.set_net(id, Net::default()));
    router.solve(&|_| {});
    assert!(router.routes().iter().all(|route| route.steps.is_empty()));
    assert!(router.grid.resources.iter().all(|resource| resource.load == 0));
}

#[test]
fn a_net_of_twenty_thousand_sinks_is_near_the_usual_steiner_length() {
    let (mut random, grid) = (Rng::with_seed(5), grid(600, 600, STACKED, 4, 0));
    let pins = (0..20_000).map(|_| Tile::new(random.u16(..600), random.u16(..600)).on(0)).collect();
    let router = solved(grid, &[pins], None);
    assert_sound(&router);
    // The optimum for random points is about 0.71 √(count × area).
    assert!((router.routes()[NetId::new(0)].length() as f64) < 0.75 * f64::sqrt(20_000.0 * 600.0 * 600.0));
}

#[test]
fn nets_go_round_an_obstacle_that_is_far_wider_than_any_margin() {
    let mut grid = grid(200, 24, STACKED, 2, 0);
    let obstacle = Window { lo: Tile::new(4, 10), hi: Tile::new(195, 11) };
    let closed: Vec<Edge> =
        grid.edges().map(|(edge, _)| edge).filter(|edge| obstacle.contains(edge.from.tile)).collect();
    for edge in closed {
        let id = grid.tracks(edge);
        grid[id].capacity = 0;
    }
    let nets: Vec<_> = (97..103).map(|x| vec![Tile::new(x, 2).on(0), Tile::new(x, 21).on(0)]).collect();
    let router = solved(grid, &nets, None);
    assert_sound(&router);
    assert_eq!(router.overflow(), 0);
    assert!(router.routes().iter().all(|route| route.length() <= 19 + 2 * 100));
}

#[test]
fn narrow_wires_give_way_to_a_wide_one() {
    // Only the two lowest rows have room for a wide wire, and narrow wires fill the second.
    let mut grid = grid(40, 8, FLAT, 9, 0);
    for from in grid.bounds.tiles().map(|tile| tile.on(0)) {
        let id = grid.tracks(Edge { from, axis: Axis::X });
        grid[id].capacity = match from.tile {
            Tile { x: 20, y: 0 } => 5,
            Tile { y: 0, .. } => 6,
            Tile { y: 1, .. } => 3,
            _ => 2,
        };
        let id = grid.tracks(Edge { from, axis: Axis::Y });
        grid[id].capacity = if (1..39).contains(&from.tile.x) && from.tile.y == 0 { 0 } else { 9 };
    }
    let mut router = Router::new(grid, Schedule::DEFAULT, 1);
    let [narrow, wide] = [1, 3]
        .map(|tracks| router.classes.push(NetClass::new(&router.grid, 0.0, |_| Some(LayerUse { price: 1.0, tracks }))));
    for (index, (class, y)) in [(wide, 0), (wide, 0), (narrow, 1), (narrow, 1), (narrow, 1)].into_iter().enumerate() {
        let pins = [0, 39].map(|x| Tile::new(x, y).on(0)).into_iter().collect();
        router.set_net(NetId::new(index), Net { pins, class, ..Net::default() });
    }
    router.solve(&|_| {});
    assert_eq!(router.overflow(), 0);
}
