//! The evolutionary search on a bare matrix of powers, and the settings that it shares with `--start evolve`.

use std::num::{NonZeroU8, NonZeroU16};
use std::path::PathBuf;

use super::context::Observer;
use super::heat::share_up_to;
use super::options::Options;
use super::place::Switch;
use super::report::Report;
use super::session::{Session, execute};
use crate::formats::source::Source;
use crate::formats::tables::matrix;
use crate::place::start::Search;
use crate::place::start::evolve::{self, Params};
use crate::report::{Page, Sheet};
use crate::{Error, Result};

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

impl EvolutionOptions {
    pub(super) fn params(&self, seed: u64) -> Params {
        let (window, population) = (self.window.get().into(), self.population.get().into());
        Params { window, population, generations: self.generations, epsilon: self.epsilon, seed }
    }
}

/// The matrix for [`evolve()`] to rearrange, and how.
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

/// How far evolution lowered F, the greatest sum of any window. Sums are in the unit of the matrix.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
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

/// Rearranges a matrix of powers so that no window of it is hot, and writes `evolved.csv`.
pub fn evolve(options: &Options, observer: Observer) -> Result<Report> {
    execute("evolve", options, observer, |Session { context, outputs, report }| {
        let MatrixOptions { matrix, evolution } = &options.matrix;
        let file = matrix.as_ref().ok_or_else(|| Error::new("no matrix is given", "name a CSV file with --matrix"))?;
        let (values, columns) = matrix::read(&Source::read(file)?)?;
        let params = evolution.params(context.seed);
        let evolved = context.stage("evolve", |progress| evolve::evolve(&values, columns, params, progress));

        let rows = evolved.sources.chunks(columns).map(|row| row.iter().map(|&source| values[source as usize]));
        outputs.write("evolved.csv", |out| matrix::write(rows, out))?;
        let (given, level, best) = (evolved.given, evolved.level, evolved.history[evolved.history.len() - 1]);
        report.evolution = Some(EvolutionReport { given, best, level, by_generation: evolved.history.clone() });
        let search = Search { values, columns, window: params.window, evolved };
        context.log().page = (options.view.html == Switch::On).then(|| Page::of(Sheet::of_search(&search)));
        Ok(())
    })
}
