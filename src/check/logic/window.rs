//! Proving one net of the given netlist equal to one of the edited netlist, within as small a window as will do.
//!
//! A window is the gates behind some *expanded* nets. The nets at which it ends are free variables, shared by both
//! sides, so equal BDDs prove the two nets equal provided that those leaves are. Unequal BDDs prove nothing, since the
//! leaves may depend on each other; the window then grows.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bdd::{Bdd, Manager};
use super::netlists::{Driver, Netlists, Side, Unknown};
use crate::design::NetId;
use crate::design::liberty::Variable;

/// How often a window may grow.
const MAX_GROWTHS: usize = 24;

pub struct Prover<'a> {
    pub netlists: &'a Netlists<'a>,
    /// The nets that are not taken to be equal on both sides. No window ends at one.
    pub unmatched: FxHashSet<NetId>,
    drivers: FxHashMap<(Side, NetId), Rc<Driver<'a>>>,
}

/// One attempt at a proof.
struct Window<'a> {
    expanded: FxHashSet<NetId>,
    /// Whether all buffers and inverters are expanded, which adds no variable.
    skips_buffers: bool,
    bdds: Manager<Unknown<'a>>,
}

/// One side of a window.
struct Cone {
    /// The function of each net in it, leaves included.
    values: FxHashMap<NetId, Bdd>,
    leaves: BTreeSet<NetId>,
}

impl<'a> Prover<'a> {
    pub fn new(netlists: &'a Netlists<'a>, unmatched: FxHashSet<NetId>) -> Self {
        Self { netlists, unmatched, drivers: FxHashMap::default() }
    }

    /// Returns the leaves that the proof relies on. With `expand_roots`, the roots are not among them.
    pub fn prove(&mut self, roots: [NetId; 2], expand_roots: bool) -> Option<BTreeSet<NetId>> {
        let expanded = roots.into_iter().filter(|_| expand_roots).collect();
        let mut window = Window { expanded, skips_buffers: false, bdds: Manager::new() };
        for _ in 0..MAX_GROWTHS {
            window.bdds = Manager::new();
            let cones =
                [self.cone(Side::Given, roots[0], &mut window)?, self.cone(Side::Edited, roots[1], &mut window)?];
            if cones[0].values[&roots[0]] == cones[1].values[&roots[1]] {
                return Some(cones.into_iter().flat_map(|cone| cone.leaves).collect());
            }
            if std::mem::replace(&mut window.skips_buffers, true) {
                let more = self.leaves_to_expand(&cones, &window)?;
                window.expanded.extend(more);
            }
        }
        None
    }

    /// Best are the leaves of one side whose inputs the other side has, as when that uses a clone. Next are all that
    /// only one side has, and last those of both.
    fn leaves_to_expand(&mut self, cones: &[Cone; 2], window: &Window) -> Option<Vec<NetId>> {
        let mut by_promise = [Vec::new(), Vec::new(), Vec::new()];
        for (side, [own, other]) in Side::BOTH.into_iter().zip([[&cones[0], &cones[1]], [&cones[1], &cones[0]]]) {
            for &leaf in own.leaves.iter().filter(|leaf| !window.expanded.contains(leaf)) {
                let converges = self.driver(side, leaf).fanin().any(|net| other.values.contains_key(&net));
                by_promise[if other.leaves.contains(&leaf) { 2 } else { usize::from(!converges) }].push(leaf);
            }
        }
        by_promise.into_iter().find(|leaves| !leaves.is_empty())
    }

    /// Walks depth first with a stack of its own, since a chain of buffers may be long. A loop is cut at the net that
    /// closes it, which fails if that is unmatched.
    fn cone(&mut self, side: Side, root: NetId, window: &mut Window<'a>) -> Option<Cone> {
        let mut cone = Cone { values: FxHashMap::default(), leaves: BTreeSet::new() };
        let (mut stack, mut open) = (vec![(root, false)], FxHashSet::default());
        while let Some((net, has_inputs)) = stack.pop() {
            if has_inputs {
                let value = evaluate(&self.driver(side, net), &cone, &mut window.bdds)?;
                cone.values.insert(net, value);
            } else if cone.values.contains_key(&net) {
                continue;
            } else if self.is_expanded(side, net, window) && open.insert(net) {
                stack.push((net, true));
                stack.extend(self.driver(side, net).fanin().map(|input| (input, false)));
            } else if self.unmatched.contains(&net) {
                return None;
            } else {
                cone.leaves.insert(net);
                cone.values.insert(net, window.bdds.variable(Unknown::Net(net))?);
            }
        }
        Some(cone)
    }

    fn is_expanded(&mut self, side: Side, net: NetId, window: &Window) -> bool {
        self.unmatched.contains(&net)
            || window.expanded.contains(&net)
            || window.skips_buffers
                && matches!(&*self.driver(side, net), Driver::Gate { inputs, .. } if inputs.len() <= 1)
    }

    fn driver(&mut self, side: Side, net: NetId) -> Rc<Driver<'a>> {
        Rc::clone(self.drivers.entry((side, net)).or_insert_with(|| Rc::new(self.netlists.driver(side, net))))
    }
}

fn evaluate<'a>(driver: &Driver<'a>, cone: &Cone, bdds: &mut Manager<Unknown<'a>>) -> Option<Bdd> {
    match driver {
        Driver::Constant(value) => Some(Bdd::constant(*value)),
        Driver::Unknown(unknown) => bdds.variable(*unknown),
        Driver::Gate { function, inputs } => {
            bdds.evaluate(function, |bdds, read| match inputs.iter().find(|&&(pin, _)| Variable::Pin(pin) == read)?.1 {
                Ok(net) => cone.values.get(&net).copied(),
                Err(open) => bdds.variable(Unknown::Pin(open)),
            })
        }
    }
}
