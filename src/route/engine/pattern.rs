//! Pattern routing: each edge of a Steiner tree becomes a straight wire or an L.
//!
//! One bottom-up dynamic program picks the shapes, their layers and the via stacks together, as in CUGR2 (Liu and
//! Young, 2023). It tries no detours; those are left to the search.

use super::cost::CostModel;
use super::grid::{Node, Tile};
use super::tree::{Route, TreeBuilder};
use crate::design::{Axis, Point};
use crate::math::steiner::{self, Goal};

/// The lowest and highest layer of a via stack.
type Stack = (u8, u8);

/// The best way to serve a tree node and all below it, if the wire from its parent arrives on a given layer.
#[derive(Debug, Clone, Copy)]
struct Arrival {
    price: f32,
    stack: Stack,
}

/// The same from the parent's tile on, if the wire leaves that on a given layer.
#[derive(Debug, Clone, Copy)]
struct Departure {
    price: f32,
    first: Axis,
    arrival: u8,
}

#[derive(Debug, Default)]
pub struct PatternRouter {
    steiner: steiner::Builder,
    sorted: Vec<Node>,
    points: Vec<Point>,
    /// The layers that the pins at each point span.
    spans: Vec<Stack>,
    tables: Tables,
    /// The stack that was chosen at each tree node, and one of its steps.
    chosen: Vec<(Stack, u32)>,
}

/// One row for each tree node, with an entry for each layer.
#[derive(Debug, Default)]
struct Tables {
    layers: usize,
    arrivals: Vec<Arrival>,
    departures: Vec<Departure>,
    by_top: Vec<f32>,
    after_bend: Vec<(f32, u8)>,
}

impl PatternRouter {
    /// Routes `pins`, of which the first is the driver.
    pub fn route(&mut self, model: CostModel, pins: &[Node], tree: &mut TreeBuilder) -> Route {
        self.gather(pins);
        let alpha = model.class.alpha;
        let goal = if alpha > 0.0 { Goal::PrimDijkstra(alpha) } else { Goal::Minimum };
        let nodes = &self.steiner.build(&self.points, goal).nodes;

        let tables = &mut self.tables;
        tables.reset(nodes.len(), model.grid.layers().len());
        let mut children = nodes.len()..nodes.len();
        for (index, node) in nodes.iter().enumerate().rev() {
            children.end = children.start;
            while children.start > 1 && nodes[children.start - 1].parent as usize == index {
                children.start -= 1;
            }
            tables.arrive(index, node.pin.map(|pin| self.spans[pin as usize]), children.clone(), model.costs.via);
            tables.depart(index, Tile::at(nodes[node.parent as usize].at), Tile::at(node.at), model);
        }

        tree.start(pins[0]);
        self.chosen.clear();
        for (index, node) in nodes.iter().enumerate() {
            let tile = Tile::at(node.at);
            let (step, layer) = match self.chosen.get(node.parent as usize) {
                None => (0, pins[0].layer),
                Some(&(stack, step)) => {
                    let (layer, Departure { first, arrival, .. }) = tables.best_departure(index, stack);
                    let corner = Tile::at(nodes[node.parent as usize].at).with(first, tile[first]);
                    let bend = tree.run_to(step, corner.on(layer));
                    (tree.run_to(bend, tile.on(arrival)), arrival)
                }
            };
            let stack = tables.arrivals[index * tables.layers + usize::from(layer)].stack;
            tree.run_to(step, tile.on(stack.0));
            tree.run_to(step, tile.on(stack.1));
            self.chosen.push((stack, step));
        }
        tree.finish(pins)
    }

    /// Merges the pins of each tile into one point, with the driver's first.
    fn gather(&mut self, pins: &[Node]) {
        self.sorted.clear();
        self.sorted.extend(pins);
        self.sorted.sort_unstable_by_key(|pin| (pin.tile != pins[0].tile, *pin));
        self.points.clear();
        self.spans.clear();
        for group in self.sorted.chunk_by(|a, b| a.tile == b.tile) {
            self.points.push(group[0].tile.point());
            self.spans.push((group[0].layer, group[group.len() - 1].layer));
        }
    }
}

