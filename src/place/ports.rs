//! I/O pin placement: puts ports on tracks at the edge of the die, near what they connect to.
//!
//! Each straight piece of the outline offers slots on one layer whose wires run towards it. Ports take the nearest
//! free slot, and then swap slots in pairs while that shortens their nets.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::design::placement::PortLocation;
use crate::design::technology::Class;
use crate::design::{Axis, CellId, Dbu, Design, Id, LayerId, PinId, Point, PortId, Rect, Shape, Status, Terminal};
use crate::floorplan::space::{Purpose, open_segments};
use crate::{Error, Result};

/// Ports keep so many tracks from a corner, where those of the next side come in.
const CORNER_TRACKS: Dbu = 2;
/// A port tries to swap with so many of those that follow it along the edge.
const SWAP_PARTNERS: usize = 24;
const SWAP_ROUNDS: usize = 8;
/// Cells that fill less than this share of the core have shorter wires at its edge than in its middle.
const ROOMY: f64 = 0.25;

/// Places `ports` anew, on their own layers or else on routing layers within `layers`. All other ports stay, and are
/// kept clear of.
pub fn place(design: &mut Design, ports: &[PortId], layers: RangeInclusive<LayerId>) -> Result<()> {
    place_near(design, ports, layers, net_box)
}

/// In a core that the cells fill little of, brings `ports` and the cells together at the edge of the die.
///
/// Ports that each take the nearest edge pull from all sides, and so would hold the cells in the middle.
pub fn gather(design: &mut Design, ports: &[PortId], layers: RangeInclusive<LayerId>) -> Result<()> {
    let area = design.movable_cells().map(|cell| design.master(cell).area()).sum::<i64>();
    if ports.is_empty() || area as f64 > ROOMY * design.core().area() as f64 {
        return Ok(());
    }
    let mut open = open_segments(design, Purpose::GlobalPlacement);
    open.retain(|segment| segment.region.is_none());
    let reach = |at: Point| {
        let holds = |radius: Dbu| {
            let near =
                open.iter().filter_map(|it| Some((it.rect.intersection(Rect::between(at, at).grown(radius))?, it)));
            near.map(|(rect, it)| rect.area() as f64 * f64::from(it.max_density)).sum::<f64>() >= area as f64
        };
        let longest = design.floorplan.die.width().max(design.floorplan.die.height());
        let radii = std::iter::successors(Some(design.row_height().max(4)), |radius| Some(radius + radius / 4));
        i64::from(radii.take_while(|&radius| radius < longest).find(|&radius| holds(radius)).unwrap_or(longest))
    };
    let anchors = anchors(design, ports);
    let middle = Rect::around(anchors.iter().copied()).unwrap_or(design.core()).centre();
    let sides = outline(design).into_iter();
    let places = sides.flat_map(|Side { line, .. }| [line.clamp(middle), line.centre(), line.lo, line.hi]);
    // The cells are drawn out between the ports and the anchors, so the fewer of the two pay for the distance.
    let length = |&at: &Point| {
        let to_anchors = anchors.iter().map(|anchor| anchor.distance(at)).sum::<i64>() / anchors.len().max(1) as i64;
        ports.len() as i64 * reach(at) + ports.len().min(anchors.len()) as i64 * to_anchors
    };
    let Some(at) = places.min_by_key(length) else { return Ok(()) };
    shrink_into(design, Rect::between(at, at).grown(2 * reach(at) as Dbu));
    place_near(design, ports, layers, |_, _| Some(Rect::between(at, at)))
}

/// Scales the positions of the cells that belong in no region from the core down to a part of it.
fn shrink_into(design: &mut Design, window: Rect) {
    let core = design.core();
    let Some(window) = window.intersection(core) else { return };
    let is_free = |&cell: &CellId| design.netlist.cells[cell].region.is_none();
    for cell in Vec::from_iter(design.movable_cells().filter(is_free)) {
        let at = &mut design.placement.cells[cell].at;
        for axis in Axis::BOTH {
            let offset = i64::from(at[axis] - core.lo[axis]) * i64::from(window.size()[axis]);
            at[axis] = window.lo[axis] + (offset / i64::from(core.size()[axis])) as Dbu;
        }
    }
}

