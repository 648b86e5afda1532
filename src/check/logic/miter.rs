//! Proving two literals of an [`Aig`] equal, within as small a window as will do.
//!
//! The first window ends at the nodes that both depend on. Its leaves are free variables, so equality in it is a proof.
//! A difference proves nothing, since the leaves may depend on each other, and the window then grows.

use std::collections::BTreeMap;
use std::hash::Hash;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, lbool};
use rustc_hash::FxHashMap;

use super::aig::{Aig, Literal};

/// How far back each window reaches: from the first nodes that both literals depend on, and from the literals. The latter
/// keeps a redundant input, which only one of them has, from bringing in its whole cone.
const WINDOWS: [[usize; 2]; 6] = [[0, 12], [2, 24], [4, 32], [8, 64], [24, 256], [usize::MAX; 2]];
/// The solver gives up on a window after so many conflicts.
const MAX_CONFLICTS: usize = 100_000;
/// All cases of so many leaves fit into one word.
const TABLE_LEAVES: usize = u128::BITS.ilog2() as usize;

/// `false` if they differ, or if the proof is too hard.
pub fn are_equal<V: Eq + Hash>(aig: &Aig<V>, pair: [Literal; 2]) -> bool {
    if pair[0] == pair[1] || aig.signature(pair[0]) != aig.signature(pair[1]) {
        return pair[0] == pair[1];
    }
    for reach in WINDOWS {
        let window = Window::new(aig, pair, reach);
        if if window.leaves.len() <= TABLE_LEAVES { window.tables_agree(pair) } else { window.has_no_difference(pair) }
        {
            return true;
        }
        if window.leaves.iter().all(|&leaf| aig.nodes[leaf].fanin.is_none()) {
            break;
        }
    }
    false
}

/// How a node is reached from the two literals.
#[derive(Clone, Copy)]
struct Way {
    roots: [bool; 2],
    /// The fewest nodes on the way, and the fewest that both depend on.
    depth: usize,
    shared: usize,
}

impl Way {
    fn or(self, other: Self) -> Self {
        let roots = [0, 1].map(|root| self.roots[root] || other.roots[root]);
        Self { roots, depth: self.depth.min(other.depth), shared: self.shared.min(other.shared) }
    }
}

struct Window {
    /// Each before its fanin.
    ands: Vec<(usize, [Literal; 2])>,
    leaves: Vec<usize>,
}

impl Window {
    /// Goes down by level, so that a node is decided on only once all ways to it are known.
    fn new<V>(aig: &Aig<V>, pair: [Literal; 2], [max_shared, max_depth]: [usize; 2]) -> Self {
        let key = |literal: Literal| (aig.nodes[literal.node()].level, literal.node());
        let (mut window, mut pending) = (Self { ands: Vec::new(), leaves: Vec::new() }, BTreeMap::<_, Way>::new());
        let reach = |pending: &mut BTreeMap<_, Way>, literal, way: Way| {
            pending.entry(key(literal)).and_modify(|known| *known = known.or(way)).or_insert(way);
        };
        for (literal, roots) in pair.into_iter().zip([[true, false], [false, true]]) {
            reach(&mut pending, literal, Way { roots, depth: 0, shared: 0 });
        }
        while let Some(((_, node), Way { roots, depth, shared })) = pending.pop_last() {
            let onward = Way { roots, depth: depth + 1, shared: shared + usize::from(roots == [true; 2]) };
            match aig.nodes[node].fanin.filter(|_| onward.depth <= max_depth && onward.shared <= max_shared) {
                Some(fanin) => {
                    window.ands.push((node, fanin));
                    fanin.into_iter().for_each(|input| reach(&mut pending, input, onward));
                }
                None if node == Literal::FALSE.node() => {}
                None => window.leaves.push(node),
            }
        }
        window
    }

    fn tables_agree(&self, [a, b]: [Literal; 2]) -> bool {
        // Dividing all ones by 11₂, 101₂, 10001₂, … repeats 01₂, 0011₂, 00001111₂, … through the word.
        let cases = (0..TABLE_LEAVES).map(|index| u128::MAX / ((1 << (1 << index)) + 1));
        let mut tables: FxHashMap<_, _> =
            self.leaves.iter().copied().zip(cases).chain([(Literal::FALSE.node(), 0)]).collect();
        for &(node, fanin) in self.ands.iter().rev() {
            let [left, right] = fanin.map(|input| input.of(tables[&input.node()]));
            tables.insert(node, left & right);
        }
        a.of(tables[&a.node()]) == b.of(tables[&b.node()])
    }

    /// Whether the solver finds that the Tseitin clauses leave no case in which the two differ.
    fn has_no_difference(&self, pair: [Literal; 2]) -> bool {
        let mut solver = Solver::<Conflicts>::default();
        let nodes = self.ands.iter().map(|and| and.0).chain(self.leaves.iter().copied()).chain([Literal::FALSE.node()]);
        let variables: FxHashMap<_, _> = nodes.map(|node| (node, solver.new_var_default())).collect();
        let lit = |literal: Literal| Lit::new(variables[&literal.node()], !literal.is_inverted());
        let mut clause = Vec::new();
        let mut add = |literals: &[Lit]| {
            literals.clone_into(&mut clause);
            solver.add_clause_reuse(&mut clause);
        };
        for &(node, fanin) in &self.ands {
            let (and, [a, b]) = (Lit::new(variables[&node], true), fanin.map(lit));
            [&[!and, a][..], &[!and, b], &[and, !a, !b]].into_iter().for_each(&mut add);
        }
        let [a, b] = pair.map(lit);
        [&[lit(Literal::TRUE)][..], &[a, b], &[!a, !b]].into_iter().for_each(&mut add);
        solver.solve_limited(&[]) == lbool::FALSE
    }
}

/// Stops the solver by a count and not by the time, so that the verdict is the same on every machine.
#[derive(Default)]
struct Conflicts(usize);

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0 += usize::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0 > MAX_CONFLICTS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn and_of(aig: &mut Aig<usize>, names: impl Iterator<Item = usize>) -> Literal {
        names.fold(Literal::TRUE, |all, name| {
            let variable = aig.variable(name);
            aig.and(all, variable)
        })
    }

    #[test]
    fn a_difference_that_random_simulation_misses_is_found() {
        let mut aig = Aig::new();
        let [all, again, fewer] = [and_of(&mut aig, 0..40), and_of(&mut aig, (0..40).rev()), and_of(&mut aig, 1..40)];
        assert_eq!(aig.signature(all), aig.signature(fewer));
        assert!(all != again && are_equal(&aig, [all, again]));
        assert!(!are_equal(&aig, [all, fewer]) && !are_equal(&aig, [all, Literal::FALSE]));
    }

    #[test]
    fn a_window_grows_until_it_sees_that_one_leaf_implies_another() {
        let mut aig = Aig::new();
        let [all, some] = [and_of(&mut aig, 0..200), and_of(&mut aig, (0..100).rev())];
        let both = aig.and(all, some);
        assert!(are_equal(&aig, [both, all]) && !are_equal(&aig, [both, some]));
    }
}
