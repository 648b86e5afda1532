//! The figures of placement.

use serde::{Deserialize, Serialize};

use crate::options::Start;

/// The figures of a placement.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlaceReport {
    /// The initial placement.
    pub start: StartReport,
    /// Global placement, unless `--refine` was off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refinement: Option<RefineReport>,
    /// The half-perimeter wirelength when the cells had become legal.
    pub legal_hpwl_um: f64,
    /// How far legalization moved the cells on average.
    pub mean_legalization_move_um: f64,
    /// How far it moved the one that went farthest.
    pub max_legalization_move_um: f64,
    /// F of the result of a thermal start that was not refined: the most power in any `--window` of slots.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hottest_window_w: Option<f64>,
}

/// The figures of global placement.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RefineReport {
    /// The density that it aimed for.
    pub density: f64,
    /// How many steps it took.
    pub iterations: usize,
    /// The half-perimeter wirelength of its result, in which cells still overlap a little.
    pub hpwl_um: f64,
    /// The share of cell area that had no room in its bin at the end.
    pub overflow: f64,
    /// How often it diverged and went back to its best state.
    pub recoveries: usize,
    /// The cells that were given more room to ease routing.
    pub inflated_cells: usize,
    /// Its course, as iteration, wirelength in microns and overflow.
    pub history: Vec<(usize, f32, f32)>,
}

/// The figures of an initial placement.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StartReport {
    /// The method that made it.
    pub method: Start,
    /// Its half-perimeter wirelength.
    pub hpwl_um: f64,
    /// The number of ranks in the signal-flow graph, if the method uses them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ranks: Option<u32>,
    /// The edges of that graph that were cut to open combinational loops.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loop_cuts: Option<usize>,
    /// F of the matrix that `evolve` ended with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hottest_window_w: Option<f64>,
}

/// The figures of macro placement.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MacroReport {
    /// The macros that it placed.
    pub macros: usize,
    /// Those of them that it mirrored or turned.
    pub flipped: usize,
    /// The legal arrangements that it tried with clusters of cells.
    pub trials: usize,
    /// The best of those, tried with all cells. The first was taken.
    pub finalists: Vec<MacroTrial>,
}

/// An arrangement of macros, after a global placement of the cells around it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MacroTrial {
    /// The half-perimeter wirelength.
    pub hpwl_um: f64,
    /// The share of the estimated wire that finds no track.
    pub congestion: f64,
    /// For setup, with overloaded nets timed as if buffered; absent without constraints.
    pub worst_slack_ns: Option<f64>,
}

/// What `eco` did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EcoReport {
    /// The cells that had no position.
    pub placed_cells: usize,
    /// The cells that had one and left it, to make or to find room.
    pub moved_cells: usize,
}

/// What `--edits` did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EditReport {
    /// The cells that the edits name.
    pub edited_cells: usize,
    /// The other cells that moved to make room.
    pub pushed_cells: usize,
    /// The half-perimeter wirelength before the edits.
    pub hpwl_before_um: f64,
}

/// How far evolution lowered F, the greatest sum of any window. Sums are in the unit of the matrix.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EvolutionReport {
    /// F of the matrix as it was given.
    pub given: f64,
    /// F of the result.
    pub best: f64,
    /// The sum of a window if all powers were equal.
    pub level: f64,
    /// The best F of the first population, and after each generation.
    pub by_generation: Vec<f64>,
}
