//! Antenna avoidance by jumpers.
//!
//! A short hop to a higher layer parts a gate from a long wire until that higher layer is made, and by then the wire
//! mostly has its driver's diffusion. Jumpers are added one by one, each where it frees the most gates. The best places
//! on a tree can be found exactly (Su and Chang, DAC 2005), but not for every kind of rule that LEF has, nor under the
//! capacities of the layers. A wire that lies too high for a jumper is first moved to lower layers.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Routing;
use super::engine::{Edge, Route};
use crate::design::antenna::{Exposure, Wiring};
use crate::design::{Design, Id, LayerId, NetId};
use crate::progress::Progress;

/// A gate gets a jumper from this share of a limit on, since detailed routes differ from their guides.
const JUMPER_SHARE: f32 = 0.85;
/// A gate gets a diode from this share of a limit on. A diode costs room and time, so the margin is slim. Only for such
/// a gate is a net moved to lower layers.
pub const DIODE_SHARE: f32 = 0.97;
/// So many places are tried for a jumper, from its gate outwards.
const PLACES: usize = 24;

impl Routing {
    /// The gates that reach more than a share of an antenna limit.
    pub fn exposures(&self, design: &Design, least_share: f32) -> Vec<Exposure> {
        let of_net = |net| self.exposures_on(design, net, &self.routes()[net], least_share);
        self.routes().par_ids().flat_map_iter(of_net).collect()
    }

    fn exposures_on(&self, design: &Design, net: NetId, route: &Route, least_share: f32) -> Vec<Exposure> {
        let microns = |length: i64| design.tech.microns(length).0 as f32;
        let layers = Vec::from_iter(route.steps.iter().map(|step| LayerId::new(step.node.layer.into())));
        let links = route.steps.iter().enumerate().skip(1).map(|(index, step)| {
            ([step.parent as usize, index], route.edge_above(step).map_or(0.0, |_| microns(self.gcells.size.into())))
        });
        let ends: FxHashMap<_, _> =
            route.steps.iter().zip(0..).filter(|it| it.0.pin).map(|it| (it.0.node, it.1)).collect();
        let pins = design.netlist.pins_of_net(net).filter_map(|pin| {
            let (node, &step) = ends.get_key_value(&self.nodes[pin])?;
            let stub = microns(design.pin_centre(pin)?.distance(self.gcells.centre(node.tile)));
            Some((pin, step, (LayerId::max(layers[step], *self.job.params.layers.start()), stub)))
        });
        Wiring { links: links.collect(), pins: pins.collect(), layers }.exposures(design, least_share)
    }

    pub(super) fn avoid_antennas(&mut self, design: &Design, progress: Progress) {
        self.add_jumpers(design);
        let exposures = self.exposures(design, DIODE_SHARE);
        let mut left = Vec::from_iter(exposures.iter().map(|it| (design.netlist.pins[it.pin].net, it.layer)));
        left.retain(|(net, _)| {
            !self.lowered.contains_key(net) && !self.job.roles[*net].clock && self.router.nets()[*net].limit.is_none()
        });
        if left.is_empty() {
            return;
        }
        let (routes, lowered) = (self.routes().clone(), self.lowered.clone());
        left.iter().for_each(|&(net, _)| self.router.set_route(net, Route::default()));
        self.lowered.extend(left);
        self.state_nets(design);
        self.router.solve(progress);
        self.add_jumpers(design);
        if self.exposures(design, DIODE_SHARE).len() > exposures.len() {
            self.lowered = lowered;
            self.restore(design, &routes);
        }
    }

    /// Leaves alone the routes that have buffers planned on them.
    fn add_jumpers(&mut self, design: &Design) {
        let mut nets =
            Vec::from_iter(self.exposures(design, JUMPER_SHARE).iter().map(|it| design.netlist.pins[it.pin].net));
        nets.dedup();
        nets.retain(|&net| self.routes()[net].buffers().next().is_none());
        for net in nets {
            while let Some(route) = self.with_one_more_jumper(design, net) {
                self.router.replace_route(net, route);
                self.jumpered.insert(net);
            }
        }
    }

    fn with_one_more_jumper(&self, design: &Design, net: NetId) -> Option<Route> {
        // Violations count first. A jumper for one of two gates at the ends of a wire makes it worse for the other.
        let badness = |exposures: &[Exposure]| {
            let violations = exposures.iter().filter(|it| it.share > 1.0).count();
            let thousandths = exposures.iter().map(|it| (1e3 * it.share) as u64).sum::<u64>();
            (violations, exposures.len(), thousandths)
        };
        let route = &self.routes()[net];
        let exposures = self.exposures_on(design, net, route, JUMPER_SHARE);
        exposures.iter().find_map(|gate| {
            let judged = self
                .jumpers_for(net, gate)
                .map(|jumped| (badness(&self.exposures_on(design, net, &jumped, JUMPER_SHARE)), jumped.vias(), jumped));
            let (least, _, best) = judged.min_by_key(|&(badness, vias, _)| (badness, vias))?;
            (least < badness(&exposures)).then_some(best)
        })
    }

    /// The route with a jumper at each place that could help a gate. A jumper spans two edges, since guides that abut
    /// would let the detailed router run straight on.
    fn jumpers_for(&self, net: NetId, gate: &Exposure) -> impl Iterator<Item = Route> {
        let (route, top) = (&self.routes()[net], gate.layer.index() as u8);
        // For each step, the first of the piece that it belongs to while the gate's layer is made.
        let mut pieces = Vec::with_capacity(route.steps.len());
        for (index, step) in route.steps.iter().enumerate() {
            let is_joined = index > 0 && step.node.layer.max(route.steps[step.parent as usize].node.layer) <= top;
            pieces.push(if is_joined { pieces[step.parent as usize] } else { index });
        }
        let mut places = Vec::from_iter(route.plain_steps().filter(|&[middle, _]| pieces[middle] == pieces[gate.node]));
        places.sort_by_key(|&[middle, _]| route.steps[middle].node.tile.distance(route.steps[gate.node].node.tile));
        let jumper = move |place: [usize; 2]| {
            let has_room = |&layer: &u8| {
                let mut edges = place.iter().filter_map(|&step| route.edge_above(&route.steps[step]));
                edges.all(|edge| self.router.has_room(net, Edge { from: edge.from.tile.on(layer), ..edge }))
            };
            Some(route.with_jumper(place, (top + 1..self.grid().layers().end).find(has_room)?))
        };
        places.into_iter().filter_map(jumper).take(PLACES)
    }
}
