//! Proving one net of the edited netlist equal to one of the given netlist, within as small a window as will do.
//!
//! The edited side of a window ends at nets that have a partner in the given netlist. From there on, and on the given
//! side, it is made of the given gates behind some *expanded* nets. The given nets at which it ends are free variables,
//! so equal BDDs prove the two nets equal provided that those partners are. Unequal BDDs prove nothing, since the
//! leaves may depend on each other; the window then grows.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bdd::{Bdd, Manager};
use super::cones::{Cones, Literal};
use super::netlists::{Driver, Side, Unknown};
use super::partners::Partners;
use crate::design::NetId;
use crate::design::liberty::{Operation, Variable};

/// How often a window may grow.
const MAX_GROWTHS: usize = 256;
/// While some leaf is on one side only, BDDs can be equal only by a redundancy, so they are built only this often.
const GROWTHS_PER_TRY: usize = 8;

/// A net of one side.
type Key = (Side, NetId);

/// How a net in a window gets its value.
enum Definition<'a> {
    Leaf,
    /// As a net of the given side, or its complement.
    Equal(Literal),
    Driven(Rc<Driver<'a>>),
}

/// One proof under way.
pub struct Window<'a, 'p> {
    cones: &'p mut Cones<'a>,
    partners: &'p Partners,
    /// The given net that the edited one is to equal, before any repeaters, and its level. Neither side may lean on it,
    /// nor look behind another net as high, or the proofs could argue in a circle. `None` for the input of a cut point.
    claim: Option<(NetId, u32)>,
    expanded: FxHashSet<NetId>,
    /// Each after its fanin.
    order: Vec<(Key, Definition<'a>)>,
    /// For each net, whether each of the two roots depends on it.
    reached: FxHashMap<Key, [bool; 2]>,
}

impl<'a, 'p> Window<'a, 'p> {
    pub fn new(cones: &'p mut Cones<'a>, partners: &'p Partners) -> Self {
        let (expanded, order, reached) = Default::default();
        Self { cones, partners, claim: None, expanded, order, reached }
    }

    /// Proves that an edited net equals its partner. Returns the edited nets on whose partners that relies.
    pub fn prove_partner(mut self, edited: NetId, partner: Literal) -> Option<Vec<NetId>> {
        let source = self.cones.of(Side::Given, partner.net).source.net;
        self.claim = Some((source, self.cones.of(Side::Given, source).level));
        self.expanded.insert(source);
        self.prove(edited, partner)
    }

    /// The same for any two nets, of which the edited one may be taken to equal its own partner.
    pub fn prove(mut self, edited: NetId, given: Literal) -> Option<Vec<NetId>> {
        let roots = [(Side::Given, given.net), (Side::Edited, edited)];
        for growth in 1..=MAX_GROWTHS {
            self.order.clear();
            self.reached.clear();
            roots.into_iter().try_for_each(|root| self.walk(root))?;
            let next = self.leaf_to_expand();
            if next.is_none_or(|(is_one_sided, ..)| !is_one_sided) || growth % GROWTHS_PER_TRY == 0 {
                let (mut bdds, mut values) = (Manager::new(), FxHashMap::default());
                for (key, definition) in &self.order {
                    let value = evaluate(*key, definition, &values, &mut bdds)?;
                    values.insert(*key, value);
                }
                if evaluate(roots[0], &Definition::Equal(given), &values, &mut bdds)? == values[&roots[1]] {
                    let relied = self.order.iter().filter(|(key, it)| key.0 == Side::Edited && !matches!(it, Definition::Driven(_)));
                    return Some(relied.map(|&((_, net), _)| net).collect());
                }
            }
            self.expanded.insert(next?.2);
        }
        None
    }

