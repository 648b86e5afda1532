//! A standard cell's supply pins against the rails: the supply wires that are there, and those that the rows imply.

use std::collections::BTreeMap;

use super::instance::Instance;
use crate::design::floorplan::MetalOwner;
use crate::design::technology::{Class, Usage};
use crate::design::{Dbu, Design, IdVec, Master, MasterId, Orient, Point, Rect, Shape};

type Supply = (Shape, Usage);

pub struct Rails {
    pins: IdVec<MasterId, Vec<Supply>>,
    /// The horizontal supply wires on the layers of standard cells' supply pins, by their top edges.
    wires: Vec<Supply>,
    widest: Dbu,
    /// For each height, the lowest and the highest supply shape of a typical cell, as lines across it.
    typical: BTreeMap<Dbu, [(Dbu, Usage); 2]>,
}

impl Rails {
    pub fn new(design: &Design) -> Self {
        let masters = &design.tech.masters;
        let pins: IdVec<MasterId, Vec<Supply>> = masters.iter().map(supplies).collect();
        let ordinary = || masters.iter().zip(pins.iter()).filter(|(master, _)| master.class == Class::Core);

        let mut layers: Vec<_> = ordinary().flat_map(|(_, pins)| pins).map(|(shape, _)| shape.layer).collect();
        layers.sort_unstable();
        layers.dedup();
        let mut wires = Vec::new();
        for metal in design.floorplan.metal.iter().filter(|metal| layers.contains(&metal.shape.layer)) {
            if let MetalOwner::SpecialWire(usage @ (Usage::Power | Usage::Ground)) = metal.owner {
                wires.extend((metal.shape.rect.width() > metal.shape.rect.height()).then_some((metal.shape, usage)));
            }
        }
        wires.sort_by_key(|(wire, _)| wire.rect.hi.y);
        let widest = wires.iter().fold(0, |most, (wire, _)| wire.rect.height().max(most));

        let mut lines: Vec<_> = ordinary().filter_map(|(it, pins)| Some((it.size.y, outer_lines(it, pins)?))).collect();
        lines.sort_by_key(|&(height, [(_, bottom), _])| (height, bottom == Usage::Power));
        let alike = lines.chunk_by(|a, b| a.0 == b.0).map(|all| {
            let median = all[(all.len() - 1) / 2].1[0].1;
            *all.iter().find(|(_, [(_, bottom), _])| *bottom == median).expect("the median is among them")
        });
        Self { typical: alike.collect(), pins, wires, widest }
    }

    /// Whether an instance is turned rightly on the `rows` under it, which go from the lowest up.
    pub fn are_met(&self, design: &Design, instance: &Instance, rows: impl Iterator<Item = (Rect, Orient)>) -> bool {
        let (size, outline) = (instance.master(design).size, instance.outline);
        let pins = || {
            let own = self.pins[instance.master].iter();
            own.map(|&(pin, usage)| {
                (Shape { rect: instance.orient.apply_in(pin.rect, size).shifted(outline.lo), ..pin }, usage)
            })
        };
        let is_shorted = |&(wire, supply): &Supply| {
            pins().any(|(pin, usage)| usage != supply && pin.layer == wire.layer && pin.rect.overlaps(wire.rect))
        };
        if instance.orient.apply(Point::new(1, 0)).x == 0 || self.wires_at(outline).any(is_shorted) {
            return false;
        }

        let (mut count, mut as_lowest_row, mut touches_rail) = (0, true, false);
        for (row, orient) in rows {
            as_lowest_row &= count > 0 || orient.is_upside_down() == instance.orient.is_upside_down();
            count += 1;
            for &(offset, supply) in self.typical.get(&row.height()).into_iter().flatten() {
                let y = if orient.is_upside_down() { row.hi.y - offset } else { row.lo.y + offset };
                let mut on_line = pins().filter(|(pin, _)| pin.rect.lo.y <= y && y <= pin.rect.hi.y).peekable();
                let is_wired = || self.wires_at(Rect::new(outline.lo.x, y, outline.hi.x, y)).next().is_some();
                if on_line.peek().is_some() {
                    if !on_line.any(|(_, usage)| usage == supply) && !is_wired() {
                        return false;
                    }
                    touches_rail = true;
                }
            }
        }
        // Without supply pins to go by, only a cell of an even number of rows may stand either way up.
        touches_rail || as_lowest_row || count % 2 == 0
    }

    /// The wires that run through an area, or along its top or bottom.
    fn wires_at(&self, area: Rect) -> impl Iterator<Item = &Supply> {
        let above = self.wires[self.wires.partition_point(|(wire, _)| wire.rect.hi.y < area.lo.y)..].iter();
        let near = above.take_while(move |(wire, _)| wire.rect.hi.y - self.widest <= area.hi.y);
        near.filter(move |(Shape { rect, .. }, _)| {
            rect.lo.y <= area.hi.y && rect.lo.x < area.hi.x && area.lo.x < rect.hi.x
        })
    }
}

fn supplies(master: &Master) -> Vec<Supply> {
    let pins = master.pins.iter().filter(|pin| master.class.sits_in_rows() && pin.usage.is_supply());
    pins.flat_map(|pin| pin.shapes.iter().map(|&shape| (shape, pin.usage))).collect()
}

/// Where the lowest and the highest supply shapes come nearest to a master's edges, if they are power and ground.
fn outer_lines(master: &Master, pins: &[Supply]) -> Option<[(Dbu, Usage); 2]> {
    let bottom = pins.iter().map(|&(pin, usage)| (pin.rect.lo.y, usage)).min_by_key(|&(y, _)| y)?;
    let top = pins.iter().map(|&(pin, usage)| (pin.rect.hi.y, usage)).max_by_key(|&(y, _)| y)?;
    (bottom.1 != top.1).then(|| [bottom, top].map(|(y, usage)| (y.clamp(0, master.size.y), usage)))
}
