//! One module, with every wire taken apart into numbered bits.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::design::Direction;
use crate::formats::source::Source;

/// The widest bus or expression. The standard asks tools for 65,536 bits.
pub const MAX_WIDTH: usize = 1 << 20;

/// One bit of a module's wires, or a constant.
pub type Bit = u32;
pub const ZERO: Bit = 0;
pub const ONE: Bit = 1;
/// `x` or `z`, which connects to nothing.
pub const OPEN: Bit = 2;
pub const FIRST_WIRE_BIT: Bit = 3;

pub struct Module<'a> {
    pub name: &'a str,
    pub source: &'a Source,
    pub text: &'a str,
    /// By rising bits.
    pub wires: Vec<Wire<'a>>,
    pub wire_index: FxHashMap<&'a str, u32>,
    /// In the order of the header.
    pub ports: Vec<Connection<'a>>,
    pub instances: Vec<Instance<'a>>,
    pub connections: Vec<Connection<'a>>,
    /// The bits of all ports and connections, each from its most significant.
    pub operands: Vec<Bit>,
    /// Bits that `assign` joins.
    pub aliases: Vec<[Bit; 2]>,
}

pub struct Wire<'a> {
    pub name: &'a str,
    /// The left and right index of a vector.
    pub range: Option<[i32; 2]>,
    /// That of its left index.
    pub first: Bit,
    pub direction: Option<Direction>,
    pub is_supply: bool,
    pub is_signed: bool,
}

pub struct Instance<'a> {
    pub kind: &'a str,
    /// A gate's may be empty.
    pub name: &'a str,
    pub connections: Range<u32>,
}

pub struct Connection<'a> {
    /// Empty for a connection by position.
    pub name: &'a str,
    pub operands: Range<u32>,
}

impl<'a> Module<'a> {
    pub fn new(name: &'a str, source: &'a Source) -> Self {
        Self {
            name,
            source,
            text: name,
            wires: Vec::new(),
            wire_index: FxHashMap::default(),
            ports: Vec::new(),
            instances: Vec::new(),
            connections: Vec::new(),
            operands: Vec::new(),
            aliases: Vec::new(),
        }
    }

    /// Whether it only declares its ports.
    pub fn is_stub(&self) -> bool {
        self.instances.is_empty() && self.aliases.is_empty()
    }

    /// One more than its last bit.
    pub fn end_bit(&self) -> Bit {
        self.wires.last().map_or(FIRST_WIRE_BIT, |wire| wire.bits().end)
    }

    pub fn wire_named(&self, name: &str) -> Option<&Wire<'a>> {
        self.wire_index.get(name).map(|&index| &self.wires[index as usize])
    }

    /// The wire of a bit that is no constant.
    pub fn wire_of(&self, bit: Bit) -> &Wire<'a> {
        &self.wires[self.wires.partition_point(|wire| wire.first <= bit) - 1]
    }

    pub fn connections_of(&self, instance: &Instance) -> &[Connection<'a>] {
        &self.connections[instance.connections.start as usize..instance.connections.end as usize]
    }

    pub fn bits_of(&self, connection: &Connection) -> &[Bit] {
        &self.operands[connection.operands.start as usize..connection.operands.end as usize]
    }
}

impl Wire<'_> {
    pub fn bits(&self) -> Range<Bit> {
        self.first..self.first + self.range.map_or(1, |[left, right]| left.abs_diff(right) + 1)
    }

    /// Whether its left index is the lower.
    pub fn rises(&self) -> bool {
        self.range.is_some_and(|[left, right]| left < right)
    }

    /// The bit with an index. A scalar has the index 0.
    pub fn bit(&self, index: i32) -> Option<Bit> {
        let [left, right] = self.range.unwrap_or_default();
        (left.min(right)..=left.max(right)).contains(&index).then(|| self.first + left.abs_diff(index))
    }

    /// The index of one of a vector's bits.
    pub fn index(&self, bit: Bit) -> Option<i32> {
        self.range.map(|[left, right]| left + (right - left).signum() * (bit - self.first) as i32)
    }
}
