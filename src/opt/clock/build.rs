//! The topology: buffered trees, built from the sinks up, that bring each its clock at about the time that it asks for.
//!
//! Each node has a window of times. Those that want the clock latest are [clustered](super::cluster) first, together
//! with neighbours that can wait as long. Each cluster's buffer then wants the clock one delay earlier, and joins the
//! rest. So late registers end up deep in the tree, and early ones, gates and macros near its root, as in Huffman's
//! construction. No wire is longer than its ends demand: where the root is too early, it gets a chain of buffers.

use super::buffers::ClockBuffer;
use super::cluster::{NetLimits, bounds, centre, cluster};
use super::tree::{Kind, NodeId, Signal, Tree, Wire};
use crate::design::liberty::ArcTables;
use crate::design::{Dbu, IdVec, Point};

/// Times this share of a stage delay apart may share a net.
const STEP_PER_STAGE: f32 = 0.5;

/// From the time at which a node wants its clock, to the latest that will do.
#[derive(Debug, Clone, Copy, Default)]
pub struct Window {
    pub wanted: f32,
    pub latest: f32,
}

/// The position nearest to a point at which a buffer can stand.
pub type Sites<'s> = &'s dyn Fn(Point) -> Point;

/// Replaces all buffers. With `is_timed`, the windows count from the sources' times; without, only their differences
/// count, and the trees are as short as they can be.
pub fn build(tree: &mut Tree, window: impl Fn(NodeId) -> Window, is_timed: bool, limits: NetLimits, sites: Sites) {
    tree.remove_buffers();
    let (windows, step) = (tree.nodes.ids().map(window).collect(), STEP_PER_STAGE * tree.buffers.stage_delay);
    let mut builder = Builder { tree, windows, limits, step, sites };
    for id in builder.tree.top_down().into_iter().rev() {
        match builder.tree.nodes[id].kind {
            Kind::Source(_) => builder.drive(id, is_timed.then_some(builder.tree.nodes[id].signal.time)),
            Kind::Gate => builder.drive(id, None),
            _ => {}
        }
    }
    tree.roots.clone().into_iter().for_each(|root| tree.retime(root));
}

struct Builder<'t, 'a> {
    tree: &'t mut Tree<'a>,
    windows: IdVec<NodeId, Window>,
    limits: NetLimits,
    step: f32,
    sites: Sites<'t>,
}

impl Builder<'_, '_> {
    /// Builds the tree between a source or gate and its loads. A source may have a time at which it `starts`.
    fn drive(&mut self, driver: NodeId, starts: Option<f32>) {
        let children = std::mem::take(&mut self.tree.nodes[driver].children);
        let (pinned, mut loads): (Vec<_>, Vec<_>) = children.iter().partition(|&&id| self.tree.nodes[id].is_pinned);
        while !loads.is_empty() && !self.is_complete(driver, &loads, starts) {
            loads = self.buffer_latest(driver, loads);
        }
        loads.extend(pinned);
        let common = self.common_window(&loads);
        self.tree.connect(driver, loads);
        let delay = self.delay(driver, &self.tree.nodes[driver].wire);
        self.windows[driver] = Window { wanted: common.wanted - delay, latest: common.latest - delay };
    }

    /// Whether a driver can take these loads as they are.
    fn is_complete(&mut self, driver: NodeId, loads: &[NodeId], starts: Option<f32>) -> bool {
        let (wanted, node) = (self.last_wanted(loads), &self.tree.nodes[driver]);
        let (at, drive) = (node.output_at, (node.drive, node.max_load));
        if loads.iter().map(|&id| self.tree.nodes[id].input_load).sum::<f32>() > self.limits.load && loads.len() > 1 {
            return false;
        }
        let wire = self.tree.wire(at, loads);
        let is_in_time = match starts {
            Some(time) => wanted <= time + self.delay(driver, &wire) + self.step / 2.0,
            None => loads.iter().all(|&id| self.windows[id].latest >= wanted - self.step),
        };
        // No tree could do more for a driver than one buffer, as near as a buffer can be.
        let is_least = |&id: &NodeId| {
            let (node, nearest) = (&self.tree.nodes[id], (self.sites)(at));
            node.buffer().is_some() && node.children.len() == 1 && node.input_at == nearest
        };
        is_in_time && (self.limits.allow(self.tree, drive, &wire) || loads.len() == 1 && is_least(&loads[0]))
    }

