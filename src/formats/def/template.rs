//! The text of a DEF, and where in it each thing stands that a later stage may change.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::Section;
use super::syntax::matches_pattern;
use crate::design::floorplan::Row;
use crate::design::placement::PortLocation;
use crate::design::technology::Usage;
use crate::design::{CellId, Location, NetId, Point, RegionId};
use crate::formats::lexer::Span;
use crate::formats::packed::Packed;

/// Tells a routed design with nets that lost their wires to a change from one that a router failed to finish. Being a
/// comment, it is gone once another tool has routed the design.
pub const AWAITS_ROUTING: &str = "# Changed since it was routed; some nets await new wires.";

/// A DEF that has been read, ready to take changes.
pub struct Template {
    pub(super) source: Packed,
    pub(super) layout: Layout,
}

/// Where things stand in the text, and what they were when they were read. The lists go by id.
#[derive(Default)]
pub struct Layout {
    /// Each `ROW` statement, with the rows that it gave.
    pub rows: Vec<(Span, Vec<Row>)>,
    /// Where more rows and tracks would go.
    pub room_for_rows: Option<usize>,
    pub has_tracks: bool,
    /// The design's rows have been laid or cut.
    pub has_other_rows: bool,
    /// The cells that have a `HALO`.
    pub halos: BTreeSet<CellId>,
    pub components: Option<Place>,
    pub pins: Option<Place>,
    pub nets: Option<Place>,
    pub special_nets: Option<Section>,
    /// Where the comment [`AWAITS_ROUTING`] is.
    pub awaits_routing: Option<Span>,
    /// The clause that places each cell, or the empty span where one belongs.
    pub cells: Vec<(Span, Location)>,
    pub ports: Vec<PortText>,
    pub blockages: Option<Section>,
    pub cell_blockages: Vec<BlockageText>,
    /// The connections of each net.
    pub net_lists: Vec<Span>,
    /// The sections that edits of the netlist may have to patch, each with where its count starts.
    pub sections: Vec<(&'static str, usize)>,
    /// The design's connections have been replaced by those of a Verilog netlist.
    pub has_other_netlist: bool,
    pub wiring: Vec<WiringText>,
    pub supplies: Vec<SupplyText>,
    /// The supply nets that only a pin names.
    pub supplies_of_ports: Vec<(Usage, String)>,
    /// Where `SPECIALNETS` would start.
    pub room_for_special_nets: Option<usize>,
    /// The name after `DESIGN`, or the empty span where that statement belongs.
    pub design_name: Option<Span>,
    /// Those of nets and of ports.
    pub supply_names: FxHashSet<String>,
    /// The members of groups that may yet match a cell that is added.
    pub open_members: Vec<(String, RegionId)>,
}

/// Where a section is, or where it would go.
#[derive(Clone, Copy)]
pub enum Place {
    Found(Section),
    Missing(usize),
}

#[derive(Default)]
pub struct PortText {
    /// The name after `NET`.
    pub net: Option<Span>,
    pub on_net: Option<NetId>,
    /// The clauses that give shapes and positions.
    pub geometry: Vec<Span>,
    /// The end of the last clause.
    pub end: usize,
    pub spot: PortLocation,
}

/// Wiring of a signal net that stays or goes as one.
pub struct WiringText {
    pub net: NetId,
    pub is_preroute: bool,
    pub clauses: Vec<Span>,
    /// Its entry in `SPECIALNETS`, if that goes with it.
    pub special_entry: Option<Span>,
}

pub struct SupplyText {
    pub name: String,
    pub usage: Usage,
    pub is_special: bool,
    /// The end of the last connection.
    pub end: usize,
    /// `(pattern of components, pin)`
    pub wildcards: Vec<(String, String)>,
    /// How many pins of each name it feeds in each region, apart from those that only a plain `*` stands for.
    pub listed: FxHashMap<String, BTreeMap<Option<RegionId>, usize>>,
}

/// An entry of `BLOCKAGES` with `+ COMPONENT`.
pub struct BlockageText {
    pub entry: Span,
    pub cell: CellId,
    /// Where that cell was.
    pub from: Location,
    /// The points of each shape.
    pub shapes: Vec<(Span, Vec<Point>)>,
}

impl Template {
    /// Whether the DEF has a supply net or a supply port of this name.
    pub fn has_supply(&self, name: &str) -> bool {
        self.layout.supply_names.contains(name)
    }

    /// The region that the DEF's groups would give a new cell of this name.
    pub fn region_for(&self, name: &str) -> Option<RegionId> {
        self.layout.open_members.iter().rfind(|(pattern, _)| matches_pattern(pattern, name)).map(|&(_, region)| region)
    }

    pub fn has_tracks(&self) -> bool {
        self.layout.has_tracks
    }

    /// Notes that the design's rows have been laid or cut. The tracks are then written too, if the DEF has none.
    pub fn expect_other_rows(&mut self) {
        self.layout.has_other_rows = true;
    }

    /// Notes that the design has got all its connections anew, and not through its journal.
    pub fn expect_other_netlist(&mut self) {
        self.layout.has_other_netlist = true;
    }
}
