//! The `macros` command.

use crate::Result;
use crate::flow::pipeline;
use crate::options::Options;
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Places and fixes the macros of a design, cuts the rows around them and adds taps. Writes `placed.def`, in which the
/// standard cells are unplaced.
pub fn macros(options: &Options, observer: Observer) -> Result<Report> {
    execute("macros", options, observer, |session| pipeline::execute(pipeline::MACROS, options, session))
}
