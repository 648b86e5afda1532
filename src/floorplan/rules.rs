//! Cell padding and edge spacing, and the rows that each master may stand in.
//!
//! Edge spacing is a rule on pairs of neighbours. Here each edge takes its share of the widest gap that any
//! neighbour could demand, so that every later step only has to keep padded boxes from overlapping.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::rails::Rails;
use super::space::base_rows;
use crate::design::floorplan::RegionKind;
use crate::design::technology::{Class, EdgeSpacing, MasterPin};
use crate::design::{
    CellId, Dbu, Design, Id, IdVec, Master, MasterId, Orient, PinId, Point, Rect, RegionId, SiteId, Technology,
    Terminal,
};

/// The edge type that stands for all edges without one.
const UNTYPED_EDGE: &str = "DEFAULT";

/// Vertical straps on this layer keep wires from pins on it and on the layer below. Those further down are closed
/// to all cells.
const STRAP_LAYER: usize = 2;

/// The sites that a cell keeps for itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PaddedWidth {
    /// How many of them lie left of the cell.
    pub left: Dbu,
    /// The width, both margins included.
    pub sites: Dbu,
    pub rows: Dbu,
    /// The distance between the sites, and the height of the rows.
    pub pitch: Point,
}

impl PaddedWidth {
    /// Where it lies on the die if its cell has this corner.
    pub fn rect(self, corner: Point, master: &Master) -> Rect {
        let size = Point::new(self.sites * self.pitch.x, master.size.y.max(self.pitch.y));
        Rect::sized(corner - Point::new(self.left * self.pitch.x, 0), size)
    }
}

/// The spacing rules of a design, in sites.
#[derive(Debug, Clone)]
pub struct SpacingRules {
    /// The distance between sites and the height of a row, for each kind of row; that with most sites first.
    pub pitches: Vec<Point>,
    pub rails: Rails,
    /// No filler fits a gap of one site, so none may be left.
    pub bans_one_site_gaps: bool,
    /// What the cells that [avoid straps](Self::avoids_straps) must keep out of, from left to right.
    pub straps: Vec<Rect>,
    widest_strap: Dbu,
    masters: IdVec<MasterId, MasterRules>,
}

#[derive(Debug, Clone, Copy)]
struct MasterRules {
    /// That of the rows which it stands in.
    pitch: Point,
    takes_any_row: bool,
    has_high_pin: bool,
    edge_margins: [Dbu; 2],
}

/// The rows of one pitch.
#[derive(Debug, Default)]
struct RowKind {
    sites: Vec<SiteId>,
    count: i64,
}

