//! The metal of the supply nets as straight conductors, and where those meet.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::LayerOhms;
use crate::design::ids::define_ids;
use crate::design::supply::{Cuts, SupplyNet};
use crate::design::technology::Usage;
use crate::design::{Axis, Dbu, Design, Id, IdVec, LayerId, Point, Rect, Shape};

/// The resistance of a joint that has none: far below that of any wire, and far above rounding.
pub const IDEAL_OHMS: f64 = 1e-5;
/// The bins of the index along the longer side of the die.
const BINS: Dbu = 256;
/// A via array of at least this many row heights joins its two wires all along, as in a rail on two layers.
const LONG_VIA_ROWS: Dbu = 4;

define_ids! {
    /// A wire, or the pad of a via that lands on none.
    WireId,
}

/// A place on a wire: its coordinate along that.
pub type Station = (WireId, Dbu);

/// A rectangle of metal, whose current flows along its longer side.
#[derive(Debug)]
pub struct Wire {
    pub rect: Rect,
    pub usage: Usage,
    /// It is horizontal, and on the lowest layer of its net.
    pub is_rail: bool,
    /// Its conductance times its length.
    pub siemens_dbu: f64,
    net: usize,
    /// The wire that stands for it: itself, or one that is joined to it all along.
    carrier: WireId,
}

/// The wires of all supply nets.
#[derive(Debug)]
pub struct Layout {
    pub wires: IdVec<WireId, Wire>,
    die: Rect,
    bin: Dbu,
    index: FxHashMap<(LayerId, Dbu, Dbu), SmallVec<[WireId; 4]>>,
}

/// What connects the wires.
#[derive(Default)]
pub struct Joints {
    /// Vias, and the places where wires of one layer touch, with their ohms.
    pub between: Vec<([Station; 2], f64)>,
    /// The places that are held at the supply's voltage.
    pub sources: Vec<Station>,
}

impl Layout {
    pub fn new(design: &Design, ohms: &IdVec<LayerId, LayerOhms>) -> (Self, Joints) {
        let die = design.floorplan.die;
        let bin = (die.width().max(die.height()) / BINS).max(1);
        let (mut layout, mut joints) =
            (Self { wires: IdVec::default(), die, bin, index: FxHashMap::default() }, Joints::default());
        let is_long = |via: &&Cuts| via.shape.rect.half_perimeter() > i64::from(LONG_VIA_ROWS * design.row_height());
        for (net, supply) in design.floorplan.supplies.iter().enumerate() {
            let mut builder = Builder { layout: &mut layout, joints: &mut joints, net, usage: supply.usage, ohms };
            builder.add_wires(supply);
            let apart = Vec::from_iter(supply.vias.iter().filter(|via| !(is_long(via) && builder.merge(via))));
            apart.into_iter().for_each(|via| builder.add_via(via));
            builder.add_sources(supply);
        }
        // Wires may have been merged after their joints were noted.
        let stations = joints.between.iter_mut().flat_map(|(ends, _)| ends).chain(&mut joints.sources);
        stations.for_each(|(wire, _)| *wire = layout.carrier(*wire));
        (layout, joints)
    }

    fn carrier(&self, wire: WireId) -> WireId {
        let above = |&wire: &WireId| Some(self.wires[wire].carrier).filter(|&carrier| carrier != wire);
        std::iter::successors(Some(wire), above).last().unwrap_or(wire)
    }

    pub fn station(&self, wire: WireId, at: Point) -> Station {
        let rect = self.wires[wire].rect;
        (self.carrier(wire), rect.clamp(at)[axis(rect)])
    }

    /// The wires that overlap a shape. One may come several times.
    pub fn under(&self, Shape { layer, rect }: Shape) -> impl Iterator<Item = WireId> {
        let near = self.bins(rect).filter_map(move |(x, y)| self.index.get(&(layer, x, y))).flatten();
        near.copied().filter(move |&wire| self.wires[wire].rect.overlaps(rect))
    }

    fn bins(&self, rect: Rect) -> impl Iterator<Item = (Dbu, Dbu)> + use<> {
        let [lo, hi] = [rect.lo, rect.hi].map(|corner| self.die.clamp(corner) - self.die.lo);
        let (columns, rows) = (lo.x / self.bin..=hi.x / self.bin, lo.y / self.bin..=hi.y / self.bin);
        rows.flat_map(move |y| columns.clone().map(move |x| (x, y)))
    }
}

fn axis(rect: Rect) -> Axis {
    if rect.width() >= rect.height() { Axis::X } else { Axis::Y }
}

