//! Route guides: on the grid, within the layers, over every pin, in one piece, and never too far from a buffer.
//!
//! The guides of a net are unfolded into nodes, one per tile and layer. Two nodes are linked if they lie above each
//! other, follow each other along their layer, or share a guide. One walk from the driver then finds both what is
//! connected and how much wire each node hangs on.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::fault::{Fault, Rule, Subject};
use super::given::Plan;
use super::grid::Grid;
use super::wires;
use crate::design::routes::Guides;
use crate::design::{Axis, Dbu, Design, Id, Jagged, LayerId, NetId, PinId, Point, Rect, Shape};

/// What guides are held to.
pub struct GuideRules<'a> {
    pub grid: Grid,
    pub layers: RangeInclusive<LayerId>,
    pub plan: Option<Plan<'a>>,
    pub reach: Option<Reach<'a>>,
}

/// How much wire a driver or buffer may feed along any one path.
pub struct Reach<'a> {
    pub limit: Dbu,
    /// Whether a net is held to it.
    pub binds: &'a (dyn Fn(NetId) -> bool + Sync),
}

/// The faults of the guides. A net gets at most one.
pub fn guides(design: &Design, guides: &Guides, rules: &GuideRules) -> Vec<Fault> {
    let nets = &design.netlist.nets;
    let has_metal = wires::nets_with(design, |_| true);
    let relies_on_wires = nets.ids().any(|net| has_metal[net] && !nets[net].special && guides[net].is_empty());
    let prerouted = if relies_on_wires { wires::complete_nets(design) } else { has_metal };
    let outlines = rules.plan.iter().flat_map(|plan| {
        plan.buffers.iter().map(|buffer| (buffer.net, Rect::sized(buffer.at, design.tech.masters[plan.master].size)))
    });
    let buffers = Jagged::grouped(nets.len(), outlines);

    let check = |route: &mut Route, net: NetId| {
        let job = NetCheck { design, rules, net, guides: &guides[net], buffers: &buffers[net] };
        if job.guides.is_empty() && job.buffers.is_empty() {
            (!prerouted[net] && job.needs_guides()).then(|| job.fault(Rule::NoGuides))
        } else {
            job.run(route).err()
        }
    };
    nets.par_ids().map_init(Route::default, check).flatten_iter().collect()
}

struct NetCheck<'a> {
    design: &'a Design,
    rules: &'a GuideRules<'a>,
    net: NetId,
    guides: &'a [Shape],
    buffers: &'a [Rect],
}

