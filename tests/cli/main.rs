//! Tests that run the `rankplace` program as a user does.

mod detail;
mod flows;
mod formats;
mod lead;
mod power;
mod product;
mod router;
mod starts;
mod support;
mod timer;
