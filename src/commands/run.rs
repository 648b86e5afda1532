//! The `run` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::Options;
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Places and then routes a design, and writes `placed.def` and `route.guide`.
pub fn run(options: &Options, observer: Observer) -> Result<Report> {
    execute("run", options, observer, |session| pipeline::execute(pipeline::RUN, options, session))
}
