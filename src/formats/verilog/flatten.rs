//! From modules to a flat netlist.
//!
//! Each instance of a module is a scope, whose bits become nodes. Ports and `assign` join nodes in a disjoint-set
//! forest, and each set with a pin becomes a net. Scopes are numbered from the top down and a set's root is its lowest
//! node, so a net is named after its top-level port if it has one, and otherwise after its highest wire.

use std::collections::BTreeSet;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::boundaries::Boundaries;
use super::module::{Bit, Connection, FIRST_WIRE_BIT, Instance, Module, ONE, OPEN, Wire, ZERO};
use super::write::pin_bit;
use crate::design::netlist::{Cell, Net, Pin};
use crate::design::{Direction, MasterId, MasterPinId, NetId, Technology, Terminal};
use crate::formats::circuit::{CONSTANT_NETS, Circuit, Gate, GateKind, def_name, free_name};
use crate::formats::lef::{PinIndex, list_warning};
use crate::formats::lexer::excerpt;
use crate::{Error, Result};

const MAX_DEPTH: usize = 256;
/// The most instances, and wire bits, that a hierarchy may expand to.
const MAX_INSTANCES: u64 = 50_000_000;
const MAX_BITS: u64 = 400_000_000;
/// The most bytes that the paths of all instances may take.
const MAX_NAME_BYTES: u64 = 4_000_000_000;

type Modules<'m, 'a> = FxHashMap<&'a str, &'m Module<'a>>;
/// A bit of a scope. The constants keep their numbers.
type Node = u32;

pub fn flatten<'m, 'a>(top: &'m Module<'a>, modules: &'m Modules<'m, 'a>, tech: &'m Technology) -> Result<Circuit> {
    let mut flattener = Flattener {
        modules,
        tech,
        pin_index: PinIndex::new(tech),
        port_indices: FxHashMap::default(),
        scopes: Vec::new(),
        parents: (0..FIRST_WIRE_BIT).collect(),
        terminals: Vec::new(),
        boundaries: Boundaries::default(),
        supplied: Vec::new(),
        gates: Vec::new(),
        misfits: BTreeSet::new(),
        reversed: BTreeSet::new(),
        circuit: Circuit { name: def_name(top.name), ..Circuit::default() },
    };
    flattener.measure(top, 0, &mut FxHashMap::default())?;
    flattener.open_scope(top, String::new());
    let mut scope = 0;
    while scope < flattener.scopes.len() {
        flattener.expand(scope)?;
        scope += 1;
    }
    flattener.finish()
}

struct Scope<'m, 'a> {
    module: &'m Module<'a>,
    /// With a `/` at its end, except at the top.
    path: String,
    first: Node,
}

impl Scope<'_, '_> {
    fn node(&self, bit: Bit) -> Node {
        if bit < FIRST_WIRE_BIT { bit } else { self.first + (bit - FIRST_WIRE_BIT) }
    }

    fn bit_name(&self, bit: Bit) -> String {
        let wire = self.module.wire_of(bit);
        let mut name = self.path.clone() + &def_name(wire.name);
        if let Some(index) = wire.index(bit) {
            let _ = write!(name, "[{index}]");
        }
        name
    }
}

/// What an instance is of.
enum Kind<'m, 'a> {
    Cell(MasterId),
    Module(&'m Module<'a>),
    Gate(GateKind),
}

/// What a module expands to.
#[derive(Clone, Copy)]
struct Size {
    instances: u64,
    bits: u64,
    name_bytes: u64,
}

struct Flattener<'m, 'a> {
    modules: &'m Modules<'m, 'a>,
    tech: &'m Technology,
    pin_index: PinIndex<'m>,
    port_indices: FxHashMap<&'a str, FxHashMap<&'a str, &'m Connection<'a>>>,
    scopes: Vec<Scope<'m, 'a>>,
    parents: Vec<Node>,
    terminals: Vec<(Node, Terminal)>,
    boundaries: Boundaries,
    /// The wires on supply pins.
    supplied: Vec<Node>,
    /// Each with its output first.
    gates: Vec<(String, GateKind, Vec<Node>)>,
    misfits: BTreeSet<String>,
    /// The buses whose order differs between Liberty and the Verilog model.
    reversed: BTreeSet<String>,
    circuit: Circuit,
}

