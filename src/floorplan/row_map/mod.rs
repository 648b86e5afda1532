//! Row occupancy: which cell stands on which sites, and what it would cost to put another there.
//!
//! A [`RowMap`] follows the design's journal, so cells are inserted, removed, resized and moved by editing the design,
//! and a rollback needs no special care. [`RowMap::price`] changes nothing. A cell of one row may push its neighbours
//! aside ([`occupants`]); any other takes the nearest free sites ([`multi_row`]).

mod multi_row;
mod occupants;
#[cfg(test)]
mod tests;

use std::ops::Range;

use smallvec::SmallVec;

use self::multi_row::SiteRows;
use self::occupants::{IncomingCell, Occupant, Occupants, Opening};
use super::rules::{self, PaddedWidth, SpacingRules};
use super::segment::{RowSegment, square};
use super::segments::{RowSegments, SegmentId, SitePosition};
use super::space::Purpose;
use crate::design::journal::{Cursor, Edit};
use crate::design::{CellId, Dbu, Design, Id, IdVec, Location, MasterId, Point, Rect, RegionId, Status};

/// A standard cell that is looking for a position.
#[derive(Debug, Clone, Copy)]
pub struct Request {
    /// The cell, if it exists. The sites that it has now count as free.
    pub cell: Option<CellId>,
    pub master: MasterId,
    pub region: Option<RegionId>,
    /// Where its lower left corner should be.
    pub corner: Point,
    pub mirrored: bool,
}

impl Request {
    /// For a cell that is yet to be added.
    pub fn new_cell(master: MasterId, region: Option<RegionId>, corner: Point) -> Self {
        Self { cell: None, master, region, corner, mirrored: false }
    }

    /// For a cell as it is. Change the master to resize it, or the corner to move it.
    pub fn of_cell(design: &Design, cell: CellId) -> Self {
        let (instance, location) = (design.netlist.cells[cell], design.placement.cells[cell]);
        let new = Self::new_cell(instance.master, instance.region, location.at);
        Self { cell: Some(cell), mirrored: rules::is_mirrored(location.orient), ..new }
    }
}

/// How far a search goes, which bounds its time.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// From the corner that was asked for, as the crow flies.
    pub reach: Dbu,
    /// The neighbours that may be pushed along their row.
    pub max_pushes: usize,
}

impl Limits {
    pub const NONE: Self = Self { reach: Dbu::MAX, max_pushes: usize::MAX };
}

/// A legal position, valid until the design next changes.
#[derive(Debug, Clone, PartialEq)]
pub struct Fit {
    pub location: Location,
    /// The neighbours that give way, and where to.
    pub pushes: SmallVec<[(CellId, Location); 4]>,
    /// The sum of the squared displacements of the cell and those neighbours, in square database units.
    pub cost: f64,
}

/// The movable standard cells in the open segments. Fixed cells and macros must stay as they were when it was made.
#[derive(Debug)]
pub struct RowMap {
    rules: SpacingRules,
    segments: RowSegments,
    occupants: IdVec<SegmentId, Occupants>,
    /// The padded box that each cell is entered with.
    entered: IdVec<CellId, Option<Rect>>,
    site_rows: SiteRows,
    cursor: Cursor,
}

/// A request with its rules worked out.
struct Search<'a> {
    design: &'a Design,
    request: &'a Request,
    padded: PaddedWidth,
    /// Where its padded box should be.
    want: Rect,
    home: Option<RegionId>,
    avoids_straps: bool,
    limits: Limits,
}

impl RowMap {
    /// The map of a legal placement. Soft blockages are open.
    pub fn new(design: &Design) -> Self {
        Self::without(design, |_| false)
    }

    /// [`Self::new`], as if some cells were unplaced.
    pub fn without(design: &Design, is_left_out: impl Fn(CellId) -> bool) -> Self {
        Self::of_some(design, Purpose::Buffering, is_left_out)
    }

    /// [`Self::new`], with only the sites that are open for a purpose.
    pub fn for_purpose(design: &Design, purpose: Purpose) -> Self {
        Self::of_some(design, purpose, |_| false)
    }

