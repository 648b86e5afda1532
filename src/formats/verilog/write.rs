//! Writes a design as one flat module.
//!
//! Verilog has one namespace for ports, instances and wires, and DEF has three. On a clash, ports keep their names
//! before instances, and those before wires; the loser gets a `_`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::design::{CellId, Design, Direction, IdVec, MasterId, MasterPinId, NetId, PortId, Terminal};
use crate::formats::circuit::free_name;

const KEYWORDS: &str = "always and assign automatic begin buf bufif0 bufif1 case casex casez cell cmos config deassign \
    default defparam design disable edge else end endcase endconfig endfunction endgenerate endmodule endprimitive \
    endspecify endtable endtask event for force forever fork function generate genvar highz0 highz1 if ifnone incdir \
    include initial inout input instance integer join large liblist library localparam logic macromodule medium module \
    nand negedge nmos nor noshowcancelled not notif0 notif1 or output parameter pmos posedge primitive pull0 pull1 \
    pulldown pullup pulsestyle_ondetect pulsestyle_onevent rcmos real realtime reg release repeat rnmos rpmos rtran \
    rtranif0 rtranif1 scalared showcancelled signed small specify specparam strong0 strong1 supply0 supply1 table task \
    time tran tranif0 tranif1 tri tri0 tri1 triand trior trireg unsigned use uwire vectored wait wand weak0 weak1 \
    while wire wor xnor xor";

/// Writes the signal connections; supply pins are left out, and what is tied to a supply gets a constant.
pub fn write(design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let netlist = &design.netlist;
    let mut space = Namespace { keywords: KEYWORDS.split_whitespace().collect(), taken: FxHashSet::default() };
    let ports = netlist.port_names.iter().map(|(port, name)| (name, direction_word(netlist.ports[port].direction)));
    let ports = ports.chain(netlist.tie_offs.ports.iter().map(|port| (&*port.name, direction_word(port.direction))));
    let (port_declarations, mut ports) = space.declare(&ports.collect::<Vec<_>>(), |bus| rises(design, None, bus));
    let tied_ports = ports.split_off(netlist.ports.len());
    let ports: IdVec<PortId, String> = ports.into();
    let cells: IdVec<CellId, String> = netlist.cell_names.iter().map(|(_, name)| space.claim(name)).collect();

    let ports_on = |net| {
        netlist.pins_of_net(net).filter_map(|pin| match netlist.pins[pin].terminal {
            Terminal::Port(port) => Some(port),
            Terminal::Cell(..) => None,
        })
    };
    // A net on a port goes by that port's name, and by an input's if it has several.
    let port_of = |net| ports_on(net).min_by_key(|&port| netlist.ports[port].direction == Direction::Output);
    // Its own name stays as an alias, since the DEF and the SPEF call it that.
    let needs_alias = |net, name: &str| netlist.degree(net) > 1 && netlist.port_names.find(name).is_none();
    let has_wire =
        |&(net, name): &(NetId, &str)| !netlist.nets[net].removed && (port_of(net).is_none() || needs_alias(net, name));
    let (wired, names): (Vec<NetId>, Vec<_>) =
        netlist.net_names.iter().filter(has_wire).map(|(net, name)| (net, (name, "wire"))).unzip();
    let (wire_declarations, wires) = space.declare(&names, |_| false);
    let mut nets: IdVec<NetId, String> =
        netlist.nets.ids().map(|net| port_of(net).map(|port| ports[port].clone()).unwrap_or_default()).collect();
    let mut aliases = Vec::new();
    for (net, wire) in wired.into_iter().zip(wires) {
        if nets[net].is_empty() { nets[net] = wire } else { aliases.push((wire, net)) }
    }

    let header: Vec<&str> = port_declarations.iter().map(|declaration| declaration.identifier.as_str()).collect();
    let name = space.identifier(if design.name.is_empty() { "top" } else { &design.name });
    writeln!(out, "module {name} (\n    {}\n);", header.join(",\n    "))?;
    for Declaration { keyword, range, identifier } in port_declarations.iter().chain(&wire_declarations) {
        let range = range.map_or(String::new(), |[left, right]| format!(" [{left}:{right}]"));
        writeln!(out, "  {keyword}{range} {identifier};")?;
    }
    instances(design, &cells, &nets, &mut space, out)?;
    for net in netlist.live_nets() {
        if let Some(value) = netlist.nets[net].constant {
            writeln!(out, "  assign {} = {};", nets[net], constant(value))?;
        }
        for port in ports_on(net).filter(|&port| ports[port] != nets[net]) {
            writeln!(out, "  assign {} = {};", ports[port], nets[net])?;
        }
    }
    for (alias, net) in aliases {
        writeln!(out, "  assign {alias} = {};", nets[net])?;
    }
    for (port, name) in netlist.tie_offs.ports.iter().zip(tied_ports) {
        if port.direction != Direction::Input {
            writeln!(out, "  assign {name} = {};", constant(port.value))?;
        }
    }
    writeln!(out, "endmodule")
}

