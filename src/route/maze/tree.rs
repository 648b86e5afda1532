//! The route of a net as branches, each of which can be cut out and replaced by itself.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::grid::{EdgeId, NodeId};
use crate::design::PinId;

/// A pin is met once, so no route relies on the metal inside a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Vertex {
    Node(NodeId),
    Pin(PinId),
}

/// A path that ends in pins or forks, and has none between.
#[derive(Debug, Clone)]
pub struct Branch {
    /// One more than there are edges.
    vertices: Vec<Vertex>,
    pub edges: Vec<EdgeId>,
    /// It was found since the tree was last rerouted.
    is_new: bool,
}

impl Branch {
    pub fn new(vertices: Vec<Vertex>, edges: Vec<EdgeId>) -> Self {
        Self { vertices, edges, is_new: true }
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.vertices.iter().filter_map(|&vertex| if let Vertex::Node(node) = vertex { Some(node) } else { None })
    }

    fn ends(&self) -> [Vertex; 2] {
        [self.vertices[0], self.vertices[self.edges.len()]]
    }

    fn starting_at(mut self, end: Vertex) -> Self {
        if self.vertices[0] != end {
            self.vertices.reverse();
            self.edges.reverse();
        }
        self
    }
}

/// A connected part of a net.
pub enum Part<'a> {
    /// A pin that no wire meets yet.
    Pin(PinId),
    Branches(Vec<&'a Branch>),
}

impl Part<'_> {
    fn size(&self) -> usize {
        if let Self::Branches(all) = self { all.len() } else { 0 }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tree {
    branches: Vec<Branch>,
}

impl Tree {
    /// Connects pins in the order given, each to the wire laid so far. `connect` finds a branch between two parts.
    pub fn grow(pins: &[PinId], mut connect: impl FnMut(&Part, &Part) -> Option<Branch>) -> Option<Self> {
        let mut tree = Self::default();
        for &pin in &pins[1..] {
            let laid =
                if tree.is_empty() { Part::Pin(pins[0]) } else { Part::Branches(tree.branches.iter().collect()) };
            let branch = connect(&laid, &Part::Pin(pin))?;
            tree.graft(branch);
        }
        Some(tree)
    }

    pub fn is_empty(&self) -> bool {
        self.branches.is_empty()
    }

    pub fn edges(&self) -> impl Iterator<Item = EdgeId> {
        self.branches.iter().flat_map(|branch| branch.edges.iter().copied())
    }

    /// Cuts out each `wanted` branch in turn, and joins the two parts anew, wherever that is cheapest.
    pub fn reroute(
        &mut self,
        wanted: impl Fn(&Branch) -> bool,
        mut connect: impl FnMut(&Part, &Part) -> Option<Branch>,
    ) {
        self.branches.iter_mut().for_each(|branch| branch.is_new = false);
        // Old and new branches merge and split on the way, so the turns are counted.
        for _ in 0..2 * self.branches.len() {
            let Some(index) = self.branches.iter().position(|branch| !branch.is_new && wanted(branch)) else { break };
            let old = self.branches.remove(index);
            let (ends, mut parts) = (old.ends(), self.parts(old.ends()));
            parts.sort_by_key(Part::size);
            let new = connect(&parts[1], &parts[0]).unwrap_or(Branch { is_new: true, ..old });
            self.graft(new);
            ends.into_iter().for_each(|end| self.merge_at(end));
        }
    }

    /// What hangs on each end of a branch that was cut out.
    fn parts(&self, ends: [Vertex; 2]) -> [Part<'_>; 2] {
        let mut meeting: FxHashMap<Vertex, SmallVec<[&Branch; 4]>> = FxHashMap::default();
        for branch in &self.branches {
            branch.ends().into_iter().for_each(|end| meeting.entry(end).or_default().push(branch));
        }
        ends.map(|end| {
            if let Vertex::Pin(pin) = end {
                return Part::Pin(pin);
            }
            let (mut found, mut waiting) = (Vec::new(), vec![(end, end)]);
            while let Some((at, before)) = waiting.pop() {
                for &branch in &meeting[&at] {
                    let far = branch.ends()[usize::from(branch.ends()[0] == at)];
                    if far != before {
                        found.push(branch);
                        waiting.push((far, at));
                    }
                }
            }
            Part::Branches(found)
        })
    }

    /// Adds a branch, and splits those that it ends on.
    fn graft(&mut self, new: Branch) {
        for end in new.ends() {
            let inside = |branch: &Branch| branch.vertices[1..branch.edges.len()].iter().position(|&at| at == end);
            if let Some((branch, at)) = self.branches.iter_mut().find_map(|it| inside(it).map(|at| (it, at + 1))) {
                let (vertices, edges) = (branch.vertices.split_off(at), branch.edges.split_off(at));
                branch.vertices.push(end);
                let rest = Branch { vertices, edges, is_new: branch.is_new };
                self.branches.push(rest);
            }
        }
        self.branches.push(new);
    }

    /// Makes one branch of two, if no third meets them at a vertex any more.
    fn merge_at(&mut self, at: Vertex) {
        let meeting: Vec<usize> = (0..self.branches.len()).filter(|&i| self.branches[i].ends().contains(&at)).collect();
        let [first, second] = meeting[..] else { return };
        let [tail, head] = [second, first].map(|index| self.branches.remove(index).starting_at(at));
        let far = head.ends()[1];
        let mut whole = head.starting_at(far);
        whole.vertices.extend(&tail.vertices[1..]);
        whole.edges.extend(tail.edges);
        whole.is_new &= tail.is_new;
        self.branches.push(whole);
    }
}
