//! Legalization and detailed placement.
