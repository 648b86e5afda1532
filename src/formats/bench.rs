//! The `.bench` netlists of the ISCAS benchmarks: `INPUT(a)`, `OUTPUT(y)` and `y = NAND(a, b)`.
//!
//! Flip-flops have no clock in this format. The reader gives them one, and the writer drops it.

use std::fmt::Write;

use nom::bytes::complete::take_till1;
use nom::character::complete::{char, space0};
use nom::combinator::{all_consuming, opt};
use nom::multi::separated_list1;
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};
use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Gate, GateKind, def_name, free_name};
use super::lef::list_warning;
use super::lexer::{excerpt, syntax_error};
use super::source::Source;
use crate::design::liberty::{Function, Liberty, Operation, Variable};
use crate::design::netlist::{Net, Pin};
use crate::design::{CellId, Design, Direction, IdVec, NetId, Netlist, Terminal};
use crate::{Error, Result};

const CLOCK: &str = "CK";

fn is_punctuation(c: char) -> bool {
    c.is_whitespace() || "(),=#".contains(c)
}

fn word(input: &str) -> IResult<&str, &str, ()> {
    delimited(space0, take_till1(is_punctuation), space0).parse(input)
}

/// `[output =] KEYWORD [(operands)]`
type Statement<'a> = (Option<&'a str>, &'a str, Option<Vec<&'a str>>);

fn statement(line: &str) -> Option<Statement<'_>> {
    let operands = delimited(char('('), separated_list1(char(','), word), char(')'));
    all_consuming((opt(terminated(word, char('='))), word, opt(operands))).parse(line).ok().map(|(_, parts)| parts)
}

/// Reads a circuit of gates, which is named after its file.
pub fn read(source: &Source) -> Result<Circuit> {
    let file = source.path().file_name().unwrap_or_default().to_string_lossy();
    let name =
        file.trim_end_matches(".gz").trim_end_matches(".bench").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let mut circuit = Circuit { name, ..Circuit::default() };
    let (mut ports, mut driven) = (Vec::new(), FxHashSet::default());
    let lines = source.text().lines().filter_map(|line| line.split('#').next()).map(str::trim);
    for line in lines.filter(|line| !line.is_empty()) {
        let malformed =
            || syntax_error(source, source.offset_of(line), "`INPUT(a)`, `OUTPUT(y)` or `y = AND(a, b)`", line);
        let (output, keyword, operands) = statement(line).ok_or_else(malformed)?;
        let mut net = |name| circuit.netlist.add_net(&def_name(name), Net::default()).unwrap_or_else(|known| known);
        let inputs: Vec<NetId> = operands.into_iter().flatten().map(&mut net).collect();
        let (output, keyword) = (output.map(net), keyword.to_ascii_lowercase());
        let drives = if keyword == "input" { inputs.first().copied() } else { output };
        if drives.is_some_and(|net| !driven.insert(net)) {
            return Err(source.error_on(line, "this signal has a driver already", "remove or rename one of them"));
        }
        match (output, keyword.as_str(), &inputs[..]) {
            (None, "input", &[net]) => ports.push((Direction::Input, net)),
            (None, "output", &[net]) => ports.push((Direction::Output, net)),
            (Some(net), "gnd" | "vdd", []) => circuit.netlist.nets[net].constant = Some(keyword == "vdd"),
            (Some(_), "not" | "buf" | "buff" | "dff", [_, _, ..]) | (_, _, []) | (None, ..) => return Err(malformed()),
            (Some(output), name, _) => {
                let unknown =
                    || source.error_on(line, format!("there is no gate `{}`", excerpt(keyword.as_str())), GATES);
                let kind = GateKind::named(if name == "buff" { "buf" } else { name }).ok_or_else(unknown)?;
                circuit.gates.push(Gate { name: String::new(), kind, output, inputs });
            }
        }
    }
    let undriven = circuit.netlist.net_names.iter().filter(|(net, _)| !driven.contains(net));
    circuit.warnings.extend(list_warning("nothing drives these signals", undriven.map(|(_, name)| name)));
    ports.extend(add_clock(&mut circuit).map(|net| (Direction::Input, net)));
    add_ports(&mut circuit.netlist, ports);
    Ok(circuit)
}

