//! Routes: trees of grid nodes that hang from the driver.

use rustc_hash::FxHashMap;

use super::grid::{Edge, Node, Tile};

/// A map that one huge net has blown up would be slow to clear for every small net after it.
const BUILDER_CAPACITY: usize = 1024;

/// One node of a route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    pub node: Node,
    /// An earlier step at a neighbouring node. The first step is its own parent.
    pub parent: u32,
    pub pin: bool,
    /// A buffer stands here, and drives this step's pin and all its descendants.
    pub buffer: bool,
}

/// A tree without repeated nodes. It starts at the driver, and every leaf is a pin.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Route {
    pub steps: Vec<Step>,
    /// How many runs are longer than the net's limit, for want of buffer sites.
    pub overruns: u32,
}

impl Route {
    /// Each wire edge and via, as parent and child.
    pub fn links(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.steps.iter().skip(1).map(|step| (self.steps[step.parent as usize].node, step.node))
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.links().filter_map(|(a, b)| Edge::between(a, b))
    }

    /// The wire from a step to its parent; `None` for a via and for the first step.
    #[inline]
    pub fn edge_above(&self, step: &Step) -> Option<Edge> {
        Edge::between(self.steps[step.parent as usize].node, step.node)
    }

    pub fn buffers(&self) -> impl Iterator<Item = Tile> + '_ {
        self.steps.iter().filter(|step| step.buffer).map(|step| step.node.tile)
    }

    /// In edges.
    pub fn length(&self) -> usize {
        self.edges().count()
    }

    /// The most edges between the driver and a sink, whatever buffers lie between.
    pub fn reach(&self) -> u32 {
        let mut runs = Vec::with_capacity(self.steps.len());
        measure_runs(&self.steps, None, &mut runs);
        runs.into_iter().max().unwrap_or(0)
    }

    /// The steps that a straight wire merely passes, each with the step after it.
    pub fn plain_steps(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        let mut children = vec![0; self.steps.len()];
        self.steps.iter().skip(1).for_each(|step| children[step.parent as usize] += 1);
        self.steps.iter().enumerate().filter_map(move |(next, step)| {
            let (middle, passed) = (step.parent as usize, &self.steps[step.parent as usize]);
            let is_straight = self.edge_above(step)?.axis == self.edge_above(passed)?.axis;
            (is_straight && children[middle] == 1 && !passed.pin).then_some([middle, next])
        })
    }

    /// The same route without buffers, but on another layer from before one of its [plain steps](Self::plain_steps) to
    /// after it.
    pub fn with_jumper(&self, lifted: [usize; 2], layer: u8) -> Self {
        let (mut tree, mut places) = (TreeBuilder::default(), vec![0]);
        tree.start(self.steps[0].node);
        for (index, step) in self.steps.iter().enumerate().skip(1) {
            let mut place = places[step.parent as usize];
            if lifted.contains(&index) {
                place = tree.run_to(place, step.node.tile.on(layer));
            }
            places.push(if index == lifted[0] { place } else { tree.run_to(place, step.node) });
        }
        tree.finish(&Vec::from_iter(self.steps.iter().filter(|step| step.pin).map(|step| step.node)))
    }

    pub fn vias(&self) -> usize {
        self.links().filter(|(a, b)| a.layer != b.layer).count()
    }
}

/// The wire from a step to its parent: one edge, or none.
#[inline]
pub fn edge_length(steps: &[Step], step: &Step) -> u32 {
    u32::from(steps[step.parent as usize].node.tile != step.node.tile)
}

/// Fills `runs` with the wire that each step's output has behind it since the driver, or since the last buffer if
/// `restart` gives the run that a buffer starts with.
pub fn measure_runs(steps: &[Step], restart: Option<u32>, runs: &mut Vec<u32>) {
    for step in &steps[runs.len()..] {
        let run = runs.get(step.parent as usize).map_or(0, |run| run + edge_length(steps, step));
        runs.push(restart.filter(|_| step.buffer).unwrap_or(run));
    }
}

/// A route under construction. Wire that runs into the tree is dropped, so it stays a tree whatever is added.
#[derive(Debug, Default)]
pub struct TreeBuilder {
    pub steps: Vec<Step>,
    index: FxHashMap<Node, u32>,
    renumbered: Vec<u32>,
}

impl TreeBuilder {
    pub fn start(&mut self, driver: Node) {
        self.steps.clear();
        self.index.clear();
        self.index.shrink_to(BUILDER_CAPACITY);
        self.extend(0, driver);
    }

    pub fn find(&self, node: Node) -> Option<u32> {
        self.index.get(&node).copied()
    }

    /// The step at a neighbour of `parent`, which is added unless the tree has it.
    #[inline]
    pub fn extend(&mut self, parent: u32, node: Node) -> u32 {
        *self.index.entry(node).or_insert_with(|| {
            self.steps.push(Step { node, parent, pin: false, buffer: false });
            self.steps.len() as u32 - 1
        })
    }

    /// Changes to the layer of `to`, then runs to it along x and along y.
    pub fn run_to(&mut self, mut step: u32, to: Node) -> u32 {
        let mut node = self.steps[step as usize].node;
        let toward = |from: u16, to: u16| if from < to { from + 1 } else { from - 1 };
        while node != to {
            if node.layer != to.layer {
                node.layer = toward(node.layer.into(), to.layer.into()) as u8;
            } else if let Some(axis) = node.axis_to(to) {
                node.tile[axis] = toward(node.tile[axis], to.tile[axis]);
            }
            step = self.extend(step, node);
        }
        step
    }

    /// The route to `pins`, which the tree must hold, without buffers and without the wire that leads to no pin.
    pub fn finish(&mut self, pins: &[Node]) -> Route {
        const UNUSED: u32 = u32::MAX;
        self.renumbered.clear();
        self.renumbered.resize(self.steps.len(), UNUSED);
        let mut count = 0;
        for pin in pins {
            let mut step = self.index[pin] as usize;
            self.steps[step].pin = true;
            while self.renumbered[step] == UNUSED {
                self.renumbered[step] = 0;
                count += 1;
                step = self.steps[step].parent as usize;
            }
        }
        let mut steps = Vec::with_capacity(count);
        for (index, step) in self.steps.iter().enumerate() {
            if self.renumbered[index] != UNUSED {
                self.renumbered[index] = steps.len() as u32;
                steps.push(Step { parent: self.renumbered[step.parent as usize], buffer: false, ..*step });
            }
        }
        Route { steps, overruns: 0 }
    }
}
