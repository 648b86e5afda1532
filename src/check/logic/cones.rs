//! What is known of each net of both netlists from its fanin cone. It is worked out when it is first asked for.

use std::hash::BuildHasher;
use std::rc::Rc;

use smallvec::SmallVec;

use super::netlists::{Driver, Input, Netlists, Side, Unknown};
use crate::design::liberty::{Function, Variable};
use crate::design::{IdVec, NetId};

/// The values of a net under some random values of the cut points.
pub type Signature = [u64; 4];

/// A net, or its complement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Literal {
    pub net: NetId,
    pub is_inverted: bool,
}

#[derive(Clone)]
pub struct Facts<'a> {
    pub driver: Rc<Driver<'a>>,
    /// Higher than those of its fanin, but for the nets that close loops.
    pub level: u32,
    pub signature: Signature,
    /// The net of its own side before any buffers and inverters.
    pub source: Literal,
}

pub struct Cones<'a> {
    netlists: &'a Netlists<'a>,
    facts: [IdVec<NetId, Option<Facts<'a>>>; 2],
    is_open: IdVec<NetId, bool>,
}

impl<'a> Cones<'a> {
    pub fn new(netlists: &'a Netlists<'a>) -> Self {
        let nets = netlists.design.netlist.nets.len();
        Self { netlists, facts: Side::BOTH.map(|_| IdVec::filled(None, nets)), is_open: IdVec::filled(false, nets) }
    }

    #[inline]
    pub fn of(&mut self, side: Side, net: NetId) -> &Facts<'a> {
        if self.facts[side as usize][net].is_none() {
            self.explore(side, net);
        }
        self.facts[side as usize][net].as_ref().expect("it has been explored")
    }

    /// Walks depth first with a stack of its own, since a cone may be deep.
    fn explore(&mut self, side: Side, root: NetId) {
        let (facts, mut stack) = (&mut self.facts[side as usize], vec![(root, None)]);
        while let Some((net, driver)) = stack.pop() {
            match driver {
                Some(driver) => {
                    facts[net] = Some(derive(net, driver, facts));
                    self.is_open[net] = false;
                }
                None if facts[net].is_some() || std::mem::replace(&mut self.is_open[net], true) => {}
                None => {
                    let driver = Rc::new(self.netlists.driver(side, net));
                    stack.push((net, Some(Rc::clone(&driver))));
                    stack.extend(driver.fanin().map(|input| (input, None)));
                }
            }
        }
    }
}

/// An input that closes a loop has no facts yet, and counts as a cut point.
fn derive<'a>(net: NetId, driver: Rc<Driver<'a>>, facts: &IdVec<NetId, Option<Facts<'a>>>) -> Facts<'a> {
    let random = |unknown: Unknown| {
        let mut random = fastrand::Rng::with_seed(rustc_hash::FxBuildHasher.hash_one(unknown));
        [(); 4].map(|()| random.u64(..))
    };
    let level = driver.fanin().filter_map(|input| facts[input].as_ref()).map(|it| it.level + 1).max().unwrap_or(0);
    let mut source = Literal { net, is_inverted: false };
    let signature = match &*driver {
        Driver::Constant(value) => [if *value { u64::MAX } else { 0 }; 4],
        Driver::Unknown(unknown) => random(*unknown),
        Driver::Gate { function, inputs } => {
            let function = Function::new(&function[..]);
            let value = |&(pin, input): &(_, Input)| match input {
                Ok(net) => (pin, facts[net].as_ref().map_or_else(|| random(Unknown::Net(net)), |it| it.signature)),
                Err(open) => (pin, random(Unknown::Pin(open))),
            };
            let values = SmallVec::<[_; 6]>::from_iter(inputs.iter().map(value));
            if let [(_, Ok(input))] = inputs[..]
                && let (Some(before), cases @ (0b01 | 0b10)) = (&facts[input], function.evaluate(|_| 0b10) & 0b11)
            {
                source = Literal { is_inverted: before.source.is_inverted ^ (cases == 0b01), ..before.source };
            }
            std::array::from_fn(|word| {
                function.evaluate(|read| values.iter().find(|it| Variable::Pin(it.0) == read).map_or(0, |it| it.1[word]))
            })
        }
    };
    Facts { driver, level, signature, source }
}