const GATES: &str = "use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF or DFF";

fn add_clock(circuit: &mut Circuit) -> Option<NetId> {
    let mut flip_flops = circuit.gates.iter_mut().filter(|gate| gate.kind == GateKind::FlipFlop).peekable();
    flip_flops.peek()?;
    let name = free_name(CLOCK.into(), |name| circuit.netlist.net_names.find(name).is_some());
    let clock = circuit.netlist.add_net(&name, Net::default()).ok()?;
    flip_flops.for_each(|gate| gate.inputs.insert(0, clock));
    Some(clock)
}

/// Of an input that is an output too, the output gets another name.
fn add_ports(netlist: &mut Netlist, mut ports: Vec<(Direction, NetId)>) {
    ports.sort_by_key(|&(direction, _)| direction == Direction::Output);
    let (mut pins, mut seen) = (Vec::new(), FxHashSet::default());
    for (direction, net) in ports.into_iter().filter(|&(direction, net)| seen.insert((direction as u8, net))) {
        let is_other_net = |name: &str| netlist.net_names.find(name).is_some_and(|other| other != net);
        let name = free_name(netlist.net_names[net].into(), |name| {
            is_other_net(name) || netlist.port_names.find(name).is_some()
        });
        pins.extend(netlist.add_port(&name, direction).map(|port| Pin { net, terminal: Terminal::Port(port) }));
    }
    netlist.connect(pins);
}

/// The text of a design, with each cell taken apart into the gates of its Liberty function.
pub fn print(design: &Design, liberty: &Liberty) -> Result<String> {
    let netlist = &design.netlist;
    let mut printer =
        Printer { design, text: format!("# {}\n", design.name), taken: FxHashSet::default(), nets: IdVec::default() };
    let ports: Vec<String> = netlist.port_names.iter().map(|(_, name)| printer.claim(name)).collect();
    let mut nets: IdVec<NetId, Option<String>> = IdVec::filled(None, netlist.nets.len());
    let net_of = |port| netlist.pin_at(Terminal::Port(port)).map(|pin| netlist.pins[pin].net);
    for is_input in [true, false] {
        for (port, name) in netlist.ports.ids().zip(&ports) {
            if is_input == (netlist.ports[port].direction == Direction::Input) {
                printer.line(format_args!("{}({name})", if is_input { "INPUT" } else { "OUTPUT" }));
                let signal = net_of(port).map_or(name, |net| nets[net].get_or_insert_with(|| name.clone()));
                if signal != name {
                    printer.line(format_args!("{name} = BUFF({signal})"));
                }
            }
        }
    }
    printer.nets =
        netlist.net_names.iter().map(|(net, name)| nets[net].take().unwrap_or_else(|| printer.claim(name))).collect();
    for (net, value) in netlist.nets.enumerated().filter_map(|(id, net)| Some((id, net.constant?))) {
        let name = printer.nets[net].clone();
        printer.line(format_args!("{name} = {}", if value { "vdd" } else { "gnd" }));
    }
    for cell in netlist.cells.ids() {
        printer.cell(cell, liberty).ok_or_else(|| {
            let (name, master) = (&netlist.cell_names[cell], &design.master(cell).name);
            let cause = format!("`{name}`, a {master}, is no plain gate or flip-flop with all of its inputs connected");
            Error::new(cause, "give its Liberty with --lib; .bench has no latches, resets, three-state gates or macros")
        })?;
    }
    Ok(printer.text)
}

struct Printer<'a> {
    design: &'a Design,
    text: String,
    taken: FxHashSet<String>,
    nets: IdVec<NetId, String>,
}

