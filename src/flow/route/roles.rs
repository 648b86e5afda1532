//! Net classification for routing: clock nets and timing-critical nets.

use super::LengthRule;
use crate::design::clock_network::Circuit;
use crate::design::technology::Usage;
use crate::design::{Design, IdVec, NetId, PinId, Terminal};
use crate::options::TimingOptions;
use crate::route::{NetRole, Params};
use crate::timing::TimingInputs;

/// A critical net has at least this criticality: its slack lies in the worst tenth of the range.
const MIN_CRITICALITY: f32 = 0.9;
/// At most one net in this many is critical, since the fast layers help only while few nets want them.
const NETS_PER_CRITICAL: usize = 20;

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
    criticality: Option<&IdVec<NetId, f32>>,
    inputs: Option<&TimingInputs>,
) -> IdVec<NetId, NetRole> {
    let clocks = params.clock_layers.as_ref().map(|_| clock_nets(design, inputs));
    let feeds_register = |net| design.netlist.pins_of_net(net).any(|pin| is_register_clock(design, inputs, pin));
    let role = |net| NetRole {
        critical: false,
        clock_trunk: clocks.as_ref().is_some_and(|clocks| clocks[net]) && !feeds_register(net),
        bufferable: rule.is_some_and(|rule| rule.exemptions[net].is_none()),
    };
    let mut roles: IdVec<NetId, NetRole> = design.netlist.nets.ids().map(role).collect();
    criticality.into_iter().flat_map(critical_nets).for_each(|net| roles[net].critical = true);
    roles
}

fn critical_nets(criticality: &IdVec<NetId, f32>) -> Vec<NetId> {
    let mut nets: Vec<NetId> = criticality.ids().filter(|&net| criticality[net] >= MIN_CRITICALITY).collect();
    nets.sort_by(|&a, &b| criticality[b].total_cmp(&criticality[a]));
    nets.truncate(criticality.len().div_ceil(NETS_PER_CRITICAL));
    nets
}

fn is_register_clock(design: &Design, inputs: Option<&TimingInputs>, pin: PinId) -> bool {
    let Terminal::Cell(cell, index) = design.netlist.pins[pin].terminal else { return false };
    match inputs.and_then(|inputs| inputs.liberty().cell(design.netlist.cells[cell].master)) {
        Some(model) => model.pins[index].is_clock && !model.is_clock_gate,
        None => design.master(cell).pins[index].usage == Usage::Clock,
    }
}
