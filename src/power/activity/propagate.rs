//! Activity from signal probabilities.

use super::network::{Network, Origin, SlotId, slot_of};
use crate::design::activity::{Activity, Recorded};
use crate::design::{Id, IdVec, NetId};

/// The registers have settled when their probabilities move less than this on average.
const TOLERANCE: f32 = 1e-3;
/// Each sweep settles one more stage of a pipeline; what still moves after this many is a slow counter or the like.
const MAX_SWEEPS: usize = 24;
/// The share of its step that a register takes. A whole step can swing for ever in an inverting loop.
const DAMPING: f32 = 0.8;

/// How often a value that is drawn anew in each cycle changes per cycle.
pub fn changes_per_cycle(probability: f32) -> f32 {
    2.0 * probability * (1.0 - probability)
}

/// The activity of all nets. Those that are `recorded` keep theirs, and pass it on.
pub fn propagate(network: &Network, recorded: &Recorded) -> IdVec<NetId, Activity> {
    let is_data = |slot: SlotId| network.clocks.get(slot.index()) == Some(&None);
    let known = |slot: SlotId| recorded.get(slot.index())?.filter(|_| is_data(slot));
    let chances = probabilities(network, &known);

    let mut toggles: IdVec<SlotId, f32> = (network.origins.enumerated())
        .map(|(slot, &origin)| match (known(slot), origin) {
            (Some(known), _) => known.toggles_per_ns,
            (None, Origin::Random(rate)) => changes_per_cycle(chances[slot]) * rate,
            _ => 0.0,
        })
        .collect();
    for register in &network.registers {
        let bit = register.next.output;
        toggles[bit] = changes_per_cycle(chances[bit]) * chances[register.pulse] * register.cycles_per_ns;
    }
    for gate in network.gates.iter().filter(|gate| known(gate.output).is_none()) {
        // An output is drawn anew as often as its inputs are on average, which in one domain is once a cycle.
        let inputs = network.inputs(gate).iter();
        let changes: f32 = inputs.clone().map(|&input| changes_per_cycle(chances[input])).sum();
        let rate = if changes > 0.0 { inputs.map(|&input| toggles[input]).sum::<f32>() / changes } else { 0.0 };
        toggles[gate.output] = changes_per_cycle(chances[gate.output]) * rate;
    }

    let activity = |net: NetId| {
        let estimate = || network.activity(net, chances[slot_of(net)], toggles[slot_of(net)]);
        recorded[net].unwrap_or_else(estimate)
    };
    network.clocks.ids().map(activity).collect()
}

fn probabilities(network: &Network, known: &impl Fn(SlotId) -> Option<Activity>) -> IdVec<SlotId, f32> {
    let start = |(slot, &origin)| match (known(slot), origin) {
        (Some(known), _) => known.probability,
        (None, Origin::Constant(value)) => f32::from(value),
        _ => 0.5,
    };
    let mut chances: IdVec<SlotId, f32> = network.origins.enumerated().map(start).collect();
    for _ in 0..MAX_SWEEPS {
        for gate in network.gates.iter().filter(|gate| known(gate.output).is_none()) {
            chances[gate.output] = network.evaluate(gate, &chances);
        }
        let mut moved = 0.0;
        for register in &network.registers {
            let step = network.evaluate(&register.next, &chances) - chances[register.next.output];
            chances[register.next.output] += DAMPING * step;
            moved += step.abs();
        }
        if moved <= TOLERANCE * network.registers.len() as f32 {
            break;
        }
    }
    chances
}
