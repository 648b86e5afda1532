//! The flags of `demo` and `generate`.

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use crate::commands::generate::{write_benchmark, write_demo};
use crate::generate::benchmark::Parameters;
use crate::{Options, Result};

#[derive(Args)]
pub struct Demo {
    /// The folder for the design and its results
    #[arg(short, long, value_name = "DIR", default_value = "demo")]
    out: PathBuf,
    /// About how many cells the design has
    #[arg(long, value_name = "N", default_value_t = 4000)]
    cells: usize,
    /// Write the design, but do not run it
    #[arg(long)]
    inputs_only: bool,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
}

impl Demo {
    /// Writes the design, and returns the options to run it with unless that is not wanted.
    pub fn prepare(self, console: &Console) -> Result<Option<Options>> {
        let flow_file = write_demo(&self.out, self.cells)?;
        console.conclude(&[("flow file", flow_file.display().to_string())], &[]);
        let mut options = Options::from_flow_file(flow_file)?;
        (options.common.out, options.common.threads) = (Some(self.out), self.threads);
        Ok((!self.inputs_only).then_some(options))
    }
}

#[derive(Args)]
pub struct Generate {
    /// The folder for the benchmark
    #[arg(short, long, value_name = "DIR", default_value = "benchmark")]
    out: PathBuf,
    /// About how many cells it has
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    cells: usize,
    /// The Rent exponent that its long nets follow; at 0.5 all nets are local
    #[arg(long, value_name = "P", default_value_t = 0.6)]
    rent: f64,
    /// The share of the core that the cells cover
    #[arg(long, value_name = "U", default_value_t = 0.8)]
    utilization: f64,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl Generate {
    pub fn execute(self, console: &Console) -> Result<()> {
        let Self { out, cells, rent, utilization, seed } = self;
        let (flow_file, optimum) = write_benchmark(&out, &Parameters { cells, rent, utilization, seed })?;
        let optimum = format!("{:.1} um (half-perimeter)", optimum.0);
        console.conclude(&[("flow file", flow_file.display().to_string()), ("optimum", optimum)], &[]);
        Ok(())
    }
}
