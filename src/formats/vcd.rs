//! vcd
