//! Technology mapping: gate primitives become library cells, found by their functions and not by their names.
//!
//! Each gate becomes the smallest cell of its function. A gate that the library lacks is built from narrower ones, from
//! its complement and an inverter, or by De Morgan's laws. Nothing is optimized across gates.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::design::liberty::{Function, LibCell, Liberty, Variable};
use crate::design::netlist::{Cell, Net, Pin};
use crate::design::{Direction, MasterId, MasterPinId, NetId, Netlist, Technology, Terminal};
use crate::formats::circuit::{Circuit, Gate, GateKind, Operator, free_name};
use crate::{Error, Result};

/// The most inputs whose truth table fits a word.
const MAX_INPUTS: usize = 6;

/// Maps all gates, and drives constant nets from tie cells where the library has them.
pub fn map(circuit: &mut Circuit, tech: &Technology, liberty: &Liberty) -> Result<()> {
    let pins = circuit.netlist.pins.to_vec();
    let matches = MatchTable::new(tech, liberty);
    let mut mapper = Mapper { matches: &matches, netlist: &mut circuit.netlist, pins, stem: String::new(), parts: 0 };
    for Gate { name, kind, output, inputs } in circuit.gates.drain(..) {
        let is_nameless = name.is_empty() || name.ends_with('/');
        mapper.begin(if is_nameless {
            format!("g_{}", mapper.netlist.net_names[output].replace(['\\', '[', ']'], "_"))
        } else {
            name
        });
        match kind {
            GateKind::Logic { operator, inverted } => mapper.logic(operator, inverted, &inputs, Some(output))?,
            GateKind::FlipFlop => mapper.flip_flop(inputs[0], inputs[1], output)?,
        };
    }
    for net in mapper.netlist.nets.ids() {
        if let Some(value) = mapper.netlist.nets[net].constant {
            mapper.begin(format!("tie_{}", u8::from(value)));
            mapper.tie(value, Some(net));
        }
    }
    let pins = mapper.pins;
    circuit.netlist.connect(pins);
    Ok(())
}

/// A way to use a master: the pins for a gate's inputs, and the one for its output.
struct Choice {
    master: MasterId,
    inputs: Vec<MasterPinId>,
    output: MasterPinId,
}

/// Its inputs are the clock, the data, and then those that are tied off, such as a reset.
struct FlipFlop {
    choice: Choice,
    inverts: bool,
    ties: Vec<bool>,
}

#[derive(Default)]
struct MatchTable {
    /// By the number of inputs and the truth table.
    gates: FxHashMap<(usize, u64), Choice>,
    flip_flop: Option<FlipFlop>,
}

impl MatchTable {
    fn new(tech: &Technology, liberty: &Liberty) -> Self {
        let usable = |&(master, cell): &(MasterId, &LibCell)| {
            !cell.special_purpose && !cell.is_clock_gate && tech.masters[master].class.sits_in_rows()
        };
        let mut cells: Vec<_> =
            tech.masters.ids().filter_map(|id| Some((id, liberty.cell(id)?))).filter(usable).collect();
        cells.sort_by_key(|&(master, cell)| (cell.dont_use, tech.masters[master].area()));
        let (mut matches, mut flip_flops) = (Self::default(), Vec::new());
        for (master, cell) in cells {
            let signals = cell.pins.ids().filter(|&pin| !tech.masters[master].pins[pin].usage.is_supply());
            let (inputs, outputs): (Vec<_>, Vec<_>) =
                signals.partition(|&pin| cell.pins[pin].direction == Direction::Input);
            for output in outputs.into_iter().filter(|&pin| cell.pins[pin].three_state.is_none()) {
                let Some(function) = cell.pins[output].function.as_ref().filter(|_| inputs.len() <= MAX_INPUTS) else {
                    continue;
                };
                let choice = Choice { master, inputs: inputs.clone(), output };
                if !cell.storage.is_empty() {
                    flip_flops.extend(as_flip_flop(cell, function, choice));
                } else if let Some(table) = truth_table(function, &inputs) {
                    matches.gates.entry((inputs.len(), table)).or_insert(choice);
                }
            }
        }
        matches.flip_flop = flip_flops.into_iter().min_by_key(|found| (found.ties.len(), found.inverts));
        matches
    }

    fn gate(&self, operator: Operator, inverted: bool, inputs: usize) -> Option<&Choice> {
        let value = |case: usize| match operator {
            Operator::And => case.count_ones() as usize == inputs,
            Operator::Or => case != 0,
            Operator::Xor => case.count_ones() % 2 == 1,
        };
        let cases = 0..1usize << (inputs <= MAX_INPUTS).then_some(inputs)?;
        self.gates.get(&(inputs, cases.map(|case| u64::from(value(case) != inverted) << case).sum()))
    }

    fn has(&self, operator: Operator, inputs: usize) -> bool {
        [false, true].iter().any(|&inverted| self.gate(operator, inverted, inputs).is_some())
    }
}