    /// Puts buffers before the loads that want their clock last, and returns the loads that this leaves.
    fn buffer_latest(&mut self, driver: NodeId, loads: Vec<NodeId>) -> Vec<NodeId> {
        let (from, windows) = (self.last_wanted(&loads) - self.step, &self.windows);
        let (ready, waiting): (Vec<NodeId>, Vec<_>) = loads.iter().partition(|&&id| windows[id].latest >= from);
        let is_due = |id| windows[id].wanted >= from;
        let max_gap = self.max_gap(&waiting);
        let clusters = cluster(self.tree, &ready, &is_due, max_gap, self.limits);

        let goal = if loads.len() > 1 { centre(self.tree, &loads) } else { self.tree.nodes[driver].output_at };
        let mut is_buffered = IdVec::filled(false, self.tree.nodes.len());
        clusters.iter().flatten().for_each(|&id| is_buffered[id] = true);
        let mut left = Vec::from_iter(loads.into_iter().filter(|&id| !is_buffered[id]));
        let rest = (!left.is_empty()).then(|| (bounds(self.tree, &left), self.last_wanted(&left)));
        for members in clusters {
            let (middle, is_alone) = (centre(self.tree, &members), members.len() == 1);
            // A buffer with one load is a repeater on the way to the others, or a mere delay if it is among them.
            let goal = rest.map_or(goal, |(area, _)| area.clamp(middle));
            let id = self.add_buffer(members, if is_alone { self.towards(middle, goal) } else { (self.sites)(middle) });
            // Two loads must not take turns at being the later one for ever.
            if let Some((_, next)) = rest.filter(|_| is_alone) {
                self.windows[id].latest = self.windows[id].latest.max(next);
            }
            left.push(id);
        }
        left
    }

    /// The wire that costs as much as a buffer of its own, on a net of the loads that are still waiting.
    fn max_gap(&self, waiting: &[NodeId]) -> f32 {
        if waiting.is_empty() {
            return f32::INFINITY;
        }
        let spacing = (bounds(self.tree, waiting).half_perimeter() as f32 / 2.0) / (waiting.len() as f32).sqrt();
        let least = self.tree.buffers.all[0].total_cost() / self.tree.wire_capacitance;
        least + if waiting.len() > 2 { spacing } else { self.limits.reach }
    }

    fn add_buffer(&mut self, loads: Vec<NodeId>, at: Point) -> NodeId {
        let (wire, all) = (self.tree.wire(at, &loads), &self.tree.buffers.all);
        let slew = |it: &&ClockBuffer| it.tables.slew.at(self.limits.slew, wire.load);
        let strongest = all.iter().min_by(|a, b| slew(a).total_cmp(&slew(b))).unwrap_or(&all[0]);
        let buffer = self.limits.buffers_for(self.tree, &wire).next().unwrap_or(*strongest);
        let delay_of = |tables: &ArcTables| tables.delay.at(self.limits.slew, wire.load);
        let fastest = all.iter().map(|it| delay_of(it.tables)).fold(f32::INFINITY, f32::min);
        // Tuning can make it faster, but the last of that would be dear.
        let spare = (delay_of(buffer.tables) - fastest) / 2.0;

        let (id, common) = (self.tree.add_buffer(buffer, at), self.common_window(&loads));
        let delay = self.delay(id, &wire).max(self.step / 4.0);
        self.tree.connect(id, loads);
        self.windows.push(Window { wanted: common.wanted - delay, latest: common.latest - delay + spare });
        id
    }

    /// The site of a repeater: as far towards a goal as its wire may be long, or further if a macro is in the way.
    fn towards(&self, from: Point, goal: Point) -> Point {
        let distance = from.distance(goal) as f32;
        let site = |way: f32| {
            let along = |from: Dbu, to: Dbu| from + ((to - from) as f32 * way / distance) as Dbu;
            (self.sites)(Point::new(along(from.x, goal.x), along(from.y, goal.y)))
        };
        let ways = std::iter::successors(Some(self.limits.reach), |way| Some(way * 1.5));
        let gains = |at: &Point| at.distance(goal) as f32 <= distance - self.limits.reach / 4.0;
        ways.take_while(|&way| way < distance).map(site).find(gains).unwrap_or_else(|| (self.sites)(goal))
    }

    /// From a node's input to the middle of its loads.
    fn delay(&self, id: NodeId, wire: &Wire) -> f32 {
        let node = &self.tree.nodes[id];
        let slew = if matches!(node.kind, Kind::Source(_)) { node.signal.slew } else { self.limits.slew };
        node.drive.output(Signal { time: 0.0, slew }, wire.load).time + wire.max_elmore() / 2.0
    }

    fn last_wanted(&self, loads: &[NodeId]) -> f32 {
        loads.iter().map(|&id| self.windows[id].wanted).reduce(f32::max).unwrap_or_default()
    }

    /// The times that suit all of some loads, or else the one that misses their windows least.
    fn common_window(&self, loads: &[NodeId]) -> Window {
        let wanted = self.last_wanted(loads);
        let latest = loads.iter().map(|&id| self.windows[id].latest).reduce(f32::min).unwrap_or_default();
        let middle = (wanted + latest) / 2.0;
        Window { wanted: wanted.min(middle), latest: latest.max(middle) }
    }
}
