//! How much of a row a cell takes, once padding and edge spacing are counted.
//!
//! Edge spacing is a rule on pairs of neighbours. Here each edge claims its share of the widest gap that any
//! neighbour could demand, so that every later step only has to keep claims from overlapping.

use crate::design::floorplan::RegionKind;
use crate::design::technology::{Class, EdgeSpacing};
use crate::design::{CellId, Dbu, Design, IdVec, Master, MasterId, Orient, Point, Rect, RegionId, Technology};

/// The edge type that stands for all edges without one.
const UNTYPED_EDGE: &str = "DEFAULT";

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
    edge_margins: IdVec<MasterId, [Dbu; 2]>,
}

impl Rules {
    pub fn new(design: &Design) -> Self {
        let (tech, height) = (&design.tech, design.row_height());
        let lowest = design.floorplan.rows.iter().filter(|row| tech.sites[row.site].size.y == height);
        let step = lowest.max_by_key(|row| row.count).map_or(1, |row| row.step);
        // Benchmarks without a technology have no fillers to care about.
        let bans_single_gaps = !tech.layers.is_empty() && tech.masters.iter().all(|master| master.size.x != step);
        let margins = |master: &Master| [0, 1].map(|side| whole(edge_margin(tech, &master.edge_types[side]), step));
        let edge_margins = tech.masters.iter().map(margins).collect();
        Self { pitch: Point::new(step, height.max(1)), bans_single_gaps, edge_margins }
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
