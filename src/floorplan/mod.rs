//! What the die, the rows and the fixed objects leave for standard cells.

pub mod lanes;
pub mod rails;
pub mod row_map;
pub mod rules;
mod slivers;
pub mod space;
