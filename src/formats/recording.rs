//! What VCD and SAIF share: a tree of scopes with signals in them, and finding the design in that tree.
//!
//! Simulators and flattening tools spell the same name in different ways, so names are compared without escapes and
//! with `.` equal to `/`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::design::ids::define_ids;
use crate::design::{CellId, Design, Id, IdVec, NetId, Terminal};
use crate::{Error, Result};

/// Every scope keeps its whole path, so this also bounds their nesting.
const MAX_PATH_BYTES: usize = 4096;

define_ids! {
    ScopeId,
}

/// The signals that a file declares, each with what its reader wants to remember of it.
pub struct Declarations<T> {
    /// The first is the root, whose path is empty.
    paths: IdVec<ScopeId, Box<str>>,
    open: Vec<ScopeId>,
    signals: Vec<Signal<T>>,
}

struct Signal<T> {
    scope: ScopeId,
    name: Box<str>,
    /// The indices of a vector's first and last bit, as written.
    range: Option<(i32, i32)>,
    data: T,
}

/// One bit of a signal that is a net of the design.
pub struct Match<T> {
    pub net: NetId,
    pub data: T,
    /// Counted from the signal's last bit.
    pub bit: u32,
}

fn key(name: &str) -> String {
    name.chars().filter(|&c| c != '\\').map(|c| if c == '.' { '/' } else { c }).collect()
}