impl NetCheck<'_> {
    fn run(&self, route: &mut Route) -> Result<(), Fault> {
        let (design, grid) = (self.design, &self.rules.grid);
        self.guides.iter().try_for_each(|&guide| self.check_guide(guide))?;
        route.unfold(design, grid, self.guides);
        for &buffer in self.buffers {
            if !route.mark_buffer(grid.touched(buffer)) {
                return Err(Fault::new(Rule::BufferOffRoute, Subject::PlannedBuffer(self.net)).at(buffer.lo));
            }
        }

        let at_pin = |rule, pin| self.fault(rule).with(Subject::Pin(pin)).at(design.pin_centre(pin));
        let Some(root) = self.pins().find(|&pin| design.is_driver(pin)).or(self.pins().next()) else { return Ok(()) };
        let reach = self.rules.reach.as_ref().filter(|reach| (reach.binds)(self.net));
        let most_steps = reach.map_or(u32::MAX, |reach| (reach.limit / grid.tile.x.max(grid.tile.y)) as u32);
        route.walk(&self.access(route, root), most_steps);

        let mut too_far = None;
        for pin in self.pins() {
            let steps = self.access(route, pin).iter().map(|&node| route.nodes[node].steps).min();
            if steps.ok_or_else(|| at_pin(Rule::PinUncovered, pin))? > most_steps {
                too_far.get_or_insert(pin);
            }
        }
        if route.nodes.iter().any(|node| node.steps == UNREACHED) {
            return Err(self.fault(Rule::Disconnected).at(design.pin_centre(root)));
        }
        too_far.map_or(Ok(()), |pin| Err(at_pin(Rule::RunTooLong, pin)))
    }

    /// The nodes at which a route meets a pin. For a standard cell, OpenROAD's own router picks the column and the row
    /// apart, and may so end beside a bent pin; the box around the pin's shapes on a layer admits that.
    fn access(&self, route: &Route, pin: PinId) -> SmallVec<[usize; 4]> {
        let design = self.design;
        let boxed =
            design.netlist.pins[pin].terminal.cell().is_some_and(|cell| design.master(cell).class.sits_in_rows());
        let mut areas: SmallVec<[Shape; 2]> = SmallVec::new();
        for shape in design.pin_shapes(pin) {
            match areas.iter_mut().find(|area| boxed && area.layer == shape.layer) {
                Some(area) => area.rect = area.rect.union(shape.rect),
                None => areas.push(shape),
            }
        }
        let nodes = |area: Shape| {
            let touched = route.within(self.rules.grid.touched(area.rect));
            touched.filter(move |&node| route.nodes[node].key.layer() == area.layer)
        };
        areas.into_iter().flat_map(nodes).collect()
    }

    fn check_guide(&self, Shape { layer, rect }: Shape) -> Result<(), Fault> {
        let fault = |rule| Err(self.fault(rule).with(Subject::Layer(layer)).at(rect.lo));
        if !self.rules.grid.is_aligned(rect) {
            return fault(Rule::OffGrid);
        }
        // Outside the range there may only be the vias that lead to a pin.
        let is_via = || self.rules.grid.covered(rect).iter().all(|span| span.start() == span.end());
        let under_a_pin = || self.pins().any(|pin| self.needs_via_up(pin, Shape { layer, rect }));
        let layers = &self.rules.layers;
        let allowed = layers.contains(&layer) || is_via() && (layer < *layers.start() || under_a_pin());
        if allowed { Ok(()) } else { fault(Rule::OutsideLayers) }
    }

    /// Whether a guide above the routing layers is on the way to a port, or to a pin that has no metal lower down.
    fn needs_via_up(&self, pin: PinId, guide: Shape) -> bool {
        let (grid, shapes) = (&self.rules.grid, || self.design.pin_shapes(pin));
        let is_port = self.design.netlist.pins[pin].terminal.cell().is_none();
        let layers = shapes().map(|shape| shape.layer);
        let is_near = |rect: Rect| {
            grid.touched(rect).iter().zip(grid.covered(guide.rect)).all(|(near, tile)| near.contains(tile.start()))
        };
        (if is_port { layers.max() } else { layers.min() }) >= Some(guide.layer)
            && shapes().map(|shape| shape.rect).reduce(Rect::union).is_some_and(is_near)
    }

    /// Those that have metal and a place. The others are the business of the placement check.
    fn pins(&self) -> impl Iterator<Item = PinId> {
        let exists =
            |&pin: &PinId| self.design.pin_centre(pin).is_some() && self.design.pin_shapes(pin).next().is_some();
        self.design.netlist.pins_of_net(self.net).filter(exists)
    }

    /// Not if it is special, or its pins all abut the first.
    fn needs_guides(&self) -> bool {
        let mut pins = self.pins();
        let Some(first) = pins.next().filter(|_| !self.design.netlist.nets[self.net].special) else { return false };
        let meets_first = |shape: Shape| {
            self.design.pin_shapes(first).any(|own| own.layer == shape.layer && own.rect.grown(1).overlaps(shape.rect))
        };
        !pins.all(|pin| self.design.pin_shapes(pin).any(meets_first))
    }

    fn fault(&self, rule: Rule) -> Fault {
        Fault::new(rule, Subject::Net(self.net))
    }
}

const UNREACHED: u32 = u32::MAX;

/// A column, a row and a layer, in the order that puts the nodes of one column and tile next to each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    tile: Point,
    layer: u32,
}

impl Key {
    fn layer(self) -> LayerId {
        LayerId::new(self.layer as usize)
    }

    fn moved(mut self, axis: Axis, by: Dbu) -> Self {
        self.tile[axis] += by;
        self
    }
}

