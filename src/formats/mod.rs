//! One module per file format: the only code that knows syntax.

pub mod bench;
pub mod bookshelf;
pub mod buffer_plan;
pub mod cell_table;
pub mod changes;
pub mod circuit;
pub mod def;
pub mod dot;
pub mod edits;
pub mod flow_file;
pub mod grid;
pub mod guide;
pub mod hotspot;
pub mod lef;
pub mod lexer;
pub mod liberty;
mod packed;
pub mod recording;
pub mod saif;
pub mod sdc;
pub mod segments;
pub mod source;
pub mod spef;
pub mod tables;
pub mod vcd;
pub mod verilog;
mod yaml;

#[cfg(test)]
mod samples;
