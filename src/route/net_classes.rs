//! Net classes: the layer range, the tracks of a non-default rule, and the timing criticality of each kind of net.

use std::collections::BTreeMap;

use super::engine::{LayerUse, NetClass, NetClassId, Router};
use super::gcells;
use super::params::Params;
use crate::design::ids::RuleId;
use crate::design::{Design, Id, LayerId};

/// OpenROAD's Prim-Dijkstra weight, which it spends on every net.
const PRIM_DIJKSTRA_ALPHA: f32 = 0.3;
/// What a critical net pays on top for an edge of the most resistive layer. With a via at the price of an edge, it
/// climbs two layers to a much faster one for runs of more than about ten gcells.
const RESISTANCE_PRICE: f32 = 0.5;

/// What sets a net apart from a plain one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct NetKind {
    /// It keeps to the clock layers.
    pub trunk: bool,
    pub critical: bool,
    /// Its wire exists already.
    pub wired: bool,
    pub rule: Option<RuleId>,
}

/// The classes that have been made so far.
#[derive(Debug, Default)]
pub struct NetClasses(BTreeMap<NetKind, NetClassId>);

impl NetClasses {
    pub fn of(&mut self, kind: NetKind, design: &Design, params: &Params, router: &mut Router) -> NetClassId {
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
            router.classes.push(NetClass::new(
                &router.grid,
                if kind.critical { PRIM_DIJKSTRA_ALPHA } else { 0.0 },
                usage,
            ))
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
