//! How each net of a design is wired: its layers, its width, and how much it cares for delay.

use std::collections::BTreeMap;

use super::Params;
use super::engine::{LayerUse, Router, Style, StyleId};
use super::gcells;
use crate::design::ids::RuleId;
use crate::design::{Design, Id, LayerId};

/// OpenROAD's Prim-Dijkstra weight, which it spends on every net.
const DIRECTNESS: f32 = 0.3;
/// What a critical net pays on top for an edge of the most resistive layer. With a via at the price of an edge, it
/// climbs two layers to a much faster one for runs of more than about ten gcells.
const RESISTANCE_PRICE: f32 = 0.5;

/// What sets a net apart from a plain one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Kind {
    /// It keeps to the clock layers.
    pub trunk: bool,
    pub critical: bool,
    /// Its wire exists already.
    pub wired: bool,
    pub rule: Option<RuleId>,
}

/// The styles that have been made so far.
#[derive(Debug, Default)]
pub struct Styles(BTreeMap<Kind, StyleId>);

impl Styles {
    pub fn of(&mut self, kind: Kind, design: &Design, params: &Params, router: &mut Router) -> StyleId {
        *self.0.entry(kind).or_insert_with(|| {
            let range = params.clock_layers.as_ref().filter(|_| kind.trunk).unwrap_or(&params.layers);
            let resistance = |layer: LayerId| design.tech.layers[layer].rc.resistance.0;
            let allowed = design.tech.layers.ids().filter(|layer| range.contains(layer));
            let highest = allowed.map(resistance).fold(f32::MIN_POSITIVE, f32::max);
            let usage = |layer: u8| {
                let layer = LayerId::new(layer.into());
                let price = 1.0 + if kind.critical { RESISTANCE_PRICE * resistance(layer) / highest } else { 0.0 };
                let tracks = if kind.wired { 0 } else { tracks_taken(design, kind.rule, layer) };
                range.contains(&layer).then_some(LayerUse { price, tracks })
            };
            router.styles.push(Style::new(&router.grid, if kind.critical { DIRECTNESS } else { 0.0 }, usage))
        })
    }
}

/// A wire under a non-default rule takes its own track, and those on both sides that a plain wire could no longer use.
fn tracks_taken(design: &Design, rule: Option<RuleId>, layer: LayerId) -> u32 {
    let changed = rule.and_then(|rule| design.floorplan.rules[rule].layers.iter().find(|entry| entry.0 == layer));
    let Some(&(_, width, spacing)) = changed else { return 1 };
    let plain = &design.tech.layers[layer];
    let clearance = (width / 2 + plain.width / 2).saturating_add(spacing.max(plain.spacing)).max(1);
    2 * (clearance as u32).div_ceil(gcells::pitch(design, layer).max(1) as u32).min(u16::MAX.into()) - 1
}
