//! DEF, after the LEF/DEF 5.8 Language Reference.
//!
//! [`read`] gives a design and a [`Template`]: the text, and where in it each thing stands that a later stage may
//! change. [`write`] copies that text and rewrites only what did change, so all that the design model does not hold
//! comes through untouched. [`write_new`] is for a design that never was a DEF.

mod adapt;
mod blockages;
mod components;
mod entries;
mod floorplan;
mod netlist;
mod netlist_edits;
mod nets;
mod patch;
mod pins;
mod print;
mod read;
mod reader;
mod stated;
mod syntax;
mod template;
#[cfg(test)]
pub mod tests;
mod tie_offs;
mod wiring;
mod write;

pub use self::floorplan::tracks_from_pitch;
pub use self::print::write_new;
pub use self::read::{read, stated_units};
pub use self::syntax::matches_pattern;
pub use self::template::Template;
pub use self::write::{rewritten, write, write_routed};
