//! The assignment of ports to slots.
//!
//! Groups take the best run of free slots, the largest first. Single ports take the nearest free slot, and then swap
//! slots in pairs while that shortens their nets. Last, the bits of a bus are put in order where that costs little.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::slots::Edge;
use crate::design::port_rules::{PortGroup, Window};
use crate::design::{Dbu, Design, Point, PortId, Rect, Shape};

/// A port tries to swap with so many of those that follow it along the edge.
const SWAP_PARTNERS: usize = 24;
const SWAP_ROUNDS: usize = 8;
/// The order of a bus may lengthen its nets by this share.
const BUS_ORDER_WORTH: f64 = 0.05;

/// Ports that choose from the same slots.
#[derive(Debug, Default)]
pub struct Request {
    pub window: Window,
    /// That of the shape which the DEF gives them.
    pub size: Option<Point>,
    pub singles: Vec<PortId>,
    pub groups: Vec<PortGroup>,
    /// The ports that go straight across from members of the groups.
    pub mirrors: BTreeMap<PortId, PortId>,
}

impl Request {
    pub fn ports(&self) -> impl Iterator<Item = PortId> {
        self.groups.iter().flat_map(|group| &group.ports).chain(&self.singles).chain(self.mirrors.values()).copied()
    }
}

/// The box that each port should be near, if it connects to anything placed.
pub type Targets = BTreeMap<PortId, Option<Rect>>;

/// The shape of each port; `None` if the slots do not suffice.
pub fn assign(
    design: &Design,
    request: &Request,
    nets: &Targets,
    mut edges: Vec<Edge>,
) -> Option<Vec<(PortId, Shape)>> {
    let (mut groups, mut shapes) = (Vec::from_iter(&request.groups), Vec::new());
    groups.sort_by_key(|group| Reverse(group.ports.len()));
    for group in groups {
        for (port, edge, at) in best_run(group, request, nets, &edges)? {
            edges[edge].free.remove(&at);
            shapes.push((port, edges[edge].shape(at)));
        }
    }
    edges.iter_mut().for_each(|edge| edge.free = edge.free_within(request.window).collect());
    shapes.extend(assign_singles(design, &request.singles, nets, edges)?);
    Some(shapes)
}

/// The edge and the track for each member of a group, and for the ports that mirror them.
fn best_run(group: &PortGroup, request: &Request, nets: &Targets, edges: &[Edge]) -> Option<Vec<(PortId, usize, Dbu)>> {
    let on_edge = |(index, edge): (usize, &Edge)| {
        let mut ports = group.ports.clone();
        if !group.is_ordered {
            ports.sort_by_key(|port| nets[port].map(|net| net.centre()[edge.side.across.other()]));
        }
        let opposite = |at: Dbu| edges.iter().position(|other| other.faces(edge) && other.free.contains(&at));
        let slots_for = |run: &[Dbu]| {
            let mut slots = Vec::new();
            for (&port, &at) in ports.iter().zip(run) {
                slots.push(
                    (edge.free.contains(&at) && request.window.contains(edge.side.edge(), at))
                        .then_some((port, index, at))?,
                );
                if let Some(&mirror) = request.mirrors.get(&port) {
                    slots.push((mirror, opposite(at)?, at));
                }
            }
            Some(slots)
        };
        edge.tracks.windows(ports.len()).filter_map(slots_for).min_by_key(|slots| total_cost(slots, nets, edges))
    };
    edges.iter().enumerate().filter_map(on_edge).min_by_key(|slots| total_cost(slots, nets, edges))
}

fn total_cost(slots: &[(PortId, usize, Dbu)], nets: &Targets, edges: &[Edge]) -> (i64, i64) {
    let costs = slots.iter().filter_map(|&(port, edge, at)| Some(cost(nets[&port]?, edges[edge].point(at))));
    costs.fold((0, 0), |sum, cost| (sum.0 + cost.0, sum.1 + cost.1))
}

fn assign_singles(
    design: &Design,
    ports: &[PortId],
    nets: &Targets,
    mut edges: Vec<Edge>,
) -> Option<Vec<(PortId, Shape)>> {
    if edges.iter().map(|edge| edge.free.len()).sum::<usize>() < ports.len() {
        return None;
    }
    let nets = Vec::from_iter(ports.iter().map(|port| nets[port]));
    // Ports that connect to nothing placed take what is left.
    let mut order: Vec<usize> = (0..ports.len()).collect();
    order.sort_by_key(|&port| nets[port].is_none());
    let mut slots = Vec::with_capacity(ports.len());
    for port in order {
        let net = nets[port].unwrap_or(design.floorplan.die);
        let offers = edges.iter().enumerate().flat_map(|(index, edge)| edge.free_near(net).map(move |at| (index, at)));
        let (edge, at) = offers.min_by_key(|&(edge, at)| cost(net, edges[edge].point(at)))?;
        edges[edge].free.remove(&at);
        slots.push((edge, at, port));
    }
    slots.sort_unstable();
    let points: Vec<Point> = slots.iter().map(|&(edge, at, _)| edges[edge].point(at)).collect();
    let mut holders: Vec<usize> = slots.iter().map(|&(.., port)| port).collect();
    let length =
        |port: usize, slot: usize| nets[port].map_or(0, |net| net.half_perimeter() + cost(net, points[slot]).0);
    swap_slots(&mut holders, length);

    let mut buses = BTreeMap::<_, Vec<_>>::new();
    for (slot, &holder) in holders.iter().enumerate() {
        if let Some((bus, bit)) = design.netlist.spelling.bus_bit(&design.netlist.port_names[ports[holder]]) {
            buses.entry((bus, slots[slot].0)).or_default().push((bit, slot));
        }
    }
    buses.into_values().for_each(|bits| order_bus(&mut holders, bits, length));
    Some(slots.iter().zip(holders).map(|(&(edge, at, _), holder)| (ports[holder], edges[edge].shape(at))).collect())
}

/// Sorts some bits of a bus, up or down, among the slots that they have on one edge. They come in the order of those.
fn order_bus(holders: &mut [usize], mut bits: Vec<(u32, usize)>, length: impl Fn(usize, usize) -> i64) {
    let slots = Vec::from_iter(bits.iter().map(|&(_, slot)| slot));
    bits.sort_unstable();
    let rising = Vec::from_iter(bits.iter().map(|&(_, slot)| holders[slot]));
    let falling = Vec::from_iter(rising.iter().rev().copied());
    let total = |order: &Vec<usize>| order.iter().zip(&slots).map(|(&port, &slot)| length(port, slot)).sum::<i64>();
    let (present, sorted) =
        (slots.iter().map(|&slot| holders[slot]).collect(), std::cmp::min_by_key(rising, falling, total));
    if total(&sorted) as f64 <= (1.0 + BUS_ORDER_WORTH) * total(&present) as f64 {
        slots.iter().zip(sorted).for_each(|(&slot, port)| holders[slot] = port);
    }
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