/// Where the pins are that cannot come to the `loose` ports: those that are fixed or held in a region.
fn anchors(design: &Design, loose: &[PortId]) -> Vec<Point> {
    let (netlist, loose) = (&design.netlist, BTreeSet::from_iter(loose));
    let is_held = |&pin: &PinId| match netlist.pins[pin].terminal {
        Terminal::Cell(cell, _) => !design.is_movable(cell) || netlist.cells[cell].region.is_some(),
        Terminal::Port(port) => !loose.contains(&port),
    };
    let pins = netlist.live_nets().filter(|&net| netlist.degree(net) > 1).flat_map(|net| netlist.pins_of_net(net));
    pins.filter(is_held).filter_map(|pin| design.pin_centre(pin)).collect()
}

/// Those with a shape of their own have less choice, so they go first.
fn place_near(
    design: &mut Design,
    ports: &[PortId],
    layers: RangeInclusive<LayerId>,
    target: impl Fn(&Design, PortId) -> Option<Rect>,
) -> Result<()> {
    let mut alike: BTreeMap<Option<Shape>, Vec<PortId>> = BTreeMap::new();
    for &port in ports {
        design.placement.ports[port] = PortLocation::default();
        let size = |shape: &Shape| Shape { rect: Rect::sized(Point::ORIGIN, shape.rect.size()), ..*shape };
        alike.entry(design.floorplan.port_shapes.get(&port).map(size)).or_default().push(port);
    }
    for (shape, ports) in alike.into_iter().rev() {
        let edges = find_slots(design, ports.len(), shape, layers.clone())?;
        let nets: Vec<Option<Rect>> = ports.iter().map(|&port| target(design, port)).collect();
        assign(design, &ports, &nets, edges);
    }
    Ok(())
}

/// Gives each port a slot near the box of its net.
fn assign(design: &mut Design, ports: &[PortId], nets: &[Option<Rect>], mut edges: Vec<Edge>) {
    // Ports that connect to nothing placed take what is left.
    let mut order: Vec<usize> = (0..ports.len()).collect();
    order.sort_by_key(|&port| nets[port].is_none());
    let mut slots = Vec::with_capacity(ports.len());
    for port in order {
        let net = nets[port].unwrap_or(design.floorplan.die);
        let offers = edges.iter().enumerate().flat_map(|(index, edge)| edge.free_near(net).map(move |at| (index, at)));
        let (edge, at) = offers.min_by_key(|&(edge, at)| cost(net, edges[edge].point(at))).expect("slots were counted");
        edges[edge].free.remove(&at);
        slots.push((edge, at, port));
    }
    slots.sort_unstable();
    let points: Vec<Point> = slots.iter().map(|&(edge, at, _)| edges[edge].point(at)).collect();
    let mut holders: Vec<usize> = slots.iter().map(|&(.., port)| port).collect();
    swap_slots(&mut holders, |port, slot| nets[port].map_or(0, |net| cost(net, points[slot]).0));

    for (&(edge, at, _), holder) in slots.iter().zip(holders) {
        let shapes = vec![edges[edge].shape(at)];
        design.placement.ports[ports[holder]] = PortLocation { status: Status::Placed, shapes };
    }
}

/// The box around the placed pins that a port connects to.
fn net_box(design: &Design, port: PortId) -> Option<Rect> {
    design.net_box(design.netlist.pins[design.netlist.pin_at(Terminal::Port(port))?].net)
}

/// The wire that a port adds to its net and, to break ties, its distance from the net's middle.
fn cost(net: Rect, at: Point) -> (i64, i64) {
    (net.clamp(at).distance(at), net.centre().distance(at))
}

