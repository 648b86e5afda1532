//! Which nets are clocks, and which are critical.

use super::LengthRule;
use crate::design::technology::Usage;
use crate::design::{Design, IdVec, NetId};
use crate::flow::timing::{TimingInputs, TimingOptions};
use crate::route::Role;

pub fn favours_critical_nets(timing: &TimingOptions) -> bool {
    timing.sdc.is_some() && timing.timing_weight != Some(0.0)
}

/// The nets that the DEF marks as clocks.
pub fn clock_nets(design: &Design, _: Option<&TimingInputs>) -> IdVec<NetId, bool> {
    design.netlist.nets.iter().map(|net| net.usage == Usage::Clock).collect()
}

pub fn assign(
    design: &Design,
    rule: Option<&LengthRule>,
    _: &TimingOptions,
    _: Option<&TimingInputs>,
) -> IdVec<NetId, Role> {
    let role = |net| Role { bufferable: rule.is_some_and(|rule| rule.exemptions[net].is_none()), ..Role::default() };
    design.netlist.nets.ids().map(role).collect()
}
