//! Designs made up by the program itself.