/// Bit `case` is the value when each input has its bit of `case`. `None` if it reads anything else.
fn truth_table(function: &Function, inputs: &[MasterPinId]) -> Option<u64> {
    let place = |variable| inputs.iter().position(|&pin| Variable::Pin(pin) == variable);
    let value = |case: usize| function.settled(|variable| place(variable).map(|place| case >> place & 1 == 1));
    (0..1 << inputs.len()).map(|case| Some(u64::from(value(case)?) << case)).sum()
}

/// Looks for a data pin, and for values of the other pins with which an output is that of a plain flip-flop.
fn as_flip_flop(cell: &LibCell, output: &Function, mut choice: Choice) -> Option<FlipFlop> {
    let [Variable::State(index)] = output.variables()[..] else { return None };
    let storage = cell.storage.get(index as usize).filter(|storage| !storage.is_latch)?;
    let (clock, data) = (storage.clock.as_ref()?, storage.data.as_ref()?);
    let place = choice.inputs.iter().position(|&pin| truth_table(clock, &[pin]) == Some(0b10))?;
    choice.inputs.swap(0, place);
    for place in 1..choice.inputs.len() {
        choice.inputs.swap(1, place);
        let others = &choice.inputs[2..];
        for setting in (0..1usize << others.len()).rev() {
            let tied = |variable| {
                others.iter().position(|&pin| Variable::Pin(pin) == variable).map(|at| setting >> at & 1 == 1)
            };
            let is_free =
                [&storage.clear, &storage.preset].into_iter().flatten().all(|f| f.settled(tied) == Some(false));
            let after = |bit| {
                let stored = data.settled(|variable| {
                    tied(variable).or((variable == Variable::Pin(choice.inputs[1])).then_some(bit))
                })?;
                output.settled(|_| Some(stored))
            };
            if let (true, Some(low), Some(high)) = (is_free, after(false), after(true))
                && low != high
            {
                let ties = (0..others.len()).map(|at| setting >> at & 1 == 1).collect();
                return Some(FlipFlop { choice, inverts: low, ties });
            }
        }
    }
    None
}

struct Mapper<'a> {
    matches: &'a MatchTable,
    netlist: &'a mut Netlist,
    pins: Vec<Pin>,
    /// The name of the gate at hand, and the number of cells that it has become so far.
    stem: String,
    parts: usize,
}

impl Mapper<'_> {
    fn begin(&mut self, stem: String) {
        (self.stem, self.parts) = (stem, 0);
    }

    /// Adds a cell that drives `output` or a new net, and gives that net.
    fn add(&mut self, choice: &Choice, inputs: &[NetId], output: Option<NetId>) -> NetId {
        let netlist = &mut *self.netlist;
        self.parts += 1;
        let name = if output.is_some() { self.stem.clone() } else { format!("{}_{}", self.stem, self.parts) };
        let name = free_name(name, |name| netlist.cell_names.find(name).is_some());
        let cell = netlist.add_cell(&name, Cell::of(choice.master)).unwrap_or_else(|cell| cell);
        let output = output.unwrap_or_else(|| {
            let name = free_name(format!("{name}_out"), |name| netlist.net_names.find(name).is_some());
            netlist.add_net(&name, Net::default()).unwrap_or_else(|net| net)
        });
        let connections = choice.inputs.iter().zip(inputs).chain([(&choice.output, &output)]);
        self.pins.extend(connections.map(|(&pin, &net)| Pin { net, terminal: Terminal::Cell(cell, pin) }));
        output
    }

    fn invert(&mut self, input: NetId, output: Option<NetId>) -> Result<NetId> {
        let inverter = self.matches.gate(Operator::And, true, 1).ok_or_else(|| lacking("inverter"))?;
        Ok(self.add(inverter, &[input], output))
    }

    fn logic(&mut self, operator: Operator, inverted: bool, inputs: &[NetId], output: Option<NetId>) -> Result<NetId> {
        let matches = self.matches;
        if let Some(choice) = matches.gate(operator, inverted, inputs.len()) {
            return Ok(self.add(choice, inputs, output));
        } else if let Some(choice) = matches.gate(operator, !inverted, inputs.len()) {
            let opposite = self.add(choice, inputs, None);
            return self.invert(opposite, output);
        }
        match (operator, inputs) {
            (_, [] | [_]) => Err(lacking("inverter")),
            (Operator::Xor, [_, _]) => {
                let halves =
                    [self.logic(Operator::Or, false, inputs, None)?, self.logic(Operator::And, true, inputs, None)?];
                self.logic(Operator::And, inverted, &halves, output)
            }
            (_, &[a, b]) => {
                let dual = if operator == Operator::And { Operator::Or } else { Operator::And };
                if !matches.has(dual, 2) {
                    return Err(lacking("AND, NAND, OR or NOR gate with two inputs"));
                }
                let opposites = [self.invert(a, None)?, self.invert(b, None)?];
                self.logic(dual, !inverted, &opposites, output)
            }
            _ => {
                // Results go to the back of the queue, which balances the tree.
                let mut queue: VecDeque<NetId> = inputs.iter().copied().collect();
                while queue.len() > 2 && !matches.has(operator, queue.len()) {
                    let width = (3..queue.len().min(MAX_INPUTS + 1)).rfind(|&width| matches.has(operator, width));
                    let group: Vec<NetId> = queue.drain(..width.unwrap_or(2)).collect();
                    queue.push_back(self.logic(operator, false, &group, None)?);
                }
                self.logic(operator, inverted, queue.make_contiguous(), output)
            }
        }
    }

    fn flip_flop(&mut self, clock: NetId, data: NetId, output: NetId) -> Result<NetId> {
        let found = self.matches.flip_flop.as_ref().ok_or_else(|| lacking("flip-flop for the rising edge"))?;
        let ties = found
            .ties
            .iter()
            .map(|&value| self.tie(value, None).ok_or_else(|| lacking("plain flip-flop, and no tie cell")));
        let inputs = [Ok(clock), Ok(data)].into_iter().chain(ties).collect::<Result<Vec<_>>>()?;
        let stored = self.add(&found.choice, &inputs, Some(output).filter(|_| !found.inverts));
        if found.inverts { self.invert(stored, Some(output)) } else { Ok(stored) }
    }

    /// `None` if the library has no cell for the value.
    fn tie(&mut self, value: bool, output: Option<NetId>) -> Option<NetId> {
        let net = self.add(self.matches.gates.get(&(0, value.into()))?, &[], output);
        self.netlist.nets[net].constant = None;
        Some(net)
    }
}

