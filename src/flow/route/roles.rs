//! Net classification for routing: clock nets, and the price of delay on the others.

use super::LengthRule;
use crate::design::clock_network::Circuit;
use crate::design::routes::WirePrices;
use crate::design::technology::Usage;
use crate::design::{Design, IdVec, NetId, PinId, Terminal};
use crate::options::TimingOptions;
use crate::route::{NetRole, Params};
use crate::timing::{self, Timer, TimingInputs};

/// At `--timing-weight 1`, one per cent of the period is worth so many per cent of the wire.
const PERIOD_WORTH: f32 = 3.0;
/// Paths that differ by less than this share of the critical delay share their price. The prices are found only once,
/// so they must cover the paths that routing may make critical.
const PATH_SOFTNESS: f32 = 0.02;

pub fn favours_critical_nets(timing: &TimingOptions) -> bool {
    timing.sdc.is_some() && timing.timing_weight != Some(0.0)
}

/// The nets that the DEF marks as clocks, and those that lead from a clock to registers.
pub fn clock_nets(design: &Design, inputs: Option<&TimingInputs>) -> IdVec<NetId, bool> {
    let traced = inputs.map(|inputs| Circuit { design, liberty: inputs.liberty() }.clock_nets(&inputs.constraints));
    let is_clock = |net| traced.as_ref().is_some_and(|traced| traced[net]);
    design.netlist.nets.enumerated().map(|(id, net)| net.usage == Usage::Clock || is_clock(id)).collect()
}

pub fn assign(
    design: &Design,
    params: &Params,
    rule: Option<&LengthRule>,
    inputs: Option<&TimingInputs>,
) -> IdVec<NetId, NetRole> {
    let has_trees = inputs.is_some_and(|inputs| inputs.constraints.has_propagated_clocks());
    let clocks = (has_trees || params.clock_layers.is_some()).then(|| clock_nets(design, inputs));
    let is_clock = |net| clocks.as_ref().is_some_and(|clocks| clocks[net]);
    let feeds_register = |net| design.netlist.pins_of_net(net).any(|pin| is_register_clock(design, inputs, pin));
    let role = |net| NetRole {
        clock: has_trees && is_clock(net),
        clock_trunk: params.clock_layers.is_some() && is_clock(net) && !feeds_register(net),
        bufferable: rule.is_some_and(|rule| rule.exemptions[net].is_none()),
    };
    design.netlist.nets.ids().map(role).collect()
}

/// What delay is worth, by the slacks with estimated wires; `None` if no path is timed.
pub fn wire_prices(design: &Design, timer: &mut Timer, options: &TimingOptions) -> Option<WirePrices> {
    timer.analyze(design, timing::Params::PLACEMENT);
    let lateness = timer.lateness(design).filter(|it| it.critical_delay.0 > 0.0)?;
    let prices = timer.prices(design, &lateness.weights, lateness.critical_delay * PATH_SOFTNESS);
    let worth = PERIOD_WORTH * options.timing_weight.unwrap_or(1.0) as f32 * lateness.urgency;
    Some(timer.wire_prices(design, &prices, worth * design.hpwl().0 as f32 / lateness.critical_delay.0))
}

fn is_register_clock(design: &Design, inputs: Option<&TimingInputs>, pin: PinId) -> bool {
    let Terminal::Cell(cell, index) = design.netlist.pins[pin].terminal else { return false };
    match inputs.and_then(|inputs| inputs.liberty().cell(design.netlist.cells[cell].master)) {
        Some(model) => model.pins[index].is_clock && !model.is_clock_gate,
        None => design.master(cell).pins[index].usage == Usage::Clock,
    }
}
