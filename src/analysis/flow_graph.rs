//! flow_graph