/// Swaps the holders of nearby slots while that lowers the sum of `cost(holder, slot)`.
fn swap_slots(holders: &mut [usize], cost: impl Fn(usize, usize) -> i64) {
    for _ in 0..SWAP_ROUNDS {
        let mut swapped = false;
        for a in 0..holders.len() {
            for b in (a + 1..holders.len()).take(SWAP_PARTNERS) {
                if cost(holders[a], b) + cost(holders[b], a) < cost(holders[a], a) + cost(holders[b], b) {
                    holders.swap(a, b);
                    swapped = true;
                }
            }
        }
        if !swapped {
            break;
        }
    }
}

/// A straight piece of the die's outline.
#[derive(Debug, Clone, Copy)]
struct Side {
    /// Of no width or no height.
    line: Rect,
    /// The axis that crosses it.
    across: Axis,
    /// 1 if the die lies towards rising coordinates, otherwise -1.
    inwards: Dbu,
}

/// The slots of one side on one layer.
#[derive(Debug)]
struct Edge {
    side: Side,
    layer: LayerId,
    width: Dbu,
    depth: Dbu,
    /// The tracks that are still free.
    free: BTreeSet<Dbu>,
}

impl Edge {
    /// Slots on every `stride`-th track that is clear of `metal`, for ports of a `size` or else of the least.
    fn new(
        design: &Design,
        side: Side,
        (layer, size): (LayerId, Option<Point>),
        stride: usize,
        metal: &[Shape],
    ) -> Self {
        let (rules, along) = (&design.tech.layers[layer], side.across.other());
        // Whole widths keep the shape on the manufacturing grid.
        let width = rules.width.max(1);
        let squares = (rules.min_area as u64).div_ceil(i64::from(width).pow(2) as u64).max(2);
        let stated = size.filter(|size| size.x > 0 && size.y > 0).map(|size| (size.x.min(size.y), size.x.max(size.y)));
        let (width, depth) = stated.unwrap_or((width, width * squares as Dbu));
        let mut edge = Self { side, layer, width, depth, free: BTreeSet::new() };
        let spacing_of = |width| rules.wide_spacing.iter().rfind(|&&(from, _)| width >= from).map(|&(_, gap)| gap);
        let spacing = stated.and_then(|_| spacing_of(width)).unwrap_or(0).max(rules.spacing);

        let pitch = rules.pitch[along].max(rules.width.max(1) + rules.spacing);
        let mut tracks = design.floorplan.track_coordinates(layer, along);
        if tracks.is_empty() {
            let die = design.floorplan.die;
            tracks.extend((die.lo[along] + rules.offset[along]..die.hi[along]).step_by(pitch as usize));
        }
        let margin = (CORNER_TRACKS * pitch).max(edge.depth + stated.map_or(0, |_| width / 2) + spacing);
        tracks.retain(|track| (side.line.lo[along] + margin..=side.line.hi[along] - margin).contains(track));

        let gap = rules.wide_spacing.last().map_or(rules.spacing, |&(_, gap)| gap.max(rules.spacing));
        let band = side.line.grown(edge.depth + gap);
        let near: Vec<Rect> =
            metal.iter().filter(|s| s.layer == layer && s.rect.overlaps(band)).map(|s| s.rect).collect();
        let blocks = |rect: &Rect, shape: Rect| {
            rect.grown(spacing_of(rect.width().min(rect.height())).unwrap_or(0).max(spacing)).overlaps(shape)
        };
        for track in tracks.into_iter().step_by(stride) {
            let is_apart = edge.free.last().is_none_or(|last| track - last >= width + spacing);
            if is_apart && !near.iter().any(|rect| blocks(rect, edge.shape(track).rect)) {
                edge.free.insert(track);
            }
        }
        edge
    }

