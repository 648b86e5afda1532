//! A sweep line: rectangles sorted into horizontal bands, so that one sweep along each meets all pairs that are near.

use rayon::prelude::*;

use crate::design::{Dbu, Design, Rect};

/// Bounds the memory for a die that is absurdly tall for its rows.
const MAX_BANDS: i64 = 1 << 16;

/// The rectangles that reach into one band, from left to right.
pub struct Band<T> {
    pub items: Vec<(Rect, T)>,
    /// Nothing below this belongs to the band.
    bottom: i64,
}

impl<T> Band<T> {
    /// Whether two rectangles share some height and this is the lowest band that has both, so that a pair counts once.
    pub fn owns(&self, a: Rect, b: Rect) -> bool {
        let shared_from = a.lo.y.max(b.lo.y);
        shared_from < a.hi.y.min(b.hi.y) && i64::from(shared_from) >= self.bottom
    }
}

/// The bands depend only on the design: they follow its rows, and the outermost take all that lies beyond the core.
pub fn sort<T: Copy + Send>(design: &Design, items: impl Iterator<Item = (Rect, T)>) -> Vec<Band<T>> {
    let core = design.core();
    let (bottom, span) = (i64::from(core.lo.y), i64::from(core.height()));
    let height = i64::from(design.row_height()).max(span / MAX_BANDS + 1);
    let count = (span / height).max(1);
    let band_of = |y: Dbu| ((i64::from(y) - bottom) / height).clamp(0, count - 1) as usize;

    let bottoms = (0..count).map(|band| if band == 0 { i64::MIN } else { bottom + band * height });
    let mut bands: Vec<Band<T>> = bottoms.map(|bottom| Band { items: Vec::new(), bottom }).collect();
    for (rect, item) in items.filter(|(rect, _)| rect.area() > 0) {
        bands[band_of(rect.lo.y)..=band_of(rect.hi.y - 1)].iter_mut().for_each(|band| band.items.push((rect, item)));
    }
    bands.par_iter_mut().for_each(|band| band.items.sort_by_key(|(rect, _)| rect.lo.x));
    bands
}