/// Enters one net.
struct Builder<'a> {
    layout: &'a mut Layout,
    joints: &'a mut Joints,
    net: usize,
    usage: Usage,
    ohms: &'a IdVec<LayerId, LayerOhms>,
}

impl Builder<'_> {
    /// The net's wires that touch a shape.
    fn touching(&self, shape: Shape) -> SmallVec<[WireId; 4]> {
        let all = self.layout.under(Shape { rect: shape.rect.grown(1), ..shape });
        let mut own: SmallVec<_> = all.filter(|&wire| self.layout.wires[wire].net == self.net).collect();
        own.sort_unstable();
        own.dedup();
        own
    }

    fn add(&mut self, Shape { layer, rect }: Shape, is_rail: bool) -> WireId {
        let siemens_dbu = f64::from(rect.size()[axis(rect).other()].max(1)) / self.ohms[layer].square.max(IDEAL_OHMS);
        let carrier = WireId::new(self.layout.wires.len());
        self.layout.bins(rect).for_each(|(x, y)| self.layout.index.entry((layer, x, y)).or_default().push(carrier));
        self.layout.wires.push(Wire { rect, usage: self.usage, is_rail, siemens_dbu, net: self.net, carrier })
    }

    /// The ends of the stretch of a wire that a rectangle covers.
    fn covered(&self, wire: WireId, rect: Rect) -> [Point; 2] {
        [rect.lo, rect.hi].map(|corner| self.layout.wires[wire].rect.clamp(corner))
    }

    fn add_wires(&mut self, supply: &SupplyNet) {
        let lowest = supply.wires.iter().map(|wire| wire.layer).min();
        for &shape in &supply.wires {
            let earlier = self.touching(shape);
            let wire = self.add(shape, Some(shape.layer) == lowest && axis(shape.rect) == Axis::X);
            for other in earlier {
                let stations =
                    self.covered(other, shape.rect).map(|at| [wire, other].map(|it| self.layout.station(it, at)));
                self.joints.between.extend(stations.map(|ends| (ends, IDEAL_OHMS)));
            }
        }
    }

    fn pads(via: &Cuts) -> [Shape; 2] {
        [via.shape, Shape { layer: LayerId::new(via.shape.layer.index() + 1), ..via.shape }]
    }

    /// Makes one wire of the two that a via joins over most of their length. Returns whether there are such.
    fn merge(&mut self, via: &Cuts) -> bool {
        let along = axis(via.shape.rect);
        let is_covered = |&wire: &WireId| {
            let rect = self.layout.wires[wire].rect;
            axis(rect) == along && rect.size()[along] / 2 < via.shape.rect.size()[along]
        };
        let wires = Self::pads(via).map(|pad| self.touching(pad).into_iter().find(is_covered));
        let [Some(lower), Some(upper)] = wires.map(|wire| Some(self.layout.carrier(wire?))) else { return false };
        if lower != upper {
            self.layout.wires[upper].siemens_dbu += self.layout.wires[lower].siemens_dbu;
            self.layout.wires[lower].carrier = upper;
        }
        true
    }

    fn add_via(&mut self, via: &Cuts) {
        let ends = Self::pads(via).map(|pad| {
            let wire = self.touching(pad).first().copied().unwrap_or_else(|| self.add(pad, false));
            self.layout.station(wire, pad.rect.centre())
        });
        let ohms = self.ohms[via.shape.layer].cut / f64::from(via.count);
        self.joints.between.push((ends, ohms.max(IDEAL_OHMS)));
    }

    /// The net's pins are its sources. Without any, its highest straps are.
    fn add_sources(&mut self, supply: &SupplyNet) {
        let layers = supply.wires.iter().map(|wire| wire.layer);
        let top = layers.clone().max().filter(|&top| supply.ports.is_empty() && Some(top) != layers.min());
        let mut stretches = FxHashMap::<WireId, Vec<[Dbu; 2]>>::default();
        for &shape in supply.ports.iter().chain(supply.wires.iter().filter(|wire| Some(wire.layer) == top)) {
            for wire in self.touching(shape) {
                let ends = self.covered(wire, shape.rect).map(|at| self.layout.station(wire, at));
                stretches.entry(ends[0].0).or_default().push(ends.map(|(_, at)| at));
                self.joints.sources.extend(ends);
            }
        }
        let is_held = |(wire, at): &Station| {
            stretches.get(wire).is_some_and(|all| all.iter().any(|[from, to]| (from..=to).contains(&at)))
        };
        self.joints.sources.extend(self.joints.between.iter().flat_map(|&(ends, _)| ends).filter(is_held));
    }
}
