//! A standard cell against the rows under it: sites and coverage.

use super::fault::{Fault, Rule};
use super::instance::Instance;
use super::rails::Rails;
use crate::design::floorplan::Row;
use crate::design::{Dbu, Design, IdVec, Orient, Point, Rect, SiteId};

pub struct Rows<'a> {
    design: &'a Design,
    /// From the bottom; those at one height from the lowest site.
    rows: Vec<(Rect, &'a Row)>,
    has_rows: IdVec<SiteId, bool>,
    rails: Rails,
}

impl<'a> Rows<'a> {
    pub fn new(design: &'a Design) -> Self {
        let tech = &design.tech;
        let mut rows: Vec<(Rect, &Row)> = design.floorplan.rows.iter().map(|row| (row.rect(tech), row)).collect();
        rows.sort_by_key(|(rect, _)| (rect.lo.y, rect.hi.y, rect.lo.x));
        let mut has_rows = IdVec::filled(false, tech.sites.len());
        rows.iter().for_each(|(_, row)| has_rows[row.site] = true);
        Self { design, rows, has_rows, rails: Rails::new(design) }
    }

    /// The way that the row with its bottom edge through a point is turned.
    pub fn orient_at(&self, point: Point) -> Orient {
        self.lowest_at(point).map_or(Orient::N, |(_, orient)| orient)
    }

    /// Whether rows fill a rectangle that stands on the bottom edge of one.
    pub fn fill(&self, rect: Rect) -> bool {
        let mut at = rect.lo;
        while at.y < rect.hi.y {
            let mut top = Dbu::MAX;
            while at.x < rect.hi.x {
                let Some((row, _)) = self.rising_from(at).next() else { return false };
                (at.x, top) = (row.hi.x, top.min(row.hi.y));
            }
            at = Point::new(rect.lo.x, top);
        }
        true
    }

    pub fn check(&self, instance: &Instance) -> Option<Fault> {
        instance.standard.then(|| self.broken_rule(instance))?.map(|rule| instance.fault(rule))
    }

    fn broken_rule(&self, instance: &Instance) -> Option<Rule> {
        let corner = instance.outline.lo;
        // A tall master often names a site that has no rows; it then stands on the ordinary ones.
        let site = instance.master(self.design).site.filter(|&site| self.has_rows[site]);
        let mut own = self.rising_from(corner).filter(|(_, row)| site.is_none_or(|site| row.site == site)).peekable();
        if own.peek().is_none() || !self.fill(instance.outline) {
            Some(Rule::OutsideRows)
        } else if !own.any(|(_, row)| (corner.x - row.origin.x) % row.step == 0) {
            Some(Rule::OffSite)
        } else {
            let above = |&(rect, _): &(Rect, Orient)| self.lowest_at(Point::new(corner.x, rect.hi.y));
            let under = std::iter::successors(self.lowest_at(corner), |row| {
                (row.0.hi.y < instance.outline.hi.y).then(|| above(row))?
            });
            (!self.rails.are_met(self.design, instance, under)).then_some(Rule::Orientation)
        }
    }

    fn lowest_at(&self, point: Point) -> Option<(Rect, Orient)> {
        self.rising_from(point).next().map(|&(rect, row)| (rect, row.orient))
    }

    /// The rows whose bottom edge passes through a point.
    fn rising_from(&self, point: Point) -> impl Iterator<Item = &(Rect, &'a Row)> {
        let level = &self.rows[self.rows.partition_point(|(rect, _)| rect.lo.y < point.y)..];
        let level = level.iter().take_while(move |(rect, _)| rect.lo.y == point.y);
        level.filter(move |(rect, _)| (rect.lo.x..rect.hi.x).contains(&point.x) && rect.height() > 0)
    }
}
