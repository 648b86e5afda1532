//! What the die, the rows and the fixed objects leave for standard cells ([`space`], [`segments`]), the rules for
//! standing there ([`rules`], [`rails`]), and who does ([`row_map`]).

mod one_site_gaps;
pub mod rails;
pub mod row_map;
pub mod rules;
pub mod segment;
pub mod segments;
pub mod space;