/// Splits `d[3]` into `d` and 3.
fn bit_of(name: &str) -> Option<(&str, i32)> {
    let (bus, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((bus, index.parse().ok()?))
}

impl<T: Copy> Declarations<T> {
    pub fn new() -> Self {
        Self { paths: vec!["".into()].into(), open: Vec::new(), signals: Vec::new() }
    }

    fn current(&self) -> ScopeId {
        self.open.last().copied().unwrap_or_default()
    }

    pub fn enter(&mut self, name: &str) -> Result<()> {
        let path = format!("{}{}/", self.paths[self.current()], key(name));
        if path.len() > MAX_PATH_BYTES {
            let cause = format!("the path of a scope is longer than {MAX_PATH_BYTES} bytes");
            return Err(Error::new(cause, "check that the file closes its scopes"));
        }
        self.open.push(self.paths.push(path.into()));
        Ok(())
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    pub fn declare(&mut self, name: &str, range: Option<(i32, i32)>, data: T) {
        self.signals.push(Signal { scope: self.current(), name: key(name).into(), range, data });
    }

    /// One signal for each net that has any. Without a `scope`, the design is in the one that has most of its ports.
    pub fn bind(&self, design: &Design, scope: Option<&str>) -> Result<Vec<Match<T>>> {
        let netlist = &design.netlist;
        let port_net = |(port, name)| Some((netlist.pins[netlist.pin_at(Terminal::Port(port))?].net, name));
        let own_key = |name| key(&netlist.spelling.plain(name));
        let keyed = |(net, name)| (net, own_key(name));
        let ports = Index::new(netlist.port_names.iter().filter_map(port_net).map(keyed));
        let nets = Index::new(netlist.net_names.iter().map(keyed));
        let cells: FxHashMap<String, CellId> =
            netlist.cell_names.iter().map(|(cell, name)| (own_key(name), cell)).collect();
        let likeliest = || &*self.paths[self.likeliest(&ports, &nets)];
        let root = scope.map_or_else(|| likeliest().into(), |scope| key(scope).trim_matches('/').to_owned() + "/");

        let (mut matches, mut seen) = (Vec::new(), IdVec::filled(false, netlist.nets.len()));
        for signal in &self.signals {
            let Some(inner) = self.paths[signal.scope].strip_prefix(&root) else { continue };
            let name = format!("{inner}{}", signal.name);
            let at_pin = name.rsplit_once('/').filter(|_| signal.range.is_none()).and_then(|(cell, pin)| {
                let &cell = cells.get(cell)?;
                Some((netlist.pins[netlist.pin_at(Terminal::Cell(cell, design.master(cell).find_pin(pin)?))?].net, 0))
            });
            for (net, bit) in nets.bits(&name, signal.range).chain(ports.bits(&name, signal.range)).chain(at_pin) {
                if !std::mem::replace(&mut seen[net], true) {
                    matches.push(Match { net, data: signal.data, bit });
                }
            }
        }
        if matches.is_empty() {
            let (place, best) = (scope.map_or("the file".into(), |scope| format!("the scope `{scope}`")), likeliest());
            let remedy = match scope {
                Some(_) if best != root && !best.is_empty() => {
                    format!("try --activity-scope {}", best.trim_end_matches('/'))
                }
                _ => "record a simulation of this netlist".into(),
            };
            return Err(Error::new(format!("{place} has no signal of the design `{}`", design.name), remedy));
        }
        Ok(matches)
    }

    /// A test bench has the names of the ports too, but fewer of the nets, and it comes first.
    fn likeliest(&self, ports: &Index, nets: &Index) -> ScopeId {
        let mut counts = IdVec::filled((0, 0), self.paths.len());
        for Signal { scope, name, range, .. } in &self.signals {
            counts[*scope].0 += ports.bits(name, *range).count();
            counts[*scope].1 += nets.bits(name, *range).count();
        }
        counts
            .ids()
            .filter(|&scope| counts[scope] > (0, 0))
            .max_by_key(|&scope| counts[scope])
            .unwrap_or(ScopeId::new(0))
    }
}

/// A net, with its index if it is a bit of a bus.
type Bit = (Option<i32>, NetId);

/// Nets by name; the bits of a bus stand under its name.
struct Index(FxHashMap<String, SmallVec<[Bit; 1]>>);

impl Index {
    fn new(nets: impl Iterator<Item = (NetId, String)>) -> Self {
        let mut index = Self(FxHashMap::default());
        for (net, name) in nets {
            let (name, bit) = bit_of(&name).map_or((&*name, None), |(bus, bit)| (bus, Some(bit)));
            index.0.entry(name.into()).or_default().push((bit, net));
        }
        index.0.values_mut().for_each(|bits| bits.sort_unstable());
        index
    }

    /// The nets of a signal, with their distance from its last bit.
    fn bits(&self, name: &str, range: Option<(i32, i32)>) -> impl Iterator<Item = (NetId, u32)> {
        let (name, range) = match (bit_of(name), range) {
            (Some((bus, bit)), None) => (bus, Some((bit, bit))),
            _ => (name, range),
        };
        let (low, high) = range.map(|(first, last)| (first.min(last), first.max(last))).unzip();
        let bits = self.0.get(name).map_or(&[][..], |bits| bits);
        let inside = &bits[bits.partition_point(|&(bit, _)| bit < low)..bits.partition_point(|&(bit, _)| bit <= high)];
        inside.iter().map(move |&(bit, net)| (net, bit.zip(range).map_or(0, |(bit, (_, last))| bit.abs_diff(last))))
    }
}

/// The nanoseconds in a time scale such as `10 ps`.
pub fn nanoseconds(scale: &str) -> Result<f64> {
    let (number, unit) = scale.split_at(scale.find(char::is_alphabetic).unwrap_or(0));
    let exponent = ["fs", "ps", "ns", "us", "ms", "s"].iter().position(|known| known.eq_ignore_ascii_case(unit.trim()));
    let count = number.trim().parse::<f64>().ok().filter(|count| (1e-3..=1e6).contains(count));
    let value = count.zip(exponent).map(|(count, exponent)| count * 1000f64.powi(exponent as i32 - 2));
    value.ok_or_else(|| Error::new(format!("`{scale:.40}` is no time scale"), "write it like `1 ps`"))
}

#[cfg(test)]
pub mod testing {
    use crate::design::activity::Recorded;
    use crate::design::names::Names;
    use crate::design::testing::Builder;
    use crate::design::{Design, Direction};

    /// The nets `clk` (of the port `p0`), `d[0]`, `d[1]`, `u.x[2]` (escaped), and one at the pin `c0/Y`.
    pub fn design() -> Design {
        let mut builder = Builder::new(1, 10);
        let (port, cell) = (builder.port(Direction::Input, None), builder.cell(2));
        builder.net([port]);
        ["A", "B", "C", "Y"].into_iter().for_each(|pin| _ = builder.net([builder.pin(cell, pin)]));
        let mut design = builder.finish();
        design.netlist.net_names = Names::default();
        ["clk", "d[0]", "d[1]", r"u.x\[2\]", "renamed"].iter().for_each(|name| _ = design.netlist.net_names.add(name));
        design
    }

    pub fn figures(recorded: &Recorded) -> Vec<Option<(f32, f32)>> {
        recorded.iter().map(|net| net.map(|net| (net.probability, net.toggles_per_ns))).collect()
    }
}
