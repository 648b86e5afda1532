//! The physical library: routing layers, sites and cell masters.

use std::collections::BTreeMap;

use super::antenna;
use super::ids::ViaId;
use super::names::Names;
use super::units::{Kiloohms, Microns, WireRc};
use super::{Axis, Dbu, Id, IdVec, LayerId, MasterId, MasterPinId, Point, Rect, SiteId};

/// What the LEF files define, in the design's database units.
#[derive(Debug, Clone, Default)]
pub struct Technology {
    pub dbu_per_micron: Dbu,
    /// The front-side routing layers, from the lowest.
    pub layers: IdVec<LayerId, Layer>,
    /// Those between neighbouring routing layers.
    pub vias: IdVec<ViaId, Via>,
    pub sites: IdVec<SiteId, Site>,
    pub masters: IdVec<MasterId, Master>,
    pub master_names: Names<MasterId>,
    /// The least gaps between facing cell edges, by their types.
    pub edge_spacings: Vec<EdgeSpacing>,
    /// Only those that set a limit.
    pub antenna_rules: BTreeMap<antenna::Etch, antenna::Rule>,
}

impl Technology {
    pub fn microns(&self, length: impl Into<i64>) -> Microns {
        Microns(length.into() as f64 / f64::from(self.dbu_per_micron))
    }

    /// A position as reports and warnings give it.
    pub fn position_um(&self, point: Point) -> [f64; 2] {
        [self.microns(point.x).0, self.microns(point.y).0]
    }

    pub fn dbu(&self, length: Microns) -> Dbu {
        (length.0 * f64::from(self.dbu_per_micron)).round() as Dbu
    }

    pub fn find_layer(&self, name: &str) -> Option<LayerId> {
        self.layers.ids().find(|&layer| self.layers[layer].name == name)
    }
}

/// A routing layer.
#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    pub name: String,
    /// The axis that its wires prefer to run along.
    pub direction: Axis,
    /// The steps between vertical tracks (`x`) and horizontal ones (`y`), for a floorplan that has none.
    pub pitch: Point,
    /// Where the first of those tracks lie.
    pub offset: Point,
    pub width: Dbu,
    /// The least gap between two wires of the default width.
    pub spacing: Dbu,
    /// The larger gaps that wide shapes need: `(from this width, gap)`, by rising width.
    pub wide_spacing: Vec<(Dbu, Dbu)>,
    /// The least gap between two cuts to the layer above.
    pub cut_spacing: Dbu,
    /// The least area of a shape, in square database units.
    pub min_area: i64,
    /// Zero where the LEF is silent.
    pub rc: WireRc,
    /// Of one cut to the layer above; zero where the LEF is silent.
    pub via_resistance: Kiloohms,
}

/// A rectangle on a routing layer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Shape {
    pub layer: LayerId,
    pub rect: Rect,
}

/// A via, measured from the point that it stands at.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Via {
    pub name: String,
    pub lower: LayerId,
    /// Its metal on that layer and on the next.
    pub pads: [Rect; 2],
    /// The box around its cuts.
    pub cut: Rect,
}

impl Via {
    pub fn metal(&self) -> impl Iterator<Item = Shape> {
        (self.lower.index()..).zip(self.pads).map(|(layer, rect)| Shape { layer: LayerId::new(layer), rect })
    }
}

/// The unit that rows are made of.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Site {
    pub name: String,
    pub size: Point,
    /// A pad site, whose rows hold no standard cells.
    pub is_pad: bool,
}

/// A library cell. Its shapes are measured from its lower left corner, and polygons are cut into rectangles.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Master {
    pub name: String,
    pub class: Class,
    /// A standard cell that is there to protect gates from antennas.
    pub is_diode: bool,
    pub size: Point,
    pub site: Option<SiteId>,
    pub symmetry: Symmetry,
    /// Supply pins included.
    pub pins: IdVec<MasterPinId, MasterPin>,
    pub obstructions: Vec<Shape>,
    /// The true outline of a master that is no rectangle (its OVERLAP obstructions); otherwise empty.
    pub footprint: Vec<Rect>,
    /// The types of its left and right edges, for [`EdgeSpacing`].
    pub edge_types: [Vec<String>; 2],
    /// Whether each bus counts upwards, as `[0:3]` does, where Liberty states it. LEF does not.
    pub ascending_buses: BTreeMap<String, bool>,
}

impl Master {
    pub fn find_pin(&self, name: &str) -> Option<MasterPinId> {
        self.pins.ids().find(|&pin| self.pins[pin].name == name)
    }

    pub fn area(&self) -> i64 {
        Rect::sized(Point::ORIGIN, self.size).area()
    }
}

/// What kind of thing a master is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Class {
    /// An ordinary standard cell.
    #[default]
    Core,
    /// A filler.
    Spacer,
    WellTap,
    Endcap,
    /// A macro.
    Block,
    Pad,
    /// Bumps, rings and the like, which take no room from cells.
    Cover,
}

impl Class {
    /// Whether cells of this class stand on the sites of rows.
    pub fn sits_in_rows(self) -> bool {
        matches!(self, Self::Core | Self::Spacer | Self::WellTap | Self::Endcap)
    }
}

/// The ways in which a master may be turned.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Symmetry {
    /// Upside down.
    pub x: bool,
    /// Left to right.
    pub y: bool,
    pub r90: bool,
}

/// A pin of a master.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct MasterPin {
    pub name: String,
    pub direction: Direction,
    pub usage: Usage,
    pub shapes: Vec<Shape>,
    /// The centre of the box around its shapes, or of the master if it has none.
    pub centre: Point,
    /// What it connects to, for the antenna rules, in square microns.
    pub gate_area: f32,
    pub diffusion_area: f32,
}

/// Which way a signal passes through a pin or port.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Direction {
    #[default]
    Input,
    Output,
    Inout,
}

/// What a pin or net carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Usage {
    #[default]
    Signal,
    Clock,
    Power,
    Ground,
}

impl Usage {
    pub fn is_supply(self) -> bool {
        matches!(self, Self::Power | Self::Ground)
    }
}

/// One entry of a cell edge spacing table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EdgeSpacing {
    pub types: [String; 2],
    pub spacing: Dbu,
    /// Only this very distance is forbidden.
    pub exact: bool,
    /// Cells may still abut.
    pub except_abutted: bool,
}
