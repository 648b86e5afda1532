//! From routes to guides: a rectangle for each straight wire, and one for each gcell that only a via passes through.

use rayon::prelude::*;

use super::engine::{Node, Route, Window};
use super::gcells::Gcells;
use crate::design::routes::Guides;
use crate::design::{Id, LayerId, Shape};

/// The nets that one thread takes at a time.
const CHUNK: usize = 2048;

/// Each net's rectangles come by rising layer and without repeats, which OpenROAD's reader needs to find the vias.
pub fn guides(gcells: &Gcells, routes: &[Route]) -> Guides {
    let of_chunk = |routes: &[Route]| {
        let (mut guides, mut strips, mut owners) = (Guides::default(), Vec::new(), Vec::new());
        for route in routes {
            collect_strips(route, &mut strips, &mut owners);
            strips.sort_unstable_by_key(|&(layer, strip)| (layer, strip.lo));
            let shape =
                |&(layer, strip): &(u8, _)| Shape { layer: LayerId::new(layer.into()), rect: gcells.rect(strip) };
            guides.push(strips.iter().map(shape));
        }
        guides
    };
    let chunks: Vec<Guides> = routes.par_chunks(CHUNK).map(of_chunk).collect();
    chunks.iter().flat_map(|chunk| chunk.ids().map(|net| chunk[net].iter().copied())).collect()
}

/// A layer runs one way, so a step on its parent's layer lengthens its parent's strip.
fn collect_strips(route: &Route, strips: &mut Vec<(u8, Window)>, owners: &mut Vec<usize>) {
    strips.clear();
    owners.clear();
    for step in &route.steps {
        let Node { tile, layer } = step.node;
        match owners.get(step.parent as usize) {
            Some(&owner) if strips[owner].0 == layer => {
                strips[owner].1 = strips[owner].1.including(tile);
                owners.push(owner);
            }
            _ => {
                owners.push(strips.len());
                strips.push((layer, Window::of(tile)));
            }
        }
    }
}
