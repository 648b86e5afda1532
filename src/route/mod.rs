//! Global routing, and in [`maze`] detailed routing of small blocks.
//!
//! [`engine`] solves the abstract problem. The modules beside it state a design in its terms (gcells, capacities, pin
//! access, net classes, buffer sites) and read its answer back (guides, buffers, hot spots). [`Routing`] ties them
//! together.

mod antennas;
mod buffers;
mod capacity;
mod delay;
pub mod engine;
mod estimate;
mod gcells;
mod guide_usage;
mod guides;
mod hotspots;
mod kept_guides;
pub mod maze;
mod net_classes;
mod params;
mod parasitics;
mod pin_access;
pub mod prerouted;
pub mod repeater;
mod routing;
mod sites;
mod spacing;
#[cfg(test)]
mod tests;

pub use self::buffers::BufferSite;
pub use self::estimate::{Congestion, Estimator};
pub use self::gcells::Gcells;
pub use self::guide_usage::guide_usage;
pub use self::hotspots::{Cause, Hotspot};
pub use self::params::{Buffering, Job, NetRole, Params};
pub use self::pin_access::PinGcell;
pub use self::routing::Routing;
pub use antennas::DIODE_SHARE;