impl Printer<'_> {
    fn line(&mut self, line: std::fmt::Arguments) {
        let _ = writeln!(self.text, "{line}");
    }

    fn claim(&mut self, name: &str) -> String {
        let name = free_name(name.replace('\\', "").replace(is_punctuation, "_"), |name| self.taken.contains(name));
        self.taken.insert(name.clone());
        name
    }

    /// `None` for a cell that the format cannot say.
    fn cell(&mut self, cell: CellId, liberty: &Liberty) -> Option<()> {
        let netlist = &self.design.netlist;
        if netlist.pins_of_cell(cell).is_empty() {
            return Some(());
        }
        let model = liberty.cell(netlist.cells[cell].master)?;
        let mut states = Vec::new();
        for storage in &model.storage {
            let is_plain = !storage.is_latch && storage.clear.is_none() && storage.preset.is_none();
            let state = self.claim(&format!("{}_state", &netlist.cell_names[cell]));
            states.push(is_plain.then_some(state)?);
        }
        for (storage, state) in model.storage.iter().zip(&states) {
            let data = self.function(cell, storage.data.as_ref()?, &states, None)?;
            self.line(format_args!("{state} = DFF({data})"));
        }
        for (index, pin) in model.pins.enumerated().filter(|(_, pin)| pin.direction != Direction::Input) {
            if let Some(connected) = netlist.pin_at(Terminal::Cell(cell, index)) {
                let function = pin.function.as_ref().filter(|_| pin.three_state.is_none())?;
                self.function(cell, function, &states, Some(self.nets[netlist.pins[connected].net].clone()))?;
            }
        }
        Some(())
    }

    /// Prints the gates of a function, and gives the signal that holds its value: `result`, if that is named.
    fn function(
        &mut self,
        cell: CellId,
        function: &Function,
        states: &[String],
        result: Option<String>,
    ) -> Option<String> {
        let netlist = &self.design.netlist;
        // Signals, and gates that have no name yet.
        let mut stack: Vec<(String, bool)> = Vec::new();
        for &operation in function.postfix() {
            let mut operand = |printer: &mut Self| stack.pop().map(|value| printer.named(value));
            let value = match operation {
                Operation::Read(Variable::Pin(pin)) => {
                    (self.nets[netlist.pins[netlist.pin_at(Terminal::Cell(cell, pin))?].net].clone(), false)
                }
                Operation::Read(Variable::State(index)) => (states.get(index as usize)?.clone(), false),
                Operation::Read(Variable::Hidden) => return None,
                Operation::Constant(value) => (if value { "vdd" } else { "gnd" }.into(), true),
                Operation::Not => (format!("NOT({})", operand(self)?), true),
                Operation::And => (format!("AND({}, {})", operand(self)?, operand(self)?), true),
                Operation::Or => (format!("OR({}, {})", operand(self)?, operand(self)?), true),
                Operation::Xor => (format!("XOR({}, {})", operand(self)?, operand(self)?), true),
            };
            stack.push(value);
        }
        let (value, is_gate) = stack.pop()?;
        let Some(result) = result else { return Some(self.named((value, is_gate))) };
        self.line(format_args!("{result} = {}", if is_gate { value } else { format!("BUFF({value})") }));
        Some(result)
    }

    fn named(&mut self, (value, is_gate): (String, bool)) -> String {
        if !is_gate {
            return value;
        }
        let name = self.claim(&format!("t{}", self.taken.len()));
        self.line(format_args!("{name} = {value}"));
        name
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub const BENCH: &str =
        "# a comment\r\nINPUT(1)\ninput( b.0 )\nOUTPUT(1)\nOUTPUT(y) # why\n\ny = DFF(n)\nn=nand(1,b.0, y)\n";

    #[test]
    fn flip_flops_get_a_clock_and_ports_their_own_names() {
        let circuit = read(&Source::from_text("s1.2.bench.gz", BENCH)).unwrap();
        let ports: Vec<&str> = circuit.netlist.port_names.iter().map(|(_, name)| name).collect();
        assert_eq!((circuit.name.as_str(), ports), ("s1_2", vec!["1", "b.0", "CK", "1_", "y"]));
        let inputs =
            |gate: &Gate| gate.inputs.iter().map(|&net| &circuit.netlist.net_names[net]).collect::<Vec<_>>().join(" ");
        assert_eq!(circuit.gates.iter().map(inputs).collect::<Vec<_>>(), ["CK n", "1 b.0 y"]);
    }

    #[test]
    fn refusals_give_the_line() {
        for (from, to, cause) in
            [("nand", "mux", "no gate `mux`"), ("n=", "y=", "a driver already"), ("y)\n", "y\n", "expected")]
        {
            let error = read(&Source::from_text("t", BENCH.replace(from, to))).unwrap_err();
            assert!(error.line() == Some(8) && error.cause().contains(cause), "{error}");
        }
    }
}
