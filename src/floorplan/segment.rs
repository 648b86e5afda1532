//! A row segment: the unit of free space for all placers.

use crate::design::{Dbu, Orient, Point, Rect, RegionId};

/// A run of open sites within one row, one region and one partial blockage.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RowSegment {
    /// From the left edge of its first site to the right edge of its last.
    pub rect: Rect,
    /// The distance between sites.
    pub step: Dbu,
    pub sites: Dbu,
    /// How many of them cells may take, which is fewer under a partial blockage.
    pub capacity: Dbu,
    /// The share that the partial blockage allows; 1 without.
    pub max_density: f32,
    pub orient: Orient,
    /// The fence or inclusive region that it lies in.
    pub region: Option<RegionId>,
    /// Cells of no region may stand here.
    pub is_public: bool,
}

impl RowSegment {
    /// Gives up some sites at each end, and their share of the capacity.
    pub fn shorten(&mut self, [left, right]: [Dbu; 2]) {
        (self.rect.lo.x, self.rect.hi.x) = (self.rect.lo.x + left * self.step, self.rect.hi.x - right * self.step);
        self.sites -= left + right;
        self.capacity = capacity(self.sites, self.max_density);
    }

    /// The whole sites that lie in a window. If that cuts it under a partial blockage it has no capacity, since its
    /// other part may have used that up.
    pub fn within(&self, window: Rect) -> Option<Self> {
        let beyond = [window.lo.x - self.rect.lo.x, self.rect.hi.x - window.hi.x];
        let (mut part, cut) = (*self, beyond.map(|length| (length.max(0) + self.step - 1) / self.step));
        if cut != [0, 0] {
            part.shorten(cut);
            part.capacity = if self.capacity == self.sites { part.sites } else { 0 };
        }
        (part.sites > 0 && window.contains(part.rect)).then_some(part)
    }

    #[inline]
    pub fn is_upside_down(&self) -> bool {
        self.orient.is_upside_down()
    }

    /// The distance between its sites, and its height.
    pub fn pitch(&self) -> Point {
        Point::new(self.step, self.rect.height())
    }

    /// Whether a cell that belongs in `home` may stand here.
    pub fn admits(&self, home: Option<RegionId>) -> bool {
        home == self.region || home.is_none() && self.is_public
    }

    /// The corner nearest to that of `want` at which it lies within the segment.
    pub fn nearest(&self, want: Rect) -> Point {
        Point::new(want.lo.x.min(self.rect.hi.x - want.width()).max(self.rect.lo.x), self.rect.lo.y)
    }

    /// The square of the way that `want` has to go to lie within the segment.
    pub fn remoteness(&self, want: Rect) -> f64 {
        let to = self.nearest(want);
        square(to.x, want.lo.x) + square(to.y, want.lo.y)
    }
}

/// How many of so many sites cells may take.
pub fn capacity(sites: Dbu, max_density: f32) -> Dbu {
    /// Keeps 70% of ten sites from being six.
    const ROUNDING: f64 = 1e-3;
    (f64::from(sites) * f64::from(max_density) + ROUNDING) as Dbu
}

/// The square of the distance between two coordinates.
pub fn square(a: Dbu, b: Dbu) -> f64 {
    (f64::from(a) - f64::from(b)).powi(2)
}