    fn of_some(design: &Design, purpose: Purpose, is_left_out: impl Fn(CellId) -> bool) -> Self {
        let rules = SpacingRules::new(design);
        let segments = RowSegments::around(design, &rules, purpose, &[]);
        let mut map = Self::empty(design, rules, segments);
        design.movable_cells().filter(|&cell| !is_left_out(cell)).for_each(|cell| map.enter(design, cell));
        // Another tool may have filled a partial blockage unevenly, and then all of its room may be gone.
        let limited =
            map.occupants.iter_mut().zip(map.segments.all.iter()).filter(|(_, segment)| segment.max_density < 1.0);
        let limited: Vec<&mut Occupants> = limited.map(|(row, _)| row).collect();
        if limited.iter().any(|row| row.spare < 0) {
            limited.into_iter().for_each(|row| row.spare = 0);
        }
        map
    }

    /// A map of some segments in which no cell stands yet.
    pub fn empty(design: &Design, rules: SpacingRules, segments: RowSegments) -> Self {
        Self {
            occupants: segments.all.iter().map(Occupants::new).collect(),
            entered: IdVec::filled(None, design.netlist.cells.len()),
            site_rows: SiteRows::new(design),
            cursor: design.journal.end(),
            rules,
            segments,
        }
    }

    pub fn rules(&self) -> &SpacingRules {
        &self.rules
    }

    /// Whether a cell lies wholly in one segment that may be filled.
    pub fn holds(&self, cell: CellId) -> bool {
        let Some(rect) = self.entered[cell] else { return false };
        let mut under = self.segments.under(rect).map(|(segment, _)| &self.segments.all[segment]);
        under.any(|segment| segment.rect.contains(rect) && segment.max_density >= 1.0)
    }

    /// Each segment, with what is left of its capacity and its runs of free sites.
    pub fn free_sites(&self) -> impl Iterator<Item = (&RowSegment, Dbu, impl Iterator<Item = Range<Dbu>>)> {
        self.segments
            .all
            .iter()
            .zip(self.occupants.iter())
            .map(|(segment, row)| (segment, row.spare, row.gaps(None, 0..Dbu::MAX)))
    }

    /// The legal position of least cost. `None` if there is none within the limits, or the cell is fixed or a macro.
    pub fn price(&self, design: &Design, request: &Request, limits: Limits) -> Option<Fit> {
        let search = self.search(design, request, limits)?;
        let search = Search { avoids_straps: self.rules.may_avoid_straps(request.master), ..search };
        if self.rules.fits_any_row(request.master) { self.push_in(&search) } else { self.slide_in(&search) }
    }

    /// The nearest free sites, however far, where the segments already leave out what the cell must avoid.
    pub fn nearest_free(&self, design: &Design, request: &Request) -> Option<Fit> {
        self.slide_in(&self.search(design, request, Limits::NONE)?)
    }

    fn search<'a>(&self, design: &'a Design, request: &'a Request, limits: Limits) -> Option<Search<'a>> {
        let (master, plan) = (&design.tech.masters[request.master], &design.floorplan);
        if !master.class.sits_in_rows() || request.cell.is_some_and(|cell| !design.is_movable(cell)) {
            return None;
        }
        let own = request.cell.and_then(|cell| plan.padding.cells.get(&cell));
        let padding = *own.or(plan.padding.masters.get(&request.master)).unwrap_or(&plan.padding.all);
        let padded = self.rules.padded_width_of(design, request.master, padding, request.mirrored);
        Some(Search {
            design,
            request,
            padded,
            want: padded.rect(request.corner, master),
            home: rules::binding_region(design, request.region),
            avoids_straps: false,
            limits,
        })
    }

    /// Moves a cell and its neighbours as a fit says, through the journal. The cell must have the master by now that
    /// the fit was asked for.
    pub fn commit(&mut self, design: &mut Design, cell: CellId, fit: &Fit) {
        fit.pushes.iter().chain([&(cell, fit.location)]).for_each(|&(cell, to)| design.move_cell(cell, to));
        self.follow(design);
    }