impl<'m, 'a> Flattener<'m, 'a> {
    /// A library cell wins over a module of its name, which is then its model.
    fn kind(&self, instance: &Instance, parent: &Module) -> Result<Kind<'m, 'a>> {
        if let Some(master) = self.tech.master_names.find(instance.kind) {
            return Ok(Kind::Cell(master));
        }
        let module = self.modules.get(instance.kind).copied();
        let gate = GateKind::named(instance.kind).filter(|_| module.is_none_or(|module| is_flip_flop_model(module)));
        let kind = gate.map(Kind::Gate).or(module.map(Kind::Module));
        kind.ok_or_else(|| {
            let cause = format!("no LEF file and no module defines the cell `{}`", excerpt(instance.kind));
            let remedy = match instance.kind.starts_with('$') {
                true => "map the design to library cells, as with Yosys's `dfflibmap` and `abc -liberty`",
                false => "name the file that does with --lef or --verilog",
            };
            parent.source.error_on(instance.kind, cause, remedy)
        })
    }

    /// Refuses a hierarchy that is endless or too large, before any of it is built.
    fn measure(&self, module: &'m Module<'a>, depth: usize, known: &mut FxHashMap<&'a str, Size>) -> Result<Size> {
        let refuse = |cause: String, remedy| Err(module.source.error_on(module.name, cause, remedy));
        if let Some(&size) = known.get(module.name) {
            return Ok(size);
        } else if depth > MAX_DEPTH {
            let cause = format!("`{}` holds itself, or lies over {MAX_DEPTH} levels deep", excerpt(module.name));
            return refuse(cause, "check the hierarchy");
        }
        let bits = module.end_bit() as usize + module.operands.len() + module.aliases.len();
        let mut size = Size { instances: 0, bits: bits as u64, name_bytes: 0 };
        for instance in &module.instances {
            let mut inside = Size { instances: 0, bits: 0, name_bytes: 0 };
            if self.modules.contains_key(instance.kind)
                && let Kind::Module(child) = self.kind(instance, module)?
            {
                inside = self.measure(child, depth + 1, known)?;
            }
            size.instances += 1 + inside.instances;
            size.bits += inside.bits;
            size.name_bytes += inside.name_bytes + (1 + inside.instances) * (instance.name.len() as u64 + 1);
            if size.instances > MAX_INSTANCES || size.bits > MAX_BITS || size.name_bytes > MAX_NAME_BYTES {
                let limits = format!("{MAX_INSTANCES} instances, {MAX_BITS} bits or 4 GB of names");
                return refuse(format!("`{}` expands to over {limits}", excerpt(module.name)), "place it in blocks");
            }
        }
        known.insert(module.name, size);
        Ok(size)
    }

    fn open_scope(&mut self, module: &'m Module<'a>, path: String) -> usize {
        let first = self.parents.len() as Node;
        self.parents.extend(first..first + (module.end_bit() - FIRST_WIRE_BIT));
        self.scopes.push(Scope { module, path, first });
        self.scopes.len() - 1
    }

    fn root(&mut self, mut node: Node) -> Node {
        while self.parents[node as usize] != node {
            let above = self.parents[self.parents[node as usize] as usize];
            self.parents[node as usize] = above;
            node = above;
        }
        node
    }

    /// `pin` is that of a module instance, if it lies between the two.
    fn join(&mut self, a: Node, b: Node, pin: Option<(&str, Direction)>) {
        if a != OPEN && b != OPEN {
            self.boundaries.join([a, b], pin);
            let (a, b) = (self.root(a), self.root(b));
            self.parents[a.max(b) as usize] = a.min(b);
        }
    }

    fn expand(&mut self, scope: usize) -> Result<()> {
        let module = self.scopes[scope].module;
        for pair in &module.aliases {
            let [a, b] = pair.map(|bit| self.scopes[scope].node(bit));
            self.join(a, b, None);
        }
        for instance in &module.instances {
            let name = self.scopes[scope].path.clone() + &def_name(instance.name);
            let result = match self.kind(instance, module)? {
                Kind::Cell(master) => self.cell(scope, instance, master, &name),
                Kind::Module(child) => self.submodule(scope, instance, child, name),
                Kind::Gate(kind) => self.gate(scope, instance, kind, name),
            };
            let source = module.source;
            result.map_err(|error| source.error_on(instance.kind, error.cause(), error.remedy()))?;
        }
        Ok(())
    }

