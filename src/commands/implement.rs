//! The `implement` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::{BufferMode, Options, Switch};
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Places and optimizes a design, builds its clock trees, repairs setup and hold, and routes it. Writes `placed.def`,
/// `netlist.v`, `route.guide`, `propagated.sdc` and `wires.spef`.
pub fn implement(options: &Options, observer: Observer) -> Result<Report> {
    let mut options = options.clone();
    (options.place.optimize, options.timing.write_spef) = (Switch::On, true);
    // The nets have their buffers by then, so sites for more are planned only for a length that is asked for.
    if options.route.buffers == BufferMode::Plan && options.route.max_length.is_none() {
        options.route.buffers = BufferMode::Off;
    }
    execute("implement", &options, observer, |session| pipeline::execute(pipeline::IMPLEMENT, &options, session))
}
