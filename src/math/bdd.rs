//! Boolean functions as reduced ordered decision diagrams (R. E. Bryant, IEEE Trans. Computers C-35, 1986).
//!
//! A diagram tests each variable at most once on any path, so one pass over its nodes gives the exact probability of
//! a 1 for independent inputs. The same pass on machine words simulates 64 cases.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The truth table doubles with each variable. No standard cell comes near this.
const MAX_VARIABLES: usize = 14;
/// The first six variables run through all their cases within one word.
const WORD_VARIABLES: usize = 6;

/// What a diagram can be evaluated on.
pub trait Signal: Copy {
    const LOW: Self;
    const HIGH: Self;
    /// `high` where this is 1, else `low`.
    fn select(self, low: Self, high: Self) -> Self;
}

/// The probability of a 1.
impl Signal for f32 {
    const LOW: Self = 0.0;
    const HIGH: Self = 1.0;

    fn select(self, low: Self, high: Self) -> Self {
        low + self * (high - low)
    }
}

/// One case in each bit.
impl Signal for u64 {
    const LOW: Self = 0;
    const HIGH: Self = u64::MAX;

    fn select(self, low: Self, high: Self) -> Self {
        self & high | !self & low
    }
}

/// The value of each variable in 64 cases.
pub type Cases<'a, V> = &'a dyn Fn(V) -> u64;

/// A function of variables of type `V`. Equal functions of the same variables are equal diagrams.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Bdd<V> {
    variables: Vec<V>,
    /// Children come first. The numbers 0 and 1 are the constants, and node `n` has the number `n + 2`.
    nodes: Vec<Node>,
    root: u16,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    input: u16,
    low: u16,
    high: u16,
}

impl<V: Copy + Ord + Default> Bdd<V> {
    /// Tabulates a function, which must read the same variables on every call. One with too many becomes a plain read
    /// of the default variable, which stands for the unknown.
    pub fn new(function: &dyn Fn(Cases<V>) -> u64) -> Self {
        let read = std::cell::RefCell::new(Vec::new());
        function(&|variable| {
            read.borrow_mut().push(variable);
            0
        });
        let mut variables = read.into_inner();
        variables.sort_unstable();
        variables.dedup();
        if variables.len() > MAX_VARIABLES {
            return Self::new(&|value| value(V::default()));
        }

        let mut level = truth_table(&variables, function);
        let (mut nodes, mut numbers) = (Vec::new(), FxHashMap::default());
        for input in 0..variables.len() as u16 {
            let mut merge = |[low, high]: [u16; 2]| {
                if low == high {
                    return low;
                }
                *numbers.entry(Node { input, low, high }).or_insert_with_key(|&node| {
                    nodes.push(node);
                    nodes.len() as u16 + 1
                })
            };
            level = level.as_chunks().0.iter().map(|&pair| merge(pair)).collect();
        }
        Self { variables, nodes, root: level[0] }
    }

    pub fn variables(&self) -> &[V] {
        &self.variables
    }

    /// `input` gives the value of the variable at an index of [`Self::variables`].
    #[inline]
    pub fn evaluate<S: Signal>(&self, input: impl Fn(usize) -> S) -> S {
        let mut values: SmallVec<[S; 32]> = SmallVec::from_slice(&[S::LOW, S::HIGH]);
        for &Node { input: index, low, high } in &self.nodes {
            values.push(input(index.into()).select(values[usize::from(low)], values[usize::from(high)]));
        }
        values[usize::from(self.root)]
    }
}

/// The result for each case, in which bit `i` is the value of variable `i`.
fn truth_table<V: Copy + Ord>(variables: &[V], function: &dyn Fn(Cases<V>) -> u64) -> Vec<u16> {
    let words = (0..1usize << variables.len().saturating_sub(WORD_VARIABLES)).map(|word| {
        function(&|variable| match variables.partition_point(|&other| other < variable) {
            // Dividing all ones by 11₂, 101₂, 10001₂, … repeats 01₂, 0011₂, 00001111₂, … through the word.
            index @ ..WORD_VARIABLES => !(u64::MAX / ((1 << (1 << index)) + 1)),
            index => u64::MAX * (word >> (index - WORD_VARIABLES) & 1) as u64,
        })
    });
    words.flat_map(|word| (0..64).map(move |bit| (word >> bit & 1) as u16)).take(1 << variables.len()).collect()
}

/// The cases in which flipping one variable flips a function: its Boolean difference.
pub fn difference<V: Copy + Eq>(function: impl Fn(Cases<V>) -> u64, flipped: V, value: Cases<V>) -> u64 {
    let with = |level: u64| function(&|variable| if variable == flipped { level } else { value(variable) });
    with(u64::LOW) ^ with(u64::HIGH)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probabilities_and_bits_agree_with_enumeration() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..=9u32 {
            let minterms: Vec<u32> = (0..1 << count).filter(|_| random.bool()).collect();
            let function = |value: Cases<u32>| {
                let inputs: Vec<u64> = (0..count).map(value).collect();
                let term = |case: u32| {
                    (0..).zip(&inputs).fold(!0, |all, (i, &x)| all & if case >> i & 1 == 1 { x } else { !x })
                };
                minterms.iter().fold(0, |any, &case| any | term(case))
            };
            let diagram = Bdd::new(&function);

            let chances: Vec<f32> = (0..count).map(|_| random.f32()).collect();
            let chance = |&case: &u32| -> f32 {
                (0..).zip(&chances).map(|(i, &p)| if case >> i & 1 == 1 { p } else { 1.0 - p }).product()
            };
            assert!((diagram.evaluate(|index| chances[index]) - minterms.iter().map(chance).sum::<f32>()).abs() < 1e-5);

            let words: Vec<u64> = (0..count).map(|_| random.u64(..)).collect();
            let expected = function(&|variable| words[diagram.variables().binary_search(&variable).unwrap()]);
            assert_eq!(diagram.evaluate(|index| words[index]), expected);
        }
    }
}
