//! The state of a run and its stages. [`pipeline`] lists them in order.

mod block;
pub mod check;
mod clock;
mod detailed_route;
mod eco;
mod edits;
mod existing_wires;
mod floorplan;
pub mod heat;
pub mod load;
mod netlist_edits;
mod openroad;
mod optimize;
pub mod pipeline;
pub mod place;
pub mod power;
pub mod route;
pub mod rules;
mod stages;
pub mod state;
pub mod supply;
pub mod timing;
pub mod view;
