//! Constant propagation from tie cells and case analysis, through logic but not through registers.

use super::Inputs;
use crate::design::liberty::{Function, GateRole, Variable};
use crate::design::{CellId, Direction, IdVec, NetId, PinId, Terminal};

/// The value of every pin that holds still.
#[derive(Default)]
pub struct Constants(IdVec<PinId, Option<bool>>);

impl Constants {
    #[inline]
    pub fn at(&self, pin: PinId) -> Option<bool> {
        self.0[pin]
    }

    /// The nets at which constants start.
    pub fn origins(inputs: Inputs) -> Vec<NetId> {
        let netlist = &inputs.design().netlist;
        let is_tie = |&cell: &CellId| inputs.circuit.model(cell).is_some_and(|model| model.arcs.is_empty());
        let tied_off = netlist.tie_offs.pins.keys().map(|&(cell, _)| cell);
        let ties = netlist.live_cells().filter(is_tie).chain(tied_off).flat_map(|cell| netlist.pins_of_cell(cell));
        let nets = ties.chain(inputs.constraints.constants.keys()).map(|&pin| netlist.pins[pin]);
        let tied = netlist.live_nets().filter(|&net| netlist.nets[net].constant.is_some());
        nets.filter(|pin| pin.is_connected()).map(|pin| pin.net).chain(tied).collect()
    }

    /// Evaluates some nets again, and those that depend on them. Returns the pins that changed.
    pub fn propagate(&mut self, inputs: Inputs, mut pending: Vec<NetId>) -> Vec<PinId> {
        let (netlist, cases) = (&inputs.design().netlist, &inputs.constraints.constants);
        let drives = |&pin: &PinId| inputs.circuit.direction(pin) != Direction::Input;
        self.0.grow(netlist.pins.len(), || None);
        let mut changed = Vec::new();
        while let Some(net) = pending.pop() {
            let driven = |constants: &Self, pin| cases.get(&pin).copied().or_else(|| constants.output(inputs, pin));
            // Drivers that fight settle nothing.
            let mut values = netlist.pins_of_net(net).filter(drives).filter_map(|pin| driven(self, pin));
            let of_net = netlist.nets[net].constant.or(values.next().filter(|&first| values.all(|it| it == first)));
            drop(values);
            for pin in netlist.pins_of_net(net) {
                let is_output = inputs.circuit.direction(pin) == Direction::Output;
                let value = if is_output { driven(self, pin) } else { cases.get(&pin).copied().or(of_net) };
                if std::mem::replace(&mut self.0[pin], value) != value {
                    changed.push(pin);
                    let of_cell =
                        netlist.pins[pin].terminal.cell().filter(|_| !is_output).map(|cell| netlist.pins_of_cell(cell));
                    pending.extend(
                        of_cell.into_iter().flatten().copied().filter(drives).map(|output| netlist.pins[output].net),
                    );
                }
            }
        }
        changed
    }

    /// What the inputs of a cell settle one of its outputs to.
    fn output(&self, inputs: Inputs, pin: PinId) -> Option<bool> {
        let (cell, model, index) = inputs.circuit.owner(pin)?;
        let netlist = &inputs.design().netlist;
        let at = |index| match netlist.pin_at(Terminal::Cell(cell, index)) {
            Some(pin) => self.0[pin],
            None => netlist.tie_offs.pins.get(&(cell, index)).copied(),
        };
        let known = |variable| if let Variable::Pin(index) = variable { at(index) } else { None };
        let output = &model.pins[index];
        if output.three_state.as_ref().is_some_and(|floats| floats.settled(known) != Some(false)) {
            return None;
        }
        let with_role = |role| model.pins.ids().filter(move |&pin| model.pins[pin].gate_role == Some(role));
        let is_off = |role| with_role(role).all(|pin| at(pin) == Some(false));
        let has_enable = with_role(GateRole::Enable).next().is_some();
        let is_gated_off = output.gate_role == Some(GateRole::Output)
            && has_enable
            && is_off(GateRole::Enable)
            && is_off(GateRole::Test);
        let idles_low = |function: &Function| function.evaluate(|_| 0) == 0;
        let gated = (is_gated_off && output.function.as_ref().is_none_or(idles_low)).then_some(false);
        gated.or_else(|| output.function.as_ref()?.settled(known))
    }
}
