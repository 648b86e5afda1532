//! Puts ports on tracks at the edge of the die, near what they connect to.
//!
//! Each straight piece of the outline offers slots on one layer whose wires run towards it. Ports take the nearest
//! free slot, and then trade slots in pairs while that shortens their nets.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::design::placement::PortSpot;
use crate::design::technology::Class;
use crate::design::{Axis, Dbu, Design, Id, LayerId, Point, PortId, Rect, Shape, Status, Terminal};
use crate::{Error, Result};

/// Ports keep so many tracks from a corner, where those of the next side come in.
const CORNER_TRACKS: Dbu = 2;
/// A port tries to trade with so many of those that follow it along the edge.
const TRADE_PARTNERS: usize = 24;
const TRADE_ROUNDS: usize = 8;

/// Places `ports` anew, on routing layers within `layers`. All other ports stay, and are kept clear of.
pub fn place(design: &mut Design, ports: &[PortId], layers: RangeInclusive<LayerId>) -> Result<()> {
    if ports.is_empty() {
        return Ok(());
    }
    ports.iter().for_each(|&port| design.placement.ports[port] = PortSpot::default());
    let mut edges = find_slots(design, ports.len(), layers)?;
    let nets: Vec<Option<Rect>> = ports.iter().map(|&port| net_box(design, port)).collect();

    // Ports that connect to nothing placed take what is left.
    let mut order: Vec<usize> = (0..ports.len()).collect();
    order.sort_by_key(|&port| nets[port].is_none());
    let mut seats = Vec::with_capacity(ports.len());
    for port in order {
        let net = nets[port].unwrap_or(design.floorplan.die);
        let offers = edges.iter().enumerate().flat_map(|(index, edge)| edge.free_near(net).map(move |at| (index, at)));
        let (edge, at) = offers.min_by_key(|&(edge, at)| cost(net, edges[edge].point(at))).expect("slots were counted");
        edges[edge].free.remove(&at);
        seats.push((edge, at, port));
    }
    seats.sort_unstable();
    let points: Vec<Point> = seats.iter().map(|&(edge, at, _)| edges[edge].point(at)).collect();
    let mut holders: Vec<usize> = seats.iter().map(|&(.., port)| port).collect();
    trade(&mut holders, |port, slot| nets[port].map_or(0, |net| cost(net, points[slot]).0));

    for (&(edge, at, _), holder) in seats.iter().zip(holders) {
        let shapes = vec![edges[edge].shape(at)];
        design.placement.ports[ports[holder]] = PortSpot { status: Status::Placed, shapes };
    }
    Ok(())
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
fn trade(holders: &mut [usize], cost: impl Fn(usize, usize) -> i64) {
    for _ in 0..TRADE_ROUNDS {
        let mut traded = false;
        for a in 0..holders.len() {
            for b in (a + 1..holders.len()).take(TRADE_PARTNERS) {
                if cost(holders[a], b) + cost(holders[b], a) < cost(holders[a], a) + cost(holders[b], b) {
                    holders.swap(a, b);
                    traded = true;
                }
            }
        }
        if !traded {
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
    /// Slots on every `stride`-th track that is clear of `metal`.
    fn new(design: &Design, side: Side, layer: LayerId, stride: usize, metal: &[Shape]) -> Self {
        let (rules, along) = (&design.tech.layers[layer], side.across.other());
        // Whole widths keep the shape on the manufacturing grid.
        let width = rules.width.max(1);
        let squares = (rules.min_area as u64).div_ceil(i64::from(width).pow(2) as u64).max(2);
        let mut edge = Self { side, layer, width, depth: width * squares as Dbu, free: BTreeSet::new() };

        let pitch = rules.pitch[along].max(width + rules.spacing);
        let mut tracks = design.floorplan.track_coordinates(layer, along);
        if tracks.is_empty() {
            let die = design.floorplan.die;
            tracks.extend((die.lo[along] + rules.offset[along]..die.hi[along]).step_by(pitch as usize));
        }
        let margin = (CORNER_TRACKS * pitch).max(edge.depth + rules.spacing);
        tracks.retain(|track| (side.line.lo[along] + margin..=side.line.hi[along] - margin).contains(track));

        let gap = rules.wide_spacing.last().map_or(rules.spacing, |&(_, gap)| gap.max(rules.spacing));
        let band = side.line.grown(edge.depth + gap);
        let near: Vec<Rect> =
            metal.iter().filter(|s| s.layer == layer && s.rect.overlaps(band)).map(|s| s.rect).collect();
        let blocks = |rect: &Rect, shape: Rect| {
            let wide = rules.wide_spacing.iter().rfind(|&&(from, _)| rect.width().min(rect.height()) >= from);
            rect.grown(wide.map_or(rules.spacing, |&(_, gap)| gap)).overlaps(shape)
        };
        for track in tracks.into_iter().step_by(stride) {
            let is_apart = edge.free.last().is_none_or(|last| track - last >= width + rules.spacing);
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
/// more layers, and at last on every track.
fn find_slots(design: &Design, count: usize, layers: RangeInclusive<LayerId>) -> Result<Vec<Edge>> {
    let (sides, metal) = (outline(design), metal(design));
    let allowed: Vec<LayerId> = design.tech.layers.ids().filter(|layer| layers.contains(layer)).collect();
    let layers_along = |axis| {
        let mut suitable = allowed.clone();
        suitable.retain(|&layer| design.tech.layers[layer].direction == axis);
        // The lowest layer is full of the cells' own pins and rails.
        suitable.sort_by_key(|layer| layer.index() == 0);
        suitable
    };
    let mut most = 0;
    for stride in [2, 1] {
        let mut edges = Vec::new();
        for rank in 0..allowed.len() {
            let layer_of = |side: &Side| layers_along(side.across).get(rank).copied();
            edges.extend(
                sides.iter().filter_map(|side| Some(Edge::new(design, *side, layer_of(side)?, stride, &metal))),
            );
            most = edges.iter().map(|edge| edge.free.len()).sum();
            if most >= count {
                return Ok(edges);
            }
        }
    }
    let cause = format!("{count} ports are unplaced, and the edge of the die has free tracks for only {most}");
    Err(Error::new(cause, "enlarge the die, or allow more routing layers"))
}

/// All metal that a port could run into.
fn metal(design: &Design) -> Vec<Shape> {
    let mut shapes: Vec<Shape> = design.floorplan.metal.iter().map(|metal| metal.shape).collect();
    shapes.extend(design.placement.ports.iter().flat_map(|port| &port.shapes));
    for (cell, spot) in design.placement.cells.enumerated() {
        let master = design.master(cell);
        if spot.status != Status::Unplaced && matches!(master.class, Class::Block | Class::Pad | Class::Cover) {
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
    use crate::design::{Direction, Orient, Spot};

    /// A die of 20 by 20 µm, and `count` ports on one cell at `at`.
    fn ports_of_a_cell(count: usize, at: Point) -> (Design, Vec<PortId>) {
        let mut builder = Builder::new(10, 100);
        let cell = builder.cell(4);
        builder.design.placement.cells[cell] = Spot::placed(at, Orient::N);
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
