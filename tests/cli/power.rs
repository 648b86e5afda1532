//! Power, heat and `analyze`.
