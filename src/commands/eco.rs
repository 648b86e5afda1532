//! The `eco` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::Options;
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Brings a placed DEF up to date with a changed netlist, and routes it. What has not changed stays where it is, and
/// keeps the guides of the `route.guide` beside the DEF. Writes `placed.def` and `route.guide`.
pub fn eco(options: &Options, observer: Observer) -> Result<Report> {
    let mut options = options.clone();
    let beside = options.input.def.as_ref().map(|def| def.with_file_name("route.guide")).filter(|file| file.exists());
    options.route.keep_guides = options.route.keep_guides.or(beside);
    execute("eco", &options, observer, |session| pipeline::execute(pipeline::ECO, &options, session))
}
