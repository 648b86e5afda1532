//! The arcs of cells and input ports, in the form that the timer runs on.
//!
//! Libraries list an arc once for each state of the other inputs, dozens of times for a wide gate. Only the worst
//! matters here, so the tables of all arcs with the same pins and edges are merged into one, point by point.

use rustc_hash::FxHashMap;

use crate::design::constraints::Drive;
use crate::design::ids::define_ids;
use crate::design::liberty::{Arc, ArcKind, ArcTables, FALL, LibCell, Liberty, RISE, Sense, Table, Variable};
use crate::design::{IdVec, MasterId, MasterPinId};

define_ids! {
    /// A delay table with its slew table.
    ResponseId,
}

/// What a transition at an output follows from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Cause {
    /// A transition at an input of logic.
    #[default]
    Logic,
    /// The clock of a register.
    Clock,
    /// The data of an open latch.
    Transparent,
    /// Whatever drives an input port.
    Port,
}

/// One edge at an input of a cell, and one that it causes at an output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub to: MasterPinId,
    pub from: MasterPinId,
    pub cause: Cause,
    /// At the input, and at the output.
    pub edges: [u8; 2],
}

/// For each arc of a cell, whether it passes an edge on as it is, and whether inverted.
type Liveness = Vec<[bool; 2]>;

/// Makes each distinct set of tables once.
#[derive(Default)]
pub struct Models {
    pub responses: IdVec<ResponseId, ArcTables>,
    cells: FxHashMap<(MasterId, Liveness), Vec<(Transition, ResponseId)>>,
    ports: Vec<(Option<Drive>, [ResponseId; 2])>,
}

impl Models {
    /// The transitions of a cell whose arcs are live as given; all of them if `live` is empty.
    pub fn of_cell(&mut self, master: MasterId, cell: &LibCell, live: Liveness) -> &[(Transition, ResponseId)] {
        self.cells.entry((master, live)).or_insert_with_key(|(_, live)| {
            let mut all: Vec<(Transition, &ArcTables)> = Vec::new();
            for (index, arc) in cell.arcs.iter().enumerate() {
                all.extend(transitions(cell, arc, live.get(index).copied().unwrap_or([true; 2])));
            }
            all.sort_by_key(|&(transition, _)| transition);
            let merge = |alike: &[(Transition, &ArcTables)]| {
                (
                    alike[0].0,
                    self.responses.push(worst(&alike.iter().map(|&(_, response)| response).collect::<Vec<_>>())),
                )
            };
            all.chunk_by(|a, b| a.0 == b.0).map(merge).collect()
        })
    }

    /// How an input port rises and falls under load.
    pub fn of_port(&mut self, drive: Option<Drive>, liberty: &Liberty) -> [ResponseId; 2] {
        if let Some(&(_, known)) = self.ports.iter().rfind(|(other, _)| *other == drive) {
            return known;
        }
        let instant = || ArcTables { delay: Table::constant(0.0), slew: Table::constant(0.0) };
        let responses = [RISE, FALL]
            .map(|edge| drive.and_then(|drive| port_response(drive, edge, liberty)).unwrap_or_else(instant));
        let ids = responses.map(|response| self.responses.push(response));
        self.ports.push((drive, ids));
        ids
    }
}

/// What is left of an arc when some pins of its cell hold still.
pub fn liveness(cell: &LibCell, arc: &Arc, known: &impl Fn(Variable) -> Option<bool>) -> [bool; 2] {
    let held = |pin| known(Variable::Pin(pin)).is_some();
    if held(arc.from) || held(arc.to) || arc.when.as_ref().is_some_and(|when| when.settled(known) == Some(false)) {
        return [false; 2];
    }
    let input = Variable::Pin(arc.from);
    match (&cell.pins[arc.to].function, arc.kind) {
        (Some(function), ArcKind::Logic(_)) if function.variables().contains(&input) => function.follows(input, known),
        _ => [true; 2],
    }
}

fn transitions<'a>(
    cell: &LibCell,
    arc: &'a Arc,
    [same, opposite]: [bool; 2],
) -> impl Iterator<Item = (Transition, &'a ArcTables)> {
    let is_latch = cell.storage.iter().any(|bit| bit.is_latch)
        && cell.checks.iter().any(|check| check.data == arc.from)
        && !cell.is_clock_gate;
    let pairs = [[RISE, RISE], [RISE, FALL], [FALL, RISE], [FALL, FALL]].into_iter();
    pairs.filter(move |[input, output]| if input == output { same } else { opposite }).filter_map(
        move |[input, output]| {
            let (cause, happens) = match arc.kind {
                ArcKind::Logic(sense) => {
                    let against = if input == output { Sense::NegativeUnate } else { Sense::PositiveUnate };
                    (if is_latch { Cause::Transparent } else { Cause::Logic }, sense != against)
                }
                ArcKind::Trigger(edge) => (Cause::Clock, edge == input),
                ArcKind::Enable(edge) => (Cause::Logic, edge == input),
                // A reset is checked at its own pin, by recovery; as in other timers, no path goes on through it.
                ArcKind::Reset(_) => return None,
            };
            let transition = Transition { to: arc.to, from: arc.from, cause, edges: [input as u8, output as u8] };
            Some((transition, arc.edges[output].as_ref().filter(|_| happens)?))
        },
    )
}

/// The greatest delay and slew of some responses, at least one.
fn worst(responses: &[&ArcTables]) -> ArcTables {
    let highest = |table: fn(&ArcTables) -> &Table| {
        let tables = || responses.iter().map(|response| table(response));
        let finest = tables().max_by_key(|table| table.axes().map(<[f32]>::len)).expect("at least one response");
        finest.resampled(|slew, load| tables().map(|table| table.at(slew, load)).fold(f32::MIN, f32::max))
    };
    ArcTables { delay: highest(|response| &response.delay), slew: highest(|response| &response.slew) }
}

fn port_response(drive: Drive, edge: usize, liberty: &Liberty) -> Option<ArcTables> {
    match drive {
        Drive::Source { transition, resistance } => Some(ArcTables {
            delay: Table::new(&[0.0], &[0.0, 1.0], &[0.0, resistance.0])?,
            slew: Table::constant(transition[edge].0),
        }),
        Drive::Cell { master, output, input, input_transition } => {
            let cell = liberty.cell(master)?;
            let arcs = cell.arcs.iter().filter(|arc| arc.to == output && input.is_none_or(|input| input == arc.from));
            let to_edge = arcs
                .flat_map(|arc| transitions(cell, arc, [true; 2]))
                .filter(|(found, _)| usize::from(found.edges[1]) == edge);
            let by_load = |(found, ArcTables { delay, slew }): (Transition, &ArcTables)| {
                let at = input_transition[usize::from(found.edges[0])].0;
                ArcTables {
                    delay: delay.resampled(|_, load| delay.at(at, load) - delay.at(at, 0.0)),
                    slew: slew.resampled(|_, load| slew.at(at, load)),
                }
            };
            let responses: Vec<ArcTables> = to_edge.map(by_load).collect();
            (!responses.is_empty()).then(|| worst(&responses.iter().collect::<Vec<_>>()))
        }
    }
}
