//! Splits a hypergraph into parts of like area with few edges between them.
//!
//! A bisection merges vertices level by level, splits the coarsest graph, and refines the split on the way back up
//! (G. Karypis et al., "Multilevel hypergraph partitioning", DAC 1997). Several such splits are then recombined, by merging
//! only what two of them agree on (R. Andre, S. Schlag and C. Schulz, GECCO 2018). More parts come from bisecting again, and then
//! each pair of parts is refined by the same descent, merging only within a part. Each part has a price for the
//! power in it, which is added to the cut.

use std::ops::Range;

use fastrand::Rng;
use rayon::prelude::*;

use super::hypergraph::{Hypergraph, VertexId};
use super::moves::{Cost, Goal, Sides, refine};
use crate::design::IdVec;

/// Merging stops at a number of vertices in this range. Which is best depends on the design, so runs differ.
const COARSEST: Range<usize> = 24..400;
/// It also stops when a level keeps more than this share of them.
const STALLED: f64 = 0.97;
/// The random splits of the coarsest graph.
const FIRST_SPLITS: usize = 16;
/// A graph gets this many whole runs divided by its vertices, within [`RUNS`].
const RUN_BUDGET: usize = 500_000;
const RUNS: [usize; 2] = [2, 32];
/// The most rounds over all pairs of parts.
const PAIR_ROUNDS: usize = 3;

/// Leaning fills a part to within this share of the mean area below its limit, if the cut grows by no more than the
/// other.
const LEANING_PLAY: f64 = 0.01;
const LEANING_CUT: f64 = 0.05;

/// The part of each vertex, where a watt in each part costs its price in nets. If it can be helped, no part has more than
/// `1 + imbalance` times the mean area.
pub fn partition(graph: &Hypergraph, prices: &[f64], imbalance: f64, seed: u64) -> IdVec<VertexId, u8> {
    let (count, mut random) = (prices.len() as u8, Rng::with_seed(seed));
    let limit = most_area(graph, count, imbalance);
    let mut parts = IdVec::filled(0, graph.len());
    divide(graph, &mut parts, 0, prices, limit, &mut random);

    let cost = |parts: &IdVec<VertexId, u8>| {
        let power = parts.iter().zip(graph.surplus.iter()).map(|(&part, watts)| prices[usize::from(part)] * watts);
        f64::from(graph.cut(parts)) + power.sum::<f64>()
    };
    for _ in 0..PAIR_ROUNDS {
        let before = cost(&parts);
        for pair in (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second])) {
            let price = prices[usize::from(pair[1])] - prices[usize::from(pair[0])];
            refine_pair(graph, &mut parts, pair, Goal { limits: [limit; 2], price }, &mut random);
        }
        if cost(&parts) >= before {
            break;
        }
    }
    parts
}

/// Fills the first part of `pair` from the second as far as `imbalance` allows, unless that cuts many more edges.
pub fn lean(graph: &Hypergraph, parts: &mut IdVec<VertexId, u8>, pair: [u8; 2], count: u8, imbalance: f64, seed: u64) {
    let both: i64 = parts.ids().filter(|&vertex| pair.contains(&parts[vertex])).map(|vertex| graph.areas[vertex]).sum();
    let limits = [most_area(graph, count, imbalance), both - most_area(graph, count, imbalance - LEANING_PLAY)];
    let mut leaning = parts.clone();
    let (excess, _) = refine_pair(graph, &mut leaning, pair, Goal { limits, price: 0.0 }, &mut Rng::with_seed(seed));
    if imbalance > LEANING_PLAY
        && excess == 0
        && f64::from(graph.cut(&leaning)) <= (1.0 + LEANING_CUT) * f64::from(graph.cut(parts))
    {
        *parts = leaning;
    }
}

fn most_area(graph: &Hypergraph, count: u8, imbalance: f64) -> i64 {
    (graph.area() as f64 / f64::from(count) * (1.0 + imbalance)).ceil() as i64
}

fn refine_pair(
    graph: &Hypergraph,
    parts: &mut IdVec<VertexId, u8>,
    pair: [u8; 2],
    goal: Goal,
    random: &mut Rng,
) -> Cost {
    let vertices: Vec<VertexId> = parts.ids().filter(|&vertex| pair.contains(&parts[vertex])).collect();
    let sides = vertices.iter().map(|&vertex| u8::from(parts[vertex] == pair[1])).collect();
    let (cost, sides) = descend(&graph.restricted(&vertices), Some(sides), goal, random);
    vertices.iter().zip(sides.iter()).for_each(|(&vertex, &side)| parts[vertex] = pair[usize::from(side)]);
    cost
}

