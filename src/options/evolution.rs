//! The options of the evolutionary search, for `evolve` and `--start evolve`.

use std::num::{NonZeroU8, NonZeroU16};
use std::path::PathBuf;

use super::values::share_up_to;

const WINDOW: NonZeroU8 = NonZeroU8::new(4).unwrap();
const POPULATION: NonZeroU16 = NonZeroU16::new(10).unwrap();
const EPSILON: f64 = 1e-3;

/// The settings of the evolutionary search.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct EvolutionOptions {
    /// For evolution: the side of the windows whose greatest summed power, F, it lowers
    #[arg(long, value_name = "T", default_value_t = WINDOW)]
    pub window: NonZeroU8,
    /// For evolution: the number of arrangements to choose the first parents from
    #[arg(long, value_name = "N", default_value_t = POPULATION)]
    pub population: NonZeroU16,
    /// For evolution: the most generations [default: 200, and down to 20 for more than 20,000 slots]
    #[arg(long, value_name = "N")]
    pub generations: Option<usize>,
    /// For evolution: stop when 20 generations lower F by no more than this share of its first value
    #[arg(long, value_name = "E", default_value_t = EPSILON, value_parser = share_up_to(1.0))]
    pub epsilon: f64,
}

impl Default for EvolutionOptions {
    fn default() -> Self {
        Self { window: WINDOW, population: POPULATION, generations: None, epsilon: EPSILON }
    }
}

/// The matrix for [`evolve`](crate::evolve()) to rearrange, and how.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct MatrixOptions {
    /// A CSV file with a row of powers on each line, and no header
    #[arg(long, value_name = "FILE")]
    pub matrix: Option<PathBuf>,
    /// The settings of the search.
    #[command(flatten)]
    pub evolution: EvolutionOptions,
}
