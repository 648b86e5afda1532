//! Detailed routes: every net in one piece, and apart from all else.
//!
//! Only rectangles count here, never tracks. A sweep meets every two that are near on a layer. If they belong to one
//! net and touch, they join its pieces; if not, and one of them is wiring, they are a short or too close.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::bands;
use super::fault::{Fault, Rule, Subject};
use crate::design::floorplan::MetalOwner;
use crate::design::routes::Wiring;
use crate::design::{Dbu, Design, Id, IdVec, LayerId, NetId, Point, Rect, Shape, Terminal};

/// Where a rectangle comes from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// A pin, an obstruction, a blockage or supply wiring.
    Fixed,
    /// The wiring that the design came with.
    Given,
    Added,
}

#[derive(Clone, Copy)]
struct Piece {
    rect: Rect,
    /// A net, or else whatever can be named.
    owner: Subject,
    source: Source,
    /// Its number among the conductors. The shapes of a pin share that of the pin.
    conductor: usize,
    /// For a cut, the layer below it. A cut is listed with the metal of both its layers.
    cut_above: Option<LayerId>,
}

/// Whether most of the nets that need wires have some, so that the design is meant to be routed.
pub fn is_routed(design: &Design) -> bool {
    let wired = has_wires(design);
    let (with, without): (Vec<_>, Vec<_>) = nets_to_wire(design).partition(|&net| wired[net]);
    with.len() > without.len()
}

/// The faults of the design's wires together with some `added` ones; in that case, faults of the former alone are
/// marked as inherited. Two nets get at most one fault between them.
pub fn wires(design: &Design, added: Option<&Wiring>) -> Vec<Fault> {
    let Pieces { layers, conductors } = Pieces::of(design, added);
    let mut joined = UnionFind::new(conductors);
    let mut clashes: BTreeMap<(Subject, Subject), Fault> = BTreeMap::new();
    for (layer, pieces) in layers.enumerated() {
        let rules = &design.tech.layers[layer];
        near_pairs(design, pieces, rules.spacing.max(rules.cut_spacing), |a, b| {
            // The corner of one that is nearest to the other, and the corner of that which is nearest to it.
            let at = a.rect.clamp(b.rect.clamp(a.rect.lo));
            let Point { x, y } = b.rect.clamp(at) - at;
            let distance = f64::from(x).hypot(y.into());
            if a.owner == b.owner {
                if distance == 0.0 && (a.cut_above.is_none() || b.cut_above.is_none()) {
                    joined.union(a.conductor, b.conductor);
                }
                return;
            }
            let least = match [a.cut_above, b.cut_above] {
                [None, None] => rules.spacing,
                both if both == [Some(layer); 2] => rules.cut_spacing,
                _ => return,
            };
            let (wire, other) = if (a.source, b.owner) > (b.source, a.owner) { (a, b) } else { (b, a) };
            if wire.source != Source::Fixed && distance < least.max(1).into() {
                let rule = if distance == 0.0 { Rule::Short } else { Rule::Spacing };
                let fault = Fault::new(rule, wire.owner).with(other.owner).at(at);
                let fault = fault.inherited(added.is_some() && wire.source == Source::Given);
                let known = clashes.entry((a.owner.min(b.owner), a.owner.max(b.owner))).or_insert(fault);
                if (fault.inherited, fault.rule) < (known.inherited, known.rule) {
                    *known = fault;
                }
            }
        });
    }

    let wired = has_wires(design);
    let open = |net: NetId| {
        let mut pins = design.netlist.pins_of_net(net);
        let root = design.driver(net).or(pins.clone().next())?;
        let apart = pins.find(|pin| !joined.equiv(pin.index(), root.index()))?;
        let fault = Fault::new(Rule::Open, Subject::Net(net)).with(Subject::Pin(apart)).at(design.pin_centre(apart));
        Some(fault.inherited(added.is_some() && wired[net]))
    };
    nets_to_wire(design).filter_map(open).chain(clashes.into_values()).collect()
}

