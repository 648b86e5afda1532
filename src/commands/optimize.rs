//! The `optimize` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::Options;
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Buffers, sizes and remaps a placed design for its constraints, and writes `placed.def` and `netlist.v`.
pub fn optimize(options: &Options, observer: Observer) -> Result<Report> {
    execute("optimize", options, observer, |session| pipeline::execute(pipeline::OPTIMIZE, options, session))
}
