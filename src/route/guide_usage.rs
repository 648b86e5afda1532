//! The track usage that any tool's guides put on our grid, for a congestion map without routing.

use super::capacity;
use super::engine::{Edge, Grid, Window};
use super::gcells::Gcells;
use super::params::Params;
use super::pin_access::PinAccess;
use super::sites::Sites;
use crate::Result;
use crate::design::routes::{Guides, PlannedBuffer};
use crate::design::{Design, Id, MasterId, Point, Shape};

/// A net takes one track of each edge that lies inside one of its guides, along the layer's direction. With a buffer,
/// the grid also has the sites for it, and those that are planned.
pub fn guide_usage(
    design: &Design,
    params: &Params,
    guides: &Guides,
    buffers: Option<(MasterId, &[PlannedBuffer])>,
) -> Result<(Gcells, Grid)> {
    let gcells = Gcells::new(design, params)?;
    let mut grid =
        capacity::of_placed(design, params, &gcells, &PinAccess::new(design, params, gcells, Vec::new()).nodes(design));

    let (mut taken, half) = (Vec::new(), Point::new(gcells.size / 2, gcells.size / 2));
    for net in guides.ids() {
        for &Shape { layer, rect } in &guides[net] {
            let (axis, level) = (design.tech.layers[layer].direction, layer.index() as u8);
            if grid.layers().contains(&level) && grid.plane(level, axis).is_some() {
                let (lo, hi) = (gcells.tile(rect.lo + half), gcells.tile(rect.hi - half));
                let starts = Window { lo, hi: lo.with(axis, hi[axis]) }.tiles().filter(|tile| tile[axis] < hi[axis]);
                taken.extend(starts.map(|tile| grid.tracks(Edge { from: tile.on(level), axis })));
            }
        }
        taken.sort_unstable();
        taken.dedup();
        taken.drain(..).for_each(|edge| grid[edge].load += 1);
    }

    if let Some((master, planned)) = buffers {
        let (sites, size) = (Sites::new(design, &gcells, master, false), design.tech.masters[master].size);
        for tile in gcells.bounds().tiles() {
            let id = grid.sites(tile);
            grid[id].capacity = sites.within(&gcells, tile).len() as u32;
        }
        for buffer in planned {
            let id = grid.sites(gcells.tile(buffer.at + Point::new(size.x / 2, size.y / 2)));
            grid[id].load += 1;
        }
    }
    Ok((gcells, grid))
}
