//! The resistance and capacitance of global routes, layer by layer and via by via.
//!
//! A route runs from gcell centre to gcell centre, which would make a short net as long as a gcell. So each point is
//! moved within its gcell towards the box of the net's pins, unless the job asks otherwise. Each pin is joined to its
//! point by a stub.

use rustc_hash::FxHashMap;

use super::Routing;
use super::engine::{Node, Tile};
use crate::design::library::LayerRc;
use crate::design::rc_tree::{Parasitics, RcNode, without_quick_nodes};
use crate::design::units::WireRc;
use crate::design::{Design, Id, IdVec, LayerId, NetId, Point};

impl Routing {
    /// A net without a route, such as one that came with wires, gets no tree.
    pub fn parasitics(&self, design: &Design, layers: &IdVec<LayerId, LayerRc>) -> Parasitics {
        let tree = |net: NetId| self.rc_tree(design, net, layers).map(without_quick_nodes).unwrap_or_default();
        Parasitics::par_new(design.netlist.nets.len(), tree)
    }

    fn rc_tree(&self, design: &Design, net: NetId, layers: &IdVec<LayerId, LayerRc>) -> Option<Vec<RcNode>> {
        let (steps, driver, pins) = (&self.routes()[net].steps, design.driver(net)?, design.net_box(net)?);
        let point = |tile: Tile| {
            let (centre, play) =
                (self.gcells.centre(tile), if self.job.gcell_wires { 0 } else { self.gcells.size / 2 });
            let towards = |own: i32, low, high| own.clamp(low, high).clamp(own - play, own + play);
            Point::new(towards(centre.x, pins.lo.x, pins.hi.x), towards(centre.y, pins.lo.y, pins.hi.y))
        };
        let microns = |a: Point, b: Point| design.tech.microns((a.x - b.x).abs() + (a.y - b.y).abs()).0 as f32;
        let layer = |node: Node| LayerId::new(node.layer.into());
        // A non-default rule's wider wire has less resistance, and its wider spacing makes up for the capacitance.
        let rule = design.netlist.nets[net].rule.map(|rule| &design.floorplan.rules[rule].layers);
        let wire_on = |layer: LayerId| {
            let width = rule.and_then(|rule| rule.iter().find(|it| it.0 == layer && it.1 > 0)).map(|it| it.1 as f32);
            let share = width.map_or(1.0, |width| design.tech.layers[layer].width as f32 / width);
            WireRc { resistance: layers[layer].wire.resistance * share, ..layers[layer].wire }
        };
        let stub = |pin, at: Node| {
            let wire = wire_on(layer(at).max(*self.job.params.layers.start()));
            Some((wire, microns(design.pin_centre(pin)?, point(at.tile))))
        };

        // The driver comes first, so each step is one node further on.
        let mut tree = vec![RcNode { pin: Some(driver), ..RcNode::default() }];
        let (wire, length) = stub(driver, steps.first().filter(|first| first.node == self.nodes[driver])?.node)?;
        RcNode::push_wire(&mut tree, 0, None, wire, length);
        for step in &steps[1..] {
            let (from, to, parent) = (steps[step.parent as usize].node, step.node, step.parent + 1);
            if from.tile == to.tile {
                tree.push(RcNode { parent, resistance: layers[layer(from).min(layer(to))].via, ..RcNode::default() });
            } else {
                let length = microns(point(from.tile), point(to.tile));
                RcNode::push_wire(&mut tree, parent, None, wire_on(layer(to)), length);
            }
        }
        let ends: FxHashMap<Node, u32> =
            steps.iter().zip(1..).filter(|it| it.0.pin).map(|it| (it.0.node, it.1)).collect();
        for pin in design.netlist.pins_of_net(net).filter(|&pin| pin != driver) {
            let (wire, length) = stub(pin, self.nodes[pin])?;
            RcNode::push_wire(&mut tree, *ends.get(&self.nodes[pin])?, Some(pin), wire, length);
        }
        Some(tree)
    }
}
