//! Detailed routes: every net in one piece, and apart from all else.
//!
//! Only rectangles count here, never tracks. A sweep meets every two that are near on a layer. If they belong to one
//! net and touch, they join its pieces; if not, and one of them is wiring, they are a short or too close.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::bands;
use super::fault::{Fault, Rule, Subject};
use super::given::Untouched;
use crate::design::floorplan::{Metal, MetalOwner};
use crate::design::routes::Wiring;
use crate::design::{Dbu, Design, Id, IdVec, LayerId, NetId, PinId, Point, Rect, Shape, Status, Terminal};

/// Where a rectangle comes from. The later of two that clash is the one at fault.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// A blockage, supply wiring, or the metal of a fixed cell or of a port.
    Fixed,
    /// A pin or an obstruction of a cell that a placer may move.
    Movable,
    /// Wiring that was drawn by design, as over a pad or under a blockage, so it may meet what is fixed.
    Preroute,
    /// The other wiring that the design came with.
    Given,
    Added,
}

/// Which wires are judged, and what is expected of them.
#[derive(Clone, Copy)]
pub struct WireRules<'a> {
    /// Wires beyond those of the design.
    pub added: Option<&'a Wiring>,
    /// Every net must be wired. Without this, that is expected only if most nets are.
    pub all_nets: bool,
    /// The cells and ports that are where the design's own wires found them.
    pub unmoved: &'a Untouched<'a>,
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
    /// The input did not have it there.
    is_new: bool,
}

impl<'a> WireRules<'a> {
    /// For a router's wires, which must complete the design without moving anything.
    pub fn of_router(added: &'a Wiring) -> Self {
        Self { added: Some(added), all_nets: true, unmoved: &Untouched { cell: &|_| true, port: &|_| true } }
    }
}

/// The faults of a design's signal wiring. Two nets get at most one fault between them.
pub fn wires(design: &Design, WireRules { added, all_nets, unmoved }: WireRules) -> Vec<Fault> {
    if !all_nets && design.floorplan.metal.iter().all(|metal| metal.owner.net().is_none()) {
        return Vec::new();
    }
    let is_routed = all_nets || is_routed(design);
    let (joined, clashes) = sweep(design, Pieces::of(design, added, is_routed, unmoved));
    let has_routes = nets_with(design, |owner| matches!(owner, MetalOwner::Net(_)));
    let open = |net: NetId| {
        let apart = first_apart(design, net, &joined)?;
        let fault = Fault::new(Rule::Open, Subject::Net(net)).with(Subject::Pin(apart)).at(design.pin_centre(apart));
        let stays = |pin| stays(unmoved, design.netlist.pins[pin].terminal);
        let is_stale = has_routes[net] && !design.netlist.pins_of_net(net).all(stays);
        Some(fault.inherited(added.is_none() && !is_stale))
    };
    nets_to_wire(design).filter(|&net| is_routed || has_routes[net]).filter_map(open).chain(clashes).collect()
}

/// Whether each net has wiring that joins all its pins.
pub(super) fn complete_nets(design: &Design) -> IdVec<NetId, bool> {
    let (joined, _) = sweep(design, Pieces::of(design, None, false, &Untouched::NOTHING));
    design.netlist.nets.ids().map(|net| first_apart(design, net, &joined).is_none()).collect()
}

/// Whether most of the nets that need wires have some, and the design does not say that it awaits more.
fn is_routed(design: &Design) -> bool {
    let wired = nets_with(design, |owner| !matches!(owner, MetalOwner::Patch(_)));
    let (with, without): (Vec<_>, Vec<_>) = nets_to_wire(design).partition(|&net| wired[net]);
    with.len() > without.len() && !design.floorplan.anchors.awaits_routing
}

fn stays(unmoved: &Untouched, terminal: Terminal) -> bool {
    match terminal {
        Terminal::Cell(cell, _) => (unmoved.cell)(cell),
        Terminal::Port(port) => (unmoved.port)(port),
    }
}

/// A pin that is not joined to its net's driver.
fn first_apart(design: &Design, net: NetId, joined: &UnionFind<usize>) -> Option<PinId> {
    let root = design.driver(net).or(design.netlist.pins_of_net(net).next())?;
    design.netlist.pins_of_net(net).find(|pin| !joined.equiv(pin.index(), root.index()))
}

/// Which conductors are joined, and which clash.
fn sweep(design: &Design, Pieces { layers, conductors }: Pieces) -> (UnionFind<usize>, Vec<Fault>) {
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
            let is_judged =
                wire.source > Source::Preroute || wire.source == Source::Preroute && other.source > Source::Fixed;
            if is_judged && distance < least.max(1).into() {
                let rule = if distance == 0.0 { Rule::Short } else { Rule::Spacing };
                let fault = Fault::new(rule, wire.owner).with(other.owner).at(at);
                let fault = fault.inherited(!a.is_new && !b.is_new);
                let known = clashes.entry((a.owner.min(b.owner), a.owner.max(b.owner))).or_insert(fault);
                if (fault.inherited, fault.rule) < (known.inherited, known.rule) {
                    *known = fault;
                }
            }
        });
    }
    (joined, clashes.into_values().collect())
}

