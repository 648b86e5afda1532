//! Which nets hold still, and which carry clocks.

use crate::design::constraints::Constraints;
use crate::design::liberty::{ArcKind, LibCell, Liberty, Variable};
use crate::design::technology::Usage;
use crate::design::{CellId, Design, IdVec, MasterPinId, NetId, PinId, Terminal};

/// A design with its library and constraints.
#[derive(Clone, Copy)]
pub struct Circuit<'a> {
    pub design: &'a Design,
    pub liberty: &'a Liberty,
    pub constraints: &'a Constraints,
}

impl<'a> Circuit<'a> {
    pub fn model(&self, cell: CellId) -> Option<&'a LibCell> {
        self.liberty.cell(self.design.netlist.cells[cell].master)
    }

    /// The cell of a pin, its model, and which of its pins this is.
    pub fn owner(&self, pin: PinId) -> Option<(CellId, &'a LibCell, MasterPinId)> {
        let Terminal::Cell(cell, index) = self.design.netlist.pins[pin].terminal else { return None };
        Some((cell, self.model(cell)?, index))
    }

    pub fn pin(&self, cell: CellId, index: MasterPinId) -> Option<PinId> {
        self.design.netlist.pin_at(Terminal::Cell(cell, index))
    }

    pub fn net(&self, pin: PinId) -> NetId {
        self.design.netlist.pins[pin].net
    }

    /// The far ends of a pin's arcs through logic: the outputs that it feeds, or else the inputs that feed it.
    fn across(&self, pin: PinId, forwards: bool) -> impl Iterator<Item = NetId> {
        self.owner(pin).into_iter().flat_map(move |(cell, model, index)| {
            let arcs = model
                .arcs
                .iter()
                .filter(|arc| matches!(arc.kind, ArcKind::Logic(_)) && model.storage.is_empty() || model.is_clock_gate);
            let ends = arcs.map(move |arc| if forwards { (arc.from, arc.to) } else { (arc.to, arc.from) });
            ends.filter(move |&(near, _)| near == index)
                .filter_map(move |(_, far)| self.pin(cell, far))
                .map(|pin| self.net(pin))
        })
    }

    /// The nets that `seeds` lead to, going on from each pin as `next` says.
    fn reach<N: Iterator<Item = NetId>>(&self, mut seeds: Vec<NetId>, next: impl Fn(PinId) -> N) -> IdVec<NetId, bool> {
        let netlist = &self.design.netlist;
        let mut reached = IdVec::filled(false, netlist.nets.len());
        while let Some(net) = seeds.pop() {
            if !std::mem::replace(&mut reached[net], true) {
                seeds.extend(netlist.pins_of_net(net).flat_map(&next));
            }
        }
        reached
    }

    /// The nets between a clock's source and the registers, and those that reach registers without passing a gate.
    pub fn clock_nets(&self) -> IdVec<NetId, bool> {
        let netlist = &self.design.netlist;
        let sources: Vec<NetId> =
            self.constraints.clocks.iter().flat_map(|clock| &clock.sources).map(|&pin| self.net(pin)).collect();
        let is_clock_pin = |&pin: &PinId| self.owner(pin).is_some_and(|(_, model, index)| model.pins[index].is_clock);
        let mut sinks: Vec<NetId> = netlist.live_pins().filter(is_clock_pin).map(|pin| self.net(pin)).collect();
        sinks.extend(netlist.nets.ids().filter(|&net| netlist.nets[net].usage == Usage::Clock));
        sinks.extend(&sources);

        let from_source = self.reach(sources, |pin| self.across(pin, true));
        let to_register = self.reach(sinks.clone(), |pin| self.across(pin, false));
        let ungated = self.reach(sinks, |pin| {
            let repeats = self
                .owner(pin)
                .is_some_and(|(_, model, _)| model.arcs.iter().all(|arc| arc.from == model.arcs[0].from));
            self.across(pin, false).take_while(move |_| repeats)
        });
        netlist.nets.ids().map(|net| from_source[net] && to_register[net] || ungated[net]).collect()
    }

    /// The value of every pin that ties and case analysis settle.
    pub fn constants(&self) -> IdVec<PinId, Option<bool>> {
        let netlist = &self.design.netlist;
        let mut values = IdVec::filled(None, netlist.pins.len());
        // A stack, so case analysis comes last and is heard first.
        let mut pending: Vec<(PinId, bool)> = Vec::new();
        for (pin, connection) in netlist.pins.enumerated().filter(|(_, pin)| pin.is_connected()) {
            let tie = || {
                let (_, model, index) = self.owner(pin)?;
                let function = model.pins[index].function.as_ref().filter(|function| function.postfix().len() == 1)?;
                function.settled(|_| None).filter(|_| model.pins[index].three_state.is_none())
            };
            pending.extend(netlist.nets[connection.net].constant.or_else(tie).map(|value| (pin, value)));
        }
        for &(pin, value) in &self.constraints.constants {
            values[pin] = Some(value);
            pending.push((pin, value));
        }
        while let Some((pin, value)) = pending.pop() {
            let value = *values[pin].get_or_insert(value);
            if self.design.is_driver(pin) {
                let sinks = netlist
                    .pins_of_net(self.net(pin))
                    .filter(|&sink| values[sink].is_none() && !self.design.is_driver(sink));
                pending.extend(sinks.map(|sink| (sink, value)));
            } else if let Some((cell, model, _)) = self.owner(pin) {
                let known = self.known(cell, &values);
                pending.extend(
                    netlist.pins_of_cell(cell).iter().filter(|&&output| values[output].is_none()).filter_map(
                        |&output| {
                            let described = &model.pins[self.owner(output)?.2];
                            let drives =
                                described.three_state.as_ref().is_none_or(|off| off.settled(&known) == Some(false));
                            Some((output, described.function.as_ref().filter(|_| drives)?.settled(&known)?))
                        },
                    ),
                );
            }
        }
        values
    }

    /// What constants tell of the variables of one cell.
    pub fn known(&self, cell: CellId, values: &IdVec<PinId, Option<bool>>) -> impl Fn(Variable) -> Option<bool> {
        move |variable| if let Variable::Pin(index) = variable { values[self.pin(cell, index)?] } else { None }
    }
}
