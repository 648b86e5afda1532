//! The timing arcs and checks of a master that are left when some of its pins are constant or disabled.
//!
//! Most cells are plain instances of their master, so each variant is worked out once and shared.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::design::ids::define_ids;
use crate::design::liberty::{
    Arc, ArcKind, ArcTables, Check, FALL, Function, LibCell, RISE, Sense, Table, Thresholds, Variable,
};
use crate::design::library::{CornerId, Library};
use crate::design::{Id, IdVec, MasterId, MasterPinId};

define_ids! {
    /// A variant of a master.
    ModelId,
    /// The arcs of one role between two pins of a variant.
    ArcSetId,
}

/// What sets the cells of one variant apart. Both lists are empty for a plain instance.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub struct Variant {
    pub master: MasterId,
    /// The pins that no path leaves, with their values if they are constant.
    pub held: Vec<(MasterPinId, Option<bool>)>,
    /// As in [`DisabledArcs`](crate::design::constraints::DisabledArcs).
    pub disabled: Vec<(Option<MasterPinId>, Option<MasterPinId>, Option<Sense>)>,
}

/// How an arc takes part in paths.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Logic,
    /// From the enable of a three-state output. Clocks go on as data.
    Enable,
    /// From the clock pin of a register, where paths start.
    Launch,
    /// From the data pin of a latch, for data that comes while it is open.
    Latch,
    /// The same, for a latch that never closes.
    OpenLatch,
    /// No arc, but a port or another driver at which constraints start paths.
    Start,
}

impl Role {
    /// Whether the output is timed after the input. Paths through latches are found by iteration instead.
    pub fn orders(self) -> bool {
        matches!(self, Self::Logic | Self::Enable | Self::Launch)
    }
}

/// The arcs of one role from one pin of a variant to another.
pub struct ArcSet {
    pub master: MasterId,
    pub from: MasterPinId,
    pub to: MasterPinId,
    pub role: Role,
    pub transitions: SmallVec<[Transition; 2]>,
}

/// From one edge at the input to one edge at the output.
pub struct Transition {
    pub edge_in: usize,
    pub edge_out: usize,
    /// Paths take it. One that constants rule out still bears on the output's slew.
    pub is_timed: bool,
    pub corners: IdVec<CornerId, TransitionTables>,
}

/// The tables of a transition in one corner.
pub struct TransitionTables {
    /// Those of each `when`, with whether it can hold.
    pub conditions: Vec<(ArcTables, bool)>,
    /// One pair that bounds them all from above.
    pub envelope: [(ArcTables, bool); 1],
}

/// One variant.
#[derive(Default)]
pub struct Model {
    pub arc_sets: Vec<ArcSetId>,
    /// The checks that count, in each corner.
    pub checks: IdVec<CornerId, Vec<Check>>,
}

/// All variants so far.
pub struct Models {
    ids: FxHashMap<Variant, ModelId>,
    pub models: IdVec<ModelId, Model>,
    pub arc_sets: IdVec<ArcSetId, ArcSet>,
    /// Those of ports: of the first cell of each corner.
    pub port_thresholds: IdVec<CornerId, Thresholds>,
    /// Some cell measures its signals at other thresholds than the ports.
    pub has_mixed_thresholds: bool,
}

impl Models {
    pub fn new(library: &Library) -> Self {
        let port_thresholds: IdVec<CornerId, _> =
            library.corners.iter().map(|corner| corner.liberty.thresholds).collect();
        let start = ArcSet {
            master: MasterId::none(),
            from: Id::none(),
            to: Id::none(),
            role: Role::Start,
            transitions: SmallVec::new(),
        };
        let (ids, models) = Default::default();
        Self { ids, models, arc_sets: vec![start].into(), port_thresholds, has_mixed_thresholds: false }
    }

    /// The set of the role [`Role::Start`], which has no transitions.
    pub fn start() -> ArcSetId {
        ArcSetId::new(0)
    }

