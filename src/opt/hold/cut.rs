//! Where to delay the paths that fail hold: a minimum cut of the graph that they form.

use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use petgraph::{Incoming, Outgoing};

/// The capacity of an edge that cannot take a delay. It is finite, so that a path of such edges alone is cut too, and
/// does not keep the others from being repaired.
const CLOSED: u64 = 1 << 24;

/// The paths that fail, from their endpoints backwards. Some edges are places of type `P` for a delay.
pub struct FailingPaths<P> {
    graph: DiGraph<(), u64>,
    places: Vec<Option<P>>,
    pub endpoints: NodeIndex,
    pub startpoints: NodeIndex,
}

impl<P> FailingPaths<P> {
    pub fn new() -> Self {
        let mut graph = DiGraph::new();
        Self { endpoints: graph.add_node(()), startpoints: graph.add_node(()), graph, places: Vec::new() }
    }

    pub fn add_vertex(&mut self) -> NodeIndex {
        self.graph.add_node(())
    }

    /// Adds the way back from `later` to `earlier`, with any place on it and the cells that it would take there.
    pub fn add_edge(&mut self, later: NodeIndex, earlier: NodeIndex, place: Option<(P, u32)>) {
        self.graph.add_edge(later, earlier, place.as_ref().map_or(CLOSED, |place| place.1.into()));
        self.places.push(place.map(|place| place.0));
    }

    /// The places that lie on all paths with the fewest cells. Of equal sets, it is the one nearest the endpoints.
    pub fn cut(self) -> Vec<P> {
        let (graph, flows) = (&self.graph, dinics(&self.graph, self.endpoints, self.startpoints).1);
        let (mut is_reached, mut pending) = (vec![false; graph.node_count()], vec![self.endpoints]);
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut is_reached[vertex.index()], true) {
                let unused = graph.edges_directed(vertex, Outgoing).filter(|it| flows[it.id().index()] < *it.weight());
                let used = graph.edges_directed(vertex, Incoming).filter(|it| flows[it.id().index()] > 0);
                pending.extend(unused.map(|edge| edge.target()).chain(used.map(|edge| edge.source())));
            }
        }
        let is_cut =
            graph.edge_references().map(|it| is_reached[it.source().index()] && !is_reached[it.target().index()]);
        self.places.into_iter().zip(is_cut).filter_map(|(place, is_cut)| place.filter(|_| is_cut)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three endpoints behind one net, which takes so many cells.
    fn cut_of_fanout(shared: Option<u32>) -> Vec<&'static str> {
        let mut paths = FailingPaths::new();
        let net = paths.add_vertex();
        paths.add_edge(net, paths.startpoints, shared.map(|cells| ("net", cells)));
        ["a", "b", "c"].into_iter().for_each(|pin| paths.add_edge(paths.endpoints, net, Some((pin, 1))));
        paths.cut()
    }

    #[test]
    fn a_shared_place_is_taken_only_if_it_needs_fewer_cells() {
        assert_eq!(cut_of_fanout(Some(2)), ["net"]);
        assert_eq!(cut_of_fanout(Some(3)), ["a", "b", "c"]);
        assert_eq!(cut_of_fanout(None), ["a", "b", "c"]);
    }

    #[test]
    fn a_path_without_any_place_does_not_hide_the_others() {
        let mut paths = FailingPaths::new();
        paths.add_edge(paths.endpoints, paths.startpoints, None);
        paths.add_edge(paths.endpoints, paths.startpoints, Some(("pin", 1)));
        assert_eq!(paths.cut(), ["pin"]);
    }
}
