//! Clustering for multilevel placement: tightly connected cells move as one while the placement is still coarse.
//!
//! The overall arrangement of a large design takes longest to settle, since it spreads from cell to cell. Among
//! clusters it has less far to go, and each step is cheaper. This is first-choice coarsening (G. Karypis and
//! V. Kumar, "Multilevel k-way hypergraph partitioning", 1999), with ratings divided by area as in best-choice
//! clustering (C. Alpert et al., ISPD 2005). All choices of a round are made at once, so threads can share them.

use rayon::prelude::*;

use crate::design::{CellId, Design, Id, IdVec, Jagged, NetId};
use crate::floorplan::rules::SpacingRules;

/// A larger net says little about which cells belong together.
const MAX_DEGREE: usize = 12;
/// The most that a round multiplies the area of a cluster by, on the mean area before it.
const MAX_GROWTH: f64 = 5.0;

/// For each cell, the cell that leads its cluster. Fixed cells and macros stay alone, and neither regions nor
/// kinds of row mix.
#[derive(Debug, Clone)]
pub struct Clusters {
    pub leader: IdVec<CellId, CellId>,
    /// The number of clusters of movable cells.
    pub count: usize,
}

impl Clusters {
    /// Every cell by itself.
    pub fn singles(design: &Design) -> Self {
        Self { leader: design.netlist.cells.ids().collect(), count: design.movable_cells().count() }
    }

    /// About three times fewer clusters.
    pub fn coarsened(&self, design: &Design) -> Self {
        let (cells, rules) = (&design.netlist.cells, SpacingRules::new(design));
        let domain = |cell: CellId| (cells[cell].region, rules.pitch(design, cell));
        let is_one_domain = design.floorplan.regions.is_empty() && rules.pitches.len() == 1;
        let joins = |cell: CellId| design.is_movable(cell) && design.master(cell).class.sits_in_rows();
        let joining: IdVec<CellId, Option<CellId>> =
            cells.par_ids().map(|cell| joins(cell).then(|| self.leader[cell])).collect();
        let pairs = joining.enumerated().filter_map(|(cell, leader)| Some(((*leader)?, cell)));
        let members = Jagged::grouped(cells.len(), pairs);
        let mut area: IdVec<CellId, f64> = cells
            .par_ids()
            .map(|leader| members[leader].iter().map(|&cell| design.master(cell).area() as f64).sum())
            .collect();
        let most_area = MAX_GROWTH * area.iter().sum::<f64>() / self.count as f64;

        // Listing these net by net reads the pins in order, which is much faster than following each cell to its nets.
        let leaders = Jagged::par_new(design.netlist.nets.len(), |net: NetId| {
            let pins = (design.netlist.degree(net) <= MAX_DEGREE).then(|| design.netlist.pins_of_net(net));
            let leader = |pin| design.netlist.pins[pin].terminal.cell().and_then(|cell| joining[cell]);
            pins.into_iter().flatten().map(leader)
        });
        let best_neighbour = |links: &mut Vec<(CellId, f32)>, leader: CellId| {
            links.clear();
            for &pin in members[leader].iter().flat_map(|&cell| design.netlist.pins_of_cell(cell)) {
                let ends = &leaders[design.netlist.pins[pin].net];
                let strength = 1.0 / (ends.len() as f32 - 1.0);
                links.extend(ends.iter().flatten().filter(|&&other| other != leader).map(|&other| (other, strength)));
            }
            links.sort_by_key(|&(other, _)| other);
            let rate = |links: &[(CellId, f32)]| {
                let (other, strength) = (links[0].0, links.iter().map(|(_, strength)| strength).sum::<f32>());
                (strength / (area[leader] + area[other]) as f32, leader, other)
            };
            let fits = |links: &&[(CellId, f32)]| is_one_domain || domain(links[0].0) == domain(leader);
            links.chunk_by(|a, b| a.0 == b.0).filter(fits).map(rate).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let mut merges: Vec<_> = cells.par_ids().map_init(Vec::new, best_neighbour).flatten_iter().collect();
        drop((leaders, members, joining));
        merges.par_sort_unstable_by_key(|&(rating, leader, _)| (std::cmp::Reverse(rating.to_bits()), leader));

        // Only a cluster that nobody has joined may join another, so chains cannot form.
        let mut joined: IdVec<CellId, CellId> = cells.ids().collect();
        let (mut has_grown, mut count) = (vec![false; cells.len()], self.count);
        for (_, leader, other) in merges {
            let host = joined[other];
            if !has_grown[leader.index()] && area[leader] + area[host] <= most_area {
                (joined[leader], has_grown[host.index()]) = (host, true);
                area[host] += area[leader];
                count -= 1;
            }
        }
        Self { leader: self.leader.iter().map(|&leader| joined[leader]).collect(), count }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::Builder;

    #[test]
    fn cliques_become_clusters_and_macros_stay_alone() {
        let mut builder = Builder::new(10, 100);
        let block = builder.block((0, 0), (10, 2));
        let triples: Vec<[CellId; 3]> = (0..6).map(|_| [(); 3].map(|()| builder.cell(3))).collect();
        for cells in &triples {
            builder.net(cells.map(|cell| builder.pin(cell, "A")));
        }
        builder.net(
            triples.iter().map(|cells| builder.pin(cells[0], "B")).chain([builder.pin(block, "Y")]).collect::<Vec<_>>(),
        );
        let design = builder.finish();
        let clusters = Clusters::singles(&design).coarsened(&design);
        assert_eq!((clusters.count, clusters.leader[block]), (6, block));
        assert!(
            triples.iter().all(|cells| cells.iter().all(|&cell| clusters.leader[cell] == clusters.leader[cells[0]]))
        );
    }
}
