//! Ports: each that is connected has a place on the die, and shares no metal with another net's.

use super::fault::{Fault, Rule, Subject};
use super::given::Untouched;
use crate::design::{Design, PortId, Rect, Shape, Terminal};

pub fn check(design: &Design, untouched: &Untouched) -> Vec<Fault> {
    let (netlist, plan) = (&design.netlist, &design.floorplan);
    let net_of = |port| netlist.pin_at(Terminal::Port(port)).map(|pin| netlist.pins[pin].net);
    let fault = |rule, port| Fault::new(rule, Subject::Port(port)).inherited((untouched.port)(port));
    // Ports often straddle the edge, so touching the die is enough.
    let on_die = |rect: Rect| {
        let beyond_edge =
            |notch: &Rect| notch.contains(rect) && notch.contains(plan.die.intersection(rect.grown(1)).unwrap_or(rect));
        plan.die.grown(1).overlaps(rect) && !plan.notches.iter().any(beyond_edge)
    };

    let mut faults = Vec::new();
    let mut shapes: Vec<(Shape, PortId)> = Vec::new();
    for (port, location) in design.placement.ports.enumerated() {
        if location.shapes.is_empty() {
            faults.extend(net_of(port).filter(|&net| netlist.degree(net) > 1).map(|_| fault(Rule::Unplaced, port)));
        } else if !location.shapes.iter().any(|shape| on_die(shape.rect)) {
            faults.push(fault(Rule::OutsideDie, port).at(location.centre()));
        }
        if let Some(&Shape { layer, .. }) = plan.port_shapes.get(&port)
            && location.shapes.first().is_some_and(|shape| shape.layer != layer)
        {
            faults.push(fault(Rule::PortLayer, port).with(Subject::Layer(layer)).at(location.centre()));
        }
        shapes.extend(location.shapes.iter().filter(|shape| shape.rect.area() > 0).map(|&shape| (shape, port)));
    }

    // Ports line up along the edges, so the sweep runs along the diagonal, where those of one edge do not all meet.
    let diagonal = |rect: Rect| [rect.lo, rect.hi].map(|corner| i64::from(corner.x) + i64::from(corner.y));
    shapes.sort_by_key(|(shape, _)| (shape.layer, diagonal(shape.rect)));
    for (index, &(shape, port)) in shapes.iter().enumerate() {
        let within = |(next, _): &&(Shape, PortId)| {
            next.layer == shape.layer && diagonal(next.rect)[0] < diagonal(shape.rect)[1]
        };
        let shorts =
            |&&(next, other): &&(Shape, PortId)| next.rect.overlaps(shape.rect) && net_of(other) != net_of(port);
        if let Some(&(_, other)) = shapes[index + 1..].iter().take_while(within).find(shorts) {
            let inherited = (untouched.port)(port) && (untouched.port)(other);
            faults.push(fault(Rule::Overlap, port).with(Subject::Port(other)).at(shape.rect.lo).inherited(inherited));
        }
    }
    faults
}
