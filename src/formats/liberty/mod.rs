//! liberty
