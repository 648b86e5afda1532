//! The command line, the flow file, `check` and the output folder.
