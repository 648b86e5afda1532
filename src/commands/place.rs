//! The `place` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::Options;
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Places a design, and writes `placed.def`.
pub fn place(options: &Options, observer: Observer) -> Result<Report> {
    execute("place", options, observer, |session| pipeline::execute(pipeline::PLACE, options, session))
}
