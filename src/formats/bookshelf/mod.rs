//! The Bookshelf format of the academic placement benchmarks (Caldwell, Kahng and Markov's GSRC Bookshelf).
//!
//! One unit of the files is one micron of the design, so a report's `hpwl_um` is the figure that papers give. Pin
//! offsets count from a node's centre. Movable nodes are never flipped, so the wirelength is the same whether or not
//! an evaluator looks at orientations.

mod lines;
mod read;
#[cfg(test)]
pub mod tests;
mod write;

#[cfg(any(test, feature = "fuzz"))]
pub use self::read::from_sources;
pub use self::read::{members, read};
pub use self::write::{WRITERS, write_aux, write_placement};
