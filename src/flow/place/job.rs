//! What the stages of placement share.

use crate::design::activity::Activity;
use crate::design::units::Watts;
use crate::design::{CellId, IdVec, NetId};
use crate::options::{HeatOptions, PlaceOptions, RouteOptions, TimingOptions};
use crate::place::global::heat::Die;
use crate::power::heat::Stack;
use crate::timing::TimingInputs;

/// Everything that placement reads besides the design.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub place: &'a PlaceOptions,
    pub route: &'a RouteOptions,
    pub heat: &'a HeatOptions,
    pub timing: &'a TimingOptions,
    pub timing_inputs: Option<&'a TimingInputs>,
    /// The power of each cell, if heat has any weight.
    pub watts: Option<&'a IdVec<CellId, Watts>>,
    /// How often each net switches, if the power was estimated from that.
    pub activity: Option<&'a IdVec<NetId, Activity>>,
    /// The other tiers, if the design is one tier of a 3-D IC.
    pub stacked: Option<Stacked<'a>>,
}

/// The surroundings of a design that is one tier of a 3-D IC.
#[derive(Clone, Copy)]
pub struct Stacked<'a> {
    pub stack: &'a Stack,
    pub level: usize,
    pub others: &'a [Die<'a>],
}