#[derive(Clone, Copy)]
struct Node {
    key: Key,
    /// Whether it is linked to the next node in x and in y, if there is one.
    onward: [bool; 2],
    buffered: bool,
    /// The tiles of wire since the driver or the last buffer.
    steps: u32,
}

/// The nodes of one net, sorted. It is reused from net to net.
#[derive(Default)]
struct Route {
    nodes: Vec<Node>,
    /// Nodes to go on from, each with the node that it was reached from.
    queue: VecDeque<(usize, usize)>,
}

impl Route {
    fn unfold(&mut self, design: &Design, grid: &Grid, guides: &[Shape]) {
        self.nodes.clear();
        for guide in guides {
            let [columns, rows] = grid.covered(guide.rect);
            let along = design.tech.layers[guide.layer].direction;
            for (x, y) in columns.clone().flat_map(|x| rows.clone().map(move |y| (x, y))) {
                let key = Key { tile: Point::new(x as Dbu, y as Dbu), layer: guide.layer.index() as u32 };
                let onward = [along == Axis::X || x < *columns.end(), along == Axis::Y || y < *rows.end()];
                self.nodes.push(Node { key, onward, buffered: false, steps: UNREACHED });
            }
        }
        self.nodes.sort_unstable_by_key(|node| node.key);
        self.nodes.dedup_by(|again, kept| {
            let same = again.key == kept.key;
            kept.onward = [0, 1].map(|axis| kept.onward[axis] || same && again.onward[axis]);
            same
        });
    }

    /// The nodes in a block of tiles, on any layer.
    fn within(&self, [columns, rows]: [RangeInclusive<u32>; 2]) -> impl Iterator<Item = usize> {
        columns.flat_map(move |x| -> Range<usize> {
            let before = |y: u32| self.nodes.partition_point(|node| node.key.tile < Point::new(x as Dbu, y as Dbu));
            before(*rows.start())..before(*rows.end() + 1)
        })
    }

    /// Returns whether the route passes through those tiles.
    fn mark_buffer(&mut self, tiles: [RangeInclusive<u32>; 2]) -> bool {
        let found: Vec<usize> = self.within(tiles).collect();
        found.iter().for_each(|&node| self.nodes[node].buffered = true);
        !found.is_empty()
    }

    /// Finds the `steps` of every node. The walk never turns straight back, since a buffer does not feed the wire that
    /// feeds it, and a buffer that is itself out of reach starts nothing.
    fn walk(&mut self, roots: &[usize], most_steps: u32) {
        for &root in roots {
            self.nodes[root].steps = 0;
            self.queue.push_back((root, root));
        }
        while let Some((from, before)) = self.queue.pop_front() {
            for (to, length) in self.links(from).into_iter().flatten().filter(|&(to, _)| to != before) {
                let arrival = self.nodes[from].steps + length;
                let steps = if self.nodes[to].buffered && arrival <= most_steps { 0 } else { arrival };
                if steps < self.nodes[to].steps {
                    self.nodes[to].steps = steps;
                    self.queue.push_back((to, from));
                }
            }
        }
    }

    /// The neighbours of a node, each with its distance in tiles.
    fn links(&self, from: usize) -> [Option<(usize, u32)>; 6] {
        let Node { key, onward, .. } = self.nodes[from];
        let via =
            |to: usize, layer: u32| self.nodes.get(to).filter(|node| node.key == Key { layer, ..key }).map(|_| (to, 0));
        let find = |key: Key| self.nodes.binary_search_by_key(&key, |node| node.key).ok();
        let ahead = |axis: Axis| onward[axis as usize].then(|| find(key.moved(axis, 1))).flatten().map(|to| (to, 1));
        let behind =
            |axis: Axis| find(key.moved(axis, -1)).filter(|&to| self.nodes[to].onward[axis as usize]).map(|to| (to, 1));
        let (down, up) = (via(from.wrapping_sub(1), key.layer.wrapping_sub(1)), via(from + 1, key.layer + 1));
        [down, up, ahead(Axis::X), behind(Axis::X), ahead(Axis::Y), behind(Axis::Y)]
    }
}