    /// The port of a module that the connection at some position means.
    fn port(&mut self, module: &'m Module<'a>, position: usize, name: &str) -> Result<&'m Connection<'a>> {
        let by_name = || module.ports.iter().map(|port| (port.name, port)).collect();
        let port = match name {
            "" => module.ports.get(position),
            _ => self.port_indices.entry(module.name).or_insert_with(by_name).get(name).copied(),
        };
        port.ok_or_else(|| {
            let port =
                if name.is_empty() { format!("number {}", position + 1) } else { format!("`{}`", excerpt(name)) };
            Error::new(format!("`{}` has no port {port}", excerpt(module.name)), "correct the connection")
        })
    }

    /// Notes a connection that drops a wire's bit or leaves one of a port's open. Both align at the right.
    fn check_fit(&mut self, instance: &Instance, port: &str, width: usize, bits: &[Bit]) {
        let dropped = &bits[..bits.len().saturating_sub(width)];
        if !bits.is_empty() && (bits.len() < width || dropped.iter().any(|&bit| bit >= FIRST_WIRE_BIT)) {
            self.misfits.insert(format!("{}.{port}", instance.name));
        }
    }

    fn submodule(&mut self, scope: usize, instance: &Instance, child: &'m Module<'a>, name: String) -> Result<()> {
        if child.is_stub() && child.wires.iter().any(|wire| wire.direction == Some(Direction::Output)) {
            let cause = format!("the module `{}` is empty, and no LEF file defines such a cell", excerpt(child.name));
            return Err(Error::new(cause, "name its LEF file with --lef, or its netlist with --verilog"));
        }
        let (module, inner) = (self.scopes[scope].module, self.open_scope(child, name + "/"));
        for (position, connection) in module.connections_of(instance).iter().enumerate() {
            let port = self.port(child, position, connection.name)?;
            let (inside, outside) = (child.bits_of(port), module.bits_of(connection));
            self.check_fit(instance, port.name, inside.len(), outside);
            for (&a, &b) in inside.iter().rev().zip(outside.iter().rev()) {
                let pin = (a >= FIRST_WIRE_BIT && a != OPEN)
                    .then(|| (self.scopes[inner].bit_name(a), child.wire_of(a).direction));
                let pin = pin.as_ref().map(|(name, direction)| (name.as_str(), direction.unwrap_or_default()));
                self.join(self.scopes[inner].node(a), self.scopes[scope].node(b), pin);
            }
        }
        Ok(())
    }

    fn cell(&mut self, scope: usize, instance: &Instance, master: MasterId, name: &str) -> Result<()> {
        let twice = |what: String| Error::new(format!("{what} occurs twice"), "rename or remove one of them");
        let cell = self.circuit.netlist.add_cell(name, Cell::of(master));
        let cell = cell.map_err(|_| twice(format!("the instance `{}`", excerpt(name))))?;
        let (module, start) = (self.scopes[scope].module, self.terminals.len());
        for (position, connection) in module.connections_of(instance).iter().enumerate() {
            let bits = module.bits_of(connection);
            if bits.is_empty() {
                continue;
            }
            let pins = self.pins(instance.kind, master, position, connection.name)?;
            self.check_fit(instance, connection.name, pins.len(), bits);
            for (&pin, &bit) in pins.iter().rev().zip(bits.iter().rev()).filter(|&(_, &bit)| bit != OPEN) {
                let node = self.scopes[scope].node(bit);
                if !self.tech.masters[master].pins[pin].usage.is_supply() {
                    self.terminals.push((node, Terminal::Cell(cell, pin)));
                } else if !self.supplied.iter().rev().take(4).any(|&known| known == node) {
                    self.supplied.push(node);
                }
            }
        }
        let terminals = &mut self.terminals[start..];
        terminals.sort_unstable_by_key(|&(_, terminal)| terminal);
        match terminals.windows(2).any(|pair| pair[0].1 == pair[1].1) {
            true => Err(twice(format!("a pin of `{}`", excerpt(name)))),
            false => Ok(()),
        }
    }