fn nets_to_wire(design: &Design) -> impl Iterator<Item = NetId> {
    design.netlist.nets.ids().filter(|&net| !design.netlist.nets[net].special && design.netlist.degree(net) > 1)
}

fn has_wires(design: &Design) -> IdVec<NetId, bool> {
    let mut wired = IdVec::filled(false, design.netlist.nets.len());
    let nets = design.floorplan.metal.iter().filter_map(|metal| metal.owner.net());
    nets.for_each(|net| wired[net] = true);
    wired
}

/// Visits every two pieces that are at most `reach` apart on both axes, and some more.
fn near_pairs(design: &Design, pieces: &[Piece], reach: Dbu, mut visit: impl FnMut(&Piece, &Piece)) {
    for band in bands::sort(design, pieces.iter().map(|piece| (piece.rect.grown(reach / 2 + 1), piece))) {
        for (index, &(first, a)) in band.items.iter().enumerate() {
            let beside = band.items[index + 1..].iter().take_while(|(second, _)| second.lo.x < first.hi.x);
            beside.filter(|&&(second, _)| band.owns(first, second)).for_each(|(_, b)| visit(a, b));
        }
    }
}

struct Pieces {
    layers: IdVec<LayerId, Vec<Piece>>,
    conductors: usize,
}

impl Pieces {
    fn of(design: &Design, added: Option<&Wiring>) -> Self {
        let Design { tech, netlist, floorplan, placement, .. } = design;
        let mut all = Self { layers: IdVec::filled(Vec::new(), tech.layers.len()), conductors: netlist.pins.len() };
        for (id, pin) in netlist.pins.enumerated() {
            for Shape { layer, rect } in design.pin_shapes(id).filter(|_| design.pin_centre(id).is_some()) {
                let (owner, source) = (Subject::Net(pin.net), Source::Fixed);
                all.layers[layer].push(Piece { rect, owner, source, conductor: id.index(), cut_above: None });
            }
        }
        let is_open = |terminal| netlist.pin_at(terminal).is_none();
        for cell in netlist.cells.ids() {
            let master = design.master(cell);
            let open_pins = master.pins.enumerated().filter(|&(pin, _)| is_open(Terminal::Cell(cell, pin)));
            for &shape in open_pins.flat_map(|(_, pin)| &pin.shapes).chain(&master.obstructions) {
                let shape = Shape { rect: design.locate(cell, shape.rect), ..shape };
                all.add(shape, Subject::Cell(cell), Source::Fixed, false);
            }
        }
        for (port, spot) in placement.ports.enumerated().filter(|&(port, _)| is_open(Terminal::Port(port))) {
            spot.shapes.iter().for_each(|&shape| all.add(shape, Subject::Port(port), Source::Fixed, false));
        }

        // The special wiring of a net is not known to be its own, so its other wires cannot be judged either.
        let given = |net: NetId| if netlist.nets[net].special { Source::Fixed } else { Source::Given };
        for metal in &floorplan.metal {
            match metal.owner {
                MetalOwner::Net(net) => all.add(metal.shape, Subject::Net(net), given(net), false),
                _ => all.add(metal.shape, Subject::Obstacle(metal.shape.layer), Source::Fixed, false),
            }
        }
        floorplan.cuts.iter().for_each(|&(net, cut)| all.add(cut, Subject::Net(net), given(net), true));
        for (net, strokes) in added.iter().flat_map(|wiring| wiring.ids().map(|net| (Subject::Net(net), &wiring[net])))
        {
            for stroke in strokes {
                stroke.metal(tech).for_each(|shape| all.add(shape, net, Source::Added, false));
                stroke.cut(tech).into_iter().for_each(|cut| all.add(cut, net, Source::Added, true));
            }
        }
        all
    }

