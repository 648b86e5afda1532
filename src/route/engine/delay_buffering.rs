//! The buffers on a given route that make its delay and their sites cheapest together.
//!
//! This is van Ginneken's dynamic program (1990), on the price of delay in place of the required time. From the sinks up,
//! each step keeps the candidates that no other dominates in both load and price. Only free sites are offered. A plan
//! that would make a sink critical is given up.

use super::cost::CostModel;
use super::delay::{DelayModel, LinearBuffer};
use super::tree::Route;

/// A longer list is thinned out.
const MAX_CANDIDATES: usize = 8;

/// One way to buffer a subtree.
#[derive(Debug, Clone, Default)]
struct Candidate {
    load: f32,
    price: f32,
    buffers: Vec<usize>,
}

/// Sets the buffers of `route`. The loads of the sites include the buffers of `old`.
pub fn plan(model: CostModel, delay: DelayModel, buffer: LinearBuffer, old: &Route, route: &mut Route) {
    let steps = &mut route.steps;
    steps.iter_mut().for_each(|step| step.buffer = false);
    let mut behind = Vec::new();
    delay.downstream(steps, &mut behind);
    let own = |node| vec![Candidate { load: delay.prices.at(node).load, ..Candidate::default() }];
    let mut lists = Vec::from_iter(steps.iter().map(|step| own(step.node)));
    for (index, step) in steps.iter().enumerate().skip(1).rev() {
        let (mut list, weight) = (std::mem::take(&mut lists[index]), behind[index].weight);
        let (tile, parent) = (step.node.tile, step.parent as usize);
        if let Some(site) = model.buffer(tile, old.buffers().any(|held| held == tile)) {
            let mut best = cheapest(&list, weight * buffer.resistance).clone();
            best.price += site + weight * (buffer.intrinsic + buffer.resistance * best.load);
            best.buffers.push(index);
            list.push(Candidate { load: buffer.input_load, ..best });
        }
        let [resistance, capacitance] = delay.link(steps[parent].node, step.node);
        let joined = list.iter().flat_map(|below| {
            let price = below.price + weight * resistance * (below.load + capacitance / 2.0);
            lists[parent].iter().map(move |beside| Candidate {
                load: beside.load + below.load + capacitance,
                price: beside.price + price,
                buffers: [&beside.buffers[..], &below.buffers].concat(),
            })
        });
        lists[parent] = undominated(joined.collect());
    }
    let (chosen, before) = (&cheapest(&lists[0], delay.prices.per_load).buffers, delay.delays(steps));
    chosen.iter().for_each(|&step| steps[step].buffer = true);
    let mut changes = steps.iter().zip(delay.delays(steps).into_iter().zip(before));
    if changes.any(|(step, (after, before))| delay.prices.sink(step.node).is_some_and(|it| after - before > it.spare)) {
        chosen.iter().for_each(|&step| steps[step].buffer = false);
    }
}

fn cheapest(list: &[Candidate], per_load: f32) -> &Candidate {
    let total = |it: &Candidate| it.price + per_load * it.load;
    list.iter().min_by(|a, b| total(a).total_cmp(&total(b))).expect("a subtree can do without buffers")
}

/// By rising load and falling price.
fn undominated(mut list: Vec<Candidate>) -> Vec<Candidate> {
    list.sort_by(|a, b| a.load.total_cmp(&b.load).then(a.price.total_cmp(&b.price)));
    list.dedup_by(|next, kept| next.price >= kept.price);
    while list.len() > MAX_CANDIDATES {
        let gap = |&index: &usize| (list[index + 1].load - list[index - 1].load).to_bits();
        list.remove((1..list.len() - 1).min_by_key(gap).expect("a long list has inner candidates"));
    }
    list
}
