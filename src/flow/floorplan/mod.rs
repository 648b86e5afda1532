//! Floorplanning: the die and its rows, the places of the macros, constraints on ports, taps and fillers.

mod macros;
mod physical_cells;
mod port_rules;
pub mod stages;

use super::load::{Origin, frame};
use crate::design::floorplan::Tracks;
use crate::design::units::Microns;
use crate::design::{Axis, Dbu, Design, Point, Rect};
use crate::formats::def::tracks_from_pitch;
use crate::formats::lexer::MAX_COORDINATE;
use crate::options::{FloorplanOptions, Lengths};
use crate::session::context::Context;
use crate::{Error, Result, Warning};

/// Gives a netlist the die and the core that were asked for, and a DEF without rows or tracks those.
pub fn complete(design: &mut Design, origin: &mut Origin, options: &FloorplanOptions, context: &Context) -> Result<()> {
    let die = options.die.map(|Lengths([x, y])| rect(design, "--die", [0.0, 0.0, x, y])).transpose()?;
    let core = options.core.map(|Lengths(corners)| rect(design, "--core", corners)).transpose()?;
    let ignored = |flag: &str, what: &str| Warning::new(format!("the DEF gives the {what}, so {flag} has no effect"));
    match origin {
        Origin::Netlist => {
            // A core alone gets the same margin on both sides.
            if let Some(die) = die.or(core.map(|core| Rect::between(Point::ORIGIN, core.hi + core.lo))) {
                design.floorplan.die = die;
                frame::lay_core(design, core)?;
            }
            lay_tracks(design, &options.tracks)
        }
        Origin::Def(template) if design.floorplan.rows.is_empty() && design.movable_cells().next().is_some() => {
            context.warn(die.map(|_| ignored("--die", "die")));
            template.expect_other_rows();
            frame::lay_core(design, core)?;
            if template.has_tracks() { Ok(()) } else { lay_tracks(design, &options.tracks) }
        }
        _ => {
            context
                .warn(die.map(|_| ignored("--die", "die")).into_iter().chain(core.map(|_| ignored("--core", "rows"))));
            Ok(())
        }
    }
}

fn rect(design: &Design, flag: &str, corners: [f64; 4]) -> Result<Rect> {
    let [x1, y1, x2, y2] = corners.map(|length| design.tech.dbu(Microns(length)));
    if x1 >= x2 || y1 >= y2 || x2.max(y2) > MAX_COORDINATE / 2 {
        return Err(Error::new(
            format!("{flag} has no area, or is too large"),
            "give it in microns, the lower left corner first",
        ));
    }
    Ok(Rect::new(x1, y1, x2, y2))
}

/// The layers that no entry names keep the pitches of the LEF.
fn lay_tracks(design: &mut Design, entries: &[String]) -> Result<()> {
    let (tech, die, mut stated) = (&design.tech, design.floorplan.die, Vec::new());
    for entry in entries {
        let parsed =
            entry.split_once('=').and_then(|(name, figures)| Some((tech.find_layer(name)?, figures.parse().ok()?)));
        let parsed = parsed.map(|(layer, Lengths::<4>(figures))| (layer, figures.map(|it| tech.dbu(Microns(it)))));
        let Some((layer, [x, x_pitch, y, y_pitch])) =
            parsed.filter(|(id, it)| it[1].min(it[3]) >= tech.layers[*id].width.max(1))
        else {
            let remedy = "give a routing layer, and offsets and pitches in microns, such as `M2=0.1,0.2,0.1,0.2`";
            return Err(Error::new(format!("cannot understand --tracks {entry}"), remedy));
        };
        let margin: Dbu = tech.layers[layer].width / 2;
        for (axis, offset, step) in [(Axis::X, x, x_pitch), (Axis::Y, y, y_pitch)] {
            let first = margin + (offset - margin).rem_euclid(step);
            let count = (die.size()[axis] - margin - first).div_euclid(step) + 1;
            let tracks = Tracks { layer, axis, start: die.lo[axis] + first, count, step };
            stated.extend((count > 0 && !stated.contains(&tracks)).then_some(tracks));
        }
    }
    let mut tracks = tracks_from_pitch(tech, die);
    tracks.retain(|usual| stated.iter().all(|it| it.layer != usual.layer));
    design.floorplan.tracks = [tracks, stated].concat();
    Ok(())
}