    /// [`Self::commit`] without the journal, as the placers work.
    pub fn put(&mut self, design: &mut Design, cell: CellId, fit: &Fit) {
        let moves = || fit.pushes.iter().copied().chain([(cell, fit.location)]);
        moves().for_each(|(cell, to)| design.placement.cells[cell] = to);
        moves().for_each(|(cell, _)| self.enter(design, cell));
    }

    /// Takes in the edits and rollbacks since it last looked.
    pub fn follow(&mut self, design: &Design) {
        for edit in design.journal.follow(&mut self.cursor) {
            if let Edit::Move { cell, .. } | Edit::ReplaceMaster { cell, .. } = *edit {
                self.enter(design, cell);
            }
        }
    }

    /// Enters a cell as it is now, in place of what it was.
    fn enter(&mut self, design: &Design, cell: CellId) {
        while self.entered.len() <= cell.index() {
            self.entered.push(None);
        }
        if let Some(rect) = self.entered[cell].take() {
            self.segments.under(rect).for_each(|(segment, sites)| self.occupants[segment].remove(cell, sites.start));
        }
        if design.placement.cells[cell].status != Status::Placed || !design.master(cell).class.sits_in_rows() {
            return;
        }
        let (master, rect) = (design.netlist.cells[cell].master, self.rules.padded_rect(design, cell));
        let gives_way = self.rules.fits_any_row(master)
            && !self.rules.may_avoid_straps(master)
            && self.segments.position_of(rect, self.rules.pitch(design, cell)).is_some();
        for (segment, sites) in self.segments.under(rect) {
            self.occupants[segment].add(Occupant { cell, site: sites.start, width: sites.len() as Dbu, gives_way });
        }
        self.entered[cell] = Some(rect);
    }

    /// The cheapest opening in any one segment.
    fn push_in(&self, &Search { design, request, padded, want, home, avoids_straps, limits }: &Search) -> Option<Fit> {
        let (site_squared, reach) = (square(padded.pitch.x, 0), f64::from(limits.reach));
        let mut best: Option<(f64, SegmentId, IncomingCell, Opening)> = None;
        self.segments.cheapest(want, reach, |id| {
            let (segment, rise) = (&self.segments.all[id], square(self.segments.all[id].rect.lo.y, want.lo.y));
            (segment.admits(home) && segment.pitch() == padded.pitch).then_some(())?;
            let least = best.as_ref().map_or(f64::INFINITY, |&(least, ..)| least);
            let incoming = IncomingCell {
                cell: request.cell,
                want: (f64::from(want.lo.x) - f64::from(segment.rect.lo.x)) / f64::from(padded.pitch.x),
                width: padded.sites,
                max_own_cost: (least.min(reach * reach) - rise) / site_squared,
                max_pushes: limits.max_pushes,
                bans_one_site_gaps: self.rules.bans_one_site_gaps,
            };
            let is_clear = |site: Dbu| {
                let rect = Rect::sized(segment.rect.lo + Point::new(site * segment.step, 0), want.size());
                !avoids_straps || self.rules.strap_over(rect).is_none()
            };
            let opening = self.occupants[id].best_opening(&incoming, is_clear)?;
            let cost = opening.cost * site_squared + rise;
            if cost < least {
                best = Some((cost, id, incoming, opening));
            }
            Some(cost)
        });

        let (cost, segment, incoming, opening) = best?;
        let mut pushes = SmallVec::new();
        self.occupants[segment].make_room(&incoming, opening.index, opening.site, |other, site| {
            let location = design.placement.cells[other.cell];
            pushes.push((
                other.cell,
                Location { at: location.at + Point::new((site - other.site) * padded.pitch.x, 0), ..location },
            ));
        });
        Some(Fit {
            location: self.segments.location(SitePosition { segment, site: opening.site }, padded, request.mirrored),
            pushes,
            cost,
        })
    }
}
