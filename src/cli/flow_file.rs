//! The flow file. Its keys are the flags, so it is turned into more arguments and clap does the rest.

use std::any::TypeId;
use std::error::Error as _;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, Command};

use super::yaml::{self, Entry};
use crate::formats::source::Source;
use crate::{Error, Result};

/// The id of the positional argument that names the file.
const FLOW_FILE: &str = "flow_file";
/// YAML's spellings of the two states of a switch.
const SWITCH_WORDS: [(&str, [&str; 3]); 2] = [("on", ["on", "true", "yes"]), ("off", ["off", "false", "no"])];
/// An unknown key that is less like any known one gets no suggestion.
const LEAST_LIKENESS: f64 = 0.75;

/// Adds to the arguments what their flow file says and they do not. Bad usage passes through, for clap to explain.
pub fn expand(mut program: Command, mut arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    let Ok(matches) = program.clone().try_get_matches_from(&arguments) else { return Ok(arguments) };
    let Some((name, given)) = matches.subcommand() else { return Ok(arguments) };
    let Ok(Some(path)) = given.try_get_one::<PathBuf>(FLOW_FILE) else { return Ok(arguments) };
    program.build();
    let command = program.find_subcommand(name).expect("it was just parsed");

    let entries = yaml::read(&Source::read(path)?)?;
    let mut added = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let locate = |error: Error| error.in_file(path).at_line(entry.line);
        if let Some(first) = entries[..index].iter().find(|earlier| earlier.key == entry.key) {
            let cause = format!("the key `{}` is on line {} already", entry.key, first.line);
            return Err(locate(Error::new(cause, "keep one of the two; a list is written `key: [a, b]`")));
        }
        match flags(command).find(|flag| flag.get_long() == Some(&entry.key)) {
            Some(flag) if given.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine) => {}
            Some(flag) => added.extend(spell(flag, entry, path.parent().unwrap_or(Path::new(""))).map_err(locate)?),
            None => require_known(&program, &entry.key).map_err(locate)?,
        }
    }
    let end_of_flags = arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len());
    arguments.splice(end_of_flags..end_of_flags, added);
    Ok(arguments)
}

fn flags(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|flag| flag.get_long().is_some_and(|name| name != "help"))
}

/// One file serves all commands, so a key is known if any of them takes it.
fn require_known(program: &Command, key: &str) -> Result<()> {
    let takes_flow_file = |command: &&Command| command.get_positionals().any(|argument| argument.get_id() == FLOW_FILE);
    let known = || program.get_subcommands().filter(takes_flow_file).flat_map(flags).filter_map(Arg::get_long);
    if known().any(|name| name == key) {
        return Ok(());
    }
    let plain = key.trim_start_matches('-').to_lowercase().replace('_', "-");
    let nearest = known().map(|name| (strsim::jaro_winkler(name, &plain), name)).max_by(|a, b| a.0.total_cmp(&b.0));
    let remedy = match nearest {
        Some((likeness, name)) if likeness >= LEAST_LIKENESS => format!("did you mean `{name}`?"),
        _ => "remove it; the keys are the flags that `rankplace run --help` lists".to_owned(),
    };
    Err(Error::new(format!("unknown key `{key}`"), remedy))
}

/// The arguments that say what an entry says.
fn spell(flag: &Arg, Entry { key, values, .. }: &Entry, folder: &Path) -> Result<Vec<OsString>> {
    if values.len() > 1 && !matches!(flag.get_action(), ArgAction::Append) {
        return Err(Error::new(format!("`{key}` takes one value, not {}", values.len()), "keep one of them"));
    }
    let mut arguments = Vec::new();
    for value in values {
        let state =
            SWITCH_WORDS.iter().find(|(_, words)| words.contains(&&*value.to_lowercase())).map(|(state, _)| *state);
        if !flag.get_action().takes_values() {
            let neither = || Error::new(format!("`{key}` cannot be `{value}`"), "write `on` or `off`");
            arguments.extend((state.ok_or_else(neither)? == "on").then(|| format!("--{key}").into()));
            continue;
        }
        let mut argument = OsString::from(format!("--{key}="));
        if flag.get_value_parser().type_id() == TypeId::of::<PathBuf>() && !value.is_empty() {
            argument.push(folder.join(value));
        } else {
            let offered = |state: &&str| flag.get_possible_values().iter().any(|choice| choice.matches(state, false));
            argument.push(state.filter(offered).unwrap_or(value));
        }
        validate(flag, &argument)
            .map_err(|(why, remedy)| Error::new(format!("`{key}` cannot be `{value}`{why}"), remedy))?;
        arguments.push(argument);
    }
    Ok(arguments)
}

/// Tries one value alone, so that a refusal can name its line. Fails with a reason and a remedy.
fn validate(flag: &Arg, argument: &OsString) -> Result<(), (String, String)> {
    let key = flag.get_long().unwrap_or_default();
    let value = Arg::new("value").value_parser(flag.get_value_parser().clone()).ignore_case(flag.is_ignore_case_set());
    let alone = Command::new("key").no_binary_name(true).arg(value.value_delimiter(flag.get_value_delimiter()));
    let text = argument.to_string_lossy();
    let text = text.split_once('=').map_or("", |(_, value)| value);
    let Err(refusal) = alone.try_get_matches_from(["--", text]) else { return Ok(()) };
    let choices: Vec<String> = flag.get_possible_values().iter().map(|choice| choice.get_name().to_owned()).collect();
    let remedy = match flag.get_help() {
        Some(help) if choices.is_empty() => format!("correct it ({key}: {help})"),
        _ => format!("choose from {}", choices.join(", ")),
    };
    Err((refusal.source().map(|why| format!(": {why}")).unwrap_or_default(), remedy))
}
