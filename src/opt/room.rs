//! Where new cells may stand, and how much area all cells may take.

use crate::design::{Design, Point, Rect, RegionId};
use crate::floorplan::rules::SpacingRules;
use crate::floorplan::segments::RowSegments;
use crate::floorplan::space::Purpose;

/// Rows that are fuller than this cannot be made legal without moving cells far.
const FULLEST: f64 = 0.93;

pub struct Room {
    segments: RowSegments,
    /// A stand-in for the outline of a new cell.
    size: Point,
    /// The area of the open sites, in square microns.
    open_area: f64,
}

impl Room {
    pub fn new(design: &Design) -> Self {
        let segments = RowSegments::around(design, &SpacingRules::new(design), Purpose::Buffering, &[]);
        let area =
            segments.all.iter().map(|it| f64::from(it.capacity) * f64::from(it.step) * f64::from(it.rect.height()));
        let open_area = area.sum::<f64>() * design.tech.microns(1).0.powi(2);
        Self { segments, size: Point::new(design.row_height(), design.row_height()), open_area }
    }

    /// The area that the cells may take at a density, if one is asked for.
    pub fn budget(&self, density: Option<f32>) -> f64 {
        self.open_area * density.map_or(FULLEST, |density| f64::from(density).min(FULLEST))
    }

    /// The nearest centre on open sites, and the region that a cell there must belong to. Slivers between macros and
    /// taps do not count.
    pub fn nearest(&self, centre: Point) -> (Point, Option<RegionId>) {
        let half = Point::new(self.size.x / 2, self.size.y / 2);
        let want = Rect::sized(centre - half, self.size);
        let found = self.segments.nearest(want, |id| self.segments.all[id].rect.width() >= 2 * self.size.x);
        found.map(|id| &self.segments.all[id]).map_or((centre, None), |segment| {
            (segment.nearest(want) + half, segment.region.filter(|_| !segment.is_public))
        })
    }
}
