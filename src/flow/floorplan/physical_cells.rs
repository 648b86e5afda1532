//! The cells without signals: taps and end caps before placement, and fillers last.

use crate::design::technology::{Class, Master};
use crate::design::units::Microns;
use crate::design::{Design, MasterId};
use crate::floorplan::{fill, taps};
use crate::formats::def::matches_pattern;
use crate::options::{FloorplanOptions, Switch};
use crate::session::context::Context;
use crate::{Error, Result, Warning};

/// Adds the end caps and the taps, each unless the design has a cell of that master.
pub fn add_taps(design: &mut Design, options: &FloorplanOptions) -> Result<()> {
    let named = |flag, name: &Option<String>| {
        name.as_ref().map(|name| masters(design, flag, std::slice::from_ref(name))).transpose()
    };
    if options.taps == Some(Switch::Off) {
        return Ok(());
    }
    let [endcap, tap] = [named("--endcap", &options.endcap)?, named("--tap-cell", &options.tap_cell)?].map(|found| {
        found
            .map(|all| all[0])
            .filter(|&master| design.netlist.live_cells().all(|it| design.netlist.cells[it].master != master))
    });
    endcap.into_iter().for_each(|master| taps::add_endcaps(design, master));
    match (tap, options.tap_distance) {
        (Some(master), Some(distance)) => taps::add_taps(design, master, design.tech.dbu(Microns(distance))),
        (Some(_), None) => return Err(Error::new("--tap-cell needs a distance", "give --tap-distance, or --platform")),
        (None, _) => {}
    }
    Ok(())
}

/// The fillers to use; none unless they are asked for.
pub fn fillers(design: &Design, options: &FloorplanOptions) -> Result<Vec<MasterId>> {
    if options.fill != Some(Switch::On) {
        return Ok(Vec::new());
    } else if !options.filler.is_empty() {
        return masters(design, "--filler", &options.filler);
    }
    let all =
        design.tech.masters.enumerated().filter(|(_, master)| master.class == Class::Spacer && is_passive(master));
    let none = || Error::new("no LEF macro is a CORE SPACER without signal pins", "name the fillers with --filler");
    Some(Vec::from_iter(all.map(|(id, _)| id))).filter(|all| !all.is_empty()).ok_or_else(none)
}

pub fn add_fillers(design: &mut Design, masters: &[MasterId], context: &Context) {
    let empty = context.stage("fill", |_| fill::add_fillers(design, masters));
    context
        .warn((empty > 0).then(|| Warning::new(format!("{empty} sites stay empty, since no filler is narrow enough"))));
}

fn is_passive(master: &Master) -> bool {
    master.class.sits_in_rows() && master.pins.iter().all(|pin| pin.usage.is_supply())
}

/// At least one.
fn masters(design: &Design, flag: &str, patterns: &[String]) -> Result<Vec<MasterId>> {
    let is_named = |master: &Master| patterns.iter().any(|pattern| matches_pattern(pattern, &master.name));
    let found = design.tech.masters.enumerated().filter(|(_, master)| is_named(master) && is_passive(master));
    Some(Vec::from_iter(found.map(|(id, _)| id))).filter(|all| !all.is_empty()).ok_or_else(|| {
        let cause = format!("{flag} `{}` names no standard cell without signal pins", patterns.join(" "));
        Error::new(cause, "spell it as the LEF does")
    })
}
