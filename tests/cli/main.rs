//! Tests that run the `rankplace` program as a user does.

mod analyze;
mod blocks;
mod commands;
mod floorplans;
mod flows;
mod formats;
mod maze;
mod routing;
mod starts;
mod support;
mod timing;
mod view;
