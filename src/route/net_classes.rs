//! Net classes: the layer range, the tracks of a non-default rule, and the shape of tree for each kind of net.

use std::collections::BTreeMap;

use super::engine::{LayerUse, NetClass, NetClassId, Router};
use super::gcells;
use super::params::Params;
use crate::design::ids::RuleId;
use crate::design::{Design, Id, LayerId};

/// The Prim-Dijkstra weight of the timer's estimates.
const PRIM_DIJKSTRA_ALPHA: f32 = 0.3;
/// Of an edge on an avoided layer: more than it costs another net to make way.
const AVOIDED_PRICE: f32 = 8.0;

/// What sets a net apart from a plain one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct NetKind {
    /// It keeps to the clock layers.
    pub trunk: bool,
    pub clock: bool,
    /// Its wire exists already.
    pub wired: bool,
    pub rule: Option<RuleId>,
    /// It avoids the layers from this one up, to leave them for its jumpers.
    pub below: Option<LayerId>,
}

/// The classes that have been made so far.
#[derive(Debug, Default)]
pub struct NetClasses(BTreeMap<NetKind, NetClassId>);

impl NetClasses {
    pub fn of(&mut self, kind: NetKind, design: &Design, params: &Params, router: &mut Router) -> NetClassId {
        *self.0.entry(kind).or_insert_with(|| {
            let range = params.clock_layers.as_ref().filter(|_| kind.trunk).unwrap_or(&params.layers);
            let usage = |layer: u8| {
                let layer = LayerId::new(layer.into());
                let tracks = if kind.wired { 0 } else { tracks_taken(design, kind.rule, layer) };
                let price = if kind.below.is_some_and(|avoided| layer >= avoided) { AVOIDED_PRICE } else { 1.0 };
                range.contains(&layer).then_some(LayerUse { price, tracks })
            };
            router.classes.push(NetClass::new(&router.grid, if kind.clock { PRIM_DIJKSTRA_ALPHA } else { 0.0 }, usage))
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