fn constant(value: bool) -> &'static str {
    if value { "1'b1" } else { "1'b0" }
}

fn instances(
    design: &Design,
    cells: &IdVec<CellId, String>,
    nets: &IdVec<NetId, String>,
    space: &mut Namespace,
    out: &mut dyn Write,
) -> io::Result<()> {
    let netlist = &design.netlist;
    let mut interfaces: FxHashMap<MasterId, _> = FxHashMap::default();
    for (id, cell) in netlist.cells.enumerated().filter(|(_, cell)| !cell.removed) {
        let (kind, ports) = interfaces.entry(cell.master).or_insert_with(|| interface(design, id, space));
        let mut connections = Vec::new();
        for (port, pins) in ports.iter() {
            let net = |&pin: &MasterPinId| match netlist.pin_at(Terminal::Cell(id, pin)) {
                Some(pin) => Some(nets[netlist.pins[pin].net].as_str()),
                None => netlist.tie_offs.pins.get(&(id, pin)).copied().map(constant),
            };
            if pins.iter().all(|pin| net(pin).is_none()) {
                continue;
            }
            let mut bits = Vec::new();
            for pin in pins {
                // A concatenation can have no gap, so an open bit of a bus gets a wire of its own.
                bits.push(net(pin).map_or_else(|| space.claim(&format!("open_{}", space.taken.len())), str::to_owned));
                if net(pin).is_none() {
                    writeln!(out, "  wire {};", bits[bits.len() - 1])?;
                }
            }
            connections.push(match &bits[..] {
                [bit] => format!(".{port}({bit})"),
                _ => format!(".{port}({{{}}})", bits.join(", ")),
            });
        }
        writeln!(out, "  {kind} {} ({});", cells[id], connections.join(", "))?;
    }
    Ok(())
}

/// The identifier of a cell's master, and its ports, each with its pins from the left.
fn interface(design: &Design, cell: CellId, space: &Namespace) -> (String, BTreeMap<String, Vec<MasterPinId>>) {
    let master = design.master(cell);
    let signals = master.pins.enumerated().filter(|(_, pin)| !pin.usage.is_supply());
    let mut bits: Vec<_> = signals.map(|(id, pin)| (pin_bit(&pin.name).unwrap_or((&pin.name, 0)), id)).collect();
    let from_left =
        |bus, index: i32| if rises(design, Some(design.netlist.cells[cell].master), bus) { index } else { -index };
    bits.sort_by_cached_key(|&((bus, index), _)| from_left(bus, index));
    let mut ports: BTreeMap<String, Vec<MasterPinId>> = BTreeMap::new();
    bits.into_iter().for_each(|((bus, _), pin)| ports.entry(space.identifier(bus)).or_default().push(pin));
    (space.identifier(&master.name), ports)
}

