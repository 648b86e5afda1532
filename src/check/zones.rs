//! A cell against the areas that it must stay in or out of.

use rayon::prelude::*;

use super::bands::{self, Band};
use super::body::Body;
use super::fault::{Fault, Rule, Subject};
use crate::design::floorplan::{BlockageKind, RegionKind};
use crate::design::technology::MasterPin;
use crate::design::{CellId, Design, Id, LayerId, Rect, RegionId, Terminal};

/// The layers, counted from 0, on which a vertical strap keeps wires from the pins below it.
const STRAP_LAYERS: [usize; 2] = [1, 2];

#[derive(Clone, Copy)]
enum Zone {
    Notch,
    /// With the cell that it belongs to.
    Blockage(Option<CellId>),
    Fence(RegionId),
    Strap(LayerId),
}

/// What a body must stay inside: the die, and its region.
pub fn check_bounds(design: &Design, body: &Body) -> Option<Fault> {
    if !body.fixed && !design.floorplan.die.contains(body.outline) {
        return Some(body.fault(Rule::OutsideDie));
    }
    let id = design.netlist.cells[body.cell()?].region.filter(|_| body.standard || !body.fixed)?;
    let region = &design.floorplan.regions[id];
    let outside = region.kind != RegionKind::Guide && !region.rects.iter().any(|rect| rect.contains(body.outline));
    outside.then(|| body.fault(Rule::OutsideRegion).with(Subject::Region(id)))
}

/// What bodies must stay out of.
pub fn check(design: &Design, bodies: &[Band<&Body>]) -> Vec<Fault> {
    let zones = bands::sort(design, zones(design));
    let sweep = |(bodies, zones): (&Band<&Body>, &Band<Zone>)| {
        let mut ahead = zones.items.iter().peekable();
        let mut near: Vec<&(Rect, Zone)> = Vec::new();
        let mut faults = Vec::new();
        for &(rect, body) in &bodies.items {
            near.extend(std::iter::from_fn(|| ahead.next_if(|(area, _)| area.lo.x < rect.hi.x)));
            near.retain(|(area, _)| area.hi.x > rect.lo.x);
            let mut entered = near.iter().filter(|(area, _)| area.overlaps(rect) && bodies.owns(*area, rect));
            faults.extend(entered.find_map(|&&(_, zone)| trespass(design, body, zone)));
        }
        faults
    };
    bodies.par_iter().zip(&zones).flat_map_iter(sweep).collect()
}

fn zones(design: &Design) -> impl Iterator<Item = (Rect, Zone)> {
    let plan = &design.floorplan;
    let notches = plan.notches.iter().map(|&rect| (rect, Zone::Notch));
    let blockages = design.placement_blockages().filter(|(blockage, _)| blockage.kind == BlockageKind::Hard);
    let fences = plan.regions.enumerated().filter(|(_, region)| region.kind == RegionKind::Fence);
    let fences = fences.flat_map(|(id, region)| region.rects.iter().map(move |&rect| (rect, Zone::Fence(id))));
    let straps = plan.metal.iter().filter_map(|metal| {
        let (layer, rect) = (metal.shape.layer, metal.shape.rect);
        let is_strap = metal.owner.is_strap() && rect.height() > rect.width();
        (is_strap && STRAP_LAYERS.contains(&layer.index())).then_some((rect, Zone::Strap(layer)))
    });
    notches.chain(blockages.map(|(blockage, owner)| (blockage.rect, Zone::Blockage(owner)))).chain(fences).chain(straps)
}

/// The fault of a body that is in a zone, unless it may be there.
fn trespass(design: &Design, body: &Body, zone: Zone) -> Option<Fault> {
    let foreign = |fence| body.cell().is_some_and(|cell| design.netlist.cells[cell].region != Some(fence));
    match zone {
        Zone::Notch if !body.fixed => Some(body.fault(Rule::OutsideDie)),
        Zone::Blockage(Some(owner)) if body.cell() == Some(owner) => None,
        Zone::Blockage(_) if body.standard || !body.fixed => Some(body.fault(Rule::Blockage)),
        Zone::Fence(id) if !body.fixed && foreign(id) => Some(body.fault(Rule::InsideFence).with(Subject::Region(id))),
        Zone::Strap(layer) if body.standard && needs_layer(design, body, layer) => {
            Some(body.fault(Rule::UnderStrap).with(Subject::Layer(layer)))
        }
        _ => None,
    }
}

/// A connected pin needs its own layer and the next, for the via.
fn needs_layer(design: &Design, body: &Body, layer: LayerId) -> bool {
    let needs = |pin: &MasterPin| {
        pin.shapes.iter().any(|shape| matches!(layer.index().checked_sub(shape.layer.index()), Some(0 | 1)))
    };
    let connected = |index| body.cell().is_none_or(|cell| design.netlist.pin_at(Terminal::Cell(cell, index)).is_some());
    body.master(design).pins.enumerated().any(|(index, pin)| !pin.usage.is_supply() && needs(pin) && connected(index))
}
