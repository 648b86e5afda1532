//! The clock trees of a design as a model of their own, in which a change is cheap to make, to time and to undo.
//!
//! A node is timed from its rising edge's tables at its whole load, and its wire by Elmore delays on the timer's kind of
//! Steiner tree. Once the tree is in the design, [`Tree::calibrate`] takes up what the timer sees differently.

use super::buffers::{ClockBuffer, ClockBuffers};
use super::demand::Demand;
use crate::design::constraints::ClockId;
use crate::design::ids::define_ids;
use crate::design::liberty::{ArcTables, RISE};
use crate::design::{Dbu, Design, IdVec, PinId, Point};
use crate::math::steiner::Builder;
use crate::timing::{Params, Timer, TimingInputs};

define_ids! {
    /// A node of a clock tree.
    NodeId,
}

/// What stands at a node.
#[derive(Debug, Clone, Copy, Default)]
pub enum Kind<'a> {
    /// The port or the output at which a clock is defined.
    Source(ClockId),
    /// It may be resized or removed.
    Buffer(ClockBuffer<'a>),
    /// Any other cell that the clock passes: a gate, a multiplexer, an inverter, a divider, a buffer that must stay.
    Gate,
    /// A pin at which the tree ends.
    #[default]
    Sink,
    /// Another clock input of this gate, whose subtree hangs from the first.
    SideInput(NodeId),
}

/// How a node's output follows its load.
#[derive(Debug, Clone, Copy, Default)]
pub enum Drive<'a> {
    #[default]
    Ideal,
    Cell(&'a ArcTables),
    /// A cell before the source, of whose delay only the part due to the load counts.
    Outside(&'a ArcTables),
    Resistance(f32),
}

impl Drive<'_> {
    pub fn output(self, Signal { time, slew }: Signal, load: f32) -> Signal {
        let (delay, slew) = match self {
            Self::Ideal => (0.0, slew),
            Self::Cell(tables) => (tables.delay.at(slew, load), tables.slew.at(slew, load)),
            Self::Outside(it) => (it.delay.at(slew, load) - it.delay.at(slew, 0.0), it.slew.at(slew, load)),
            Self::Resistance(kiloohms) => (kiloohms * load, kiloohms * load),
        };
        Signal { time: time + delay, slew }
    }
}

/// The clock at a pin.
#[derive(Debug, Clone, Copy, Default)]
pub struct Signal {
    pub time: f32,
    pub slew: f32,
}

/// The net from a node to its children.
#[derive(Debug, Clone, Default)]
pub struct Wire {
    /// With the pins.
    pub load: f32,
    pub microns: f32,
    /// To each child.
    pub elmore: Vec<f32>,
}

impl Wire {
    pub fn max_elmore(&self) -> f32 {
        self.elmore.iter().copied().fold(0.0, f32::max)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Node<'a> {
    pub kind: Kind<'a>,
    /// Its pins; a buffer that is not in the design yet has none.
    pub input: Option<PinId>,
    pub output: Option<PinId>,
    pub input_at: Point,
    pub output_at: Point,
    pub input_load: f32,
    pub drive: Drive<'a>,
    pub max_load: f32,
    /// Its input must stay on its net.
    pub is_pinned: bool,

    /// `None` for a source, and for a buffer that was taken out.
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    pub wire: Wire,
    /// At its input, as of the last [`Tree::retime`].
    pub signal: Signal,

    /// The edge of its input that it acts on.
    pub edge: usize,
    /// From its input to the registers in a macro, or behind a side input.
    pub inner_latency: f32,
    /// What the timer adds to the model: to the delay to its children, and to the time of its active edge.
    pub delay_error: f32,
    pub arrival_error: f32,
    pub demand: Option<Demand>,
}

impl<'a> Node<'a> {
    pub fn buffer(&self) -> Option<ClockBuffer<'a>> {
        if let Kind::Buffer(buffer) = self.kind { Some(buffer) } else { None }
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self.kind, Kind::Sink | Kind::SideInput(_))
    }

    /// When its active edge comes.
    pub fn arrival(&self) -> f32 {
        self.signal.time + self.arrival_error
    }
}

