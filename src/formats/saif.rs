//! saif