    /// The highest leaf that only one side has, or else the highest of all.
    fn leaf_to_expand(&mut self) -> Option<(bool, u32, NetId)> {
        let leaves = self.order.iter().filter(|((side, _), it)| *side == Side::Given && matches!(it, Definition::Leaf));
        let rank = |&(key @ (_, net), _): &(Key, _)| {
            let facts = self.cones.of(Side::Given, net);
            let may_expand = !self.expanded.contains(&net) && self.claim.is_none_or(|it| facts.level < it.1);
            may_expand.then(|| (self.reached[&key] != [true; 2], facts.level, net))
        };
        leaves.filter_map(rank).max()
    }

    /// Walks depth first with a stack of its own, since a chain of buffers may be long. Fails on an edited loop that
    /// closes at a new net.
    fn walk(&mut self, root: Key) -> Option<()> {
        let (mut stack, mut open) = (vec![(root, None)], Vec::new());
        while let Some((key, definition)) = stack.pop() {
            if let Some(definition) = definition {
                open.pop();
                self.order.push((key, definition));
                continue;
            }
            let reached = self.reached.entry(key).or_default();
            let is_defined = *reached != [false; 2];
            if std::mem::replace(&mut reached[root.0 as usize], true) {
                // Where a net closes a loop, it stands for itself on both sides.
                if open.contains(&key) {
                    (key.0 == Side::Given || self.partners.is_its_own(key.1)).then_some(())?;
                    self.order.push((key, Definition::Leaf));
                }
                continue;
            }
            let (definition, place) = (self.define(key), stack.len());
            match &definition {
                Definition::Leaf => {}
                Definition::Equal(literal) => stack.push(((Side::Given, literal.net), None)),
                Definition::Driven(driver) => stack.extend(driver.fanin().map(|input| ((key.0, input), None))),
            }
            if !is_defined {
                stack.insert(place, (key, Some(definition)));
                open.push(key);
            }
        }
        Some(())
    }

    fn define(&mut self, (side, net): Key) -> Definition<'a> {
        let facts = self.cones.of(side, net);
        let (driver, source, level) = (Rc::clone(&facts.driver), facts.source, facts.level);
        match side {
            Side::Given if source.net != net => Definition::Equal(source),
            Side::Given => {
                let is_passed = !self.partners.has_counterpart(net) && self.claim.is_none_or(|claim| level < claim.1);
                let is_open = is_passed || self.expanded.contains(&net) || !matches!(*driver, Driver::Gate { .. });
                if is_open { Definition::Driven(driver) } else { Definition::Leaf }
            }
            Side::Edited => {
                let claimed = self.claim.map(|(net, _)| net);
                let is_other = |partner: &Literal| Some(self.cones.of(Side::Given, partner.net).source.net) != claimed;
                let partner = self.partners.of(net).filter(|_| source.net == net).filter(is_other);
                partner.map_or(Definition::Driven(driver), Definition::Equal)
            }
        }
    }
}

fn evaluate<'a>(
    (side, net): Key,
    definition: &Definition<'a>,
    values: &FxHashMap<Key, Bdd>,
    bdds: &mut Manager<Unknown<'a>>,
) -> Option<Bdd> {
    match definition {
        Definition::Leaf => bdds.variable(Unknown::Net(net)),
        Definition::Equal(Literal { net, is_inverted }) => {
            let steps = [Operation::Read(Variable::Hidden), Operation::Not];
            bdds.evaluate(&steps[..=usize::from(*is_inverted)], |_, _| values.get(&(Side::Given, *net)).copied())
        }
        Definition::Driven(driver) => match &**driver {
            Driver::Constant(value) => Some(Bdd::constant(*value)),
            Driver::Unknown(unknown) => bdds.variable(*unknown),
            Driver::Gate { function, inputs } => bdds.evaluate(function, |bdds, read| {
                match inputs.iter().find(|&&(pin, _)| Variable::Pin(pin) == read)?.1 {
                    Ok(net) => values.get(&(side, net)).copied(),
                    Err(open) => bdds.variable(Unknown::Pin(open)),
                }
            }),
        },
    }
}
