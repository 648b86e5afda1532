//! The extra results for a tool that holds the design in memory and takes it back, as the Tcl package does.

use std::path::PathBuf;

use super::output::Outputs;
use super::route::Routed;
use crate::Result;
use crate::design::{Design, PinId, Placement, Point};
use crate::formats::source::Source;
use crate::formats::{changes, segments};

/// What to write for a running OpenROAD. The Tcl package sets these itself.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct HandoverOptions {
    /// Also writes changes.txt, which lists what moved and the buffers that were added
    #[arg(long)]
    pub write_changes: bool,
    /// The gcell that OpenROAD counts each pin in. Routes end there, and are also written as route.segments
    #[arg(long, value_name = "FILE")]
    pub pin_gcells: Option<PathBuf>,
}

/// What must be known of the design as it came, in order to hand it back.
pub struct Handover {
    before: Option<Placement>,
    pin_gcells: Option<Vec<(PinId, Point)>>,
}

impl Handover {
    /// `stays` tells whether the command leaves all cells and nets as they are.
    pub fn begin(options: &HandoverOptions, design: &Design, stays: bool) -> Result<Self> {
        let read = |path| {
            let source = Source::read(path)?;
            if !stays {
                let remedy = "use --pin-gcells only with `route`, and without --buffers insert";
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

    /// Writes `changes.txt` and `route.segments`, as far as they were asked for.
    pub fn save(&self, design: &Design, routed: Option<&Routed>, outputs: &mut Outputs) -> Result<()> {
        if let Some(before) = &self.before {
            outputs.write("changes.txt", |out| changes::write(design, before, out))?;
        }
        if let (Some(gcells), Some(routed)) = (&self.pin_gcells, routed) {
            let route_of = |net| routed.routing.segments(net).collect();
            outputs.write("route.segments", |out| segments::write(design, route_of, gcells, out))?;
        }
        Ok(())
    }
}
