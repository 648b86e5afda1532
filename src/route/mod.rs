//! The routing engines.
