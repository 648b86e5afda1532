//! A cell against the die, its region, fences, hard blockages and power straps.

use rayon::prelude::*;

use super::bands::{self, Band};
use super::fault::{Fault, Rule, Subject};
use super::instance::Instance;
use crate::design::floorplan::{BlockageKind, RegionKind};
use crate::design::technology::MasterPin;
use crate::design::{CellId, Design, Id, LayerId, Rect, RegionId, Terminal};

/// The layers, counted from 0, on which a vertical strap keeps wires from the pins below it.
const STRAP_LAYERS: [usize; 2] = [1, 2];

#[derive(Clone, Copy)]
enum KeepOut {
    Notch,
    /// With the cell that it belongs to.
    Blockage(Option<CellId>),
    Fence(RegionId),
    Strap(LayerId),
}

/// What an instance must stay inside: the die, and its region.
pub fn check_bounds(design: &Design, instance: &Instance) -> Option<Fault> {
    if !instance.fixed && !design.floorplan.die.contains(instance.outline) {
        return Some(instance.fault(Rule::OutsideDie));
    }
    let id = design.netlist.cells[instance.cell()?].region.filter(|_| instance.standard || !instance.fixed)?;
    let region = &design.floorplan.regions[id];
    let outside = region.kind != RegionKind::Guide && !region.rects.iter().any(|rect| rect.contains(instance.outline));
    outside.then(|| instance.fault(Rule::OutsideRegion).with(Subject::Region(id)))
}

/// What instances must stay out of.
pub fn check(design: &Design, instances: &[Band<&Instance>]) -> Vec<Fault> {
    let keep_outs = bands::sort(design, keep_outs(design));
    let sweep = |(instances, keep_outs): (&Band<&Instance>, &Band<KeepOut>)| {
        let mut ahead = keep_outs.items.iter().peekable();
        let mut near: Vec<&(Rect, KeepOut)> = Vec::new();
        let mut faults = Vec::new();
        for &(rect, instance) in &instances.items {
            near.extend(std::iter::from_fn(|| ahead.next_if(|(area, _)| area.lo.x < rect.hi.x)));
            near.retain(|(area, _)| area.hi.x > rect.lo.x);
            let mut entered = near.iter().filter(|(area, _)| area.overlaps(rect) && instances.owns(*area, rect));
            faults.extend(entered.find_map(|&&(_, keep_out)| violation(design, instance, keep_out)));
        }
        faults
    };
    instances.par_iter().zip(&keep_outs).flat_map_iter(sweep).collect()
}

fn keep_outs(design: &Design) -> impl Iterator<Item = (Rect, KeepOut)> {
    let plan = &design.floorplan;
    let notches = plan.notches.iter().map(|&rect| (rect, KeepOut::Notch));
    let blockages = design.placement_blockages().filter(|(blockage, _)| blockage.kind == BlockageKind::Hard);
    let fences = plan.regions.enumerated().filter(|(_, region)| region.kind == RegionKind::Fence);
    let fences = fences.flat_map(|(id, region)| region.rects.iter().map(move |&rect| (rect, KeepOut::Fence(id))));
    let straps = plan.metal.iter().filter_map(|metal| {
        let (layer, rect) = (metal.shape.layer, metal.shape.rect);
        let is_strap = metal.owner.is_strap() && rect.height() > rect.width();
        (is_strap && STRAP_LAYERS.contains(&layer.index())).then_some((rect, KeepOut::Strap(layer)))
    });
    notches
        .chain(blockages.map(|(blockage, owner)| (blockage.rect, KeepOut::Blockage(owner))))
        .chain(fences)
        .chain(straps)
}

/// The fault of an instance that is in a keep-out area, unless it may be there.
fn violation(design: &Design, instance: &Instance, keep_out: KeepOut) -> Option<Fault> {
    let foreign = |fence| instance.cell().is_some_and(|cell| design.netlist.cells[cell].region != Some(fence));
    match keep_out {
        KeepOut::Notch if !instance.fixed => Some(instance.fault(Rule::OutsideDie)),
        KeepOut::Blockage(Some(owner)) if instance.cell() == Some(owner) => None,
        KeepOut::Blockage(_) if instance.standard || !instance.fixed => Some(instance.fault(Rule::Blockage)),
        KeepOut::Fence(id) if !instance.fixed && foreign(id) => {
            Some(instance.fault(Rule::InsideFence).with(Subject::Region(id)))
        }
        KeepOut::Strap(layer) if instance.standard && needs_layer(design, instance, layer) => {
            Some(instance.fault(Rule::UnderStrap).with(Subject::Layer(layer)))
        }
        _ => None,
    }
}

/// A connected pin needs its own layer and the next, for the via.
fn needs_layer(design: &Design, instance: &Instance, layer: LayerId) -> bool {
    let needs = |pin: &MasterPin| {
        pin.shapes.iter().any(|shape| matches!(layer.index().checked_sub(shape.layer.index()), Some(0 | 1)))
    };
    let connected =
        |index| instance.cell().is_none_or(|cell| design.netlist.pin_at(Terminal::Cell(cell, index)).is_some());
    instance
        .master(design)
        .pins
        .enumerated()
        .any(|(index, pin)| !pin.usage.is_supply() && needs(pin) && connected(index))
}
