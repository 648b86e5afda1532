//! Placement weights from the optimizer's prices: what a micron costs on each connection, over what it costs on any.

use rayon::prelude::*;

use super::cost::sum;
use super::network::{GATES_PER_TASK, Network, Node};
use crate::design::routes::WirePrices;
use crate::design::{Design, IdVec, NetId};
use crate::math::steiner::{Builder, Goal};
use crate::place::global::hooks::{PinPairWeight, PlacementWeights};

/// No weight rises beyond this.
const MAX_WEIGHT: f32 = 20.0;
/// A pair of pins with less weight than this is left to the weight of its net.
const LEAST_PAIR_WEIGHT: f32 = 0.1;
/// The weight of the wire between neighbours on a clock net, which switches far more often than any other.
const CLOCK_WEIGHT: f32 = 1.5;
/// A smaller net is drawn together by its own weight.
const LEAST_CLOCK_PINS: usize = 8;

/// Replaces the weights of nets and of pin pairs. A micron of wire without timing costs `wire_price`.
pub fn for_timing(design: &Design, network: &Network, wire_price: f32, weights: &mut PlacementWeights) {
    let (wires, weight) = (network.wires, |price: f32| price / (wire_price + price / MAX_WEIGHT));
    let of_node = |node: &Node, pairs: &mut Vec<PinPairWeight>| {
        let net = node.net?;
        let driver = design.driver(net)?;
        let mut price = wires.capacitance * sum(node.load_price).max(0.0);
        for sink in node.sinks.iter().map(|&sink| &network.sinks[sink]) {
            let distance = wires.distance(node.source, sink.at).max(f32::EPSILON);
            let delay_per_micron = sink.wire.delay / distance + 0.5 * wires.resistance * wires.capacitance * distance;
            let pull = sum(sink.flow) * delay_per_micron.min(wires.resistance * node.demand.heaviest());
            match sink.pin {
                _ if node.sinks.len() == 1 => price += pull,
                Some(pin) if weight(pull) > LEAST_PAIR_WEIGHT => {
                    pairs.push(PinPairWeight { pins: [driver, pin], weight: weight(pull) });
                }
                _ => {}
            }
        }
        Some((net, weight(price)))
    };
    let of_task = |nodes: &[Node]| {
        let mut pairs = Vec::new();
        (Vec::from_iter(nodes.iter().filter_map(|node| of_node(node, &mut pairs))), pairs)
    };
    let mut net_weights = IdVec::filled(1.0, design.netlist.nets.len());
    weights.pin_pairs.clear();
    for (nets, pairs) in network.nodes.par_chunks(GATES_PER_TASK).map(of_task).collect::<Vec<_>>() {
        nets.into_iter().for_each(|(net, weight)| net_weights[net] += weight);
        weights.pin_pairs.extend(pairs);
    }
    weights.net_weights = Some(net_weights);
}

/// Draws registers together. The lowest nets of a clock tree, which have most of its wire, will run much like the
/// minimum spanning tree of the clock pins; the box around those says nothing of that.
pub fn for_clocks(design: &Design, clock_nets: &[NetId]) -> Vec<PinPairWeight> {
    let (mut builder, mut pairs) = (Builder::default(), Vec::new());
    for &net in clock_nets.iter().filter(|&&net| design.netlist.degree(net) >= LEAST_CLOCK_PINS) {
        let loads = design.netlist.pins_of_net(net).filter(|&pin| !design.is_driver(pin));
        let (pins, points): (Vec<_>, Vec<_>) = loads.filter_map(|pin| Some((pin, design.pin_centre(pin)?))).unzip();
        let nodes = &builder.build(&points, Goal::Spanning(0.0)).nodes;
        let edges = nodes.iter().skip(1).filter_map(|node| Some([node.pin?, nodes[node.parent as usize].pin?]));
        pairs
            .extend(edges.map(|ends| PinPairWeight { pins: ends.map(|end| pins[end as usize]), weight: CLOCK_WEIGHT }));
    }
    pairs
}

/// The same prices for a router. Nothing may be waiting for export.
pub fn for_routing(design: &Design, network: &Network, wire_price: f32, least_slack: f32) -> WirePrices {
    let per_pin = IdVec::filled(0.0, design.netlist.pins.len());
    let per_load = IdVec::filled(0.0, design.netlist.nets.len());
    let mut prices = WirePrices { per_load, per_delay: per_pin.clone(), loads: per_pin.clone(), spare: per_pin };
    for (node, net) in network.nodes.iter().filter_map(|node| Some((node, node.net?))) {
        prices.per_load[net] = sum(node.load_price) / wire_price;
        for (&id, pin) in node.sinks.iter().filter_map(|id| Some((id, network.sinks[*id].pin?))) {
            let sink = &network.sinks[id];
            // Other nets on its paths may spend the same slack.
            prices.spare[pin] = (network.signal_at(id).slack(sink.required) - least_slack).max(0.0) / 2.0;
            (prices.per_delay[pin], prices.loads[pin]) = (sum(sink.flow) / wire_price, sum(sink.load) / 2.0);
        }
    }
    prices
}
