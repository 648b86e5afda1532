//! Timing-driven routing: the timer's prices and the layers' RC in the engine's units, and buffers for delay.

use super::Routing;
use super::engine::{DelayPrices, Downstream, EdgeRc, LinearBuffer, Route, Sink};
use super::sites::Sites;
use crate::design::liberty::Buffer;
use crate::design::library::LayerRc;
use crate::design::routes::WirePrices;
use crate::design::{Design, Id, NetId};
use crate::progress::Progress;

/// A net is routed for its length alone if delay would add less than this to the price of an edge.
const LEAST_SURCHARGE: f32 = 0.1;
/// The share that earlier prices keep when new ones come.
const MEMORY: f32 = 0.5;
/// A net is searched for buffers if its load at the driver costs so many edges, which is about what a buffer does.
const LEAST_BUFFER_STAKE: f32 = 30.0;
/// A buffer's own load also slows the gates behind it, through its slew.
const SLEW_FACTOR: f32 = 1.3;

impl Routing {
    pub(super) fn state_layers(&mut self, design: &Design) {
        let Some((layers, _)) = &self.job.delay else { return };
        let microns = self.edge_microns(design);
        let of_layer = |rc: &LayerRc| EdgeRc {
            resistance: rc.wire.resistance.0 * microns,
            capacitance: rc.wire.capacitance.0 * microns,
            via: rc.via.0,
        };
        let electrical = &mut self.router.electrical;
        electrical.layers = layers.iter().map(of_layer).collect();
        let lowest = self.job.params.layers.start().index();
        let mean = |figure: fn(&EdgeRc) -> f32| electrical.layers[lowest..][..2].iter().map(figure).sum::<f32>() / 2.0;
        let typical = EdgeRc {
            resistance: mean(|it| it.resistance),
            capacitance: mean(|it| it.capacitance),
            via: mean(|it| it.via),
        };
        electrical.typical = typical;
    }

    fn edge_microns(&self, design: &Design) -> f32 {
        design.tech.microns(self.gcells.size).0 as f32
    }

    /// Takes new prices, from the next [`follow`](Self::follow) on. A routing that was made without any stays so.
    pub fn reprice(&mut self, mut prices: WirePrices) {
        if let Some((_, earlier)) = &mut self.job.delay {
            prices.remember(earlier, MEMORY);
            *earlier = prices;
        }
    }

    /// `None` for a net whose delay hardly matters.
    pub(super) fn prices_of(&self, design: &Design, net: NetId) -> Option<Box<DelayPrices>> {
        let ((_, prices), microns) = (self.job.delay.as_ref()?, self.edge_microns(design));
        let per_load = prices.per_load.get(net.index())?.max(0.0) / microns;
        let sinks = design.netlist.pins_of_net(net).filter(|&pin| !design.is_driver(pin)).filter_map(|pin| {
            let weight = prices.per_delay.get(pin.index())?.max(0.0) / microns;
            let spare = prices.spare.get(pin.index()).copied().unwrap_or(0.0);
            Some(Sink { node: self.nodes[pin], own: Downstream { weight, load: prices.loads[pin] }, spare })
        });
        let (sinks, typical, mut all) = (Vec::from_iter(sinks), self.router.electrical.typical, Downstream::default());
        sinks.iter().for_each(|sink| all += sink.own);
        let edges = (design.net_box(net)?.half_perimeter() / i64::from(self.gcells.size)) as f32;
        let of_resistance = all.weight * typical.resistance * (all.load + edges * typical.capacitance / 2.0);
        let matters = edges > 0.0 && per_load * typical.capacitance + of_resistance >= LEAST_SURCHARGE;
        matters.then(|| Box::new(DelayPrices::new(per_load, sinks)))
    }

    /// Whether a net with these prices is searched for buffers.
    pub(super) fn may_gain_by_buffers(&self, net: NetId, prices: &DelayPrices) -> bool {
        let (electrical, route) = (&self.router.electrical, self.routes().get(net.index()));
        let stake = |route: &Route| {
            let pins = route.steps.iter().map(|step| prices.at(step.node).load).sum::<f32>();
            prices.per_load * (pins + route.length() as f32 * electrical.typical.capacitance)
        };
        electrical.buffer.is_some() && route.is_some_and(|route| stake(route) >= LEAST_BUFFER_STAKE)
    }

    /// Lets the nets for which `may_buffer` holds choose their paths and their buffers together, on free sites. The plan
    /// lasts until the next [`follow`](Self::follow).
    pub fn plan_buffers(
        &mut self,
        design: &Design,
        buffer: &Buffer,
        may_buffer: impl Fn(NetId) -> bool,
        progress: Progress,
    ) {
        let (input_load, intrinsic) = (buffer.input_load.0, buffer.intrinsic.0);
        let resistance = SLEW_FACTOR * buffer.resistance.0;
        self.router.electrical.buffer = Some(LinearBuffer { input_load, resistance, intrinsic });
        self.job.roles.ids().for_each(|net| self.job.roles[net].bufferable = may_buffer(net));
        self.offer_sites(Sites::new(design, &self.gcells, buffer.master, true));
        self.state_nets(design);
        self.router.solve(progress);
        self.router.electrical.buffer = None;
    }
}
