//! An and-inverter graph with structural hashing, in which each node carries its values under random simulation.

use std::hash::Hash;
use std::ops::Not;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::design::liberty::{Operation, Variable};

/// A node, or its complement.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its values in many cases, from those of its node.
    pub fn of(self, cases: u128) -> u128 {
        if self.is_inverted() { !cases } else { cases }
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub struct Node {
    /// `None` for a variable, and for the constant, which is the first node.
    pub fanin: Option<[Literal; 2]>,
    /// Higher than those of its fanin.
    pub level: u32,
    signature: u128,
}

/// Functions of variables that are named by a `V`.
pub struct Aig<V> {
    pub nodes: Vec<Node>,
    ands: FxHashMap<[Literal; 2], Literal>,
    variables: FxHashMap<V, Literal>,
    random: Rng,
}

impl<V: Eq + Hash> Aig<V> {
    pub fn new() -> Self {
        let (ands, variables) = Default::default();
        Self { nodes: vec![Node { fanin: None, level: 0, signature: 0 }], ands, variables, random: Rng::with_seed(0) }
    }

    pub fn variable(&mut self, name: V) -> Literal {
        let new = || push(&mut self.nodes, Node { fanin: None, level: 0, signature: self.random.u128(..) });
        *self.variables.entry(name).or_insert_with(new)
    }

    /// Literals whose signatures differ are unequal.
    pub fn signature(&self, literal: Literal) -> u128 {
        literal.of(self.nodes[literal.node()].signature)
    }

    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        let fanin @ [low, high] = [a.min(b), a.max(b)];
        if low == Literal::FALSE || low == !high {
            return Literal::FALSE;
        }
        if low == Literal::TRUE || low == high {
            return high;
        }
        let level = 1 + self.nodes[a.node()].level.max(self.nodes[b.node()].level);
        let node = Node { fanin: Some(fanin), level, signature: self.signature(a) & self.signature(b) };
        *self.ands.entry(fanin).or_insert_with(|| push(&mut self.nodes, node))
    }

    /// A Liberty function, with the literal that `read` gives for each of its variables.
    pub fn evaluate(
        &mut self,
        postfix: &[Operation],
        mut read: impl FnMut(&mut Self, Variable) -> Option<Literal>,
    ) -> Option<Literal> {
        let mut stack = Vec::<Literal>::new();
        for &operation in postfix {
            let value = match operation {
                Operation::Constant(value) => Literal(value.into()),
                Operation::Read(variable) => read(self, variable)?,
                Operation::Not => !stack.pop()?,
                Operation::And => self.and(stack.pop()?, stack.pop()?),
                Operation::Or => !self.and(!stack.pop()?, !stack.pop()?),
                Operation::Xor => {
                    let (a, b) = (stack.pop()?, stack.pop()?);
                    let (both, neither) = (self.and(a, b), self.and(!a, !b));
                    self.and(!both, !neither)
                }
            };
            stack.push(value);
        }
        stack.pop()
    }
}

fn push(nodes: &mut Vec<Node>, node: Node) -> Literal {
    nodes.push(node);
    Literal(2 * (nodes.len() as u32 - 1))
}