    fn point(&self, track: Dbu) -> Point {
        let mut point = self.side.line.lo;
        point[self.side.across.other()] = track;
        point
    }

    fn shape(&self, track: Dbu) -> Shape {
        let (from, mut to) = (self.point(track - self.width / 2), self.point(track - self.width / 2 + self.width));
        to[self.side.across] += self.side.inwards * self.depth;
        Shape { layer: self.layer, rect: Rect::between(from, to) }
    }

    /// The free tracks on either side of a net's middle.
    fn free_near(&self, net: Rect) -> impl Iterator<Item = Dbu> {
        let middle = net.centre()[self.side.across.other()];
        self.free.range(..middle).next_back().into_iter().chain(self.free.range(middle..).next()).copied()
    }
}

/// Enough slots for `count` ports: on every other track of the lowest suitable layers if that will do, otherwise on
/// more layers, and at last on every track. Ports with a `shape` keep to its layer, against its direction if need be.
fn find_slots(
    design: &Design,
    count: usize,
    shape: Option<Shape>,
    layers: RangeInclusive<LayerId>,
) -> Result<Vec<Edge>> {
    let (sides, metal) = (outline(design), metal(design));
    let allowed: Vec<LayerId> = design.tech.layers.ids().filter(|layer| layers.contains(layer)).collect();
    let layers_along = |axis| {
        if let Some(Shape { layer, .. }) = shape {
            return if design.tech.layers[layer].direction == axis {
                vec![Some(layer)]
            } else {
                vec![None, Some(layer)]
            };
        }
        let mut suitable = allowed.clone();
        suitable.retain(|&layer| design.tech.layers[layer].direction == axis);
        // The lowest layer is full of the cells' own pins and rails.
        suitable.sort_by_key(|layer| layer.index() == 0);
        suitable.into_iter().map(Some).collect()
    };
    let mut most = 0;
    for stride in [2, 1] {
        let mut edges = Vec::new();
        for rank in 0..allowed.len().max(2) {
            let layer_of =
                |side: &Side| Some(((*layers_along(side.across).get(rank)?)?, shape.map(|it| it.rect.size())));
            edges.extend(
                sides.iter().filter_map(|side| Some(Edge::new(design, *side, layer_of(side)?, stride, &metal))),
            );
            most = edges.iter().map(|edge| edge.free.len()).sum();
            if most >= count {
                return Ok(edges);
            }
        }
    }
    let layer = shape.map(|shape| format!(" on {}", design.tech.layers[shape.layer].name)).unwrap_or_default();
    let cause = format!("{count} ports are unplaced{layer}, and the edge of the die has free tracks for only {most}");
    Err(Error::new(cause, "enlarge the die, or allow more routing layers"))
}

/// All metal that a port could run into.
fn metal(design: &Design) -> Vec<Shape> {
    let mut shapes: Vec<Shape> = design.floorplan.metal.iter().map(|metal| metal.shape).collect();
    shapes.extend(design.placement.ports.iter().flat_map(|port| &port.shapes));
    for (cell, location) in design.placement.cells.enumerated() {
        let master = design.master(cell);
        if location.status != Status::Unplaced && matches!(master.class, Class::Block | Class::Pad | Class::Cover) {
            let own = master.obstructions.iter().chain(master.pins.iter().flat_map(|pin| &pin.shapes));
            shapes.extend(own.map(|&shape| Shape { rect: design.locate(cell, shape.rect), ..shape }));
        }
    }
    shapes
}

