//! What every command does before and after its own work.

use std::path::Path;
use std::time::{Duration, Instant};

use super::context::{Context, Observer};
use super::options::{CommonOptions, Options};
use super::output::Outputs;
use super::report::{Report, StageTime};
use crate::formats::source;
use crate::{Error, Result};

/// What a main thread usually gets; the pool's own default is a quarter of it.
const STACK_BYTES: usize = 8 << 20;

/// A running command.
pub struct Session<'a> {
    pub context: Context<'a>,
    pub outputs: Outputs,
    pub report: Report,
}

/// Does the `work` of a command, then delivers its files with `report.json`. After an error nothing is written.
pub fn execute(
    command: &str,
    options: &Options,
    observer: Observer,
    work: impl FnOnce(&mut Session) -> Result<()> + Send,
) -> Result<Report> {
    let start = Instant::now();
    let inputs = options.input_files();
    require_files(&inputs)?;
    let mut session = Session {
        context: Context::new(options.common.seed, observer),
        outputs: Outputs::new(options.common.folder(), &inputs)?,
        report: Report::new(command, options.common.seed),
    };
    on_threads(&options.common, || work(&mut session))?;

    let Session { context, mut outputs, mut report } = session;
    report.files = outputs.files();
    close(&mut report, &context, start);
    outputs.write(Report::FILE, |out| report.write(out))?;
    outputs.deliver()?;
    Ok(report)
}

/// A mistyped name is refused at once, even if these options would never read the file.
pub fn require_files(files: &[&Path]) -> Result<()> {
    files.iter().try_for_each(|file| file.metadata().map(drop).map_err(|error| source::unreadable(file, &error)))
}

/// Runs `work` in a pool of as many threads as the options ask for.
pub fn on_threads<T: Send>(options: &CommonOptions, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let threads = options.threads.map_or(0, |count| count.get().into());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|error| Error::new(format!("cannot start the threads: {error}"), "ask for fewer with --threads"))?
        .install(work)
}

/// Enters the warnings, times and memory of a command that began at `start`.
pub fn close(report: &mut Report, context: &Context, start: Instant) {
    let seconds = |time: Duration| time.as_millis() as f64 / 1e3;
    let log = std::mem::take(&mut *context.log());
    report.warnings = log.warnings;
    report.stages =
        log.stages.iter().map(|&(name, time)| StageTime { name: name.into(), seconds: seconds(time) }).collect();
    report.seconds = seconds(start.elapsed());
    report.peak_memory_mb = peak_memory_mb();
}

fn peak_memory_mb() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()?.div_ceil(1024))
}
