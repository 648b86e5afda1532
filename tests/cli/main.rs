//! Tests that run the `rankplace` program as a user does.

mod analyze;
mod antennas;
mod blocks;
mod cells;
mod clocks;
mod commands;
mod compare;
mod eco;
mod floorplans;
mod flows;
mod formats;
mod generated;
mod install;
#[cfg(target_os = "linux")]
mod limits;
mod macros;
mod maze;
mod netlist_edits;
mod netlists;
mod optimize;
mod ports;
mod release;
mod results;
mod routing;
mod rules;
mod starts;
mod supply;
mod support;
mod timing;
mod variants;
mod view;
mod wiring;
