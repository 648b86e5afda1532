//! steiner
