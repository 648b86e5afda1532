//! Activity from cycle-by-cycle simulation of random inputs, with one run in each bit of a word.

use rayon::prelude::*;

use super::network::{Network, Origin, SlotId, slot_of};
use crate::design::activity::Activity;
use crate::design::{IdVec, NetId};
use crate::math::bdd::Signal;

/// Words that are simulated independently, so that threads can share the work.
const BATCHES: u64 = 2;
/// The cycles in which registers forget their random start.
const WARM_UP: usize = 32;
/// With these, every net is seen 16,384 times, which gives its figures to within about 0.004.
const CYCLES: usize = 128;

/// How often a slot was high, and how often it changed.
#[derive(Clone, Copy, Default)]
struct Tally {
    high: u32,
    changes: u32,
}

/// The activity of all nets. All clocks tick together, and each net is then given the rate of its fastest source.
pub fn simulate(network: &Network, seed: u64) -> IdVec<NetId, Activity> {
    let mut random = fastrand::Rng::with_seed(seed);
    let streams: Vec<_> = (0..BATCHES).map(|_| random.fork()).collect();
    let batches: Vec<_> = streams.into_par_iter().map(|random| run(network, random)).collect();

    let rate = |origin: &Origin| if let Origin::Random(rate) = *origin { rate } else { 0.0 };
    let mut rates: IdVec<SlotId, f32> = network.origins.iter().map(rate).collect();
    network.registers.iter().for_each(|register| rates[register.next.output] = register.cycles_per_ns);
    for gate in &network.gates {
        rates[gate.output] = network.inputs(gate).iter().map(|&input| rates[input]).fold(0.0, f32::max);
    }

    let samples = (BATCHES * u64::from(u64::BITS) * CYCLES as u64) as f32;
    let activity = |net: NetId| {
        let slot = slot_of(net);
        let share =
            |count: fn(Tally) -> u32| batches.iter().map(|batch| count(batch[slot])).sum::<u32>() as f32 / samples;
        network.activity(net, share(|tally| tally.high), share(|tally| tally.changes) * rates[slot])
    };
    network.clocks.ids().map(activity).collect()
}

fn run(network: &Network, mut random: fastrand::Rng) -> IdVec<SlotId, Tally> {
    let start = |&origin| if let Origin::Constant(bit) = origin { u64::HIGH * u64::from(bit) } else { random.u64(..) };
    let mut values: IdVec<SlotId, u64> = network.origins.iter().map(start).collect();
    let inputs: Vec<SlotId> = values.ids().filter(|&slot| matches!(network.origins[slot], Origin::Random(_))).collect();
    let (mut before, mut next) = (values.clone(), Vec::new());
    let mut tallies = IdVec::filled(Tally::default(), values.len());

    for cycle in 0..WARM_UP + CYCLES {
        inputs.iter().for_each(|&slot| values[slot] = random.u64(..));
        for gate in &network.gates {
            values[gate.output] = network.evaluate(gate, &values);
        }
        if cycle >= WARM_UP {
            for ((tally, now), before) in tallies.iter_mut().zip(&*values).zip(&*before) {
                tally.high += now.count_ones();
                tally.changes += (now ^ before).count_ones();
            }
        }
        before.copy_from_slice(&values);
        next.extend(network.registers.iter().map(|register| {
            values[register.pulse].select(values[register.next.output], network.evaluate(&register.next, &values))
        }));
        network.registers.iter().zip(next.drain(..)).for_each(|(register, bit)| values[register.next.output] = bit);
    }
    tallies
}
