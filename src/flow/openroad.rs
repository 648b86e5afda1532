//! The files from which a running OpenROAD imports a result, as the Tcl package does.

use super::route::Routed;
use crate::Result;
use crate::design::{Design, PinId, Placement, Point};
use crate::formats::source::Source;
use crate::formats::{changes, segments};
use crate::options::HandoverOptions;
use crate::session::output::Outputs;

/// What must be known of the design as it came, in order to write them.
pub struct ImportFiles {
    before: Option<Placement>,
    pin_gcells: Option<Vec<(PinId, Point)>>,
}

impl ImportFiles {
    /// `stays` tells whether the command leaves all cells and nets as they are.
    pub fn begin(options: &HandoverOptions, design: &Design, stays: bool) -> Result<Self> {
        let read = |path| {
            let source = Source::read(path)?;
            if !stays {
                let remedy = "use --pin-gcells only with `route`, and without --buffers insert, --optimize on and --antennas diodes";
                return Err(source.error("these gcells hold only while no cell is moved or added", remedy));
            }
            segments::read_pin_gcells(&source, design)
        };
        Ok(Self {
            before: options.write_changes.then(|| design.placement.clone()),
            pin_gcells: options.pin_gcells.as_ref().map(read).transpose()?,
        })
    }

    /// Where routes must end, for the pins that it was said of.
    pub fn pin_gcells(&self) -> &[(PinId, Point)] {
        self.pin_gcells.as_deref().unwrap_or_default()
    }

    /// Writes `changes.txt`, `route.segments` and `jumpers.txt`, as far as they were asked for.
    pub fn save(&self, design: &Design, routed: Option<&Routed>, outputs: &mut Outputs) -> Result<()> {
        if let Some(before) = &self.before {
            outputs.write("changes.txt", |out| changes::write(design, before, out))?;
        }
        if let (Some(gcells), Some(routed)) = (&self.pin_gcells, routed) {
            let route_of = |net| routed.routing.segments(net).collect();
            outputs.write("route.segments", |out| segments::write(design, route_of, gcells, out))?;
        }
        let is_asked = self.before.is_some() || self.pin_gcells.is_some();
        if let Some(nets) = routed.map(|routed| &routed.routing.jumpered).filter(|nets| is_asked && !nets.is_empty()) {
            let mut names = nets.iter().map(|&net| &design.netlist.net_names[net]);
            outputs.write("jumpers.txt", |out| names.try_for_each(|name| writeln!(out, "{name}")))?;
        }
        Ok(())
    }
}