    /// The pins that a connection means, from the left. A bus counts as Liberty says, or else as the cell's model
    /// does, or else downwards.
    fn pins(&mut self, kind: &str, master: MasterId, position: usize, name: &str) -> Result<Pins> {
        let model = self.modules.get(kind).copied().filter(|model| !model.ports.is_empty());
        let name = match (name, model) {
            ("", Some(model)) => self.port(model, position, name)?.name,
            ("", None) => {
                let cause =
                    format!("the pins of `{}` are connected by position, which LEF does not give", excerpt(kind));
                return Err(Error::new(cause, "connect them by name, or add the cell's Verilog model with --verilog"));
            }
            _ => name,
        };
        if let Some(pin) = self.pin_index.find(master, name) {
            return Ok(smallvec::smallvec![pin]);
        }
        let mut bits: Vec<(i32, MasterPinId)> = (self.tech.masters[master].pins.enumerated())
            .filter_map(|(id, pin)| pin_bit(&pin.name).filter(|&(bus, _)| bus == name).map(|bit| (bit.1, id)))
            .collect();
        let stated = self.tech.masters[master].ascending_buses.get(name).copied();
        let modelled = model.and_then(|model| model.wire_named(name)).map(Wire::rises);
        if bits.len() > 1 && stated.zip(modelled).is_some_and(|(stated, modelled)| stated != modelled) {
            self.reversed.insert(format!("{kind}.{name}"));
        }
        let rises = stated.or(modelled).unwrap_or(false);
        self.circuit.netlist.rising_buses.extend(rises.then(|| (Some(master), name.to_owned())));
        bits.sort_unstable_by_key(|&(index, _)| if rises { index } else { -index });
        if bits.is_empty() {
            let cause = format!("the cell `{}` has no pin `{}` in its LEF", excerpt(kind), excerpt(name));
            return Err(Error::new(cause, "check that the netlist was made for this library"));
        }
        Ok(bits.into_iter().map(|(_, pin)| pin).collect())
    }

    fn gate(&mut self, scope: usize, instance: &Instance, kind: GateKind, name: String) -> Result<()> {
        let scope = &self.scopes[scope];
        let connections = scope.module.connections_of(instance);
        let node = |connection: &Connection| scope.module.bits_of(connection).last().map(|&bit| scope.node(bit));
        let nodes = connections.iter().map(|connection| node(connection).filter(|_| connection.name.is_empty()));
        let nodes = nodes.collect::<Option<Vec<Node>>>().filter(|nodes| !nodes.contains(&OPEN)).unwrap_or_default();
        match (kind, &nodes[..]) {
            (GateKind::FlipFlop, &[clock, output, data]) => self.gates.push((name, kind, vec![output, clock, data])),
            (GateKind::FlipFlop, _) => {
                let cause = format!("a `dff` has {} connections, not the clock, Q and D in order", connections.len());
                return Err(Error::new(cause, "connect it as `dff name (clock, q, d)`"));
            }
            (_, [] | [_]) => return Err(Error::new("a gate needs an output and an input", "connect them by position")),
            (_, [outputs @ .., input]) if matches!(instance.kind, "buf" | "not") => {
                self.gates.extend(outputs.iter().map(|&output| (name.clone(), kind, vec![output, *input])));
            }
            _ => self.gates.push((name, kind, nodes)),
        }
        Ok(())
    }

    /// The net of a node's set, which on first use is made, with `name` or that of its root.
    fn net(&mut self, node: Node, nets: &mut [Option<NetId>], name: Option<&str>) -> NetId {
        let root = self.root(node);
        *nets[root as usize].get_or_insert_with(|| {
            let name = match (name, root) {
                (Some(name), _) => name.to_owned(),
                (None, ZERO | ONE) => CONSTANT_NETS[root as usize].to_owned(),
                (None, _) => {
                    let scope = &self.scopes[self.scopes.partition_point(|scope| scope.first <= root) - 1];
                    scope.bit_name(root - scope.first + FIRST_WIRE_BIT)
                }
            };
            let netlist = &mut self.circuit.netlist;
            let name = free_name(name, |name| netlist.net_names.find(name).is_some());
            let net = Net { constant: (root <= ONE).then_some(root == ONE), ..Net::default() };
            netlist.add_net(&name, net).unwrap_or_else(|net| net)
        })
    }

