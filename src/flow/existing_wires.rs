//! Warnings about the wiring that a design comes with, and about the pins that routing cannot serve.

use std::collections::BTreeSet;

use crate::Warning;
use crate::design::{Design, NetId};
use crate::formats::lef::list_warning;
use crate::route::{Params, prerouted};
use crate::session::context::Context;

/// Removes the wiring that no longer fits the design. Call it after cells, ports or connections have changed.
pub fn drop_stale_wiring(design: &mut Design, context: &Context) {
    let nets = prerouted::drop_stale_wiring(design);
    context.warn(dropped(design, nets));
}

pub fn dropped(design: &Design, nets: BTreeSet<NetId>) -> Option<Warning> {
    let message = "the wires of these nets are removed, since their pins changed or a cell now stands in their way";
    list_warning(message, nets.into_iter().map(|net| &design.netlist.net_names[net]))
}

/// The special signal nets that nothing connects, and the pins that lie above the routing layers.
pub fn out_of_reach(design: &Design, params: &Params) -> impl Iterator<Item = Warning> + use<> {
    let (netlist, top) = (&design.netlist, *params.span().end());
    let mut special: Vec<NetId> = netlist.nets.ids().filter(|&net| netlist.nets[net].special).collect();
    if !special.is_empty() {
        let wired = prerouted::wired_nets(design);
        special.retain(|&net| netlist.degree(net) > 1 && !wired[net]);
    }
    let special = list_warning(
        "these signal nets get no guides, since their pins are in SPECIALNETS, but no wiring there joins them",
        special.into_iter().map(|net| &netlist.net_names[net]),
    );

    let is_on_macro = |&pin: &_| {
        let cell = netlist.pins[pin].terminal.cell();
        cell.is_some_and(|cell| !design.master(cell).class.sits_in_rows())
    };
    let is_above = |&pin: &_| design.pin_shapes(pin).map(|shape| shape.layer).min() > Some(top);
    let routed = netlist.nets.ids().filter(|&net| !netlist.nets[net].special && netlist.degree(net) > 1);
    let pins = routed.flat_map(|net| netlist.pins_of_net(net)).filter(is_on_macro).filter(is_above);
    let above: Vec<String> = pins.map(|pin| design.pin_name(pin)).collect();
    let above = list_warning(
        "these pins lie above --layers, so their guides do too, which OpenROAD's detailed router refuses",
        above.iter().map(String::as_str),
    );
    special.into_iter().chain(above)
}
