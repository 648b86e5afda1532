//! What the `timing` groups of a cell are, from their types and from the functions of the cell.

use crate::design::MasterPinId;
use crate::design::liberty::{Arc, ArcKind, CheckKind, FALL, Function, LibCell, LibPin, RISE, Sense, Variable};

/// The check of a `timing_type`, if it is one between a data pin and an edge.
pub fn check_kind(timing_type: &str) -> Option<CheckKind> {
    let (name, _) = timing_type.trim_start_matches("non_seq_").split_once('_')?;
    let kinds = [
        ("setup", CheckKind::Setup),
        ("hold", CheckKind::Hold),
        ("recovery", CheckKind::Recovery),
        ("removal", CheckKind::Removal),
    ];
    kinds.into_iter().find(|&(known, _)| known == name).map(|(_, kind)| kind)
}

/// The arc of a `timing_type`, if it is one. Without a stated sense, that of the output's function holds.
pub fn arc_kind(timing_type: &str, stated_sense: Option<&str>, output: &LibPin, input: MasterPinId) -> Option<ArcKind> {
    let sense = |function: &Option<Function>, inverts: bool| {
        let implied = function.as_ref().map(|function| function.follows(Variable::Pin(input), |_| None));
        match stated_sense {
            Some("positive_unate") => Sense::PositiveUnate,
            Some("negative_unate") => Sense::NegativeUnate,
            None if implied == Some([!inverts, inverts]) => Sense::PositiveUnate,
            None if implied == Some([inverts, !inverts]) => Sense::NegativeUnate,
            _ => Sense::NonUnate,
        }
    };
    Some(match timing_type {
        "rising_edge" => ArcKind::Trigger(RISE),
        "falling_edge" => ArcKind::Trigger(FALL),
        "clear" | "preset" => ArcKind::Reset(sense(&output.function, false)),
        _ if timing_type.starts_with("combinational") => ArcKind::Logic(sense(&output.function, false)),
        _ if timing_type.starts_with("three_state") => {
            ArcKind::Enable(sense(&output.three_state, timing_type.contains("enable")))
        }
        _ => return None,
    })
}

/// Tells the arcs of latches and resets from others, where only the rest of the cell shows it, and finds the clock pins.
pub fn classify(cell: &mut LibCell) {
    let kinds: Vec<ArcKind> = cell.arcs.iter().map(|arc| refined(cell, arc)).collect();
    cell.arcs.iter_mut().zip(kinds).for_each(|(arc, kind)| arc.kind = kind);
    let is_reset = |pin| cell.arcs.iter().any(|arc| arc.from == pin && matches!(arc.kind, ArcKind::Reset(_)));
    let triggers = cell.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Trigger(_))).map(|arc| arc.from);
    for pin in triggers.chain(cell.checks.iter().map(|check| check.clock).filter(|&pin| !is_reset(pin))) {
        cell.pins[pin].is_clock = true;
    }
}

fn refined(cell: &LibCell, arc: &Arc) -> ArcKind {
    let reads = |function: &Option<Function>| {
        function.as_ref().is_some_and(|it| it.variables().contains(&Variable::Pin(arc.from)))
    };
    let stored = cell.pins[arc.to].function.as_ref().and_then(|function| match function.variables()[..] {
        [Variable::State(bit)] => cell.storage.get(bit as usize),
        _ => None,
    });
    match (arc.kind, stored) {
        (ArcKind::Logic(_) | ArcKind::Trigger(_), Some(bit))
            if !reads(&bit.clock) && (reads(&bit.clear) || reads(&bit.preset)) =>
        {
            ArcKind::Reset(arc.kind.sense())
        }
        (ArcKind::Logic(sense), Some(bit)) if bit.is_latch && reads(&bit.data) => ArcKind::Transparent(sense),
        // A latch that has no `latch` group, as in the model of a block: an enable triggers what checked data passes.
        (ArcKind::Logic(sense), _) if !reads(&cell.pins[arc.to].function) && !cell.is_clock_gate => {
            let enable = cell.latch_enable(arc.to).filter(|&(enable, opens)| {
                cell.checks
                    .iter()
                    .any(|check| (check.data, check.clock, check.clock_edge) == (arc.from, enable, opens ^ 1))
            });
            enable.map_or(arc.kind, |_| ArcKind::Transparent(sense))
        }
        _ => arc.kind,
    }
}
