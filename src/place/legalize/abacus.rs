//! Single-row legalization: packs cells of a given order into one segment, with the least sum of squared displacements.
//!
//! This is the row step of Abacus (Spindler, Schlichtmann and Johannes, ISPD 2008): cells that would overlap merge
//! into a cluster, which stands at the mean of what its members want. Unlike Abacus, the price of a cell includes
//! what it costs the cells that it pushes. All lengths are in sites from the segment's left end.

use crate::design::Dbu;

/// Abutting cells that move as one.
#[derive(Debug, Clone, Copy)]
struct Cluster {
    count: u32,
    /// The sum, over the members, of where each wants the cluster to begin.
    target_sum: f64,
    width: Dbu,
    at: f64,
}

impl Cluster {
    /// What it costs to begin at `x` instead.
    fn cost_of_moving(&self, x: f64) -> f64 {
        (x - self.at) * (f64::from(self.count) * (x + self.at) - 2.0 * self.target_sum)
    }
}

/// A segment that is filled from left to right.
#[derive(Debug, Clone)]
pub struct RowPacker {
    sites: Dbu,
    clusters: Vec<Cluster>,
}

impl RowPacker {
    pub fn new(sites: Dbu) -> Self {
        Self { sites, clusters: Vec::new() }
    }

    /// How much the sum of squared moves would grow with one more cell, which must fit.
    pub fn price(&self, want: f64, width: Dbu) -> f64 {
        self.collapse(want, width).2
    }

    /// Appends a cell, which must fit.
    pub fn push(&mut self, want: f64, width: Dbu) {
        let (kept, cluster, _) = self.collapse(want, width);
        self.clusters.truncate(kept);
        self.clusters.push(cluster);
    }

    /// The first site of each cell, given their `widths` again.
    pub fn sites(&self, widths: &[Dbu]) -> Vec<Dbu> {
        let (mut sites, mut end) = (Vec::with_capacity(widths.len()), 0);
        for cluster in &self.clusters {
            end = end.max(cluster.at.round() as Dbu);
            for width in &widths[sites.len()..][..cluster.count as usize] {
                sites.push(end);
                end += width;
            }
        }
        sites
    }

    /// How many clusters a new cell leaves alone, the one that it forms with the rest, and the price.
    fn collapse(&self, want: f64, width: Dbu) -> (usize, Cluster, f64) {
        let settle = |target_sum: f64, count: u32, width| {
            (target_sum / f64::from(count)).clamp(0.0, f64::from(self.sites - width))
        };
        let mut last = Cluster { count: 1, target_sum: want, width, at: settle(want, 1, width) };
        let (mut kept, mut price) = (self.clusters.len(), (last.at - want).powi(2));
        for before in self.clusters.iter().rev() {
            let offset = f64::from(before.width);
            if before.at + offset <= last.at {
                break;
            }
            let (count, width) = (before.count + last.count, before.width + last.width);
            let target_sum = before.target_sum + last.target_sum - f64::from(last.count) * offset;
            let at = settle(target_sum, count, width);
            price += before.cost_of_moving(at) + last.cost_of_moving(at + offset);
            (last, kept) = (Cluster { count, target_sum, width, at }, kept - 1);
        }
        (kept, last, price)
    }
}

/// Shifts ordered cells until no gap of one site is left between them or at the ends of their segment. The segment must
/// not have exactly one site to spare.
pub fn close_one_site_gaps(sites: &mut [Dbu], widths: &[Dbu], segment_sites: Dbu) {
    let mut end = 0;
    for (site, width) in sites.iter_mut().zip(widths) {
        if *site == end + 1 {
            *site = end;
        }
        end = *site + width;
    }
    // Only the gap at the right end can be left. It moves left until it joins another.
    let mut start = segment_sites;
    for (site, width) in sites.iter_mut().zip(widths).rev() {
        if *site + width + 1 != start {
            break;
        }
        *site += 1;
        start = *site;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packed(segment_sites: Dbu, cells: &[(f64, Dbu)]) -> (Vec<Dbu>, f64) {
        let (mut packer, mut total) = (RowPacker::new(segment_sites), 0.0);
        for &(want, width) in cells {
            total += packer.price(want, width);
            packer.push(want, width);
        }
        (packer.sites(&cells.iter().map(|&(_, width)| width).collect::<Vec<_>>()), total)
    }

    #[test]
    fn overlapping_cells_share_the_move() {
        assert_eq!(packed(30, &[(2.0, 2), (10.0, 4), (10.0, 4)]), (vec![2, 8, 12], 8.0));
    }

    #[test]
    fn the_ends_of_the_segment_push_back_and_prices_add_up() {
        assert_eq!(packed(10, &[(3.0, 3), (6.0, 3), (9.0, 3)]), (vec![1, 4, 7], 12.0));
    }

    #[test]
    fn single_gaps_close_at_both_ends() {
        let mut sites = [1, 6, 9];
        close_one_site_gaps(&mut sites, &[2, 2, 3], 12);
        assert_eq!(sites, [0, 7, 9]);
    }
}
