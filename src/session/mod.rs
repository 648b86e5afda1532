//! What every command does before and after its own work: threads, events, and the output folder.

pub mod context;
pub mod output;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rayon::ThreadPoolBuilder;

use self::context::{Context, Event, Log, Observer};
use self::output::Outputs;
use crate::formats::{bookshelf, source};
use crate::options::{CommonOptions, Options};
use crate::report::Page;
use crate::report::schema::{Report, StageTime};
use crate::{Error, Result};

/// What a main thread usually gets; the pool's own default is a quarter of it.
const STACK_BYTES: usize = 8 << 20;

/// A running command.
pub struct Session<'a> {
    pub context: &'a Context<'a>,
    pub outputs: &'a mut Outputs,
    pub report: &'a mut Report,
}

/// Does the `work` of a command, then delivers its files with `report.json`. After an error nothing is written.
pub fn execute(
    command: &str,
    options: &Options,
    observer: Observer,
    work: impl FnOnce(Session) -> Result<()> + Send,
) -> Result<Report> {
    let listed = options.input.bookshelf.as_deref().map(bookshelf::members).unwrap_or_default();
    let inputs: Vec<&Path> = options.input_files().into_iter().chain(listed.iter().map(PathBuf::as_path)).collect();
    let mut outputs = Outputs::new(options.common.folder(), &inputs)?;
    let mut page = None;
    let mut report = inspect(command, options, observer, |context, report| {
        work(Session { context, outputs: &mut outputs, report })?;
        page = context.log().page.take();
        Ok(())
    })?;
    if let Some(page) = page {
        outputs.write(Page::FILE, |out| page.write(&report, out))?;
    }
    let late = RefCell::new(Vec::new());
    let mut delivery = outputs.begin_delivery(&|warning| {
        observer(Event::Warned(&warning));
        late.borrow_mut().push(warning);
    })?;
    report.warnings.extend(late.into_inner());
    (report.files, report.checksums) = delivery.listing();
    delivery.outputs.write(Report::FILE, |out| report.write(out))?;
    delivery.finish()?;
    Ok(report)
}

/// Does the `work` of a command that writes nothing, on as many threads as the options ask for.
pub fn inspect(
    command: &str,
    options: &Options,
    observer: Observer,
    work: impl FnOnce(&Context, &mut Report) -> Result<()> + Send,
) -> Result<Report> {
    let start = Instant::now();
    options.validate()?;
    // A mistyped name is refused at once, even if these options would never read the file.
    for file in options.input_files() {
        file.metadata().map_err(|error| source::unreadable(file, &error))?;
    }
    let CommonOptions { threads, seed, .. } = options.common;
    let pool =
        ThreadPoolBuilder::new().num_threads(threads.map_or(0, |count| count.get().into())).stack_size(STACK_BYTES);
    let pool = pool
        .build()
        .map_err(|error| Error::new(format!("cannot start the threads: {error}"), "ask for fewer with --threads"))?;
    let (context, mut report) = (Context::new(seed, observer), Report::new(command, seed));
    context.warn(options.overridden_entries());
    pool.install(|| work(&context, &mut report))?;

    let seconds = |time: Duration| time.as_millis() as f64 / 1e3;
    let Log { stages, warnings, .. } = std::mem::take(&mut *context.log());
    let stages = stages
        .iter()
        .map(|&(name, time)| StageTime {
            name: name.into(),
            title: StageTime::title_of(name).into(),
            seconds: seconds(time),
        })
        .collect();
    Ok(Report { warnings, stages, seconds: seconds(start.elapsed()), peak_memory_mb: peak_memory_mb(), ..report })
}

fn peak_memory_mb() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()?.div_ceil(1024))
}