/// All clock trees.
pub struct Tree<'a> {
    pub nodes: IdVec<NodeId, Node<'a>>,
    pub roots: Vec<NodeId>,
    pub buffers: &'a ClockBuffers<'a>,
    /// Of a database unit of wire.
    pub wire_resistance: f32,
    pub wire_capacitance: f32,
    pub row_height: Dbu,
    microns_per_dbu: f32,
    step_slew: f32,
    pub steiner: Builder,
}

impl<'a> Tree<'a> {
    pub fn empty(design: &Design, inputs: &TimingInputs, buffers: &'a ClockBuffers<'a>) -> Self {
        let (rc, microns_per_dbu) = (inputs.wire(), design.tech.microns(1).0 as f32);
        Self {
            nodes: IdVec::default(),
            roots: Vec::new(),
            buffers,
            wire_resistance: rc.resistance.0 * microns_per_dbu,
            wire_capacitance: rc.capacitance.0 * microns_per_dbu,
            row_height: design.row_height(),
            microns_per_dbu,
            step_slew: inputs.liberty().thresholds[RISE].step_slew,
            steiner: Builder::default(),
        }
    }

    /// Adds a buffer that is not connected yet.
    pub fn add_buffer(&mut self, buffer: ClockBuffer<'a>, at: Point) -> NodeId {
        let id = self.nodes.push(Node { input_at: at, output_at: at, ..Node::default() });
        self.set_buffer(id, buffer);
        id
    }

    pub fn set_buffer(&mut self, id: NodeId, buffer: ClockBuffer<'a>) {
        let node = &mut self.nodes[id];
        (node.kind, node.drive) = (Kind::Buffer(buffer), Drive::Cell(buffer.tables));
        (node.input_load, node.max_load) = (buffer.cell.input_load.0, self.buffers.load_limit(buffer.cell.max_load));
    }

    /// Makes these the children of a node.
    pub fn connect(&mut self, id: NodeId, children: Vec<NodeId>) {
        children.iter().for_each(|&child| self.nodes[child].parent = Some(id));
        self.nodes[id].children = children;
        self.rewire(id);
    }

    /// Estimates the net of a node again.
    pub fn rewire(&mut self, id: NodeId) {
        let children = std::mem::take(&mut self.nodes[id].children);
        self.nodes[id].wire = self.wire(self.nodes[id].output_at, &children);
        self.nodes[id].children = children;
    }

    /// The net that would join a driver to some nodes.
    pub fn wire(&mut self, driver: Point, loads: &[NodeId]) -> Wire {
        let points = Vec::from_iter([driver].into_iter().chain(loads.iter().map(|&id| self.nodes[id].input_at)));
        let tree = self.steiner.build(&points, Params::SIGN_OFF.tree);
        let load_index = |pin: Option<u32>| (pin? as usize).checked_sub(1);
        let pin_load = |pin| load_index(pin).map_or(0.0, |index| self.nodes[loads[index]].input_load);
        let mut below = Vec::from_iter(tree.nodes.iter().map(|node| pin_load(node.pin)));
        for (index, node) in tree.nodes.iter().enumerate().skip(1).rev() {
            below[node.parent as usize] += below[index] + self.wire_capacitance * tree.edge_length(node) as f32;
        }
        let (mut delays, mut elmore) = (vec![0.0; below.len()], vec![0.0; loads.len()]);
        for (index, node) in tree.nodes.iter().enumerate().skip(1) {
            let length = tree.edge_length(node) as f32;
            let own = self.wire_resistance * length * (below[index] + self.wire_capacitance * length / 2.0);
            delays[index] = delays[node.parent as usize] + own;
            load_index(node.pin).into_iter().for_each(|load| elmore[load] = delays[index]);
        }
        Wire { load: below[0], microns: tree.length() as f32 * self.microns_per_dbu, elmore }
    }

