//! lef
