//! Which net of the given netlist each edited net is taken to equal, until a proof of that fails.
//!
//! Edits keep the ids, so most nets are their own partners. A new net is paired with a removed one that has the same or
//! the opposite values under random simulation.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cones::{Cones, Literal, Signature};
use super::netlists::Side;
use crate::design::NetId;
use crate::design::diff::Diff;

/// A signature with fewer ones or zeros than this is shared by too many unequal nets.
const LEAST_MINORITY: u32 = 6;

pub struct Partners {
    /// Of the edited nets that are not their own.
    others: FxHashMap<NetId, Option<Literal>>,
    /// The given nets that no edited net seems to equal.
    lost: FxHashSet<NetId>,
}

impl Partners {
    pub fn new(diff: &Diff, cones: &mut Cones) -> Self {
        let mut lost: FxHashSet<NetId> = diff.removed_nets.iter().copied().collect();
        let mut by_signature = FxHashMap::<Signature, Option<Literal>>::default();
        for &net in &diff.removed_nets {
            let facts = cones.of(Side::Given, net);
            if let Some((signature, is_inverted)) = normalized(facts.signature).filter(|_| facts.source.net == net) {
                by_signature.entry(signature).and_modify(|it| *it = None).or_insert(Some(Literal { net, is_inverted }));
            }
        }
        let mut others: FxHashMap<_, _> = diff.removed_nets.iter().map(|&net| (net, None)).collect();
        for &net in &diff.added_nets {
            let mut partner = || {
                let facts = (!by_signature.is_empty()).then(|| cones.of(Side::Edited, net)).filter(|it| it.source.net == net)?;
                let (signature, is_inverted) = normalized(facts.signature)?;
                (*by_signature.get(&signature)?).map(|it| Literal { is_inverted: it.is_inverted ^ is_inverted, ..it })
            };
            let partner = partner().inspect(|partner| _ = lost.remove(&partner.net));
            others.insert(net, partner);
        }
        // A removed net lives on in any that remains behind its repeaters.
        for net in diff.rewired_nets().into_iter().filter(|net| !diff.removed_nets.is_empty() && !others.contains_key(net)) {
            lost.remove(&cones.of(Side::Given, net).source.net);
        }
        Self { others, lost }
    }

    pub fn of(&self, edited: NetId) -> Option<Literal> {
        self.others.get(&edited).copied().unwrap_or(Some(Literal { net: edited, is_inverted: false }))
    }

    pub fn is_its_own(&self, edited: NetId) -> bool {
        !self.others.contains_key(&edited)
    }

    pub fn has_counterpart(&self, given: NetId) -> bool {
        !self.lost.contains(&given)
    }

    /// Takes the partner from a net.
    pub fn part(&mut self, edited: NetId) {
        self.lost.extend(self.of(edited).map(|partner| partner.net));
        self.others.insert(edited, None);
    }
}

/// In the phase whose first bit is 0, and whether that is the opposite one.
fn normalized(signature: Signature) -> Option<(Signature, bool)> {
    let [ones, zeros] = [u64::count_ones, u64::count_zeros].map(|count| signature.into_iter().map(count).sum::<u32>());
    let is_inverted = signature[0] & 1 == 1;
    (ones.min(zeros) >= LEAST_MINORITY).then(|| (signature.map(|word| if is_inverted { !word } else { word }), is_inverted))
}
