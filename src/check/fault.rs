//! The rules, and how a breach of one is put into words.

use serde::{Deserialize, Serialize};

use crate::design::{CellId, Design, LayerId, NetId, PinId, Point, PortId, RegionId};

/// A rule that a result can break.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rule {
    /// A cell or a connected port has no position.
    Unplaced,
    /// A movable cell or a port is not on the die.
    OutsideDie,
    /// A standard cell is not wholly in rows of its site.
    OutsideRows,
    /// A standard cell is between two sites.
    OffSite,
    /// A standard cell has a supply pin on a rail of the other supply, or is turned against its row.
    Orientation,
    /// A cell is in a hard placement blockage.
    Blockage,
    /// A cell is not within one rectangle of its region.
    OutsideRegion,
    /// A movable cell is in the fence of another group.
    InsideFence,
    /// A standard cell is under a low vertical strap that keeps wires from its pins.
    UnderStrap,
    /// Two cells overlap, or two ports of different nets.
    Overlap,
    /// Two cells are closer than their paddings add up to.
    Padding,
    /// One site is free between two cells, and the library has no filler that narrow.
    OneSiteGap,
    /// Two facing edges break the cell edge spacing table.
    EdgeSpacing,
    /// A net that needs guides has none.
    NoGuides,
    /// A guide is not made of whole cells of the routing grid.
    OffGrid,
    /// A guide is outside the range of routing layers.
    OutsideLayers,
    /// No guide reaches a pin on the pin's layer.
    PinUncovered,
    /// The guides of a net are in several pieces.
    Disconnected,
    /// A planned buffer is not on the route of its net.
    BufferOffRoute,
    /// A net runs further than the limit without a buffer.
    RunTooLong,
    /// The wires of a net do not join all its pins.
    Open,
    /// A wire or via touches metal of another net, or of none.
    Short,
    /// A wire or via is nearer to such metal than its layer allows.
    Spacing,
    /// Cells cover more of a partial placement blockage than it allows.
    BlockageDensity,
    /// A blockage lies far from the movable cell that it belongs to.
    StrayBlockage,
    /// A port was placed on another layer than the input gave it.
    PortLayer,
    /// The edited netlist is not proved to compute what the given one did.
    LogicChanged,
}

impl Rule {
    /// Whether a result that breaks it is of no use to the next tool, rather than short of a goal.
    pub(crate) fn is_fatal(self) -> bool {
        self != Self::RunTooLong
    }

    /// What stands between the subject and the object, if there is one.
    fn phrase(self) -> &'static str {
        match self {
            Self::Unplaced => "is not placed",
            Self::OutsideDie => "is outside the die",
            Self::OutsideRows => "is not in a row of its site",
            Self::OffSite => "is not aligned with the sites of its row",
            Self::Orientation => "is turned against the supply rails of its row",
            Self::Blockage => "is in a placement blockage",
            Self::OutsideRegion => "is outside its",
            Self::InsideFence => "is no member of the fenced",
            Self::UnderStrap => "has its pins under a vertical strap on",
            Self::Overlap => "overlaps",
            Self::Padding => "is within the padding of",
            Self::OneSiteGap => "leaves one site, which no filler fits, beside",
            Self::EdgeSpacing => "breaks the edge spacing to",
            Self::NoGuides => "has no guides",
            Self::OffGrid => "has a guide off the routing grid on",
            Self::OutsideLayers => "has a guide outside the routing layers, on",
            Self::PinUncovered => "has no guide over",
            Self::Disconnected => "has guides that are not connected",
            Self::BufferOffRoute => "is not on the route",
            Self::RunTooLong => "runs further than the limit without a buffer to",
            Self::Open => "has no wire to",
            Self::Short => "is shorted to",
            Self::Spacing => "is too close to",
            Self::BlockageDensity => "is in a partial blockage that holds more cells than it allows",
            Self::StrayBlockage => "is far from its blockage",
            Self::PortLayer => "is not on its",
            Self::LogicChanged => "is not proved to work as it did in the given netlist",
        }
    }
}

/// Something that a fault is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Cell(CellId),
    PlannedBuffer(NetId),
    Port(PortId),
    Net(NetId),
    Pin(PinId),
    Layer(LayerId),
    /// Supply wiring or a routing blockage.
    Obstacle(LayerId),
    Region(RegionId),
}

impl Subject {
    fn describe(self, design: &Design) -> String {
        let netlist = &design.netlist;
        match self {
            Self::Cell(cell) => format!("cell {} ({})", &netlist.cell_names[cell], design.master(cell).name),
            Self::PlannedBuffer(net) => format!("a planned buffer of net {}", &netlist.net_names[net]),
            Self::Port(port) => format!("port {}", &netlist.port_names[port]),
            Self::Net(net) => format!("net {}", &netlist.net_names[net]),
            Self::Pin(pin) => format!("pin {}", design.pin_name(pin)),
            Self::Layer(layer) => format!("layer {}", design.tech.layers[layer].name),
            Self::Obstacle(layer) => format!("special wiring or a blockage on {}", design.tech.layers[layer].name),
            Self::Region(region) => format!("region {}", design.floorplan.regions[region].name),
        }
    }
}

/// One breach of a rule. It holds no text, since a bad file can have millions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fault {
    pub rule: Rule,
    pub at: Option<Point>,
    /// The input had it already.
    pub inherited: bool,
    subject: Subject,
    object: Option<Subject>,
}

impl Fault {
    pub(super) fn new(rule: Rule, subject: Subject) -> Self {
        Self { rule, at: None, inherited: false, subject, object: None }
    }

    pub(super) fn at(self, at: impl Into<Option<Point>>) -> Self {
        Self { at: at.into(), ..self }
    }

    pub(super) fn with(self, object: impl Into<Option<Subject>>) -> Self {
        Self { object: object.into(), ..self }
    }

    pub(super) fn inherited(self, inherited: bool) -> Self {
        Self { inherited, ..self }
    }

    /// The cells that it is about.
    pub fn cells(&self) -> impl Iterator<Item = CellId> + use<> {
        let cell = |subject| if let Subject::Cell(cell) = subject { Some(cell) } else { None };
        [Some(self.subject), self.object].into_iter().flatten().filter_map(cell)
    }

    pub fn describe(&self, design: &Design) -> String {
        let object = self.object.map(|object| format!(" {}", object.describe(design))).unwrap_or_default();
        let place = self.at.map(|at| design.tech.position_um(at)).map(|[x, y]| format!(" at ({x}, {y}) um"));
        format!("{} {}{object}{}", self.subject.describe(design), self.rule.phrase(), place.unwrap_or_default())
    }
}