/// Divides the part `first` into one part for each price. Edges that are cut already cost nothing more.
fn divide(
    graph: &Hypergraph,
    parts: &mut IdVec<VertexId, u8>,
    first: u8,
    prices: &[f64],
    limit: i64,
    random: &mut Rng,
) {
    let count = prices.len() as u8;
    if count < 2 {
        return;
    }
    let vertices: Vec<VertexId> = parts.ids().filter(|&vertex| parts[vertex] == first).collect();
    let inner = graph.restricted(&vertices);
    let counts = [count / 2, count - count / 2];
    // The room that there is to spare is shared among the bisections still to come.
    let mean = inner.area() as f64 / f64::from(count);
    let slack = (limit as f64 / mean).max(1.0).powf(f64::from(count).log2().ceil().recip());
    let limits = counts.map(|count| (mean * f64::from(count) * slack).ceil() as i64);
    let halves: [&[f64]; 2] = prices.split_at(counts[0].into()).into();
    let [low, high] = halves.map(|prices| prices.iter().sum::<f64>() / prices.len() as f64);
    let goal = Goal { limits, price: high - low };

    let runs = (RUN_BUDGET / inner.len().max(1)).clamp(RUNS[0], RUNS[1]);
    let seeds: Vec<u64> = (0..runs).map(|_| random.u64(..)).collect();
    let mut splits: Vec<_> =
        seeds.par_iter().map(|&seed| descend(&inner, None, goal, &mut Rng::with_seed(seed))).collect();
    // Each generation pairs the better half with the worse.
    while splits.len() > 1 {
        splits.sort_by_key(|&(cost, _)| cost);
        let (better, worse) = splits.split_at(splits.len().div_ceil(2));
        let groups = |(one, other): (&Sides, &Sides)| one.iter().zip(other.iter()).map(|(a, b)| a + 2 * b).collect();
        let pairs =
            better.iter().zip(worse.iter().cycle()).map(|(one, other)| (groups((&one.1, &other.1)), random.fork()));
        let children = Vec::from_iter(pairs).into_par_iter();
        splits = children.map(|(groups, mut random)| descend(&inner, Some(groups), goal, &mut random)).collect();
    }
    let (_, sides) = best_of(splits);
    vertices.iter().zip(sides.iter()).for_each(|(&vertex, &side)| parts[vertex] += side * counts[0]);
    divide(graph, parts, first, halves[0], limit, random);
    divide(graph, parts, first + counts[0], halves[1], limit, random);
}

fn best_of(splits: impl IntoIterator<Item = (Cost, Sides)>) -> (Cost, Sides) {
    splits.into_iter().min_by_key(|&(cost, _)| cost).unwrap_or_default()
}

/// Bisects through ever coarser graphs. With `groups`, only vertices of one group are merged, and the result is no worse
/// than the split into the odd and the even groups.
fn descend(graph: &Hypergraph, mut groups: Option<IdVec<VertexId, u8>>, goal: Goal, random: &mut Rng) -> (Cost, Sides) {
    // The lesser of two draws, since small graphs differ more from each other.
    let few = random.usize(COARSEST).min(random.usize(COARSEST));
    let most_area = 2 * graph.area() / few as i64;
    let mut levels: Vec<(IdVec<VertexId, Option<VertexId>>, Hypergraph)> = Vec::new();
    loop {
        let fine = levels.last().map_or(graph, |(_, coarse)| coarse);
        let (image, count) = fine.cluster(groups.as_ref(), most_area, goal.price, random);
        if fine.len() <= few || count as f64 > STALLED * fine.len() as f64 {
            break;
        }
        groups = groups.map(|groups| {
            let mut coarse = IdVec::filled(0, count);
            image.iter().flatten().zip(groups.iter()).for_each(|(&cluster, &group)| coarse[cluster] = group);
            coarse
        });
        let coarse = fine.mapped(&image, count);
        levels.push((image, coarse));
    }

    let coarsest = levels.last().map_or(graph, |(_, coarse)| coarse);
    // Large clusters can hardly move within tight limits, so a new split may break them at first.
    let mut leeway = if groups.is_none() && !levels.is_empty() { random.i64(0..=2 * most_area) } else { 0 };
    let loose = |leeway: i64| Goal { limits: goal.limits.map(|limit| limit + leeway), ..goal };
    let mut split = match groups {
        Some(groups) => refine(coarsest, groups.iter().map(|group| group % 2).collect(), goal),
        None => {
            best_of((0..FIRST_SPLITS).map(|turn| refine(coarsest, first_split(coarsest, turn, random), loose(leeway))))
        }
    };
    while let Some((image, _)) = levels.pop() {
        let sides = image.iter().flatten().map(|&cluster| split.1[cluster]).collect();
        leeway = if levels.is_empty() { 0 } else { leeway / 2 };
        split = refine(levels.last().map_or(graph, |(_, fine)| fine), sides, loose(leeway));
    }
    split
}

