//! The initial positions of filler cells. They are the white space of a domain, and press its cells together to the
//! target density.

use super::domain::{Area, Domain, Frame, Xy};
use super::nodes::Node;
use crate::design::Design;

/// How many fillers of `side` the spare room takes.
fn count(domain: &Domain, side: f32) -> usize {
    ((1.0 - domain.load()) * domain.room() / (side * side)).ceil() as usize
}

/// The `index`-th point of a sequence that covers the unit square evenly (steps of the plastic number's powers).
fn scattered(index: usize) -> Xy {
    [0.754_877_666_246_692_7, 0.569_840_290_998_053_2].map(|step: f64| (step * index as f64).fract() as f32)
}

/// Positions for fillers of `side`, evenly over the room that the cells leave as they stand.
pub fn spread(domain: &Domain, design: &Design, frame: Frame, side: f32) -> Vec<Xy> {
    let shape = domain.bounds.size().map(|length| (length / side).ceil().max(1.0) as usize);
    let pitch = [0, 1].map(|axis| domain.bounds.size()[axis] / shape[axis] as f32);
    let tile =
        |at: Xy, axis: usize| (((at[axis] - domain.bounds.lo[axis]) / pitch[axis]) as usize).min(shape[axis] - 1);

    let mut spare = vec![0.0f32; shape[0] * shape[1]];
    let mut add = |area: &Area, share: f32| {
        for y in tile(area.lo, 1)..=tile(area.hi, 1) {
            for x in tile(area.lo, 0)..=tile(area.hi, 0) {
                let [w, h] = [(0, x), (1, y)].map(|(axis, index)| {
                    let lo = domain.bounds.lo[axis] + index as f32 * pitch[axis];
                    (area.hi[axis].min(lo + pitch[axis]) - area.lo[axis].max(lo)).max(0.0)
                });
                spare[y * shape[0] + x] += w * h * share;
            }
        }
    };
    domain.open.iter().for_each(|(area, share)| add(area, *share));
    domain.cells.iter().for_each(|&cell| add(&frame.area(design.outline(cell)), -1.0 / domain.density));

    // Error diffusion along the tiles.
    let count = count(domain, side);
    let per_filler = spare.iter().map(|&area| f64::from(area.max(0.0))).sum::<f64>() / count as f64;
    let (mut positions, mut owed) = (Vec::with_capacity(count), 0.5 * per_filler);
    for (index, &area) in spare.iter().enumerate() {
        owed += f64::from(area.max(0.0));
        while owed > per_filler && positions.len() < count {
            owed -= per_filler;
            let (corner, within) = ([index % shape[0], index / shape[0]], scattered(positions.len()));
            positions
                .push([0, 1].map(|axis| domain.bounds.lo[axis] + (corner[axis] as f32 + within[axis]) * pitch[axis]));
        }
    }
    positions
}

/// Positions for fillers of `side` within the larger ones that they replace.
pub fn split(domain: &Domain, parents: &[Node], at: &[Xy], side: f32) -> Vec<Xy> {
    let count = if parents.is_empty() { 0 } else { count(domain, side) };
    let child = |index: usize| {
        let (parent, within) = (index * parents.len() / count, scattered(index));
        [0, 1].map(|axis| at[parent][axis] + (2.0 * within[axis] - 1.0) * parents[parent].half[axis])
    };
    (0..count).map(child).collect()
}
