//! Through-silicon via (TSV) placement: one upright stack of vias for each net that joins tiers.

use std::collections::BTreeSet;

use super::Tiers;
use crate::design::{Axis, Dbu, Design, IdVec, NetId, Point};
use crate::error::{Error, Result};

/// Gives each net that joins tiers a crossing of the top layer's tracks, near where it adds least wire. Vias take
/// every other track if there are enough.
pub fn place(design: &Design, tiers: &Tiers) -> Result<IdVec<NetId, Option<Point>>> {
    let mut nets: Vec<NetId> = design.netlist.nets.ids().filter(|&net| tiers.vias(net) > 0).collect();
    // A net with few pins has the least choice.
    nets.sort_by_key(|&net| design.netlist.degree(net));
    let mut grid = [2, 1].map(|stride| Grid::new(design, stride)).into_iter().find(|grid| grid.len() >= nets.len());

    let mut sites = IdVec::filled(None, design.netlist.nets.len());
    for &net in &nets {
        let site = grid.as_mut().and_then(|grid| grid.take_nearest(best_point(design, tiers, net)));
        sites[net] = Some(site.ok_or_else(|| {
            let cause =
                format!("{} nets join the tiers, and the top layer has too few tracks for their vias", nets.len());
            Error::new(cause, "ask for fewer tiers, or lower --utilization")
        })?);
    }
    Ok(sites)
}

/// The point whose summed distance from the net's boxes on all tiers is least: the median of their edges.
fn best_point(design: &Design, tiers: &Tiers, net: NetId) -> Point {
    let boxes: Vec<_> = tiers.span(net).filter_map(|level| tiers.net_box(design, net, |of| of == level)).collect();
    let [x, y] = Axis::BOTH.map(|axis| {
        let mut edges: Vec<Dbu> = boxes.iter().flat_map(|rect| [rect.lo[axis], rect.hi[axis]]).collect();
        edges.sort_unstable();
        edges.get(boxes.len()).map_or(0, |&upper| upper.midpoint(edges[boxes.len() - 1]))
    });
    Point::new(x, y)
}

/// The free sites over the core, as the x of each for every y.
struct Grid(Vec<(Dbu, BTreeSet<Dbu>)>);

impl Grid {
    fn new(design: &Design, stride: usize) -> Self {
        let core = design.core();
        let [columns, rows] = Axis::BOTH.map(|axis| {
            let top = design.tech.layers.ids().next_back();
            let tracks = top.map(|top| design.floorplan.track_coordinates(top, axis)).unwrap_or_default();
            let over_core = tracks.into_iter().filter(|track| (core.lo[axis]..core.hi[axis]).contains(track));
            over_core.step_by(stride).collect::<BTreeSet<Dbu>>()
        });
        Self(rows.into_iter().map(|y| (y, columns.clone())).collect())
    }

    fn len(&self) -> usize {
        self.0.iter().map(|(_, free)| free.len()).sum()
    }

    fn take_nearest(&mut self, wanted: Point) -> Option<Point> {
        let offers = self.0.iter().enumerate().flat_map(|(row, (y, free))| {
            let beside = [free.range(..wanted.x).next_back(), free.range(wanted.x..).next()];
            beside.into_iter().flatten().map(move |&x| (row, Point::new(x, *y)))
        });
        let (row, site) = offers.min_by_key(|(_, site)| site.distance(wanted))?;
        self.0[row].1.remove(&site.x);
        Some(site)
    }
}
