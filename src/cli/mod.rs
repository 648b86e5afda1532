//! The command line: flags, the flow file, progress and exit statuses.

mod commands;
mod console;
mod flow_file;
mod generate;
mod help;
mod install;
mod summary;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::FromArgMatches;

use crate::Result;
use commands::{Action, Cli};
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
    let program = help::program();
    let arguments = flow_file::expand(program.clone(), arguments)?;
    let matches = program.try_get_matches_from(arguments);
    let cli = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli,
        Err(message) => {
            // Help and the version come this way too. A closed pipe is no reason to complain.
            let _ = message.print();
            return Ok(if message.use_stderr() { ExitCode::from(REFUSED) } else { ExitCode::SUCCESS });
        }
    };
    let passed = Action::from(cli.command).perform(&Console::new(cli.quiet))?;
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::from(MISSED) })
}