fn nets_to_wire(design: &Design) -> impl Iterator<Item = NetId> {
    design.netlist.nets.ids().filter(|&net| !design.netlist.nets[net].special && design.netlist.degree(net) > 1)
}

/// Whether each net has metal of some kind.
pub(super) fn nets_with(design: &Design, kind: impl Fn(MetalOwner) -> bool) -> IdVec<NetId, bool> {
    let mut found = IdVec::filled(false, design.netlist.nets.len());
    let owners = design.floorplan.metal.iter().map(|metal| metal.owner).filter(|&owner| kind(owner));
    owners.filter_map(MetalOwner::net).for_each(|net| found[net] = true);
    found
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
    fn of(design: &Design, added: Option<&Wiring>, is_routed: bool, unmoved: &Untouched) -> Self {
        let Design { tech, netlist, floorplan, placement, .. } = design;
        let mut all = Self { layers: IdVec::filled(Vec::new(), tech.layers.len()), conductors: netlist.pins.len() };
        let mut add_terminal =
            |shapes: &mut dyn Iterator<Item = Shape>, terminal: Option<Terminal>, mut piece: Piece| {
                if let Some(pin) = terminal.and_then(|terminal| netlist.pin_at(terminal)) {
                    (piece.owner, piece.conductor) = (Subject::Net(netlist.pins[pin].net), pin.index());
                } else {
                    piece.conductor = all.next_conductor();
                }
                shapes.for_each(|Shape { layer, rect }| all.layers[layer].push(Piece { rect, ..piece }));
            };
        for (cell, spot) in placement.cells.enumerated().filter(|(_, spot)| spot.status != Status::Unplaced) {
            let source = if spot.status.is_fixed() { Source::Fixed } else { Source::Movable };
            let (master, piece) = (design.master(cell), Piece::new(Subject::Cell(cell), source, !(unmoved.cell)(cell)));
            let pins = master.pins.enumerated().map(|(index, pin)| (&pin.shapes, Some(Terminal::Cell(cell, index))));
            for (shapes, terminal) in pins.chain([(&master.obstructions, None)]) {
                let mut located = shapes.iter().map(|&shape| Shape { rect: design.locate(cell, shape.rect), ..shape });
                add_terminal(&mut located, terminal, piece);
            }
        }
        for (port, spot) in placement.ports.enumerated() {
            let piece = Piece::new(Subject::Port(port), Source::Fixed, !(unmoved.port)(port));
            add_terminal(&mut spot.shapes.iter().copied(), Some(Terminal::Port(port)), piece);
        }

        for (list, is_cut) in [(&floorplan.metal, false), (&floorplan.cuts, true)] {
            for &Metal { shape, owner } in list {
                let (owner, source) = match owner.net() {
                    Some(net) if netlist.nets[net].special || owner.is_preroute() && !is_routed => {
                        (Subject::Net(net), Source::Preroute)
                    }
                    Some(net) => (Subject::Net(net), Source::Given),
                    None => (Subject::Obstacle(shape.layer), Source::Fixed),
                };
                all.add(shape, Piece::new(owner, source, false), is_cut);
            }
        }
        for (net, segments) in added.iter().flat_map(|wiring| wiring.ids().map(|net| (net, &wiring[net]))) {
            let piece = Piece::new(Subject::Net(net), Source::Added, true);
            for segment in segments {
                segment.metal(tech).for_each(|shape| all.add(shape, piece, false));
                segment.cut(tech).into_iter().for_each(|cut| all.add(cut, piece, true));
            }
        }
        all
    }

    fn next_conductor(&mut self) -> usize {
        self.conductors += 1;
        self.conductors - 1
    }

    fn add(&mut self, Shape { layer, rect }: Shape, piece: Piece, is_cut: bool) {
        let piece = Piece { rect, conductor: self.next_conductor(), cut_above: is_cut.then_some(layer), ..piece };
        let layers = self.layers.iter_mut().skip(layer.index()).take(1 + usize::from(is_cut));
        layers.for_each(|pieces| pieces.push(piece));
    }
}

impl Piece {
    /// Without its shape yet.
    fn new(owner: Subject, source: Source, is_new: bool) -> Self {
        Self { rect: Rect::default(), owner, source, conductor: 0, cut_above: None, is_new }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Direction;
    use crate::design::ids::ViaId;
    use crate::design::routes::RouteSegment;
    use crate::design::testing::Builder;

    fn wire(layer: usize, (x1, y1): (Dbu, Dbu), (x2, y2): (Dbu, Dbu)) -> RouteSegment {
        RouteSegment::Wire { layer: LayerId::new(layer), ends: [Point::new(x1, y1), Point::new(x2, y2)] }
    }

    fn via(lower: usize, x: Dbu, y: Dbu) -> RouteSegment {
        RouteSegment::Via { via: ViaId::new(lower), at: Point::new(x, y) }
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
    fn broken(design: &Design, first: &[RouteSegment]) -> Vec<Rule> {
        let wiring = [first.to_vec(), vec![wire(1, (2000, 0), (2000, 3000)), via(1, 2000, 1000)]].into_iter().collect();
        wires(design, WireRules::of_router(&wiring)).iter().map(|fault| fault.rule).collect()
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
        let with = |design: &Design, segment| broken(design, &[wire(1, (1000, 0), (1000, 3000)), segment]);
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