    pub fn id(&mut self, variant: &Variant, library: &Library) -> ModelId {
        if let Some(&id) = self.ids.get(variant) {
            return id;
        }
        let cells: IdVec<CornerId, _> =
            library.corners.iter().map(|corner| corner.liberty.cell(variant.master)).collect();
        let differs = |(corner, cell): (CornerId, &Option<&LibCell>)| {
            cell.is_some_and(|it| it.thresholds != self.port_thresholds[corner])
        };
        self.has_mixed_thresholds |= cells.enumerated().any(differs);
        let checks = cells.iter().map(|cell| cell.map(|cell| variant.checks(cell)).unwrap_or_default()).collect();
        let arc_sets = variant.arc_sets(&cells).into_iter().map(|set| self.arc_sets.push(set)).collect();
        let id = self.models.push(Model { arc_sets, checks });
        self.ids.insert(variant.clone(), id);
        id
    }
}

/// A transition of an arc set: its output, input, role and two edges.
type Key = (MasterPinId, MasterPinId, Role, [usize; 2]);

impl Variant {
    fn known(&self) -> impl Fn(Variable) -> Option<bool> + Copy {
        |variable| self.held.iter().find(|&&(pin, _)| variable == Variable::Pin(pin))?.1
    }

    fn is_held(&self, pin: MasterPinId) -> bool {
        self.held.iter().any(|&(held, _)| held == pin)
    }

    fn disables(&self, from: MasterPinId, to: MasterPinId, sense: Sense, is_check: bool) -> bool {
        let covers = |&(a, b, c): &(Option<_>, Option<_>, Option<_>)| match (a, b, c) {
            (None, None, None) => !is_check,
            _ => a.is_none_or(|a| a == from) && b.is_none_or(|b| b == to) && c.is_none_or(|c| c == sense),
        };
        self.is_held(from) || self.known()(Variable::Pin(to)).is_some() || self.disabled.iter().any(covers)
    }