/// In turn, sides at random, and one vertex against all others, from which refinement grows a side.
fn first_split(graph: &Hypergraph, turn: usize, random: &mut Rng) -> Sides {
    let seed = random.usize(..graph.len().max(1));
    (0..graph.len())
        .map(|vertex| u8::from(if turn.is_multiple_of(2) { vertex == seed } else { random.bool() }))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Id;
    use crate::place::tiers::moves::NET;

    /// `count` tight clusters in a ring, each tied to the next by three nets, with their vertices interleaved.
    fn ring(count: usize) -> Hypergraph {
        const SIZE: usize = 300;
        let mut random = Rng::with_seed(7);
        let vertex = |cluster: usize, index: usize| VertexId::new(index % SIZE * count + cluster % count);
        let mut nets = Vec::new();
        for (cluster, index) in (0..count).flat_map(|cluster| (0..SIZE).map(move |index| (cluster, index))) {
            let others = [1, 2].map(|_| random.usize(..SIZE));
            nets.push([index, index + 1].map(|index| vertex(cluster, index)).to_vec());
            nets.push([index, others[0], others[1]].map(|index| vertex(cluster, index)).to_vec());
            nets.extend((index < 3).then(|| vec![vertex(cluster, others[0]), vertex(cluster + 1, others[1])]));
        }
        Hypergraph::new(IdVec::filled(10, count * SIZE), nets.into_iter().map(|net| (net.into(), 1)))
    }

    #[test]
    fn planted_clusters_are_found() {
        for count in [2_u8, 3, 5] {
            let graph = ring(count.into());
            assert_eq!(graph.cut(&partition(&graph, &vec![0.0; count.into()], 0.03, 1)), 3 * i32::from(count));
        }
    }

    #[test]
    fn parts_are_balanced_even_against_the_clusters_or_without_nets() {
        let loose = Hypergraph::new((0..500).map(|vertex| 1 + vertex % 7).collect(), std::iter::empty());
        for graph in [ring(3), loose] {
            let parts = partition(&graph, &[0.0; 4], 0.02, 1);
            for part in 0..4 {
                let area: i64 = parts.ids().filter(|&vertex| parts[vertex] == part).map(|v| graph.areas[v]).sum();
                assert!(area as f64 <= 1.0 + 1.02 * graph.area() as f64 / 4.0);
            }
        }
    }

    #[test]
    fn leaning_fills_a_part_only_if_that_is_cheap() {
        let lean_share = |graph: &Hypergraph| {
            let mut parts = partition(graph, &[0.0; 2], 0.0, 1);
            lean(graph, &mut parts, [1, 0], 2, 0.1, 1);
            parts.iter().filter(|&&part| part == 1).count() as f64 / parts.len() as f64
        };
        assert!((0.545..=0.551).contains(&lean_share(&Hypergraph::new(IdVec::filled(1, 1000), std::iter::empty()))));
        assert_eq!(lean_share(&ring(2)), 0.5);
    }

    #[test]
    fn refinement_keeps_true_count_of_the_cut() {
        let graph = ring(3);
        let goal = Goal { limits: [4600; 2], price: 0.0 };
        let (cost, sides) = refine(&graph, first_split(&graph, 1, &mut Rng::with_seed(1)), goal);
        assert_eq!(cost, (0, NET * i64::from(graph.cut(&sides))));
    }

    #[test]
    fn power_chooses_the_part_only_where_it_is_worth_the_nets() {
        // The clusters are interleaved, so each has half of the hot vertices.
        let mut graph = ring(2);
        graph.surplus = graph.areas.ids().map(|vertex| if vertex.index() / 2 % 2 == 0 { 1.0 } else { -1.0 }).collect();
        assert_eq!(graph.cut(&partition(&graph, &[0.0, 0.01], 0.03, 1)), 6);
        let parts = partition(&graph, &[0.0, 100.0], 0.03, 1);
        assert!(parts.iter().zip(graph.surplus.iter()).all(|(&part, &watts)| (part == 0) == (watts > 0.0)));
    }
}
