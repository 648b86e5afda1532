//! Power rail alignment: which way up, if any, a cell's supply pins meet the rails.
//!
//! A rail is a horizontal supply wire of the floorplan. Where the floorplan has none yet, a row's edges will carry
//! what most cells of its height have there.

use std::collections::BTreeMap;

use crate::design::floorplan::MetalOwner;
use crate::design::technology::{Class, Usage};
use crate::design::{Dbu, Design, IdVec, Master, MasterId, Rect, Shape};

/// The supply along an edge of a master, and how far inside the edge it begins.
type Edge = (Usage, Dbu);

/// A master with its bottom and top edges.
type Sample = (MasterId, [Edge; 2]);

/// The supply rails of a floorplan.
#[derive(Debug, Clone)]
pub struct Rails {
    /// By their lower edges.
    wires: Vec<(Shape, Usage)>,
    widest: Dbu,
    /// For each height of cell, a master with the usual supplies at its bottom and top.
    usual: BTreeMap<Dbu, Sample>,
}

impl Rails {
    pub fn new(design: &Design) -> Self {
        let mut votes: BTreeMap<Dbu, [Vec<Sample>; 2]> = BTreeMap::new();
        let mut is_rail_layer = IdVec::filled(false, design.tech.layers.len());
        for (id, master) in design.tech.masters.enumerated().filter(|(_, master)| master.class == Class::Core) {
            supply_shapes(master).for_each(|(shape, _)| is_rail_layer[shape.layer] = true);
            if let Some(edges) = edges(master) {
                votes.entry(master.size.y).or_default()[usize::from(edges[0].0 == Usage::Power)].push((id, edges));
            }
        }
        let majority = |[ground, power]: [Vec<_>; 2]| if power.len() > ground.len() { power[0] } else { ground[0] };
        let usual = votes.into_iter().map(|(height, votes)| (height, majority(votes))).collect();

        let wires = design.floorplan.metal.iter().filter_map(|metal| match metal.owner {
            MetalOwner::SpecialWire(usage) if usage.is_supply() => Some((metal.shape, usage)),
            _ => None,
        });
        let mut wires: Vec<_> =
            wires.filter(|(wire, _)| is_rail_layer[wire.layer] && wire.rect.width() > wire.rect.height()).collect();
        wires.sort_by_key(|(wire, _)| wire.rect.lo.y);
        Self { widest: wires.iter().map(|(wire, _)| wire.rect.height()).max().unwrap_or(0), wires, usual }
    }

    /// Whether a master of one row has its supplies the other way round than most.
    pub fn is_reversed(&self, master: &Master) -> bool {
        edges(master).zip(self.usual.get(&master.size.y)).is_some_and(|(own, (_, usual))| own[0].0 != usual[0].0)
    }

    /// Whether the wires along a row would short the supplies of the cells that are turned as the row says.
    pub fn contradict(&self, design: &Design, row: Rect, upside_down: bool) -> bool {
        let Some(&(master, _)) = self.usual.get(&row.height()) else { return false };
        let shorts = |upside_down| self.short(&design.tech.masters[master], row, upside_down);
        shorts(upside_down) && !shorts(!upside_down)
    }

    /// Whether a master is upside down on some `rows`, from the lowest up, each with whether it is upside down
    /// itself. `None` if its supplies miss their rails either way.
    pub fn way_up(&self, master: &Master, rows: &[(Rect, bool)]) -> Option<bool> {
        let &(bottom, as_row) = rows.first()?;
        [as_row, !as_row].into_iter().find(|&upside_down| {
            !self.short(master, bottom, upside_down)
                && rows.iter().all(|&row| self.meets_edges(master, bottom.lo.y, upside_down, row))
        })
    }

    /// Whether a master that stands anywhere along the bottom of `span` has a supply pin on a wire of the other supply.
    fn short(&self, master: &Master, span: Rect, upside_down: bool) -> bool {
        supply_shapes(master).any(|(shape, usage)| {
            let [lo, hi] = heights(master, shape, span.lo.y, upside_down);
            let mut wires = self.wires_over(Rect::new(span.lo.x, lo, span.hi.x, hi));
            wires.any(|&(wire, supply)| wire.layer == shape.layer && supply != usage)
        })
    }

    /// Whether a master that begins at `y` suits those edges of a row that have no wire yet.
    fn meets_edges(&self, master: &Master, y: Dbu, upside_down: bool, (row, flipped): (Rect, bool)) -> bool {
        let Some(&(_, usual)) = self.usual.get(&row.height()) else { return true };
        let [bottom, top] = if flipped { [usual[1], usual[0]] } else { usual };
        [(bottom.0, row.lo.y + bottom.1), (top.0, row.hi.y - top.1)].into_iter().all(|(supply, line)| {
            let crosses = |&(shape, _): &(Shape, Usage)| {
                let [lo, hi] = heights(master, shape, y, upside_down);
                (lo..=hi).contains(&line)
            };
            let mut crossing = supply_shapes(master).filter(crosses).peekable();
            self.wires_over(Rect::new(row.lo.x, line - 1, row.hi.x, line + 1)).next().is_some()
                || crossing.peek().is_none()
                || crossing.any(|(_, usage)| usage == supply)
        })
    }

    fn wires_over(&self, area: Rect) -> impl Iterator<Item = &(Shape, Usage)> {
        let first = self.wires.partition_point(|(wire, _)| wire.rect.lo.y + self.widest <= area.lo.y);
        let near = self.wires[first..].iter().take_while(move |(wire, _)| wire.rect.lo.y < area.hi.y);
        near.filter(move |(wire, _)| wire.rect.overlaps(area))
    }
}

fn supply_shapes(master: &Master) -> impl Iterator<Item = (Shape, Usage)> {
    let supplies = master.pins.iter().filter(|pin| pin.usage.is_supply());
    supplies.flat_map(|pin| pin.shapes.iter().map(|&shape| (shape, pin.usage)))
}

/// The bottom and the top of a master's shape on the die.
fn heights(master: &Master, Shape { rect, .. }: Shape, y: Dbu, upside_down: bool) -> [Dbu; 2] {
    if upside_down { [rect.hi.y, rect.lo.y].map(|own| y + master.size.y - own) } else { [y + rect.lo.y, y + rect.hi.y] }
}

/// The bottom and top edges of a master, if they have different supplies.
fn edges(master: &Master) -> Option<[Edge; 2]> {
    let (lowest, bottom) = supply_shapes(master).min_by_key(|(shape, _)| shape.rect.lo.y)?;
    let (highest, top) = supply_shapes(master).max_by_key(|(shape, _)| shape.rect.hi.y)?;
    (bottom != top).then_some([(bottom, lowest.rect.lo.y.max(0)), (top, (master.size.y - highest.rect.hi.y).max(0))])
}