impl SpacingRules {
    pub fn new(design: &Design) -> Self {
        let (tech, rails) = (&design.tech, Rails::new(design));
        let mut kinds: BTreeMap<Point, RowKind> = BTreeMap::new();
        for row in base_rows(design) {
            let kind = kinds.entry(Point::new(row.step, tech.sites[row.site].size.y)).or_default();
            kind.count += i64::from(row.count);
            kind.sites.extend(Some(row.site).filter(|site| !kind.sites.contains(site)));
        }
        if kinds.is_empty() {
            kinds.insert(Point::new(1, 1), RowKind::default());
        }
        let mut pitches: Vec<Point> = kinds.keys().copied().collect();
        pitches.sort_by_key(|pitch| Reverse(kinds[pitch].count));

        let mut has_rows = IdVec::filled(false, tech.sites.len());
        design.floorplan.rows.iter().for_each(|row| has_rows[row.site] = true);
        let of_master = |master: &Master| {
            let site = master.site.filter(|&site| has_rows[site]);
            let mismatch = |pitch: &Point| {
                let is_foreign = site.is_some_and(|site| !kinds[pitch].sites.contains(&site));
                let is_off_grid = master.site.is_some_and(|site| tech.sites[site].size.x != pitch.x);
                (is_foreign, is_off_grid, master.size.y % pitch.y != 0, master.size.y > pitch.y)
            };
            let pitch = pitches.iter().copied().min_by_key(mismatch).expect("there is a kind");
            let takes_any_row = master.size.y <= pitch.y
                && site.is_none_or(|site| kinds[&pitch].sites == [site])
                && !rails.is_reversed(master);
            let edge_margins = [0, 1].map(|side| whole(edge_margin(tech, &master.edge_types[side]), pitch.x));
            let has_high_pin = master.pins.iter().any(|pin| !pin.usage.is_supply() && is_high(pin));
            MasterRules { pitch, takes_any_row, has_high_pin, edge_margins }
        };
        let masters = tech.masters.iter().map(of_master).collect();

        let step = pitches.iter().map(|pitch| pitch.x).fold(Dbu::MAX, Dbu::min);
        let fills_one_site = |master: &Master| master.class.sits_in_rows() && master.size.x <= step;
        // Benchmarks without a technology have no fillers to care about.
        let bans_one_site_gaps = !tech.layers.is_empty() && !tech.masters.iter().any(fills_one_site);

        let wires = design.floorplan.metal.iter().filter(|metal| metal.owner.is_strap());
        let straps = wires.filter(|wire| wire.shape.layer.index() == STRAP_LAYER).map(|wire| wire.shape.rect);
        // Cells on both sides of a thin strap could leave a single site between them.
        let wider = |rect: Rect| Rect { hi: rect.hi + Point::new(Dbu::from(bans_one_site_gaps) * step, 0), ..rect };
        let mut straps: Vec<Rect> = straps.filter(|rect| rect.height() > rect.width()).map(wider).collect();
        straps.sort_unstable();
        let widest_strap = straps.iter().map(|strap| strap.width()).max().unwrap_or(0);

        Self { pitches, rails, bans_one_site_gaps, straps, widest_strap, masters }
    }

    /// The pitch of the rows that a cell stands in; for a macro, of those that it is aligned with.
    pub fn pitch(&self, design: &Design, cell: CellId) -> Point {
        match self.pitches[..] {
            [only] => only,
            _ if design.master(cell).class.sits_in_rows() => self.masters[design.netlist.cells[cell].master].pitch,
            _ => self.pitches[0],
        }
    }

    /// The padded box of a standard cell, mirrored or not as it is now.
    pub fn padded_width(&self, design: &Design, cell: CellId) -> PaddedWidth {
        let master = design.netlist.cells[cell].master;
        let mirrored = is_mirrored(design.placement.cells[cell].orient);
        self.padded_width_of(design, master, design.floorplan.padding.of(cell, master), mirrored)
    }

    /// The padded box that a standard cell of some master would have.
    pub fn padded_width_of(&self, design: &Design, id: MasterId, padding: [Dbu; 2], mirrored: bool) -> PaddedWidth {
        let (master, MasterRules { pitch, mut edge_margins, .. }) = (&design.tech.masters[id], self.masters[id]);
        let padding = if matches!(master.class, Class::Core | Class::WellTap) { padding } else { [0, 0] };
        if mirrored {
            edge_margins.reverse();
        }
        let [left, right] = [0, 1].map(|side| match padding[side].max(edge_margins[side]) {
            1 if self.bans_one_site_gaps => 2,
            margin => margin,
        });
        let sites = left + whole(master.size.x, pitch.x).max(1) + right;
        PaddedWidth { left, sites, rows: whole(master.size.y, pitch.y).max(1), pitch }
    }

    /// Where the padded box of a standard cell lies on the die.
    pub fn padded_rect(&self, design: &Design, cell: CellId) -> Rect {
        self.padded_width(design, cell).rect(design.placement.cells[cell].at, design.master(cell))
    }

    /// Whether a cell is one row high, and at home in any row of its pitch.
    pub fn takes_any_row(&self, design: &Design, cell: CellId) -> bool {
        self.fits_any_row(design.netlist.cells[cell].master)
    }