    /// A driver's signal at the end of a wire.
    pub fn behind(&self, Signal { time, slew }: Signal, elmore: f32) -> Signal {
        let tail = self.step_slew * elmore;
        Signal { time: time + elmore, slew: (slew * slew + tail * tail).sqrt() }
    }

    /// The signals at the children of a node that gets this one.
    pub fn fanout(&self, id: NodeId, input: Signal) -> impl Iterator<Item = (NodeId, Signal)> {
        let node = &self.nodes[id];
        let output = node.drive.output(Signal { time: input.time + node.delay_error, ..input }, node.wire.load);
        node.children.iter().zip(&node.wire.elmore).map(move |(&child, &elmore)| (child, self.behind(output, elmore)))
    }

    fn time_children(&mut self, id: NodeId) {
        for (child, signal) in Vec::from_iter(self.fanout(id, self.nodes[id].signal)) {
            self.nodes[child].signal = signal;
        }
    }

    /// Brings the signals below a node up to date.
    pub fn retime(&mut self, id: NodeId) {
        self.subtree(id).into_iter().for_each(|id| self.time_children(id));
    }

    /// A node and all below it, each after its parent.
    pub fn subtree(&self, id: NodeId) -> Vec<NodeId> {
        let (mut found, mut next) = (vec![id], 0);
        while let Some(&id) = found.get(next) {
            found.extend(&self.nodes[id].children);
            next += 1;
        }
        found
    }

    /// The nodes of all trees, each after its parent.
    pub fn top_down(&self) -> Vec<NodeId> {
        self.roots.iter().flat_map(|&root| self.subtree(root)).collect()
    }

    /// From a node's parent up to its source.
    pub fn ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self.nodes[id].parent, |&id| self.nodes[id].parent)
    }

    /// When the clock comes to the registers below a node, on average.
    pub fn mean_latency(&self, id: NodeId) -> f32 {
        let leaves = self.subtree(id).into_iter().map(|id| &self.nodes[id]).filter(|node| node.is_leaf());
        let times = Vec::from_iter(leaves.map(|node| f64::from(node.arrival() + node.inner_latency)));
        if times.is_empty() {
            self.nodes[id].signal.time
        } else {
            (times.iter().sum::<f64>() / times.len() as f64) as f32
        }
    }

    /// Takes out all buffers, and leaves their loads to the sources and gates.
    pub fn remove_buffers(&mut self) {
        for id in self.top_down().into_iter().rev() {
            let mut loads = Vec::new();
            for child in std::mem::take(&mut self.nodes[id].children) {
                let node = &mut self.nodes[child];
                node.parent = None;
                if node.buffer().is_some() { loads.append(&mut node.children) } else { loads.push(child) }
            }
            loads.iter().for_each(|&load| self.nodes[load].parent = Some(id));
            self.nodes[id].children = loads;
        }
    }

    /// Makes the times of the model those of a timer that propagates the clocks through the same trees.
    pub fn calibrate(&mut self, design: &Design, timer: &Timer) {
        let timed = |node: &Node, edge| Some(timer.clock_arrival(design, node.input?, edge)?.0);
        for id in self.top_down() {
            let node = &self.nodes[id];
            let error = |(child, signal): (NodeId, Signal)| Some(timed(&self.nodes[child], RISE)? - signal.time);
            let errors = Vec::from_iter(self.fanout(id, node.signal).filter_map(error));
            self.nodes[id].arrival_error = timed(node, node.edge).map_or(0.0, |time| time - node.signal.time);
            self.nodes[id].delay_error += errors.iter().sum::<f32>() / errors.len().max(1) as f32;
            self.time_children(id);
        }
    }
}