fn lacking(what: &str) -> Error {
    Error::new(format!("the library has no {what}"), "name Liberty files with --lib that describe the cells of the LEF")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Design;
    use crate::formats::bench;
    use crate::formats::cell_table::tests::{TABLE, library};
    use crate::formats::source::Source;

    fn mapped(text: &str, table: &str) -> Result<(Design, Liberty)> {
        let (tech, liberty) = library(table);
        let mut circuit = bench::read(&Source::from_text("t.bench", text))?;
        map(&mut circuit, &tech, &liberty)?;
        Ok((Design { netlist: circuit.netlist, tech, ..Design::default() }, liberty))
    }

    /// The value of a net when the input `i<n>` has bit `n` of `case`. A flip-flop gives what it would store.
    fn value(design: &Design, liberty: &Liberty, net: NetId, case: u32) -> bool {
        let netlist = &design.netlist;
        let Terminal::Cell(cell, output) = netlist.pins[design.driver(net).unwrap()].terminal else {
            return case >> netlist.net_names[net][1..].parse::<u32>().unwrap() & 1 == 1;
        };
        let model = liberty.cell(netlist.cells[cell].master).unwrap();
        let input = |variable| {
            let Variable::Pin(pin) = variable else { return None };
            Some(value(design, liberty, netlist.pins[netlist.pin_at(Terminal::Cell(cell, pin))?].net, case))
        };
        let known = |variable| match variable {
            Variable::State(index) => model.storage[index as usize].data.as_ref()?.settled(input),
            _ => input(variable),
        };
        model.pins[output].function.as_ref().unwrap().settled(known).unwrap()
    }

    #[test]
    fn every_gate_keeps_its_function_on_a_library_of_nand_and_not() {
        for (gate, widths) in [("AND", 7), ("NAND", 7), ("OR", 7), ("NOR", 7), ("XOR", 3), ("XNOR", 3), ("DFF", 1)] {
            for width in 1..=widths {
                let inputs: Vec<String> = (0..width).map(|index| format!("i{index}")).collect();
                let ports: String = inputs.iter().map(|name| format!("INPUT({name})\n")).collect();
                let first = mapped(&format!("{ports}OUTPUT(y)\ny = {gate}({})", inputs.join(",")), TABLE).unwrap();
                let again = mapped(&bench::print(&first.0, &first.1).unwrap().replace("INPUT(CK)", ""), TABLE).unwrap();
                for case in 0..1u32 << width {
                    let plain = match gate {
                        "AND" | "NAND" | "DFF" => case.count_ones() == width,
                        "OR" | "NOR" => case != 0,
                        _ => case.count_ones() % 2 == 1,
                    };
                    for (design, liberty) in [&first, &again] {
                        let y = design.netlist.net_names.find("y").unwrap();
                        assert_eq!(
                            value(design, liberty, y, case),
                            plain != matches!(gate, "NAND" | "NOR" | "XNOR"),
                            "{gate} {case}"
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn a_library_without_a_needed_gate_is_refused() {
        let error = mapped("y = OR(a, b)", &TABLE.replace("!(A & B)", "A ^ B")).unwrap_err();
        assert!(error.cause().contains("no AND, NAND, OR or NOR"), "{error}");
    }
}