    /// [`Self::takes_any_row`] for the cells of a master.
    pub fn fits_any_row(&self, master: MasterId) -> bool {
        self.masters[master].takes_any_row
    }

    /// [`Self::avoids_straps`] for the cells of a master, however they will be connected.
    pub fn may_avoid_straps(&self, master: MasterId) -> bool {
        self.masters[master].has_high_pin && !self.straps.is_empty()
    }

    /// One of the [`straps`](Self::straps) that crosses a rectangle.
    pub fn strap_over(&self, rect: Rect) -> Option<Rect> {
        let first = self.straps.partition_point(|strap| strap.lo.x + self.widest_strap <= rect.lo.x);
        self.straps[first..].iter().copied().take_while(|strap| strap.lo.x < rect.hi.x).find(|it| it.overlaps(rect))
    }

    /// Whether a cell has a pin that could not be reached under one of the [`straps`](Self::straps).
    pub fn avoids_straps(&self, design: &Design, cell: CellId) -> bool {
        let is_covered = |&pin: &PinId| match design.netlist.pins[pin].terminal {
            Terminal::Cell(_, index) => is_high(&design.master(cell).pins[index]),
            Terminal::Port(_) => false,
        };
        !self.straps.is_empty() && design.netlist.pins_of_cell(cell).iter().any(is_covered)
    }

    /// Whether a cell may be mirrored without changing its padded box.
    pub fn may_mirror(&self, design: &Design, cell: CellId) -> bool {
        let [left, right] = self.masters[design.netlist.cells[cell].master].edge_margins;
        design.master(cell).symmetry.y && left == right
    }

    /// Whether a run of cells may end up with so many sites to spare.
    pub fn allows_spare(&self, sites: Dbu) -> bool {
        sites >= 0 && !(self.bans_one_site_gaps && sites == 1)
    }
}

/// The movable cells that stand in rows.
pub fn standard_cells(design: &Design) -> impl Iterator<Item = CellId> + '_ {
    design.movable_cells().filter(|&cell| design.master(cell).class.sits_in_rows())
}

/// The fence or inclusive region that a cell must stay in.
pub fn home_region(design: &Design, cell: CellId) -> Option<RegionId> {
    binding_region(design, design.netlist.cells[cell].region)
}

/// A region, unless it is only a guide.
pub fn binding_region(design: &Design, region: Option<RegionId>) -> Option<RegionId> {
    region.filter(|&region| design.floorplan.regions[region].kind != RegionKind::Guide)
}

/// Whether left and right are exchanged.
pub fn is_mirrored(orient: Orient) -> bool {
    matches!(orient, Orient::FN | Orient::S)
}

/// The orientation of a standard cell.
pub fn orient(upside_down: bool, mirrored: bool) -> Orient {
    let plain = if upside_down { Orient::FS } else { Orient::N };
    if mirrored { plain.mirrored() } else { plain }
}

/// Whether a strap would keep wires from a pin.
fn is_high(pin: &MasterPin) -> bool {
    pin.shapes.iter().any(|shape| shape.layer.index() + 1 >= STRAP_LAYER)
}

/// How many steps cover a length.
fn whole(length: Dbu, step: Dbu) -> Dbu {
    (length + step - 1) / step
}

/// Half of the widest gap to another typed edge, or all of the gap to an untyped one.
fn edge_margin(tech: &Technology, types: &[String]) -> Dbu {
    let rules = tech.edge_spacings.iter().filter(|rule| rule.types.iter().any(|name| types.contains(name)));
    let share = |rule: &EdgeSpacing| {
        let gap = rule.spacing + Dbu::from(rule.exact);
        if rule.types.iter().any(|name| name == UNTYPED_EDGE) { gap } else { whole(gap, 2) }
    };
    rules.map(share).max().unwrap_or(0)
}
