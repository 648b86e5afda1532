//! The `cts` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::Options;
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Builds the clock trees of a placed design, and writes `placed.def`, `netlist.v` and `propagated.sdc`.
pub fn cts(options: &Options, observer: Observer) -> Result<Report> {
    execute("cts", options, observer, |session| pipeline::execute(pipeline::CTS, options, session))
}
