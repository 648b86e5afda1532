//! How much of a row a cell takes, once padding and edge spacing are counted.
//!
//! Edge spacing is a rule on pairs of neighbours. Here each edge claims its share of the widest gap that any
//! neighbour could demand, so that every later step only has to keep claims from overlapping.

use std::collections::BTreeSet;

use crate::design::floorplan::RegionKind;
use crate::design::technology::{Class, EdgeSpacing};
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
pub struct Claim {
    /// How many of them lie left of the cell.
    pub left: Dbu,
    /// The width, both margins included.
    pub sites: Dbu,
    pub rows: Dbu,
}

/// The spacing rules of a design, in sites.
#[derive(Debug)]
pub struct Rules {
    /// The distance between sites, and between rows.
    pub pitch: Point,
    /// No filler fits a gap of one site, so none may be left.
    pub bans_single_gaps: bool,
    /// What the cells that [avoid straps](Self::avoids_straps) must keep out of.
    pub straps: Vec<Rect>,
    /// Whether each master may stand in any row.
    takes_any_row: IdVec<MasterId, bool>,
    edge_margins: IdVec<MasterId, [Dbu; 2]>,
}

impl Rules {
    pub fn new(design: &Design) -> Self {
        let (tech, height) = (&design.tech, design.row_height());
        let lowest = design.floorplan.rows.iter().filter(|row| tech.sites[row.site].size.y == height);
        let step = lowest.clone().max_by_key(|row| row.count).map_or(1, |row| row.step);
        // Benchmarks without a technology have no fillers to care about.
        let bans_single_gaps = !tech.layers.is_empty() && tech.masters.iter().all(|master| master.size.x != step);
        let margins = |master: &Master| [0, 1].map(|side| whole(edge_margin(tech, &master.edge_types[side]), step));
        let edge_margins = tech.masters.iter().map(margins).collect();

        let wires = design.floorplan.metal.iter().filter(|metal| metal.owner.is_strap());
        let straps = wires.filter(|wire| wire.shape.layer.index() == STRAP_LAYER).map(|wire| wire.shape.rect);
        // Cells on both sides of a thin strap could leave a single site between them.
        let wider = |rect: Rect| Rect { hi: rect.hi + Point::new(Dbu::from(bans_single_gaps) * step, 0), ..rect };
        let straps = straps.filter(|rect| rect.height() > rect.width()).map(wider).collect();

        let used: BTreeSet<SiteId> = design.floorplan.rows.iter().map(|row| row.site).collect();
        let used_by_lowest: BTreeSet<SiteId> = lowest.map(|row| row.site).collect();
        let is_common = |site| !used.contains(&site) || used_by_lowest.iter().all(|&other| other == site);
        let takes_any_row = tech.masters.iter().map(|m| m.size.y <= height && m.site.is_none_or(is_common)).collect();
        Self { pitch: Point::new(step, height.max(1)), bans_single_gaps, straps, takes_any_row, edge_margins }
    }

    /// The claim of a standard cell, mirrored or not as it is now.
    pub fn claim(&self, design: &Design, cell: CellId) -> Claim {
        let (id, master) = (design.netlist.cells[cell].master, design.master(cell));
        let is_padded = matches!(master.class, Class::Core | Class::WellTap);
        let padding = if is_padded { design.floorplan.padding.of(cell, id) } else { [0, 0] };
        let mut edges = self.edge_margins[id];
        if is_mirrored(design.placement.cells[cell].orient) {
            edges.reverse();
        }
        let [left, right] = [0, 1].map(|side| match padding[side].max(edges[side]) {
            1 if self.bans_single_gaps => 2,
            margin => margin,
        });
        let sites = left + whole(master.size.x, self.pitch.x).max(1) + right;
        Claim { left, sites, rows: whole(master.size.y, self.pitch.y).max(1) }
    }

    /// Where the claim of a standard cell lies on the die.
    pub fn claimed_rect(&self, design: &Design, cell: CellId) -> Rect {
        let claim = self.claim(design, cell);
        let corner = design.placement.cells[cell].at - Point::new(claim.left * self.pitch.x, 0);
        Rect::sized(corner, Point::new(claim.sites * self.pitch.x, claim.rows * self.pitch.y))
    }

    /// Whether a cell is one row high, and at home in any of them.
    pub fn takes_any_row(&self, design: &Design, cell: CellId) -> bool {
        self.takes_any_row[design.netlist.cells[cell].master]
    }

    /// Whether a cell has a pin that could not be reached under one of the [`straps`](Self::straps).
    pub fn avoids_straps(&self, design: &Design, cell: CellId) -> bool {
        let is_high = |&pin: &PinId| match design.netlist.pins[pin].terminal {
            Terminal::Cell(_, index) => {
                design.master(cell).pins[index].shapes.iter().any(|shape| shape.layer.index() + 1 >= STRAP_LAYER)
            }
            Terminal::Port(_) => false,
        };
        !self.straps.is_empty() && design.netlist.pins_of_cell(cell).iter().any(is_high)
    }

    /// Whether a cell may be mirrored without changing its claim.
    pub fn may_mirror(&self, design: &Design, cell: CellId) -> bool {
        let [left, right] = self.edge_margins[design.netlist.cells[cell].master];
        design.master(cell).symmetry.y && left == right
    }

    /// Whether a run of cells may end up with so many sites to spare.
    pub fn allows_spare(&self, sites: Dbu) -> bool {
        sites >= 0 && !(self.bans_single_gaps && sites == 1)
    }
}

/// The fence or inclusive region that a cell must stay in.
pub fn home_region(design: &Design, cell: CellId) -> Option<RegionId> {
    design.netlist.cells[cell].region.filter(|&region| design.floorplan.regions[region].kind != RegionKind::Guide)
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
