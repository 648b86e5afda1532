//! Boolean functions of a cell's pins and stored bits.

use smallvec::SmallVec;

use crate::design::MasterPinId;
use crate::math::bdd;

/// What a function reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub enum Variable {
    Pin(MasterPinId),
    /// The bit in this flip-flop or latch of the cell.
    State(u32),
    /// A node that the model does not describe, such as the output of a state table.
    #[default]
    Hidden,
}

/// A function of a cell's variables, in canonical form.
pub type Bdd = bdd::Bdd<Variable>;
/// The value of each of a cell's variables in 64 cases.
pub type Cases<'a> = bdd::Cases<'a, Variable>;

/// One step of a function in postfix order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Constant(bool),
    Read(Variable),
    Not,
    And,
    Or,
    Xor,
}

/// A Boolean expression.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Function(Box<[Operation]>);

/// The truth tables of the six variables that fit a word.
const COLUMNS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];
/// With more unknown variables than this, trying them all costs too much and any outcome counts as possible.
const MAX_UNKNOWNS: usize = 14;

impl Function {
    /// `postfix` must leave exactly one value, and never take more than there are.
    pub fn new(postfix: impl Into<Box<[Operation]>>) -> Self {
        Self(postfix.into())
    }

    pub fn postfix(&self) -> &[Operation] {
        &self.0
    }

    /// What it reads, sorted, each once.
    pub fn variables(&self) -> SmallVec<[Variable; 8]> {
        let read =
            |operation: &Operation| if let Operation::Read(variable) = *operation { Some(variable) } else { None };
        let mut variables: SmallVec<[Variable; 8]> = self.0.iter().filter_map(read).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Evaluates 64 cases at once, one in each bit.
    pub fn evaluate(&self, mut value: impl FnMut(Variable) -> u64) -> u64 {
        let mut below: SmallVec<[u64; 16]> = SmallVec::new();
        let mut top = 0;
        for &operation in &self.0 {
            match operation {
                Operation::Constant(bit) => below.push(std::mem::replace(&mut top, all(bit))),
                Operation::Read(variable) => below.push(std::mem::replace(&mut top, value(variable))),
                Operation::Not => top = !top,
                Operation::And => top &= below.pop().unwrap_or(0),
                Operation::Or => top |= below.pop().unwrap_or(0),
                Operation::Xor => top ^= below.pop().unwrap_or(0),
            }
        }
        top
    }

    /// Its value, if the variables that are known settle it.
    pub fn settled(&self, known: impl Fn(Variable) -> Option<bool>) -> Option<bool> {
        match self.outcomes(known, |value| {
            let result = self.evaluate(value);
            [!result, result]
        }) {
            [true, true] => None,
            [_, high] => Some(high),
        }
    }

    /// Whether raising `input` can raise it, and whether that can lower it, given the variables that are known.
    pub fn follows(&self, input: Variable, known: impl Fn(Variable) -> Option<bool>) -> [bool; 2] {
        self.outcomes(known, |value| {
            let with = |bit| self.evaluate(|variable| if variable == input { all(bit) } else { value(variable) });
            let (low, high) = (with(false), with(true));
            [high & !low, low & !high]
        })
    }

    /// Whether any values of the unknown variables set a bit in each of two words.
    fn outcomes(
        &self,
        known: impl Fn(Variable) -> Option<bool>,
        words: impl Fn(&dyn Fn(Variable) -> u64) -> [u64; 2],
    ) -> [bool; 2] {
        let mut unknown = self.variables();
        unknown.retain(|variable| known(*variable).is_none());
        if unknown.len() > MAX_UNKNOWNS {
            return [true; 2];
        }
        (0..1u32 << unknown.len().saturating_sub(COLUMNS.len())).fold([false; 2], |found, block| {
            let [first, second] = words(&|variable| match unknown.binary_search(&variable) {
                Ok(index) if index < COLUMNS.len() => COLUMNS[index],
                Ok(index) => all(block >> (index - COLUMNS.len()) & 1 == 1),
                Err(_) => all(known(variable) == Some(true)),
            });
            [found[0] || first != 0, found[1] || second != 0]
        })
    }
}

fn all(bit: bool) -> u64 {
    if bit { u64::MAX } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::Operation::*;
    use super::*;

    #[test]
    fn a_multiplexer_ignores_the_input_that_is_not_selected() {
        let [select, a, b] = [0, 1, 2].map(Variable::State);
        let mux = Function::new([Read(select), Not, Read(a), And, Read(select), Read(b), And, Or]);
        let selecting_b = |variable| (variable == select).then_some(true);
        assert_eq!(mux.follows(a, selecting_b), [false, false]);
        assert_eq!(mux.follows(b, selecting_b), [true, false]);
        assert_eq!(mux.follows(select, |_| None), [true, true]);
        assert_eq!(mux.settled(selecting_b), None);
        assert_eq!(mux.settled(|variable| (variable != select).then_some(true)), Some(true));
    }

    #[test]
    fn variables_beyond_one_word_are_tried_too() {
        let mut postfix = vec![Constant(true)];
        postfix.extend((0..9).flat_map(|index| [Read(Variable::State(index)), And]));
        assert_eq!(Function::new(postfix).settled(|_| None), None);
    }
}
