//! I/O pin placement: puts ports on tracks at the edge of the die, near what they connect to.
//!
//! Each straight piece of the outline offers [`slots`] on layers whose wires run towards it. Ports with the same
//! constraints are [assigned](assign) to them together, and those with the least choice go first.

mod assign;
mod slots;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use self::assign::Request;
use self::slots::{Side, outline};
use crate::design::placement::PortLocation;
use crate::design::port_rules::{PortGroup, Window};
use crate::design::{Axis, CellId, Dbu, Design, LayerId, PinId, Point, PortId, Rect, Status, Terminal};
use crate::floorplan::space::{Purpose, open_segments};
use crate::{Error, Result};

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

fn place_near(
    design: &mut Design,
    ports: &[PortId],
    layers: RangeInclusive<LayerId>,
    target: impl Fn(&Design, PortId) -> Option<Rect>,
) -> Result<()> {
    ports.iter().for_each(|&port| design.placement.ports[port] = PortLocation::default());
    for request in requests(design, ports) {
        let (mut most, nets) = (0, request.ports().map(|port| (port, target(design, port))).collect());
        let shapes = slots::choices(design, request.window.layer, request.size, &layers).find_map(|edges| {
            most = edges.iter().map(|edge| edge.free_within(request.window).count()).sum();
            assign::assign(design, &request, &nets, edges)
        });
        for (port, shape) in shapes.ok_or_else(|| no_room(design, &request, most))? {
            design.placement.ports[port] = PortLocation { status: Status::Placed, shapes: vec![shape] };
        }
    }
    Ok(())
}

/// The ports with the same window and size together, from those with the least choice to those with the most.
fn requests(design: &Design, ports: &[PortId]) -> Vec<Request> {
    let (rules, mut alike) = (&design.floorplan.port_rules, BTreeMap::new());
    let mirrored_singles = rules.mirrors.keys().filter(|port| rules.groups.iter().all(|it| !it.ports.contains(port)));
    let mirrored_singles = mirrored_singles.map(|&port| PortGroup { ports: vec![port], is_ordered: true });
    let groups =
        Vec::from_iter(rules.groups.iter().cloned().chain(mirrored_singles).filter(|it| ports.contains(&it.ports[0])));
    let bound =
        BTreeSet::from_iter(groups.iter().flat_map(|group| &group.ports).chain(rules.mirrors.values()).copied());
    let units = groups.into_iter().map(|group| (group.ports[0], Some(group)));
    for (port, group) in units.chain(ports.iter().filter(|port| !bound.contains(port)).map(|&port| (port, None))) {
        let (shape, stated) =
            (design.floorplan.port_shapes.get(&port), rules.windows.get(&port).copied().unwrap_or_default());
        let (window, size) =
            (Window { layer: stated.layer.or(shape.map(|it| it.layer)), ..stated }, shape.map(|it| it.rect.size()));
        let width = window.interval.map_or(Dbu::MAX, |[lo, hi]| hi - lo);
        let choice = (width, window.edge.is_none(), window.layer.is_none(), window, size);
        let request = alike.entry(choice).or_insert_with(|| Request { window, size, ..Request::default() });
        match group {
            Some(group) => {
                request.mirrors.extend(group.ports.iter().filter_map(|port| Some((*port, *rules.mirrors.get(port)?))));
                request.groups.push(group);
            }
            None => request.singles.push(port),
        }
    }
    alike.into_values().collect()
}

fn no_room(design: &Design, request: &Request, free: usize) -> Error {
    let (count, place) = (request.ports().count() - request.mirrors.len(), request.window.describe(&design.tech));
    let first = &design.netlist.port_names[request.ports().next().expect("a request has ports")];
    let lack = if free < count {
        format!("the edge of the die has free tracks for only {free}")
    } else {
        "the free tracks are not side by side for their groups, or not opposite for their mirrored pairs".to_owned()
    };
    let remedy = "enlarge the die or the interval, lower --port-spacing, or allow more layers";
    Error::new(format!("{count} ports are unplaced{place}, the first `{first}`, and {lack}"), remedy)
}

/// The box around the placed pins that a port connects to.
fn net_box(design: &Design, port: PortId) -> Option<Rect> {
    design.net_box(design.netlist.pins[design.netlist.pin_at(Terminal::Port(port))?].net)
}
