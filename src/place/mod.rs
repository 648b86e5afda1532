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

/// The density to aim at, for `target` not to be exceeded. Cells are whole, so a neighbourhood that is at the target
/// on average is above it half of the time; it strays the less, the fuller the rows are.
fn aimed_density(target: f32) -> f32 {
    const MARGIN: f32 = 0.04;
    target * (1.0 - MARGIN * (1.0 - target).max(0.0))
}
