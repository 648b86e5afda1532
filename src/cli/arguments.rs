//! From the arguments, and the flow file that they name, to a command.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};

use super::commands::{Action, Cli};
use super::{flow_file, help};
use crate::{Error, Options, Result, Warning};

/// What the arguments ask for.
pub struct Request {
    pub action: Action,
    pub quiet: bool,
    /// One for each flag that has lost a value to a later one.
    pub warnings: Vec<Warning>,
}

/// The inner error is bad usage, or a request for help or the version, which clap prints.
pub fn parse(arguments: Vec<OsString>) -> Result<Result<Request, clap::Error>> {
    let program = help::program();
    let arguments = flow_file::expand(program.clone(), arguments)?;
    Ok(program.clone().try_get_matches_from(&arguments).and_then(|matches| {
        let Cli { command, quiet } = Cli::from_arg_matches(&matches)?;
        let mut action = Action::from(command);
        if let (Action::Call(_, options), Some((_, flags))) = (&mut action, matches.subcommand()) {
            let files = flags.try_get_many::<PathBuf>("sdc").into_iter().flatten().flatten();
            options.timing.more_sdc = files.skip(1).cloned().collect();
        }
        Ok(Request { action, quiet, warnings: overridden_values(program, &arguments)? })
    }))
}

/// Of a flag that takes one value the last counts, so that a script can append to its defaults.
fn overridden_values(program: Command, arguments: &[OsString]) -> Result<Vec<Warning>, clap::Error> {
    let takes_one = |flag: &Arg| flag.get_long().is_some() && matches!(flag.get_action(), ArgAction::Set);
    let collect = |flag: Arg| if takes_one(&flag) { flag.action(ArgAction::Append) } else { flag };
    let collecting = program.clone().mut_subcommands(|command| command.mut_args(collect));
    let matches = collecting.try_get_matches_from(arguments)?;
    let Some((name, given)) = matches.subcommand() else { return Ok(Vec::new()) };
    let flags = program.find_subcommand(name).into_iter().flat_map(Command::get_arguments);
    Ok(flags.filter(|flag| takes_one(flag)).filter_map(|flag| overridden(flag, given)).collect())
}

fn overridden(flag: &Arg, given: &ArgMatches) -> Option<Warning> {
    let mut values = given.get_raw(flag.get_id().as_str())?;
    let last = values.next_back()?;
    let lost: Vec<_> = values.filter(|&value| value != last).map(|value| value.to_string_lossy()).collect();
    let (name, last) = (flag.get_long()?, last.display());
    (!lost.is_empty())
        .then(|| Warning::new(format!("--{name} takes one value, so `{last}` counts and not `{}`", lost.join("`, `"))))
}

impl Options {
    /// The options that `rankplace implement` takes from a flow file.
    pub fn from_flow_file(path: impl AsRef<Path>) -> Result<Self> {
        match parse(vec!["rankplace".into(), "implement".into(), "--".into(), path.as_ref().into()])? {
            Ok(Request { action: Action::Call(_, options), .. }) => Ok(*options),
            Ok(_) => unreachable!("the arguments name `implement`"),
            Err(refusal) => Err(Error::new(refusal.kind().to_string(), "`rankplace run` explains more").in_file(path)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(line: &str) -> Request {
        parse(line.split(' ').map(OsString::from).collect()).unwrap().unwrap()
    }

    #[test]
    fn a_repeated_flag_keeps_all_its_values_or_names_those_that_it_drops() {
        let Request { action, warnings, .. } =
            request("rankplace run --sdc a --def x --sdc b --def y --sdc c --seed 2 --seed 2");
        let Action::Call(_, options) = action else { unreachable!() };
        assert!(options.timing.sdc_files().eq(["a", "b", "c"].map(Path::new)));
        assert_eq!(options.input.def, Some("y".into()));
        assert_eq!(warnings, [Warning::new("--def takes one value, so `y` counts and not `x`")]);
    }

    /// The parser of each flag that takes a fraction is replaced, so that a bad value gets into its field.
    #[test]
    fn the_library_refuses_every_number_that_a_flag_refuses() {
        let is_fraction = |flag: &&Arg| flag.get_value_parser().type_id() == std::any::TypeId::of::<f64>();
        for command in help::program().get_subcommands().filter(|command| command.get_name() != "generate") {
            for flag in command.get_arguments().filter(is_fraction) {
                let lax = |command: Command| command.mut_arg(flag.get_id(), |it| it.value_parser(str::parse::<f64>));
                let (name, flag) = (command.get_name(), format!("--{}", flag.get_long().unwrap()));
                let matches = help::program().mut_subcommand(name, lax).get_matches_from(["", name, &flag, "NaN"]);
                let Action::Call(_, options) = Cli::from_arg_matches(&matches).unwrap().command.into() else {
                    unreachable!()
                };
                assert!(options.validate().is_err_and(|error| error.cause().contains(&flag)), "{name} {flag}");
            }
        }
        let mut options = Options::default();
        options.place.effort = 10;
        assert_eq!(crate::place(&options, &|_| {}).unwrap_err().cause(), "--effort cannot be 10");
    }
}
