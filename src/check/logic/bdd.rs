//! Reduced ordered binary decision diagrams that share their nodes, built by Bryant's `apply` (IEEE Trans. Computers
//! C-35, 1986). Two functions of one manager are equal exactly if their ids are.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::design::liberty::{Operation, Variable};

/// A manager gives up beyond so many steps of `apply`, and so many variables, which bound its recursion.
const MAX_STEPS: usize = 1 << 17;
const MAX_VARIABLES: usize = 400;

/// A function.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bdd(u32);

impl Bdd {
    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    /// The highest is tested first, and the constants have 0.
    level: u32,
    branches: [Bdd; 2],
}

/// The truth table of an operator: bit `2a + b` is its value for the operands `a` and `b`.
type Operator = u8;
const AND: Operator = 0b1000;
const OR: Operator = 0b1110;
const XOR: Operator = 0b0110;

/// Functions of variables of type `V`. Every operation gives `None` once the limits are reached.
pub struct Manager<V> {
    nodes: Vec<Node>,
    unique: FxHashMap<Node, Bdd>,
    computed: FxHashMap<(Operator, Bdd, Bdd), Bdd>,
    levels: FxHashMap<V, u32>,
}

impl<V: Eq + Hash> Manager<V> {
    pub fn new() -> Self {
        let nodes = [false, true].map(|value| Node { level: 0, branches: [Bdd::constant(value); 2] }).into();
        Self { nodes, unique: FxHashMap::default(), computed: FxHashMap::default(), levels: FxHashMap::default() }
    }

    pub fn variable(&mut self, variable: V) -> Option<Bdd> {
        let next = self.levels.len() as u32 + 1;
        let level = *self.levels.entry(variable).or_insert(next);
        (self.levels.len() <= MAX_VARIABLES).then(|| self.node(level, [false, true].map(Bdd::constant)))
    }

    /// A Liberty function, with the function that `read` gives for each of its variables.
    pub fn evaluate(
        &mut self,
        postfix: &[Operation],
        mut read: impl FnMut(&mut Self, Variable) -> Option<Bdd>,
    ) -> Option<Bdd> {
        let mut stack = Vec::new();
        for &operation in postfix {
            let value = match operation {
                Operation::Constant(value) => Bdd::constant(value),
                Operation::Read(variable) => read(self, variable)?,
                Operation::Not => self.apply(XOR, stack.pop()?, Bdd::constant(true))?,
                Operation::And => self.apply(AND, stack.pop()?, stack.pop()?)?,
                Operation::Or => self.apply(OR, stack.pop()?, stack.pop()?)?,
                Operation::Xor => self.apply(XOR, stack.pop()?, stack.pop()?)?,
            };
            stack.push(value);
        }
        stack.pop()
    }

    fn apply(&mut self, operator: Operator, a: Bdd, b: Bdd) -> Option<Bdd> {
        let [first, second] = [a, b].map(|bdd| self.nodes[bdd.0 as usize]);
        let level = first.level.max(second.level);
        if level == 0 {
            return Some(Bdd::constant(operator >> (2 * a.0 + b.0) & 1 == 1));
        }
        if let Some(&known) = self.computed.get(&(operator, a, b)) {
            return Some(known);
        }
        if self.computed.len() >= MAX_STEPS {
            return None;
        }
        let [left, right] =
            [(first, a), (second, b)].map(|(node, bdd)| if node.level == level { node.branches } else { [bdd; 2] });
        let branches = [self.apply(operator, left[0], right[0])?, self.apply(operator, left[1], right[1])?];
        let result = self.node(level, branches);
        self.computed.insert((operator, a, b), result);
        Some(result)
    }

    fn node(&mut self, level: u32, branches: [Bdd; 2]) -> Bdd {
        if branches[0] == branches[1] {
            return branches[0];
        }
        *self.unique.entry(Node { level, branches }).or_insert_with_key(|&node| {
            self.nodes.push(node);
            Bdd(self.nodes.len() as u32 - 1)
        })
    }
}
