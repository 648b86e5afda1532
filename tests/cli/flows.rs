//! The Tcl package and the flow hooks.