impl Tables {
    fn reset(&mut self, nodes: usize, layers: usize) {
        self.layers = layers;
        self.arrivals.clear();
        self.arrivals.resize(nodes * layers, Arrival { price: f32::INFINITY, stack: (0, 0) });
        self.departures.clear();
        self.departures.resize(nodes * layers, Departure { price: f32::INFINITY, first: Axis::X, arrival: 0 });
    }

    /// Tries every via stack that holds the node's pins; each child leaves on its best layer within the stack.
    fn arrive(&mut self, node: usize, pins: Option<Stack>, children: std::ops::Range<usize>, via: f32) {
        let layers = self.layers;
        let (highest_foot, lowest_top) = pins.map_or((layers - 1, 0), |(lo, hi)| (lo.into(), hi.into()));
        for foot in 0..=highest_foot {
            self.by_top.clear();
            self.by_top.extend((0..layers - foot).map(|height| via * height as f32));
            for child in children.clone() {
                let mut least = f32::INFINITY;
                for (total, departure) in self.by_top.iter_mut().zip(&self.departures[child * layers + foot..]) {
                    least = least.min(departure.price);
                    *total += least;
                }
            }
            let mut best = Arrival { price: f32::INFINITY, stack: (0, 0) };
            for top in (foot..layers).rev() {
                if top >= lowest_top && self.by_top[top - foot] <= best.price {
                    best = Arrival { price: self.by_top[top - foot], stack: (foot as u8, top as u8) };
                }
                let arrival = &mut self.arrivals[node * layers + top];
                if best.price < arrival.price {
                    *arrival = best;
                }
            }
        }
    }

    /// Tries both Ls from the parent's tile to the node's, with each leg on every layer.
    fn depart(&mut self, node: usize, from: Tile, to: Tile, model: CostModel) {
        let row = node * self.layers..(node + 1) * self.layers;
        for first in Axis::BOTH {
            if from[first] == to[first] && from != to {
                continue;
            }
            let corner = from.with(first, to[first]);
            let last_leg = |(layer, arrival): (u8, &Arrival)| {
                (arrival.price + straight(model, layer, first.other(), corner, to), layer)
            };
            self.after_bend.clear();
            self.after_bend.extend((0..).zip(&self.arrivals[row.clone()]).map(last_leg));
            if corner != to {
                spread_through_vias(&mut self.after_bend, model.costs.via);
            }
            for ((layer, departure), &(rest, arrival)) in
                (0..).zip(&mut self.departures[row.clone()]).zip(&self.after_bend)
            {
                let price = rest + straight(model, layer, first, from, corner);
                if price < departure.price {
                    *departure = Departure { price, first, arrival };
                }
            }
        }
    }

    fn best_departure(&self, node: usize, (foot, top): Stack) -> (u8, Departure) {
        let options = (foot..=top).map(|layer| (layer, self.departures[node * self.layers + usize::from(layer)]));
        options.min_by(|a, b| a.1.price.total_cmp(&b.1.price)).expect("a stack has a layer")
    }
}

/// The price of a straight wire; infinite on a layer that does not allow it.
fn straight(model: CostModel, layer: u8, axis: Axis, a: Tile, b: Tile) -> f32 {
    let span = a[axis].min(b[axis])..a[axis].max(b[axis]);
    match model.plane_use(layer, axis) {
        _ if span.is_empty() => 0.0,
        Some(plane_use) => span.map(|along| model.wire(plane_use, a.with(axis, along), false)).sum(),
        None => f32::INFINITY,
    }
}

/// Lets each layer take over the offer of another, for the price of the vias between them.
fn spread_through_vias(offers: &mut [(f32, u8)], via: f32) {
    let (upward, downward) =
        ((1..offers.len()).map(|to| (to - 1, to)), (1..offers.len()).rev().map(|from| (from, from - 1)));
    for (from, to) in upward.chain(downward) {
        if offers[from].0 + via < offers[to].0 {
            offers[to] = (offers[from].0 + via, offers[from].1);
        }
    }
}
