//! What the die, the rows and the fixed objects leave for standard cells.

pub mod space;
