//! The buffers and inverters that are worth using. They are chosen by their tables: each must be the cheapest for some
//! load at some price of delay, which no delay cell is.

use super::model::{Limits, Line, Model};
use crate::design::MasterId;

/// A buffer or an inverter, with its straight-line model.
#[derive(Debug, Clone, Copy)]
pub struct Repeater {
    pub master: MasterId,
    pub inverts: bool,
    pub cost: f32,
    pub load: f32,
    pub fanout: f32,
    pub max_input_slew: f32,
    pub delay: Line,
    pub slew: Line,
    pub limits: Limits,
}

impl Repeater {
    pub fn of(master: MasterId, model: &Model) -> Option<Self> {
        let (inverts, input, output) = (model.repeats()?, &model.inputs[0], &model.outputs[0]);
        Some(Self {
            master,
            inverts,
            cost: model.cost,
            load: input.mean_load(),
            fanout: input.fanout,
            max_input_slew: input.max_slew,
            delay: output.delays[0],
            slew: output.slew,
            limits: output.limits,
        })
    }
}

/// Whether a name is that of a cell for clock trees, which nothing else in a library tells.
pub fn is_for_clocks(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.contains("clk") || name.split('_').any(|word| word.starts_with("ck"))
}

/// Those of one polarity that win somewhere, by rising cost, each with how often it does.
pub fn winners(all: &[Repeater]) -> Vec<(Repeater, usize)> {
    let Some(least) = all.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)) else { return Vec::new() };
    let mut winners = Vec::from_iter(all.iter().map(|&repeater| (repeater, 0)));
    let stage_delay = least.delay.at(4.0 * least.load).max(f32::MIN_POSITIVE);
    for load in (0..9).map(|step| least.load * 2f32.powi(step)) {
        for flow in (-3..5).map(|step| least.cost / stage_delay * 3f32.powi(step)) {
            for upstream in [0.1, 0.3, 1.0].map(|share| share * least.delay.per_load) {
                let cost = |it: &Repeater| {
                    let delay = upstream * it.load + it.delay.at(load) + least.delay.per_slew * it.slew.at(load);
                    it.cost + flow * delay
                };
                let able = winners.iter_mut().filter(|(it, _)| load <= it.limits.load);
                able.min_by(|a, b| cost(&a.0).total_cmp(&cost(&b.0))).into_iter().for_each(|(_, wins)| *wins += 1);
            }
        }
    }
    winners.retain(|&(_, wins)| wins > 0);
    winners.sort_by(|a, b| a.0.cost.total_cmp(&b.0.cost));
    winners
}

/// At most so many of them: the cheapest, and then those that win most often.
pub fn shortlist(mut winners: Vec<(Repeater, usize)>, count: usize) -> impl Iterator<Item = Repeater> {
    if let Some((_, others)) = winners.split_first_mut() {
        others.sort_by_key(|&(_, wins)| std::cmp::Reverse(wins));
    }
    winners.into_iter().take(count).map(|(repeater, _)| repeater)
}
