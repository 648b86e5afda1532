//! What placement and routing must work around: the die, rows, tracks, blockages, regions and existing metal.

use std::collections::BTreeMap;

use super::blockages::CellBlockage;
use super::ids::RuleId;
use super::port_rules::PortRules;
use super::routes::Anchors;
use super::supply::SupplyNet;
use super::technology::Usage;
use super::{
    Axis, CellId, Dbu, IdVec, LayerId, MasterId, NetId, Orient, Point, PortId, Rect, RegionId, Shape, SiteId,
    Technology,
};

/// The fixed frame of a design.
#[derive(Debug, Clone, Default)]
pub struct Floorplan {
    /// The box around the die.
    pub die: Rect,
    /// The parts of that box that a rectilinear die lacks.
    pub notches: Vec<Rect>,
    /// The rows for standard cells. They may differ in height, and rows of taller sites may lie over others.
    pub rows: Vec<Row>,
    pub tracks: Vec<Tracks>,
    /// The placement blockages that belong to no cell. [`Design::placement_blockages`](super::Design) gives all.
    pub blockages: Vec<Blockage>,
    pub cell_blockages: Vec<CellBlockage>,
    /// The metal that the input gives to ports without a position, measured from the position to come.
    pub port_shapes: BTreeMap<PortId, Shape>,
    pub port_rules: PortRules,
    /// The margins around macros that cells must keep out of: left, bottom, right and top, on the die.
    pub halos: BTreeMap<CellId, [Dbu; 4]>,
    pub regions: IdVec<RegionId, Region>,
    /// Wires, vias and routing blockages that are there already.
    pub metal: Vec<Metal>,
    /// The cuts of the vias of nets that are routed already, each with the layer below it.
    pub cuts: Vec<Metal>,
    /// The power grid by net. Its metal is among the above too.
    pub supplies: Vec<SupplyNet>,
    /// What the signal wiring among the metal was laid for.
    pub anchors: Anchors,
    pub rules: IdVec<RuleId, NonDefaultRule>,
    pub padding: Padding,
}

impl Floorplan {
    /// The sorted coordinates on `axis` of a layer's tracks: [`Axis::X`] gives the vertical ones.
    pub fn track_coordinates(&self, layer: LayerId, axis: Axis) -> Vec<Dbu> {
        let patterns = self.tracks.iter().filter(|tracks| tracks.layer == layer && tracks.axis == axis);
        let mut all: Vec<Dbu> = patterns.flat_map(|t| (0..t.count).map(move |i| t.start + i * t.step)).collect();
        all.sort_unstable();
        all.dedup();
        all
    }
}

/// A halo is given by its master's own edges, so it turns with the cell.
pub fn turned_halo([left, bottom, right, top]: [Dbu; 4], orient: Orient) -> [Dbu; 4] {
    let own = Rect::new(-left, -bottom, right, top);
    let turned = Rect::between(orient.apply(own.lo), orient.apply(own.hi));
    [-turned.lo.x, -turned.lo.y, turned.hi.x, turned.hi.y]
}

/// A horizontal run of sites.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Row {
    pub site: SiteId,
    pub origin: Point,
    pub orient: Orient,
    /// The number of sites.
    pub count: Dbu,
    /// From one site to the next; never zero.
    pub step: Dbu,
}

impl Row {
    pub fn rect(&self, tech: &Technology) -> Rect {
        Rect::sized(self.origin, tech.sites[self.site].size + Point::new((self.count - 1) * self.step, 0))
    }

    /// The run of those sites that lie wholly in an area.
    pub fn within(&self, area: Rect, tech: &Technology) -> Option<Self> {
        let rect = self.rect(tech);
        let sites_in = |length: Dbu| length.max(0).unsigned_abs().div_ceil(self.step.unsigned_abs()) as Dbu;
        let (before, after) = (sites_in(area.lo.x - rect.lo.x), sites_in(rect.hi.x - area.hi.x));
        let count = self.count.saturating_sub(before).saturating_sub(after);
        let fits = count > 0 && area.lo.y <= rect.lo.y && rect.hi.y <= area.hi.y;
        fits.then(|| Self { origin: self.origin + Point::new(before * self.step, 0), count, ..*self })
    }
}

/// Evenly spaced tracks whose coordinates on `axis` are `start + i * step`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tracks {
    pub layer: LayerId,
    pub axis: Axis,
    pub start: Dbu,
    pub count: Dbu,
    pub step: Dbu,
}

/// An area that is closed to cells, or nearly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Blockage {
    pub rect: Rect,
    pub kind: BlockageKind,
}

/// How strict a placement blockage is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum BlockageKind {
    Hard,
    /// Closed to the placer, but open to the buffers that come later.
    Soft,
    /// Standard cells may cover this share of it, from 0 to 1.
    Partial(f32),
}

/// An area that a group of cells belongs in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region {
    pub name: String,
    pub rects: Vec<Rect>,
    pub kind: RegionKind,
}

/// How strict a region is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RegionKind {
    /// Its members stay inside and all others outside.
    Fence,
    /// Its members stay inside, and others may join them. This is DEF's default.
    Inclusive,
    /// Its members should be inside.
    Guide,
}

/// A shape that takes routing tracks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Metal {
    pub shape: Shape,
    pub owner: MetalOwner,
}

/// Why a piece of metal is there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MetalOwner {
    Blockage,
    /// A wire of a supply net, such as a power strap.
    SpecialWire(Usage),
    /// The metal of a supply net's via, or of a supply port.
    SpecialPatch,
    /// A `ROUTED` wire or via of a signal net.
    Net(NetId),
    /// A scrap of special wiring that a router added to a signal net to meet a design rule.
    Patch(NetId),
    /// Wiring of a signal net that routers leave alone: `FIXED`, `COVER` or special. A strap is a special wire.
    Preroute {
        net: NetId,
        is_strap: bool,
    },
}

impl MetalOwner {
    /// The signal net that it belongs to.
    pub fn net(self) -> Option<NetId> {
        match self {
            Self::Net(net) | Self::Patch(net) | Self::Preroute { net, .. } => Some(net),
            Self::Blockage | Self::SpecialWire(_) | Self::SpecialPatch => None,
        }
    }

    /// Whether it is a special wire, of a supply or of a signal.
    pub fn is_strap(self) -> bool {
        matches!(self, Self::SpecialWire(_) | Self::Preroute { is_strap: true, .. })
    }

    pub fn is_preroute(self) -> bool {
        matches!(self, Self::Preroute { .. })
    }
}

/// A non-default rule: wider wires, or more room beside them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NonDefaultRule {
    pub name: String,
    /// `(layer, width, spacing)` for the layers that it changes.
    pub layers: Vec<(LayerId, Dbu, Dbu)>,
}

/// The empty sites that cells keep on their left and right. Neighbours' paddings add up.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Padding {
    pub all: [Dbu; 2],
    pub masters: BTreeMap<MasterId, [Dbu; 2]>,
    pub cells: BTreeMap<CellId, [Dbu; 2]>,
}

impl Padding {
    /// A cell's own padding wins over its master's, and that over the general one.
    pub fn of(&self, cell: CellId, master: MasterId) -> [Dbu; 2] {
        *self.cells.get(&cell).or(self.masters.get(&master)).unwrap_or(&self.all)
    }

    /// A macro has only the padding that names it or its master.
    pub fn of_macro(&self, cell: CellId, master: MasterId) -> [Dbu; 2] {
        self.cells.get(&cell).or(self.masters.get(&master)).copied().unwrap_or_default()
    }
}
