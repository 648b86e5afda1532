//! The functions of the nets of both netlists, in one [`Aig`]. An edited net that is proved equal to the given net of
//! the same id takes that net's literal, so the difference between the netlists never reaches far.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::aig::{Aig, Literal};
use super::miter::are_equal;
use super::netlists::{Driver, Netlists, Side, Unknown};
use crate::design::liberty::Variable;
use crate::design::{Id, IdVec, NetId};

/// A wrong edit makes the whole of its fanout cone differ. After so many proofs have failed, no more are tried.
const MAX_FAILURES: usize = 1000;

#[derive(Clone, Copy)]
enum State {
    Unseen,
    /// Its fanin is being worked out.
    Open,
    Known(Literal),
}

pub struct Sweep<'a> {
    netlists: &'a Netlists<'a>,
    aig: Aig<Unknown<'a>>,
    nets: [IdVec<NetId, State>; 2],
    /// The nets of both netlists that lie on a given loop. They are variables, with what the given drivers make of those.
    loop_nets: Vec<(NetId, Literal)>,
    /// The variable of the net on a loop that each such function drives, which a clone of its gate equals too.
    copies: FxHashMap<Literal, Literal>,
    /// For a new net, a given one that it may equal, and the given literals that new ones have been proved to.
    candidates: FxHashMap<NetId, NetId>,
    merged: FxHashMap<Literal, Literal>,
    failures: usize,
}

impl<'a> Sweep<'a> {
    pub fn new(netlists: &'a Netlists<'a>) -> Self {
        let nets = Side::BOTH.map(|_| IdVec::filled(State::Unseen, netlists.design.netlist.nets.len()));
        let (candidates, (loop_nets, copies, merged, failures)) = (candidates(netlists), Default::default());
        let mut sweep = Self { netlists, aig: Aig::new(), nets, loop_nets, copies, candidates, merged, failures };
        let cuts = loop_nets_of(netlists);
        for &net in &cuts {
            let variable = State::Known(sweep.aig.variable(Unknown::Net(net)));
            sweep.nets.iter_mut().for_each(|side| side[net] = variable);
        }
        for net in cuts {
            let function = sweep.drive(Side::Given, net);
            sweep.loop_nets.push((net, function));
            if sweep.aig.nodes[function.node()].fanin.is_some() {
                sweep.copies.insert(function, sweep.aig.variable(Unknown::Net(net)));
            }
        }
        sweep
    }

    /// Whether a given net and an edited one are proved equal.
    pub fn agree(&mut self, [given, edited]: [NetId; 2]) -> bool {
        let pair = [self.literal(Side::Given, given), self.literal(Side::Edited, edited)];
        self.prove(pair)
    }

    /// The nets on loops whose drivers are not proved to do as they did.
    pub fn changed_loop_nets(&mut self) -> Vec<NetId> {
        let loop_nets = self.loop_nets.clone();
        let is_changed = |&(net, given): &(NetId, Literal)| {
            let edited = self.drive(Side::Edited, net);
            !self.prove([given, edited])
        };
        loop_nets.into_iter().filter(is_changed).map(|(net, _)| net).collect()
    }

    fn prove(&mut self, pair @ [a, b]: [Literal; 2]) -> bool {
        let is_proved = a == b || self.failures < MAX_FAILURES && are_equal(&self.aig, pair);
        self.failures += usize::from(!is_proved && self.aig.signature(a) == self.aig.signature(b));
        is_proved
    }

    /// What the driver of a net makes of its inputs.
    fn drive(&mut self, side: Side, net: NetId) -> Literal {
        let driver = self.netlists.driver(side, net);
        driver.fanin().for_each(|input| _ = self.literal(side, input));
        self.evaluate(side, net, &driver)
    }

