//! The `route` command.

use super::route_grid::route_grid;
use crate::Result;
use crate::flow::pipeline;
use crate::options::Options;
use crate::report::schema::Report;
use crate::session::context::Observer;
use crate::session::execute;

/// Routes a placed design, and writes `route.guide` and the `placed.def` that it belongs to; or a benchmark grid.
pub fn route(options: &Options, observer: Observer) -> Result<Report> {
    execute("route", options, observer, |session| match &options.grid.grid {
        Some(benchmark) => route_grid(benchmark, options, session),
        None => pipeline::execute(pipeline::ROUTE, options, session),
    })
}