    /// Adds the top's ports, except those that feed nothing but supply pins.
    fn ports(&mut self, nets: &mut [Option<NetId>]) -> Vec<(Node, Pin)> {
        let mut supplies: BTreeSet<Node> =
            std::mem::take(&mut self.supplied).into_iter().map(|n| self.root(n)).collect();
        for index in 0..self.terminals.len() {
            supplies.remove(&self.root(self.terminals[index].0));
        }
        let top = self.scopes[0].module;
        // An output that is assigned from a supply port is a tie-off, and needs that port.
        let (mut outputs, mut others) = (BTreeSet::new(), BTreeSet::new());
        for &bit in top.ports.iter().flat_map(|port| top.bits_of(port)) {
            let is_output = top.wire_of(bit).direction == Some(Direction::Output);
            if is_output { &mut outputs } else { &mut others }.insert(self.root(bit));
        }
        supplies.retain(|root| !(outputs.contains(root) && others.contains(root)));
        let rising = top.wires.iter().filter(|wire| wire.direction.is_some() && wire.rises());
        self.circuit.netlist.rising_buses.extend(rising.map(|wire| (None, wire.name.replace('\\', ""))));
        let mut ports = Vec::new();
        for &bit in top.ports.iter().flat_map(|port| top.bits_of(port)) {
            let (wire, root) = (top.wire_of(bit), self.root(bit));
            if !(wire.is_supply || root > ONE && supplies.contains(&root)) {
                let (name, direction) = (self.scopes[0].bit_name(bit), wire.direction.unwrap_or_default());
                ports.extend(self.circuit.netlist.add_port(&name, direction).map(|port| (direction, port, bit, name)));
            }
        }
        // A net that runs straight through is named after its input.
        ports.sort_by_key(|&(direction, ..)| direction != Direction::Input);
        let pin = |(_, port, bit, name): (_, _, _, String)| {
            (bit, Pin { net: self.net(bit, nets, Some(&name)), terminal: Terminal::Port(port) })
        };
        ports.into_iter().map(pin).collect()
    }

    fn finish(mut self) -> Result<Circuit> {
        let top = self.scopes[0].module;
        if self.root(ONE) == ZERO {
            return Err(top.source.error_on(top.name, "a wire is tied to both 0 and 1", "check the assignments"));
        }
        let mut nets = vec![None; self.parents.len()];
        let mut pins = self.ports(&mut nets);
        let terminals = std::mem::take(&mut self.terminals);
        pins.extend(
            terminals
                .into_iter()
                .map(|(node, terminal)| (node, Pin { net: self.net(node, &mut nets, None), terminal })),
        );
        let (netlist, masters) = (&self.circuit.netlist, &self.tech.masters);
        let drives = |terminal| match terminal {
            Terminal::Cell(cell, pin) => masters[netlist.cells[cell].master].pins[pin].direction == Direction::Output,
            Terminal::Port(port) => netlist.ports[port].direction == Direction::Input,
        };
        let on_wires = pins.iter().map(|&(node, pin)| (node, pin.terminal, drives(pin.terminal)));
        self.circuit.netlist.module_pins = std::mem::take(&mut self.boundaries).finish(self.parents.len(), on_wires);
        for (name, kind, nodes) in std::mem::take(&mut self.gates) {
            let mut inputs: Vec<NetId> = nodes.into_iter().map(|node| self.net(node, &mut nets, None)).collect();
            self.circuit.gates.push(Gate { name, kind, output: inputs.remove(0), inputs });
        }
        self.circuit.netlist.connect(pins.into_iter().map(|(_, pin)| pin).collect());
        let misfits = self.misfits.iter().map(String::as_str);
        self.circuit.warnings.extend(list_warning("these connections are not as wide as their ports", misfits));
        let disputed = "Liberty and the Verilog model order these buses in opposite ways, and Liberty holds";
        self.circuit.warnings.extend(list_warning(disputed, self.reversed.iter().map(String::as_str)));
        Ok(self.circuit)
    }
}

type Pins = smallvec::SmallVec<[MasterPinId; 1]>;

/// The ISCAS-89 circuits define `dff` by its behaviour, or with switches.
fn is_flip_flop_model(module: &Module) -> bool {
    module.name == "dff" && (module.is_stub() || module.instances.iter().any(|instance| instance.kind == "nmos"))
}