    /// Walks depth first with a stack of its own, since a cone may be deep.
    fn literal(&mut self, side: Side, root: NetId) -> Literal {
        let mut stack = vec![(root, None)];
        while let Some((net, driver)) = stack.pop() {
            match (driver, self.nets[side as usize][net]) {
                (Some(driver), _) => {
                    let literal = self.evaluate(side, net, &driver);
                    self.nets[side as usize][net] =
                        State::Known(if side == Side::Edited { self.merge(net, literal) } else { literal });
                }
                (None, State::Unseen) => {
                    self.nets[side as usize][net] = State::Open;
                    let (driver, place) = (self.netlists.driver(side, net), stack.len());
                    stack.extend(driver.fanin().map(|input| (input, None)));
                    stack.insert(place, (net, Some(driver)));
                }
                (None, _) => {}
            }
        }
        self.known(side, root)
    }

    /// An input that closes a loop which is not cut may have any value, on each side its own.
    fn known(&mut self, side: Side, net: NetId) -> Literal {
        match self.nets[side as usize][net] {
            State::Known(literal) if side == Side::Edited => self.merged.get(&literal).copied().unwrap_or(literal),
            State::Known(literal) => literal,
            State::Unseen | State::Open => self.aig.variable(Unknown::Feedback(side, net)),
        }
    }

    fn evaluate(&mut self, side: Side, net: NetId, driver: &Driver<'a>) -> Literal {
        match driver {
            Driver::Constant(value) => {
                if *value {
                    Literal::TRUE
                } else {
                    Literal::FALSE
                }
            }
            Driver::Unknown(unknown) => self.aig.variable(*unknown),
            Driver::Gate { function, inputs } => {
                let values = Vec::from_iter(inputs.iter().map(|&(pin, input)| match input {
                    Ok(net) => (Variable::Pin(pin), self.known(side, net)),
                    Err(open) => (Variable::Pin(pin), self.aig.variable(Unknown::Pin(open))),
                }));
                let value = self.aig.evaluate(function, |_, read| Some(values.iter().find(|it| it.0 == read)?.1));
                value.unwrap_or_else(|| self.aig.variable(Unknown::Feedback(side, net)))
            }
        }
    }

    /// The given literal that an edited net is proved to equal, or else its own.
    fn merge(&mut self, net: NetId, literal: Literal) -> Literal {
        if self.netlists.diff.added_nets.contains(&net) {
            let given = self.candidates.get(&net).copied().map(|given| self.literal(Side::Given, given));
            if let Some(given) = given.filter(|&given| given != literal && are_equal(&self.aig, [given, literal])) {
                self.merged.extend([(literal, given), (!literal, !given)]);
            }
            return self.copies.get(&literal).copied().unwrap_or(literal);
        }
        let given = self.literal(Side::Given, net);
        if self.prove([given, literal]) { given } else { literal }
    }
}

/// A new net that is the only change at a cell's pins is likely to carry what that pin had. It pays to prove this once,
/// for a clone that has since been restructured, and not in a large window for each of its loads.
fn candidates(netlists: &Netlists) -> FxHashMap<NetId, NetId> {
    let mut changes = FxHashMap::<_, Vec<_>>::default();
    for (before, after) in netlists.diff.rewired.iter().filter_map(|change| change.before.zip(change.after)) {
        changes.entry(after.terminal.cell()).or_default().push((after.net, before.net));
    }
    let mut pairs = Vec::from_iter(changes.into_values().filter(|pins| pins.len() == 1).flatten());
    pairs.sort_unstable();
    pairs.into_iter().collect()
}

fn loop_nets_of(netlists: &Netlists) -> Vec<NetId> {
    let nets = &netlists.design.netlist.nets;
    let given = nets.ids().filter(|net| !netlists.diff.added_nets.contains(net));
    let edges = given.flat_map(|net| {
        let fanin = Vec::from_iter(netlists.driver(Side::Given, net).fanin());
        fanin.into_iter().map(move |input| (input.index() as u32, net.index() as u32))
    });
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let loops =
        kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
    loops.flatten().map(|node| NetId::new(node.index())).filter(|&net| !nets[net].removed).collect()
}
