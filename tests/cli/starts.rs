//! The starts of placement.
