//! What the die, the rows and the fixed objects leave for standard cells ([`space`], [`segments`]), the rules for
//! standing there ([`rules`], [`rails`]), and who does ([`row_map`]). Rows are cut around macros
//! ([`channels`]), and get their [`taps`] and [`fill`].

pub mod channels;
pub mod fill;
mod one_site_gaps;
pub mod rails;
pub mod row_map;
pub mod rules;
pub mod segment;
pub mod segments;
pub mod space;
pub mod taps;
