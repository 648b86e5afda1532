//! Boolean matching: the ways to compute a function with one library gate, or with one that reads one or two others.
//!
//! The inner gates come from simple disjoint decompositions (Ashenhurst, 1959) in either phase, so they include the
//! inverters at inputs and at the output. The answer for each function is kept.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::design::MasterId;
use crate::opt::catalog::{Catalog, MAX_VARIABLES, Truth};

/// Of the circuits for one function, the cheapest so many are kept.
const MAX_CIRCUITS: usize = 64;

/// A library function, and the variable at each of its inputs.
#[derive(Debug, Clone)]
pub struct Match {
    /// By rising cost.
    pub sizes: Arc<[MasterId]>,
    pub variables: SmallVec<[u8; MAX_VARIABLES]>,
}

/// An inner gate stands for the lowest of its variables at the outer one.
#[derive(Debug, Clone)]
pub struct Circuit {
    pub outer: Match,
    pub inner: SmallVec<[(u8, Match); 2]>,
    /// With the smallest sizes.
    pub cost: f32,
}

#[derive(Clone)]
pub struct Matcher {
    /// Each gate under each order of its inputs.
    gates: FxHashMap<Truth, Match>,
    circuits: FxHashMap<Truth, Arc<[Circuit]>>,
}

/// A function of some variables that may stand in for them.
struct Decomposition {
    variables: u8,
    inner: Match,
    /// The values of those variables, as bits, at which it is 0 and 1.
    cases: [u8; 2],
}

impl Matcher {
    pub fn new(catalog: &Catalog) -> Self {
        let mut gates = FxHashMap::<Truth, Match>::default();
        for (&function, sizes) in catalog.gates.iter().filter(|&(&function, _)| function != Truth::variable(0)) {
            let sizes: Arc<[MasterId]> = sizes[..].into();
            let mut order = SmallVec::from_iter(0..catalog[sizes[0]].inputs.len() as u8);
            permute(&mut order, 0, &mut |order| {
                let inputs =
                    SmallVec::<[Truth; MAX_VARIABLES]>::from_iter(order.iter().map(|&it| Truth::variable(it.into())));
                let new = || Match { sizes: Arc::clone(&sizes), variables: order.clone() };
                let held = gates.entry(function.of(&inputs)).or_insert_with(new);
                if catalog[sizes[0]].cost < catalog[held.sizes[0]].cost {
                    *held = new();
                }
            });
        }
        Self { gates, circuits: FxHashMap::default() }
    }

    /// By rising cost.
    pub fn circuits(&mut self, function: Truth, catalog: &Catalog) -> Arc<[Circuit]> {
        if let Some(known) = self.circuits.get(&function) {
            return Arc::clone(known);
        }
        let parts = self.decompositions(function);
        let mut circuits = Vec::new();
        let mut offer = |parts: &[&Decomposition]| {
            let Some(outer) = self.gate(parts.iter().fold(function, |function, part| part.substitute(function))) else {
                return;
            };
            let inner =
                SmallVec::from_iter(parts.iter().map(|it| (it.variables.trailing_zeros() as u8, it.inner.clone())));
            let cost = parts.iter().map(|part| &part.inner).chain([&outer]).map(|it| catalog[it.sizes[0]].cost).sum();
            // Two inverters in a row are for the buffer trees.
            if outer.variables.len() > 1 || parts.iter().all(|part| part.inner.variables.len() > 1) {
                circuits.push(Circuit { outer, inner, cost });
            }
        };
        offer(&[]);
        for (index, one) in parts.iter().enumerate() {
            offer(&[one]);
            parts[..index]
                .iter()
                .filter(|other| other.variables & one.variables == 0)
                .for_each(|other| offer(&[one, other]));
        }
        circuits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        circuits.truncate(MAX_CIRCUITS);
        Arc::clone(self.circuits.entry(function).or_insert(circuits.into()))
    }

    /// One gate for a function of any of the variables.
    fn gate(&self, function: Truth) -> Option<Match> {
        let support = SmallVec::<[u8; MAX_VARIABLES]>::from_iter(variables(support(function)).map(|it| it as u8));
        let mut packed = [Truth(0); MAX_VARIABLES];
        support
            .iter()
            .enumerate()
            .for_each(|(place, &variable)| packed[usize::from(variable)] = Truth::variable(place));
        let found = self.gates.get(&function.of(&packed))?;
        let variables = found.variables.iter().map(|&place| support[usize::from(place)]).collect();
        Some(Match { sizes: Arc::clone(&found.sizes), variables })
    }

    /// The sets of variables under which a function has just two cofactors, where a gate tells those apart.
    fn decompositions(&self, function: Truth) -> Vec<Decomposition> {
        let (all, mut found) = (support(function), Vec::new());
        for set in (1..=all).filter(|set| set & !all == 0) {
            let (first, mut other, mut differs) = (restrict(function, set, 0), None, Truth(0));
            let is_simple = (1..=set).filter(|case| case & !set == 0).all(|case| {
                let cofactor = restrict(function, set, case);
                if cofactor != first {
                    let literal =
                        |it: usize| if case >> it & 1 == 1 { Truth::variable(it) } else { !Truth::variable(it) };
                    differs.0 |= variables(set).fold(u64::MAX, |term, variable| term & literal(variable).0);
                }
                cofactor == first || other.get_or_insert((cofactor, case)).0 == cofactor
            });
            let Some((_, case)) = other.filter(|_| is_simple) else { continue };
            for (inner, cases) in [(differs, [0, case]), (!differs, [case, 0])] {
                found.extend(self.gate(inner).map(|inner| Decomposition { variables: set, inner, cases }));
            }
        }
        found
    }
}

impl Decomposition {
    /// The function that reads its output as the lowest of its variables.
    fn substitute(&self, function: Truth) -> Truth {
        let output = Truth::variable(self.variables.trailing_zeros() as usize).0;
        let [low, high] = self.cases.map(|case| restrict(function, self.variables, case).0);
        Truth(low & !output | high & output)
    }
}

fn variables(set: u8) -> impl Iterator<Item = usize> {
    (0..MAX_VARIABLES).filter(move |variable| set >> variable & 1 == 1)
}

fn support(function: Truth) -> u8 {
    (0..MAX_VARIABLES).map(|variable| u8::from(function.depends_on(variable)) << variable).sum()
}

/// With a set of variables held at the bits of a case.
fn restrict(function: Truth, set: u8, case: u8) -> Truth {
    variables(set).fold(function, |function, variable| function.cofactor(variable, case >> variable & 1 == 1))
}

fn permute(
    order: &mut SmallVec<[u8; MAX_VARIABLES]>,
    from: usize,
    visit: &mut impl FnMut(&SmallVec<[u8; MAX_VARIABLES]>),
) {
    if from == order.len() {
        return visit(order);
    }
    for other in from..order.len() {
        order.swap(from, other);
        permute(order, from + 1, visit);
        order.swap(from, other);
    }
}
