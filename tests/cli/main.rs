//! Tests that run the `rankplace` program as a user does.

mod analyze;
mod commands;
mod floorplans;
mod flows;
mod formats;
mod routing;
mod starts;
mod support;
mod timing;