/// The straight pieces of the outline of the die less its notches.
fn outline(design: &Design) -> Vec<Side> {
    let (die, notches) = (design.floorplan.die, &design.floorplan.notches);
    let borders = |axis: Axis| -> BTreeSet<Dbu> {
        notches.iter().chain([&die]).flat_map(|rect| [rect.lo[axis], rect.hi[axis]]).collect()
    };
    let is_inside = |corner: Point| {
        let unit = Rect::sized(corner, Point::new(1, 1));
        die.contains(unit) && !notches.iter().any(|notch| notch.contains(unit))
    };
    let mut sides: Vec<Side> = Vec::new();
    for across in Axis::BOTH {
        let stops = Vec::from_iter(borders(across.other()));
        let point = |level, stop| if across == Axis::X { Point::new(level, stop) } else { Point::new(stop, level) };
        for (level, piece) in borders(across).into_iter().flat_map(|level| stops.windows(2).map(move |p| (level, p))) {
            let line = Rect::between(point(level, piece[0]), point(level, piece[1]));
            let inwards = Dbu::from(is_inside(line.lo)) - Dbu::from(is_inside(point(level - 1, piece[0])));
            match sides.last_mut() {
                Some(last) if (last.across, last.inwards, last.line.hi) == (across, inwards, line.lo) => {
                    last.line.hi = line.hi;
                }
                _ if inwards != 0 => sides.push(Side { line, across, inwards }),
                _ => {}
            }
        }
    }
    sides
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::floorplan::{Metal, MetalOwner};
    use crate::design::testing::Builder;
    use crate::design::{Direction, Location, Orient};

    /// A die of 20 by 20 µm, and `count` ports on one cell at `at`.
    fn ports_of_a_cell(count: usize, at: Point) -> (Design, Vec<PortId>) {
        let mut builder = Builder::new(10, 100);
        let cell = builder.cell(4);
        builder.design.placement.cells[cell] = Location::placed(at, Orient::N);
        let mut terminals: Vec<Terminal> = (0..count).map(|_| builder.port(Direction::Output, None)).collect();
        terminals.push(builder.pin(cell, "Y"));
        builder.net(terminals);
        (builder.finish(), (0..count).map(PortId::new).collect())
    }

    fn shapes(design: &mut Design, ports: &[PortId]) -> Result<Vec<Shape>> {
        place(design, ports, LayerId::new(1)..=LayerId::new(4))?;
        Ok(ports.iter().map(|&port| design.placement.ports[port].shapes[0]).collect())
    }

    #[test]
    fn a_port_goes_to_the_nearest_edge_even_of_a_notch() {
        let (mut design, ports) = ports_of_a_cell(1, Point::new(8000, 12000));
        assert_eq!(shapes(&mut design, &ports).unwrap()[0].rect.hi.y, 20000);
        design.floorplan.notches.push(Rect::new(10000, 10000, 20000, 20000));
        let shape = shapes(&mut design, &ports).unwrap()[0];
        assert_eq!((shape.rect.hi.x, design.tech.layers[shape.layer].direction), (10000, Axis::X));
    }

    #[test]
    fn crowded_ports_stay_on_tracks_and_clear_of_all_metal() {
        let (mut design, ports) = ports_of_a_cell(500, Point::new(2000, 2000));
        let strap = Shape { layer: LayerId::new(1), rect: Rect::new(3000, 0, 5000, 20000) };
        design.floorplan.metal.push(Metal { shape: strap, owner: MetalOwner::Blockage });
        let mut all = shapes(&mut design, &ports).unwrap();
        for shape in &all {
            let along = design.tech.layers[shape.layer].direction.other();
            assert!(design.floorplan.track_coordinates(shape.layer, along).contains(&shape.rect.centre()[along]));
            assert!(design.floorplan.die.contains(shape.rect));
        }
        all.push(strap);
        for (index, a) in all.iter().enumerate() {
            assert!(all[..index].iter().all(|b| a.layer != b.layer || !a.rect.grown(100).overlaps(b.rect)), "{a:?}");
        }
    }

    #[test]
    fn too_many_ports_are_refused() {
        let (mut design, ports) = ports_of_a_cell(900, Point::ORIGIN);
        assert!(shapes(&mut design, &ports).unwrap_err().cause().starts_with("900 ports are unplaced"));
    }
}
