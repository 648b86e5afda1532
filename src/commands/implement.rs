//! The `implement` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::{AntennaMode, Options, Switch};
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Places and optimizes a design, builds its clock trees, repairs setup and hold, and routes it. Writes `placed.def`,
/// `netlist.v`, `route.guide`, `propagated.sdc` and `wires.spef`.
pub fn implement(options: &Options, observer: Observer) -> Result<Report> {
    let mut options = options.clone();
    (options.place.optimize, options.timing.write_spef) = (Switch::On, true);
    options.route.antennas.get_or_insert(AntennaMode::Jumpers);
    execute("implement", &options, observer, |session| pipeline::execute(pipeline::IMPLEMENT, &options, session))
}