    fn add(&mut self, Shape { layer, rect }: Shape, owner: Subject, source: Source, is_cut: bool) {
        let piece = Piece { rect, owner, source, conductor: self.conductors, cut_above: is_cut.then_some(layer) };
        self.conductors += 1;
        let layers = self.layers.iter_mut().skip(layer.index()).take(1 + usize::from(is_cut));
        layers.for_each(|pieces| pieces.push(piece));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Direction;
    use crate::design::floorplan::Metal;
    use crate::design::ids::ViaId;
    use crate::design::routes::Stroke;
    use crate::design::testing::Builder;

    fn wire(layer: usize, (x1, y1): (Dbu, Dbu), (x2, y2): (Dbu, Dbu)) -> Stroke {
        Stroke::Wire { layer: LayerId::new(layer), ends: [Point::new(x1, y1), Point::new(x2, y2)] }
    }

    fn via(lower: usize, x: Dbu, y: Dbu) -> Stroke {
        Stroke::Via { via: ViaId::new(lower), at: Point::new(x, y) }
    }

    /// Two nets between ports on `M2`, from y = 0 to 3000 at x = 1000 and 2000. Wires and gaps are 100 wide.
    fn two_nets() -> Design {
        let mut builder = Builder::new(2, 20);
        for x in [1000, 2000] {
            let ends = [(Direction::Input, 0), (Direction::Output, 3000)];
            let ports = ends.map(|(direction, y)| builder.port(direction, Some(Point::new(x, y))));
            builder.net(ports);
        }
        builder.finish()
    }

    /// The second net runs straight, with a via to nowhere at y = 1000.
    fn broken(design: &Design, first: &[Stroke]) -> Vec<Rule> {
        let wiring = [first.to_vec(), vec![wire(1, (2000, 0), (2000, 3000)), via(1, 2000, 1000)]].into_iter().collect();
        wires(design, Some(&wiring)).iter().map(|fault| fault.rule).collect()
    }

    #[test]
    fn a_gap_or_a_missing_via_is_an_open() {
        let design = two_nets();
        assert_eq!(broken(&design, &[wire(1, (1000, 0), (1000, 2900))]), []);
        assert_eq!(broken(&design, &[wire(1, (1000, 0), (1000, 2899))]), [Rule::Open]);
        let above = [via(1, 1000, 0), wire(2, (1000, 0), (1000, 3000)), via(1, 1000, 3000)];
        assert_eq!(broken(&design, &above), []);
        assert_eq!(broken(&design, &above[..2]), [Rule::Open]);
    }

    #[test]
    fn nets_keep_their_distance_on_each_layer() {
        let with = |design: &Design, stroke| broken(design, &[wire(1, (1000, 0), (1000, 3000)), stroke]);
        let mut design = two_nets();
        let spur = |x| with(&design, wire(1, (1000, 2000), (x, 2000)));
        assert_eq!([1800, 1801, 1900].map(spur), [vec![], vec![Rule::Spacing], vec![Rule::Short]]);
        assert_eq!(with(&design, wire(2, (1000, 2000), (3000, 2000))), []);
        // Corners are 71 or 70 apart on both axes.
        let corner = |gap: Dbu| with(&design, wire(2, (1000, 900 - gap), (1900 - gap, 900 - gap)));
        assert_eq!([71, 70].map(corner), [vec![], vec![Rule::Spacing]]);

        assert_eq!(with(&design, via(1, 1800, 1000)), []);
        design.tech.layers[LayerId::new(1)].cut_spacing += 1;
        assert_eq!(with(&design, via(1, 1800, 1000)), [Rule::Spacing]);
    }

    #[test]
    fn a_wire_through_a_blockage_is_a_short() {
        let mut design = two_nets();
        let shape = Shape { layer: LayerId::new(1), rect: Rect::new(0, 1500, 1200, 1600) };
        design.floorplan.metal.push(Metal { shape, owner: MetalOwner::Blockage });
        assert_eq!(broken(&design, &[wire(1, (1000, 0), (1000, 3000))]), [Rule::Short]);
    }
}
