//! The command line: flags, the flow file, progress and exit statuses.

mod arguments;
mod commands;
mod console;
mod flow_file;
mod generate;
mod help;
mod install;
#[cfg(test)]
mod reference;
mod summary;

use std::ffi::OsString;
use std::process::ExitCode;

use crate::{Event, Result};
use arguments::Request;
use console::Console;

/// The result misses a requirement.
const MISSED: u8 = 1;
/// Bad usage or input; nothing was written.
const REFUSED: u8 = 2;

/// Does what the `rankplace` program does with these arguments, of which the first is the program's name.
pub fn command_line(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
    let arguments = arguments.into_iter().map(Into::into).collect();
    execute(arguments).unwrap_or_else(|error| {
        console::error(&error);
        ExitCode::from(REFUSED)
    })
}

fn execute(arguments: Vec<OsString>) -> Result<ExitCode> {
    let Request { action, quiet, warnings } = match arguments::parse(arguments)? {
        Ok(request) => request,
        Err(message) => {
            // Help and the version come this way too. A closed pipe is no reason to complain.
            let _ = message.print();
            return Ok(if message.use_stderr() { ExitCode::from(REFUSED) } else { ExitCode::SUCCESS });
        }
    };
    let console = Console::new(quiet);
    warnings.iter().for_each(|warning| console.observe(Event::Warned(warning)));
    let passed = action.perform(&console, help::program)?;
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::from(MISSED) })
}
