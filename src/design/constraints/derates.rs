//! Factors on delays, for variation within a die.

use std::collections::BTreeMap;

use super::Stated;
use crate::design::{CellId, MasterId, NetId};

/// What a factor applies to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Derating {
    CellDelay,
    CellCheck,
    NetDelay,
}

/// Where a factor holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DerateScope {
    Design,
    Master(MasterId),
    Cell(CellId),
    Net(NetId),
}

/// The factors of one scope, by what they apply to and then for data paths and clock paths.
type Factors = [[Stated<f32>; 2]; 3];

/// All factors. The default has none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Derates {
    design: Factors,
    objects: BTreeMap<DerateScope, Factors>,
}

impl Derates {
    pub fn stated_mut(&mut self, scope: DerateScope, what: Derating, of_clock: bool) -> &mut Stated<f32> {
        let factors =
            if scope == DerateScope::Design { &mut self.design } else { self.objects.entry(scope).or_default() };
        &mut factors[what as usize][usize::from(of_clock)]
    }

    /// The factor of the first of `scopes` that has one, or else the design's. Few designs need to list them.
    #[inline]
    pub fn factor<const N: usize>(
        &self,
        scopes: impl FnOnce() -> [DerateScope; N],
        (what, of_clock): (Derating, bool),
        bound: usize,
        edge: usize,
    ) -> f32 {
        let stated = move |factors: &Factors| factors[what as usize][usize::from(of_clock)][bound][edge];
        let own = if self.objects.is_empty() { None } else { self.of_objects(scopes, stated) };
        own.or(stated(&self.design)).unwrap_or(1.0)
    }

    #[cold]
    fn of_objects<const N: usize>(
        &self,
        scopes: impl FnOnce() -> [DerateScope; N],
        stated: impl Fn(&Factors) -> Option<f32>,
    ) -> Option<f32> {
        scopes().iter().find_map(|scope| stated(self.objects.get(scope)?))
    }
}
