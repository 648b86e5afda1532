//! Diodes for the antennas that jumpers leave.

use std::collections::BTreeSet;

use super::Routed;
use crate::Warning;
use crate::design::{Design, MasterId, MasterPinId};
use crate::formats::def::matches_pattern;
use crate::opt::Editor;
use crate::route::DIODE_SHARE;
use crate::session::context::Context;

/// A round adds one diode to each net that needs any.
const MAX_ROUNDS: usize = 12;

/// Adds diodes beside the gates that need them, and routes to them.
pub fn insert(design: &mut Design, routed: &mut Routed, named: Option<&str>, context: &Context) {
    context.stage("diodes", |progress| {
        let mut refused = BTreeSet::new();
        for _ in 0..MAX_ROUNDS {
            let mut gates = Vec::from_iter(routed.routing.exposures(design, DIODE_SHARE).into_iter().map(|it| it.pin));
            gates.retain(|gate| !refused.contains(gate));
            gates.dedup_by_key(|&mut gate| design.netlist.pins[gate].net);
            if gates.is_empty() {
                break;
            }
            let Some(diode) = best_diode(design, named) else {
                let message = "no `CORE ANTENNACELL` or --diode has an `ANTENNADIFFAREA`, so no diode is added";
                return context.warn([Warning::new(message)]);
            };
            let gates = Vec::from_iter(gates.into_iter().map(|gate| (gate, design.netlist.pins[gate].net)));
            let mut editor = Editor::new(design, None);
            for (gate, net) in gates {
                // In the middle of the gate's gcell, no wire on a higher layer can come between the two.
                match editor.add_diode(diode, net, routed.routing.gcell_centre(gate)) {
                    Ok(_) => routed.report.diodes += 1,
                    Err(_) => _ = refused.insert(gate),
                }
            }
            routed.follow(design, progress);
        }
    });
}

/// The smallest, with its pin.
fn best_diode(design: &Design, named: Option<&str>) -> Option<(MasterId, MasterPinId)> {
    let diodes = design
        .tech
        .masters
        .enumerated()
        .filter(|(_, master)| named.map_or(master.is_diode, |name| matches_pattern(name, &master.name)));
    let pins = diodes.filter_map(|(id, master)| {
        let (pin, _) = master.pins.enumerated().find(|(_, pin)| pin.diffusion_area > 0.0 && !pin.usage.is_supply())?;
        Some((id, pin))
    });
    pins.min_by_key(|&(id, _)| design.tech.masters[id].area())
}
