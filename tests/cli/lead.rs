//! Global placement.
