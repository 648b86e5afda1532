//! Pattern routing: each edge of a Steiner tree becomes a straight wire or an L.
//!
//! One bottom-up dynamic program picks the shapes, their layers and the via stacks together, as in CUGR2 (Liu and
//! Young, 2023). It tries no detours; those are left to the search. If delay has a price, each edge of the tree pays for
//! its layer's resistance and capacitance at rates that hold for typical wire, and trees of several depths are tried.

use super::cost::CostModel;
use super::delay::{DelayModel, Downstream, EdgeRc};
use super::grid::{Node, Tile};
use super::tree::{Route, TreeBuilder};
use crate::design::{Axis, Point};
use crate::math::steiner::{self, Goal};

/// Trees with more wire but shorter ways to their sinks.
const SHALLOW_TREES: [Goal; 2] = [Goal::PrimDijkstra(0.3), Goal::PrimDijkstra(0.7)];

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

/// What a femtofarad and a kiloohm cost on one edge of a tree.
#[derive(Debug, Clone, Copy, Default)]
struct Rates {
    per_load: f32,
    per_resistance: f32,
}

impl Rates {
    fn edge(self, model: CostModel, layer: u8) -> f32 {
        let price = |rc: EdgeRc| self.per_load * rc.capacitance + self.per_resistance * rc.resistance;
        model.delay.map_or(0.0, |delay| price(delay.rc.layers[usize::from(layer)]))
    }

    fn via(self, model: CostModel) -> f32 {
        model.costs.via + model.delay.map_or(0.0, |delay| self.per_resistance * delay.rc.typical.via)
    }
}

#[derive(Debug, Default)]
pub struct PatternRouter {
    steiner: steiner::Builder,
    sorted: Vec<Node>,
    points: Vec<Point>,
    /// The layers that the pins at each point span.
    spans: Vec<Stack>,
    /// For each tree node; empty unless delay has a price.
    rates: Vec<Rates>,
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
        let plain = self.embed(model, if alpha > 0.0 { Goal::PrimDijkstra(alpha) } else { Goal::Minimum }, pins, tree);
        // Three points have one best tree for any purpose.
        if model.delay.is_none() || self.points.len() <= 3 {
            return plain;
        }
        let routes = [plain].into_iter().chain(SHALLOW_TREES.map(|goal| self.embed(model, goal, pins, tree)));
        routes.map(|route| (model.price(&route), route)).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are trees").1
    }

    fn embed(&mut self, model: CostModel, goal: Goal, pins: &[Node], tree: &mut TreeBuilder) -> Route {
        let nodes = &self.steiner.build(&self.points, goal).nodes;
        self.rates.clear();
        model.delay.into_iter().for_each(|delay| self.rates.extend(rates(delay, nodes, &self.spans)));

        let tables = &mut self.tables;
        tables.reset(nodes.len(), model.grid.layers().len());
        let mut children = nodes.len()..nodes.len();
        for (index, node) in nodes.iter().enumerate().rev() {
            children.end = children.start;
            while children.start > 1 && nodes[children.start - 1].parent as usize == index {
                children.start -= 1;
            }
            let rates = self.rates.get(index).copied().unwrap_or_default();
            tables.arrive(index, node.pin.map(|pin| self.spans[pin as usize]), children.clone(), rates.via(model));
            tables.depart(index, [nodes[node.parent as usize].at, node.at].map(Tile::at), model, rates);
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
    fn depart(&mut self, node: usize, [from, to]: [Tile; 2], model: CostModel, rates: Rates) {
        let row = node * self.layers..(node + 1) * self.layers;
        for first in Axis::BOTH {
            if from[first] == to[first] && from != to {
                continue;
            }
            let corner = from.with(first, to[first]);
            let last_leg = |(layer, arrival): (u8, &Arrival)| {
                (arrival.price + straight(model, rates, layer, first.other(), [corner, to]), layer)
            };
            self.after_bend.clear();
            self.after_bend.extend((0..).zip(&self.arrivals[row.clone()]).map(last_leg));
            if corner != to {
                spread_through_vias(&mut self.after_bend, rates.via(model));
            }
            for ((layer, departure), &(rest, arrival)) in
                (0..).zip(&mut self.departures[row.clone()]).zip(&self.after_bend)
            {
                let price = rest + straight(model, rates, layer, first, [from, corner]);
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

/// The rates on the edge into each node of a tree, whose points have pins on these layers.
fn rates(delay: DelayModel, nodes: &[steiner::Node], spans: &[Stack]) -> Vec<Rates> {
    let (typical, length) =
        (delay.rc.typical, |it: &steiner::Node| it.at.distance(nodes[it.parent as usize].at) as f32);
    let mut behind = vec![Downstream::default(); nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let layers = node.pin.into_iter().flat_map(|pin| spans[pin as usize].0..=spans[pin as usize].1);
        layers.for_each(|layer| behind[index] += delay.prices.at(Tile::at(node.at).on(layer)));
        if index > 0 {
            let Downstream { weight, load } = behind[index];
            behind[node.parent as usize] += Downstream { weight, load: load + typical.capacitance * length(node) };
        }
    }
    let (mut at_ends, mut rates) = (Vec::new(), Vec::new());
    for (node, Downstream { weight, load }) in nodes.iter().zip(behind) {
        let near = at_ends.get(node.parent as usize).copied().unwrap_or(delay.prices.per_load);
        let far = near + weight * typical.resistance * length(node);
        let per_resistance = weight * (load + typical.capacitance * length(node) / 2.0);
        at_ends.push(far);
        rates.push(Rates { per_load: (near + far) / 2.0, per_resistance });
    }
    rates
}

/// The price of a straight wire; infinite on a layer that does not allow it.
fn straight(model: CostModel, rates: Rates, layer: u8, axis: Axis, [a, b]: [Tile; 2]) -> f32 {
    let span = a[axis].min(b[axis])..a[axis].max(b[axis]);
    match model.plane_use(layer, axis) {
        _ if span.is_empty() => 0.0,
        Some(plane_use) => {
            let of_delay = span.len() as f32 * rates.edge(model, layer);
            of_delay + span.map(|along| model.wire(plane_use, a.with(axis, along), false)).sum::<f32>()
        }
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
