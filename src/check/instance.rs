//! Cells and planned buffers in one form, as things that take room.

use super::fault::{Fault, Rule, Subject};
use super::given::Untouched;
use crate::design::routes::PlannedBuffer;
use crate::design::technology::Class;
use crate::design::{CellId, Design, Master, MasterId, Orient, Point, Rect, Status};

pub struct Instance {
    pub subject: Subject,
    pub master: MasterId,
    pub outline: Rect,
    pub orient: Orient,
    /// It stands on sites, unlike a macro or a pad.
    pub standard: bool,
    pub fixed: bool,
    pub untouched: bool,
}

impl Instance {
    /// `None` for a cell that takes no room.
    pub fn of_cell(design: &Design, cell: CellId, untouched: &Untouched) -> Option<Self> {
        let (location, master) = (design.placement.cells[cell], design.master(cell));
        (location.status != Status::Unplaced && master.class != Class::Cover && master.area() > 0).then(|| Self {
            subject: Subject::Cell(cell),
            master: design.netlist.cells[cell].master,
            outline: design.outline(cell),
            orient: location.orient,
            standard: master.class.sits_in_rows() && !master.site.is_some_and(|site| design.tech.sites[site].is_pad),
            fixed: location.status.is_fixed(),
            untouched: (untouched.cell)(cell),
        })
    }

    pub fn of_buffer(design: &Design, master: MasterId, buffer: &PlannedBuffer, orient: Orient) -> Self {
        let outline = Rect::sized(buffer.at, design.tech.masters[master].size);
        let subject = Subject::PlannedBuffer(buffer.net);
        Self { subject, master, outline, orient, standard: true, fixed: false, untouched: false }
    }

    pub fn cell(&self) -> Option<CellId> {
        if let Subject::Cell(cell) = self.subject { Some(cell) } else { None }
    }

    pub fn master<'a>(&self, design: &'a Design) -> &'a Master {
        &design.tech.masters[self.master]
    }

    /// The rectangles that it covers: its outline, unless its master is no rectangle.
    pub fn parts<'a>(&'a self, design: &'a Design) -> impl Iterator<Item = Rect> + Clone + 'a {
        let Master { footprint, size, .. } = self.master(design);
        let parts = footprint.iter().map(|&part| self.orient.apply_in(part, *size).shifted(self.outline.lo));
        parts.chain(footprint.is_empty().then_some(self.outline))
    }

    /// Whether the left edge of its master is on the right.
    pub fn is_mirrored(&self) -> bool {
        self.orient.apply(Point::new(1, 0)).x < 0
    }

    pub fn fault(&self, rule: Rule) -> Fault {
        Fault::new(rule, self.subject).at(self.outline.lo).inherited(self.untouched)
    }
}
