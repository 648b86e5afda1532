//! The terms of the Lagrangian besides the multipliers. All moves are judged by them, in square microns of cell area.

use super::network::{NEVER, Network, Node, Signal, SinkId};
use crate::design::liberty::{FALL, RISE, RiseFall};

/// The price of area begins to rise at this share of the budget, and by this much for each further per cent.
pub const NEARLY_FULL: f64 = 0.98;
const RISE_PER_PERCENT: f64 = 2.0;
/// The delay that a picosecond more of input slew causes in a typical gate.
pub const SLEW_DELAY: f32 = 0.25;
/// No loss of time counts more than this many times extra.
const MAX_DISTRUST: f32 = 10.0;

#[derive(Debug, Clone, Copy)]
pub struct CostModel {
    /// Of a micron of wire, for the room that it takes and the power.
    pub wire: f32,
    /// Of twice a limit on slew, load or fanout.
    pub excess: f32,
    /// A path that is not critical has next to no multiplier, so a move could make it the worst by far. Each
    /// picosecond that a move pushes a slack below `least_slack` costs `guard`.
    pub least_slack: f32,
    pub guard: f32,
    /// The least gain that a change of structure must bring.
    pub hysteresis: f32,
    /// The area that the gates may take.
    pub budget: f64,
    pub period: f32,
    /// The multiplier of a path would rise as it slows down, so a loss of this much time counts double.
    pub trust: f32,
}

impl CostModel {
    /// The factor on the cost of cells.
    #[inline]
    pub fn scarcity(&self, network: &Network) -> f32 {
        (1.0 + 100.0 * RISE_PER_PERCENT * (network.area / self.budget - NEARLY_FULL).max(0.0)) as f32
    }

    /// What it costs that both edges of a flow come at other times.
    #[inline]
    pub fn of_delay(&self, flow: RiseFall<f32>, before: RiseFall<f32>, after: RiseFall<f32>) -> f32 {
        let later = [RISE, FALL].map(|edge| if before[edge] > 0.5 * NEVER { after[edge] - before[edge] } else { 0.0 });
        dot(flow, later.map(|later| later * (1.0 + (later / self.trust).clamp(0.0, MAX_DISTRUST))))
    }

    /// The guard's charge for a change of slack.
    #[inline]
    pub fn harm(&self, before: f32, after: f32) -> f32 {
        self.guard * (before.min(self.least_slack) - after).max(0.0)
    }

    /// What the guard and the limits charge for more load on a node.
    #[inline]
    pub fn strain(&self, node: &Node, more: f32) -> f32 {
        let excess = |load: f32| (load / node.max_load - 1.0).max(0.0);
        let (load, slack) = (node.demand.heaviest(), node.slack());
        let later = more * node.resistance[RISE].max(node.resistance[FALL]);
        self.excess * (excess(load + more) - excess(load)) + self.harm(slack, slack - later)
    }

    /// What it costs that a sink takes another load.
    #[inline]
    pub fn of_load(&self, network: &Network, sink: SinkId, load: RiseFall<f32>) -> f32 {
        let (own, node) = (&network.sinks[sink], &network.nodes[network.sinks[sink].node]);
        let more = [RISE, FALL].map(|edge| load[edge] - own.load[edge]);
        dot(network.load_price_at(sink), more) + self.strain(node, more[RISE].max(more[FALL]))
    }

    /// What another signal at a node costs in slew and by the guard. Its arrivals are priced path by path.
    #[inline]
    pub fn of_signal(&self, node: &Node, signal: &Signal) -> f32 {
        dot(node.slew_price, signal.slew) + self.harm(node.slack(), felt(signal, &node.signal).slack(node.required))
    }
}

/// A signal that replaces another, with the delay that its slower edges cause in the next gate.
#[inline]
pub fn felt(signal: &Signal, before: &Signal) -> Signal {
    let arrival = [RISE, FALL].map(|edge| signal.arrival[edge] + SLEW_DELAY * (signal.slew[edge] - before.slew[edge]));
    Signal { arrival, ..*signal }
}

#[inline]
pub fn dot(a: RiseFall<f32>, b: RiseFall<f32>) -> f32 {
    a[RISE] * b[RISE] + a[FALL] * b[FALL]
}

#[inline]
pub fn sum(pair: RiseFall<f32>) -> f32 {
    pair[RISE] + pair[FALL]
}