    /// A condition that can hold does. So does the lack of one, unless another between the same pins is sure to.
    fn can_hold<'c>(&self, when: &Option<Function>, mut rivals: impl Iterator<Item = &'c Function>) -> bool {
        match when {
            _ if self.held.is_empty() => true,
            Some(when) => when.settled(self.known()) != Some(false),
            None => !rivals.any(|rival| rival.settled(self.known()) == Some(true)),
        }
    }

    fn checks(&self, cell: &LibCell) -> Vec<Check> {
        let counts = |check: &&Check| {
            let rivals = cell.checks.iter().filter(|it| (it.data, it.clock) == (check.data, check.clock));
            !self.disables(check.clock, check.data, Sense::NonUnate, true)
                && self.can_hold(&check.when, rivals.flat_map(|it| &it.when))
        };
        cell.checks.iter().filter(counts).cloned().collect()
    }

    /// `None` for an arc that no path takes. A reset is checked at its own pin, and no path goes on through it.
    fn role(&self, cell: &LibCell, arc: &Arc) -> Option<Role> {
        match arc.kind {
            _ if self.disables(arc.from, arc.to, arc.kind.sense(), false) => None,
            ArcKind::Logic(_) => Some(Role::Logic),
            ArcKind::Enable(_) => Some(Role::Enable),
            ArcKind::Trigger(_) => Some(Role::Launch),
            ArcKind::Reset(_) => None,
            ArcKind::Transparent(_) => {
                let Some((enable, opening)) = cell.latch_enable(arc.to) else { return Some(Role::OpenLatch) };
                match self.held.iter().find(|&&(pin, _)| pin == enable) {
                    None => Some(Role::Latch),
                    Some(&(_, level)) => level.is_none_or(|high| high == (opening == RISE)).then_some(Role::OpenLatch),
                }
            }
        }
    }

    /// Whether an edge at an arc's input can still cause the same edge at its output, and whether the opposite one.
    fn senses(&self, cell: &LibCell, arc: &Arc) -> [bool; 2] {
        let (output, input) = (&cell.pins[arc.to], Variable::Pin(arc.from));
        let floats = || output.three_state.as_ref().is_some_and(|floats| floats.settled(self.known()) == Some(true));
        match output.function.as_ref().filter(|function| !self.held.is_empty() && function.variables().contains(&input))
        {
            Some(_) if floats() => [false; 2],
            Some(function) => function.follows(input, self.known()),
            None => [true; 2],
        }
    }

    fn transitions<'c>(&self, cell: &'c LibCell) -> Vec<(Key, &'c ArcTables, bool)> {
        let mut all = Vec::new();
        for (arc, role) in cell.arcs.iter().filter_map(|arc| Some((arc, self.role(cell, arc)?))) {
            let rivals = cell.arcs.iter().filter(|it| (it.from, it.to) == (arc.from, arc.to)).flat_map(|it| &it.when);
            let (can_hold, senses) = (self.can_hold(&arc.when, rivals), self.senses(cell, arc));
            for edges @ [edge_in, edge_out] in [[RISE, RISE], [RISE, FALL], [FALL, RISE], [FALL, FALL]] {
                let tables = arc.edges[edge_out].as_ref().filter(|_| arc.kind.causes(edge_in, edge_out));
                all.extend(
                    tables.map(|it| ((arc.to, arc.from, role, edges), it, can_hold && senses[edge_in ^ edge_out])),
                );
            }
        }
        all.sort_by_key(|&(key, ..)| key);
        all
    }

    /// The first corner says which transitions there are, and stands in for another that lacks one.
    fn arc_sets(&self, cells: &IdVec<CornerId, Option<&LibCell>>) -> Vec<ArcSet> {
        let corners: Vec<_> =
            cells.iter().map(|cell| cell.map(|cell| self.transitions(cell)).unwrap_or_default()).collect();
        let transition = |alike: &[(Key, &ArcTables, bool)]| {
            let key @ (.., [edge_in, edge_out]) = alike[0].0;
            let tables = |corner: &Vec<(Key, &ArcTables, bool)>| {
                let own: Vec<_> = corner.iter().filter(|it| it.0 == key).copied().collect();
                TransitionTables::new(
                    if own.is_empty() { alike } else { &own }
                        .iter()
                        .map(|&(_, it, holds)| (it.clone(), holds))
                        .collect(),
                )
            };
            Transition {
                edge_in,
                edge_out,
                is_timed: alike.iter().any(|it| it.2),
                corners: corners.iter().map(tables).collect(),
            }
        };
        let arc_set = |of_set: &[(Key, &ArcTables, bool)]| {
            let (to, from, role, _) = of_set[0].0;
            ArcSet {
                master: self.master,
                from,
                to,
                role,
                transitions: of_set.chunk_by(|a, b| a.0 == b.0).map(transition).collect(),
            }
        };
        corners[0].chunk_by(|(a, ..), (b, ..)| (a.0, a.1, a.2) == (b.0, b.1, b.2)).map(arc_set).collect()
    }
}

impl TransitionTables {
    /// There is at least one condition.
    fn new(conditions: Vec<(ArcTables, bool)>) -> Self {
        let any_holds = conditions.iter().any(|&(_, holds)| holds);
        let highest = |tables: Vec<&Table>| {
            let finest = tables.iter().max_by_key(|table| table.axes().map(<[f32]>::len)).expect("at least one table");
            finest.resampled(|slew, load| tables.iter().map(|table| table.at(slew, load)).fold(f32::MIN, f32::max))
        };
        let delay =
            highest(conditions.iter().filter(|&&(_, holds)| holds == any_holds).map(|(it, _)| &it.delay).collect());
        let slew = highest(conditions.iter().map(|(it, _)| &it.slew).collect());
        Self { conditions, envelope: [(ArcTables { delay, slew }, any_holds)] }
    }
}
