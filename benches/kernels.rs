//! Times each stage and kernel on a generated design.
//!
//!     cargo bench --features bench [-- NAME]
//!
//! `RAYON_NUM_THREADS` sets the number of threads. With `RANKPLACE_BENCH_FLOW`, the flow file of a placed design,
//! the timer alone is timed, on that design.

use criterion::Criterion;

const CELLS: usize = 20_000;
/// The fewest that criterion takes; whole stages are too slow for more.
const SAMPLES: usize = 10;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut criterion = Criterion::default().sample_size(SAMPLES).configure_from_args();
    let measure: rankplace::bench::Measure = &mut |name, kernel| {
        criterion.bench_function(name, |bencher| bencher.iter(&mut *kernel));
    };
    match std::env::var_os("RANKPLACE_BENCH_FLOW") {
        Some(flow_file) => rankplace::bench::each_timing_kernel(flow_file.as_ref(), measure)?,
        None => rankplace::bench::each_kernel(tempfile::tempdir()?.path(), CELLS, measure)?,
    }
    criterion.final_summary();
    Ok(())
}
