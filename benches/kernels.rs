//! Times each stage and kernel on a generated design.
//!
//!     cargo bench --features bench [-- NAME]
//!
//! `RAYON_NUM_THREADS` sets the number of threads.

use criterion::Criterion;

const CELLS: usize = 20_000;
/// The fewest that criterion takes; whole stages are too slow for more.
const SAMPLES: usize = 10;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut criterion = Criterion::default().sample_size(SAMPLES).configure_from_args();
    rankplace::bench::each_kernel(tempfile::tempdir()?.path(), CELLS, &mut |name, kernel| {
        criterion.bench_function(name, |bencher| bencher.iter(&mut *kernel));
    })?;
    criterion.final_summary();
    Ok(())
}
