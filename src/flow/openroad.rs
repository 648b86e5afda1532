//! The files from which a running OpenROAD imports a result, as the Tcl package does.

use super::route::Routed;
use crate::design::{Design, PinId, Placement, Point};
use crate::formats::source::Source;
use crate::formats::{changes, segments};
use crate::options::HandoverOptions;
use crate::route::PinGcell;
use crate::session::context::Context;
use crate::session::output::Outputs;
use crate::{Result, Warning};

/// What must be known of the design as it came, in order to write them.
pub struct ImportFiles {
    /// Absent if no file is asked for.
    before: Option<Placement>,
    writes_changes: bool,
    listed_pins: Option<Vec<(PinId, Point)>>,
    /// Where routes must end, for the pins that it was said of.
    pub pin_gcells: Vec<PinGcell>,
}

impl ImportFiles {
    pub fn begin(options: &HandoverOptions, design: &Design) -> Result<Self> {
        let read = |path| segments::read_pin_gcells(&Source::read(path)?, design);
        let listed_pins = options.pin_gcells.as_ref().map(read).transpose()?;
        Ok(Self {
            before: (options.write_changes || listed_pins.is_some()).then(|| design.placement.clone()),
            writes_changes: options.write_changes,
            pin_gcells: listed_pins.iter().flatten().map(|&(pin, gcell)| PinGcell::new(design, pin, gcell)).collect(),
            listed_pins,
        })
    }

    /// Writes `changes.txt`, `route.segments` and `jumpers.txt`, as far as they were asked for.
    pub fn save(
        &self,
        design: &Design,
        routed: Option<&Routed>,
        outputs: &mut Outputs,
        context: &Context,
    ) -> Result<()> {
        let Some(before) = &self.before else { return Ok(()) };
        if self.writes_changes {
            outputs.write("changes.txt", |out| changes::write(design, before, out))?;
        }
        let Some(routing) = routed.map(|routed| &routed.routing) else { return Ok(()) };
        if let Some(pins) = &self.listed_pins {
            if design.journal.edits().is_empty() && design.placement == *before {
                let route_of = |net| routing.segments(net).collect();
                outputs.write("route.segments", |out| segments::write(design, route_of, pins, out))?;
            } else if !self.writes_changes {
                let message = "cells were moved or added, and --pin-gcells has no gcells for them, so route.segments is not written";
                context.warn([Warning::new(message)]);
            }
        }
        if !routing.jumpered.is_empty() {
            let mut names = routing.jumpered.iter().map(|&net| &design.netlist.net_names[net]);
            outputs.write("jumpers.txt", |out| names.try_for_each(|name| writeln!(out, "{name}")))?;
        }
        Ok(())
    }
}
