//! What can be learned about a design without changing it.

pub mod activity;
pub mod dct;
pub mod flow_graph;
pub mod heat;
pub mod importance;
pub mod lanes;
pub mod power;
pub mod space;
pub mod steiner;
pub mod timing;
