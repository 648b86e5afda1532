//! All that the program prints: progress and warnings on standard error, and the summary on standard output.
//!
//! A terminal gets a progress bar, and a log gets plain lines. Failures to print are ignored, since a closed pipe must
//! not cost the user a result.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::{Event, StageTime, Step};

const BAR_STEPS: f32 = 1000.0;
const BAR_TEMPLATE: &str = "{prefix:18} {elapsed:>7}  {bar:24} {wide_msg}";
/// How often a long stage shows in a log that it is alive.
const LOG_INTERVAL: Duration = Duration::from_secs(5);
/// Those beyond are only in the report.
const WARNINGS_SHOWN: usize = 50;

/// The user's view of a running command.
pub struct Console {
    quiet: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// From the outermost.
    running: Vec<Running>,
    /// Only on a terminal, while a stage runs.
    bar: Option<ProgressBar>,
    warnings: usize,
}

struct Running {
    title: String,
    last_shown: Instant,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, state: Mutex::default() }
    }

    pub fn observe(&self, event: Event<'_>) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Warned(warning) => state.warn(&warning.message),
            _ if self.quiet => {}
            Event::Started(name) => {
                state.running.push(Running { title: StageTime::title_of(name).to_owned(), last_shown: Instant::now() });
                state.renew_bar();
            }
            Event::Advanced(step) => state.advance(step),
            Event::Finished(name, time) => {
                let title = StageTime::title_of(name);
                state.running.retain(|stage| stage.title != title);
                state.renew_bar();
                state.say(format_args!("{title:18} {:5.2} s", time.as_secs_f64()));
            }
        }
    }

    /// Prints what the command was asked for, however quiet.
    pub fn print(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let _ = content(&mut io::stdout().lock());
    }

    /// Prints the closing summary, and the requirements that were missed.
    pub fn conclude(&self, summary: &[(&str, String)], misses: &[String]) {
        for (label, value) in summary.iter().filter(|_| !self.quiet) {
            let _ = writeln!(io::stdout(), "{label:11} {value}");
        }
        for miss in misses {
            print_line(format_args!("failed: {miss}"));
        }
    }
}

impl State {
    fn renew_bar(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
        self.bar = self.running.last().filter(|_| io::stderr().is_terminal()).map(|stage| {
            let style = ProgressStyle::with_template(BAR_TEMPLATE).expect("the template is constant");
            let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style).with_prefix(stage.title.clone());
            bar.tick();
            bar
        });
    }

    fn advance(&mut self, step: Step<'_>) {
        if let Some(bar) = &self.bar {
            bar.set_position((step.fraction * BAR_STEPS) as u64);
            bar.set_message(step.status.to_string());
        } else if let Some(stage) = self.running.last_mut().filter(|stage| stage.last_shown.elapsed() >= LOG_INTERVAL) {
            stage.last_shown = Instant::now();
            print_line(format_args!("{:18} {:5.0} %  {}", stage.title, step.fraction * 100.0, step.status));
        }
    }

    fn warn(&mut self, message: &str) {
        self.warnings += 1;
        if self.warnings <= WARNINGS_SHOWN {
            self.say(format_args!("warning: {message}"));
        } else if self.warnings == WARNINGS_SHOWN + 1 {
            self.say("warning: further warnings are only in report.json");
        }
    }

    fn say(&self, line: impl Display) {
        match &self.bar {
            Some(bar) => bar.suspend(|| print_line(line)),
            None => print_line(line),
        }
    }
}

pub fn error(error: &crate::Error) {
    print_line(format_args!("error: {error}"));
}

fn print_line(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
