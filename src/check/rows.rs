//! A standard cell against the rows under it: sites, coverage and supply rails.

use super::body::Body;
use super::fault::{Fault, Rule};
use crate::design::floorplan::Row;
use crate::design::technology::{Class, Usage};
use crate::design::{Dbu, Design, IdVec, Master, MasterId, Orient, Point, Rect, SiteId};

/// The supplies along the bottom and top edges of something upright.
type Rails = [Usage; 2];

pub struct Rows<'a> {
    design: &'a Design,
    /// From the bottom; those at one height from the lowest site.
    rows: Vec<(Rect, &'a Row)>,
    has_rows: IdVec<SiteId, bool>,
    rails: IdVec<MasterId, Option<Rails>>,
    /// Those of an upright row, which only the library's ordinary cells tell.
    row_rails: Option<Rails>,
}

impl<'a> Rows<'a> {
    pub fn new(design: &'a Design) -> Self {
        let tech = &design.tech;
        let mut rows: Vec<(Rect, &Row)> = design.floorplan.rows.iter().map(|row| (row.rect(tech), row)).collect();
        rows.sort_by_key(|(rect, _)| (rect.lo.y, rect.hi.y, rect.lo.x));
        let mut has_rows = IdVec::filled(false, tech.sites.len());
        rows.iter().for_each(|(_, row)| has_rows[row.site] = true);

        let height = design.row_height();
        let ordinary = tech.masters.iter().filter(|master| master.class == Class::Core && master.size.y == height);
        let row_rails = ordinary.filter_map(rails_of).find(|[bottom, top]| bottom != top);
        Self { design, rows, has_rows, rails: tech.masters.iter().map(rails_of).collect(), row_rails }
    }

    /// The way that the row with its bottom edge through a point is turned.
    pub fn orient_at(&self, point: Point) -> Orient {
        self.rising_from(point).next().map_or(Orient::N, |(_, row)| row.orient)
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

    pub fn check(&self, body: &Body) -> Option<Fault> {
        body.standard.then(|| self.broken_rule(body))?.map(|rule| body.fault(rule))
    }

    fn broken_rule(&self, body: &Body) -> Option<Rule> {
        let corner = body.outline.lo;
        // A tall master often names a site that has no rows; it then stands on the ordinary ones.
        let site = body.master(self.design).site.filter(|&site| self.has_rows[site]);
        let mut own = self.rising_from(corner).filter(|(_, row)| site.is_none_or(|site| row.site == site)).peekable();
        if own.peek().is_none() || !self.fill(body.outline) {
            Some(Rule::OutsideRows)
        } else if !own.any(|(_, row)| (corner.x - row.origin.x) % row.step == 0) {
            Some(Rule::OffSite)
        } else {
            let &(rect, lowest) = self.rising_from(corner).next()?;
            (!self.meets_rails(body, body.outline.height() / rect.height(), lowest.orient)).then_some(Rule::Orientation)
        }
    }

    fn meets_rails(&self, body: &Body, rows: Dbu, bottom_row: Orient) -> bool {
        let at_bottom = |rails: Rails, orient: Orient| rails[usize::from(orient.is_upside_down())];
        let sideways = body.orient.apply(Point::new(1, 0)).x == 0;
        !sideways
            && match self.rails[body.master].zip(self.row_rails) {
                Some((own, of_row)) if rows > 1 => at_bottom(own, body.orient) == at_bottom(of_row, bottom_row),
                _ => rows > 1 && rows % 2 == 0 || body.orient.is_upside_down() == bottom_row.is_upside_down(),
            }
    }

    /// The rows whose bottom edge passes through a point.
    fn rising_from(&self, point: Point) -> impl Iterator<Item = &(Rect, &'a Row)> {
        let level = &self.rows[self.rows.partition_point(|(rect, _)| rect.lo.y < point.y)..];
        let level = level.iter().take_while(move |(rect, _)| rect.lo.y == point.y);
        level.filter(move |(rect, _)| (rect.lo.x..rect.hi.x).contains(&point.x) && rect.height() > 0)
    }
}

/// The supplies of a master's lowest and highest supply shapes, if it has both power and ground.
fn rails_of(master: &Master) -> Option<Rails> {
    let supplies = master.pins.iter().filter(|pin| pin.usage.is_supply());
    let shapes = supplies.flat_map(|pin| pin.shapes.iter().map(|shape| (shape.rect.centre().y, pin.usage)));
    let (lowest, highest) = (shapes.clone().min_by_key(|&(y, _)| y)?, shapes.clone().max_by_key(|&(y, _)| y)?);
    shapes.into_iter().any(|(_, usage)| usage != lowest.1).then_some([lowest.1, highest.1])
}
