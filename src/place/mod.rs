//! The placement engines: initial ([`start`]), [`global`] and detailed ([`detail`]) placement, legalization
//! ([`legalize`]), [`macros`], I/O pin placement ([`ports`]), and the partitioning of 3-D ICs ([`tiers`]).

pub mod detail;
pub mod global;
pub mod hot_spots;
pub mod legalize;
pub mod macros;
pub mod ports;
pub mod start;
pub mod tiers;
