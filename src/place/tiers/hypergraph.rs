//! Weighted vertices and nets, and the smaller graphs that merging or dropping vertices gives.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::design::ids::define_ids;
use crate::design::{Id, IdVec, Jagged};

/// A larger net says little about which two of its vertices belong together, and would cost its size squared.
const LARGEST_RATED_NET: usize = 200;
/// A level keeps at least this share of the vertices, so that refinement sees the graph at many scales.
const LEAST_KEPT: f64 = 0.55;

define_ids! {
    /// A cell, or a cluster of them.
    VertexId,
    /// One or more nets on the same vertices.
    EdgeId,
}

/// A hypergraph in which every edge has two vertices or more, and no two edges have the same ones.
#[derive(Debug, Clone, Default)]
pub struct Hypergraph {
    pub areas: IdVec<VertexId, i64>,
    /// How many more watts each vertex has than the mean density would give it.
    pub surplus: IdVec<VertexId, f64>,
    /// The number of nets that each edge stands for.
    pub weights: IdVec<EdgeId, i32>,
    pub members: Jagged<EdgeId, VertexId>,
    pub edges_of: Jagged<VertexId, EdgeId>,
}

/// The vertices of one edge.
pub type Members = SmallVec<[VertexId; 4]>;

impl Hypergraph {
    pub fn new(areas: IdVec<VertexId, i64>, nets: impl Iterator<Item = (Members, i32)>) -> Self {
        let mut graph = Self { surplus: IdVec::filled(0.0, areas.len()), areas, ..Self::default() };
        let mut known: FxHashMap<Members, EdgeId> = FxHashMap::default();
        for (mut members, weight) in nets {
            members.sort_unstable();
            members.dedup();
            if members.len() > 1 {
                let edge = *known.entry(members).or_insert_with_key(|members| {
                    graph.members.push(members.iter().copied());
                    graph.weights.push(0)
                });
                graph.weights[edge] += weight;
            }
        }
        let pins = graph.members.ids().flat_map(|edge| graph.members[edge].iter().map(move |&vertex| (vertex, edge)));
        graph.edges_of = Jagged::grouped(graph.len(), pins);
        graph
    }

    pub fn len(&self) -> usize {
        self.areas.len()
    }

    pub fn area(&self) -> i64 {
        self.areas.iter().sum()
    }

    /// The summed weight of the edges whose vertices are not all in one part.
    pub fn cut(&self, parts: &IdVec<VertexId, u8>) -> i32 {
        let is_cut = |members: &[VertexId]| members.iter().any(|&vertex| parts[vertex] != parts[members[0]]);
        self.weights.enumerated().filter(|&(edge, _)| is_cut(&self.members[edge])).map(|(_, weight)| weight).sum()
    }

    /// The graph of `count` vertices that `image` maps this one to. An edge is dropped if any of its vertices is.
    pub fn mapped(&self, image: &IdVec<VertexId, Option<VertexId>>, count: usize) -> Self {
        let (mut areas, mut surplus) = (IdVec::filled(0, count), IdVec::filled(0.0, count));
        for (vertex, image) in image.enumerated().filter_map(|(vertex, &image)| Some((vertex, image?))) {
            areas[image] += self.areas[vertex];
            surplus[image] += self.surplus[vertex];
        }
        let members = |edge| self.members[edge].iter().map(|&vertex| image[vertex]).collect::<Option<Members>>();
        let edges = self.weights.enumerated().filter_map(|(edge, &weight)| Some((members(edge)?, weight)));
        Self { surplus, ..Self::new(areas, edges) }
    }

    /// The graph of the given vertices alone, in their order.
    pub fn restricted(&self, vertices: &[VertexId]) -> Self {
        let mut image = IdVec::filled(None, self.len());
        vertices.iter().enumerate().for_each(|(index, &vertex)| image[vertex] = Some(VertexId::new(index)));
        self.mapped(&image, vertices.len())
    }

    /// Lets each vertex join the cluster that it is most strongly tied to, within its part and up to `most_area`.
    /// Where a watt has a `price` in nets, a tie counts less between unlike densities of power. Returns each vertex's cluster, and their number.
    pub fn cluster(
        &self,
        parts: Option<&IdVec<VertexId, u8>>,
        most_area: i64,
        price: f64,
        random: &mut Rng,
    ) -> (IdVec<VertexId, Option<VertexId>>, usize) {
        let mut leaders: IdVec<VertexId, VertexId> = self.areas.ids().collect();
        let (mut areas, mut is_alone) = (self.areas.clone(), IdVec::filled(true, self.len()));
        let (mut ties, mut touched) = (IdVec::filled(0.0f32, self.len()), Vec::new());
        let mut order = leaders.to_vec();
        random.shuffle(&mut order);

        let mut count = self.len();
        for vertex in order {
            if !is_alone[vertex] || (count as f64) < LEAST_KEPT * self.len() as f64 {
                continue;
            }
            for &edge in self.edges_of[vertex].iter().filter(|&&edge| self.members[edge].len() <= LARGEST_RATED_NET) {
                let tie = self.weights[edge] as f32 / (self.members[edge].len() - 1) as f32;
                for leader in self.members[edge].iter().map(|&other| leaders[other]) {
                    touched.extend((ties[leader] == 0.0).then_some(leader));
                    ties[leader] += tie;
                }
            }
            let may_join = |leader: VertexId| {
                let is_same_part = parts.is_none_or(|parts| parts[leader] == parts[vertex]);
                leader != vertex && is_same_part && areas[leader] + areas[vertex] <= most_area
            };
            // Small clusters are preferred, which keeps all of a like size.
            let density = |it: VertexId| self.surplus[it] / self.areas[it] as f64;
            let loss = |leader| (price * (density(leader) - density(vertex))).abs() * self.areas[vertex] as f64;
            let rating = |leader: VertexId| ties[leader] / (areas[leader] as f32).sqrt() / (1.0 + loss(leader) as f32);
            let rated = touched.iter().filter(|&&leader| may_join(leader)).map(|&leader| (rating(leader), leader));
            if let Some((_, leader)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) {
                (leaders[vertex], is_alone[vertex], is_alone[leader]) = (leader, false, false);
                areas[leader] += self.areas[vertex];
                count -= 1;
            }
            touched.drain(..).for_each(|leader| ties[leader] = 0.0);
        }

        let mut clusters = (0..).map(VertexId::new);
        let own: IdVec<VertexId, _> = leaders
            .enumerated()
            .map(|(vertex, &leader)| if vertex == leader { clusters.next() } else { None })
            .collect();
        (leaders.iter().map(|&leader| own[leader]).collect(), count)
    }
}