/// A bus keeps the direction that it was read with, or else whatever connects to the whole of it would be reversed.
fn rises(design: &Design, owner: Option<MasterId>, bus: &str) -> bool {
    let stated = owner.and_then(|master| design.tech.masters[master].ascending_buses.get(bus).copied());
    stated.unwrap_or_else(|| design.netlist.rising_buses.contains(&(owner, bus.replace('\\', ""))))
}

struct Declaration {
    keyword: &'static str,
    /// The left and right index.
    range: Option<[i32; 2]>,
    identifier: String,
}

struct Namespace {
    keywords: FxHashSet<&'static str>,
    taken: FxHashSet<String>,
}

impl Namespace {
    /// A DEF name as an identifier, escaped if it must be.
    fn identifier(&self, name: &str) -> String {
        let (mut bare, mut chars) = (String::with_capacity(name.len()), name.chars());
        while let Some(c) = chars.next() {
            bare.push(if c == '\\' { chars.next().unwrap_or(c) } else { c });
        }
        let is_plain = bare.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && bare.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && !self.keywords.contains(&*bare);
        if is_plain { bare } else { format!("\\{bare} ") }
    }

    /// An identifier that nothing else has.
    fn claim(&mut self, name: &str) -> String {
        let identifier = self.identifier(&free_name(name.into(), |name| self.taken.contains(&self.identifier(name))));
        self.taken.insert(identifier.clone());
        identifier
    }

    /// Declares `(name, keyword)` pairs, with the bits of a bus as one vector, and gives the expression for each.
    fn declare(
        &mut self,
        names: &[(&str, &'static str)],
        rises: impl Fn(&str) -> bool,
    ) -> (Vec<Declaration>, Vec<String>) {
        // The range of each bus, or `None` if its bits are of different kinds.
        let mut buses: FxHashMap<&str, (&str, Option<[i32; 2]>)> = FxHashMap::default();
        for &(name, keyword) in names {
            if let Some((bus, index)) = bus_bit(name) {
                let (first, range) = buses.entry(bus).or_insert((keyword, Some([index; 2])));
                *range = range.filter(|_| *first == keyword).map(|[low, high]| [low.min(index), high.max(index)]);
            }
        }
        let (mut declarations, mut vectors) = (Vec::new(), FxHashMap::default());
        let mut declare = |space: &mut Self, name: &str, keyword, range: Option<[i32; 2]>| {
            let range = range.map(|[low, high]| if rises(name) { [low, high] } else { [high, low] });
            let identifier = space.claim(name);
            declarations.push(Declaration { keyword, range, identifier: identifier.clone() });
            identifier
        };
        let expressions = names.iter().map(|&(name, keyword)| {
            let range = |bus| buses[bus].1;
            match bus_bit(name).filter(|&(bus, _)| range(bus).is_some()) {
                Some((bus, index)) => {
                    format!(
                        "{}[{index}]",
                        vectors.entry(bus).or_insert_with(|| declare(self, bus, keyword, range(bus)))
                    )
                }
                None => declare(self, name, keyword, None),
            }
        });
        let expressions = expressions.collect();
        (declarations, expressions)
    }
}

/// The bus and the index of a name that ends with an unescaped `[n]`.
fn bus_bit(name: &str) -> Option<(&str, i32)> {
    bit_between('[', ']', name)
}

/// The same for a master's pin, which some libraries spell with `<n>`.
pub fn pin_bit(name: &str) -> Option<(&str, i32)> {
    bus_bit(name).or_else(|| bit_between('<', '>', name))
}

fn bit_between(open: char, close: char, name: &str) -> Option<(&str, i32)> {
    let (bus, digits) = name.strip_suffix(close)?.rsplit_once(open)?;
    let index: u16 = digits.parse().ok()?;
    let is_canonical = digits == "0" || !digits.starts_with(['0', '+']);
    (is_canonical && !bus.is_empty() && !bus.ends_with('\\')).then_some((bus, index.into()))
}

fn direction_word(direction: Direction) -> &'static str {
    match direction {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    }
}
