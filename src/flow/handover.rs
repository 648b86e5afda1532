//! The extra results for a tool that holds the design in memory and takes it back, as the Tcl package does.

use super::output::Outputs;
use crate::Result;
use crate::design::{Design, Placement};
use crate::formats::changes;

/// What to write for a running OpenROAD. The Tcl package sets these itself.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct HandoverOptions {
    /// Also writes changes.txt, which lists what moved and the buffers that were added
    #[arg(long)]
    pub write_changes: bool,
}

/// What must be known of the design as it came, in order to hand it back.
pub struct Handover {
    before: Option<Placement>,
}

impl Handover {
    pub fn begin(options: &HandoverOptions, design: &Design) -> Self {
        Self { before: options.write_changes.then(|| design.placement.clone()) }
    }

    /// Writes `changes.txt`, if it was asked for.
    pub fn save(&self, design: &Design, outputs: &mut Outputs) -> Result<()> {
        let Some(before) = &self.before else { return Ok(()) };
        outputs.write("changes.txt", |out| changes::write(design, before, out))
    }
}
