//! The flow file. Its keys are the flags, so it is turned into more arguments and clap does the rest.

use std::any::TypeId;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, Command};

use crate::formats::flow_file::{self, Entry};
use crate::formats::source::Source;
use crate::options::{CornerFile, Lengths, parse_alone};
use crate::{Error, Result};

/// The id of the positional argument that names the file.
const FLOW_FILE: &str = "flow_file";
/// YAML's spellings of the two states of a switch.
const SWITCH_WORDS: [(&str, [&str; 3]); 2] = [("on", ["on", "true", "yes"]), ("off", ["off", "false", "no"])];
/// An unknown key that is less like any known one gets no suggestion.
const MIN_SIMILARITY: f64 = 0.75;

/// Adds to the arguments what their flow file says and they do not. Bad usage passes through, for clap to explain.
pub fn expand(mut program: Command, mut arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    let Ok(matches) = program.clone().try_get_matches_from(&arguments) else { return Ok(arguments) };
    let Some((name, given)) = matches.subcommand() else { return Ok(arguments) };
    let Ok(Some(path)) = given.try_get_one::<PathBuf>(FLOW_FILE) else { return Ok(arguments) };
    program.build();
    let command = program.find_subcommand(name).expect("it was just parsed");

    let entries = flow_file::read(&Source::read(path)?)?;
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

fn takes_flow_file(command: &&Command) -> bool {
    command.get_positionals().any(|argument| argument.get_id() == FLOW_FILE)
}

fn is_path(flag: &Arg) -> bool {
    flag.get_value_parser().type_id() == TypeId::of::<PathBuf>()
}

fn is_corner_file(flag: &Arg) -> bool {
    flag.get_value_parser().type_id() == TypeId::of::<CornerFile>()
}

fn is_lengths(flag: &Arg) -> bool {
    [TypeId::of::<Lengths<2>>(), TypeId::of::<Lengths<4>>()].iter().any(|&id| flag.get_value_parser().type_id() == id)
}

/// One file serves all commands, so a key is known if any of them takes it.
fn require_known(program: &Command, key: &str) -> Result<()> {
    let known = || program.get_subcommands().filter(takes_flow_file).flat_map(flags).filter_map(Arg::get_long);
    if known().any(|name| name == key) {
        return Ok(());
    }
    let plain = key.trim_start_matches('-').to_lowercase().replace('_', "-");
    let nearest = known().map(|name| (strsim::jaro_winkler(name, &plain), name)).max_by(|a, b| a.0.total_cmp(&b.0));
    let remedy = match nearest {
        Some((similarity, name)) if similarity >= MIN_SIMILARITY => format!("did you mean `{name}`?"),
        _ => "remove it; the keys are the flags that `rankplace run --help` lists".to_owned(),
    };
    Err(Error::new(format!("unknown key `{key}`"), remedy))
}

/// The arguments that say what an entry says.
fn spell(flag: &Arg, Entry { key, values, .. }: &Entry, folder: &Path) -> Result<Vec<OsString>> {
    let values = rejoined(flag, values);
    if values.len() > 1 && !matches!(flag.get_action(), ArgAction::Append) {
        return Err(Error::new(format!("`{key}` takes one value, not {}", values.len()), "keep one of them"));
    }
    let mut arguments = Vec::new();
    for value in &values {
        let state =
            SWITCH_WORDS.iter().find(|(_, words)| words.contains(&&*value.to_lowercase())).map(|(state, _)| *state);
        if !flag.get_action().takes_values() {
            let neither = || Error::new(format!("`{key}` cannot be `{value}`"), "write `on` or `off`");
            arguments.extend((state.ok_or_else(neither)? == "on").then(|| format!("--{key}").into()));
            continue;
        }
        let mut argument = OsString::from(format!("--{key}="));
        if is_path(flag) && !value.is_empty() {
            argument.push(folder.join(value));
        } else if let Some((corner, file)) = value.split_once('=').filter(|it| is_corner_file(flag) && !it.1.is_empty())
        {
            argument.push(format!("{corner}="));
            argument.push(folder.join(file));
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

/// YAML takes `[0, 0]` for two values, where a flag of the form `L,R` or `W,H` takes it for one. And it gives a corner
/// a list of files, where the flag takes one at a time.
fn rejoined(flag: &Arg, values: &[String]) -> Vec<String> {
    let takes_pairs = flag.get_value_names().is_some_and(|names| names[0].ends_with("L,R"));
    if is_lengths(flag) && !values.is_empty() {
        return vec![values.join(",")];
    }
    let mut joined: Vec<String> = Vec::new();
    for value in values {
        if let Some((corner, files)) = value.split_once('=').filter(|_| is_corner_file(flag)) {
            joined.extend(files.split(',').map(|file| format!("{corner}={file}")));
            continue;
        }
        match joined.last_mut() {
            Some(left) if takes_pairs && !left.contains(',') && !value.contains([',', '=']) => {
                *left += &format!(",{value}")
            }
            _ => joined.push(value.clone()),
        }
    }
    joined
}

/// Tries one value alone, so that a refusal can name its line. Fails with a reason and a remedy.
fn validate(flag: &Arg, argument: &OsString) -> Result<(), (String, String)> {
    let key = flag.get_long().unwrap_or_default();
    let text = argument.to_string_lossy();
    let text = text.split_once('=').map_or("", |(_, value)| value);
    let Err(why) = parse_alone(flag, text) else { return Ok(()) };
    let choices: Vec<String> = flag.get_possible_values().iter().map(|choice| choice.get_name().to_owned()).collect();
    let remedy = match flag.get_help() {
        Some(help) if choices.is_empty() => format!("correct it ({key}: {help})"),
        _ => format!("choose from {}", choices.join(", ")),
    };
    Err((why.map(|why| format!(": {why}")).unwrap_or_default(), remedy))
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::*;
    use crate::cli::arguments;
    use crate::cli::commands::{self, Cli};
    use crate::{Options, Switch};

    /// The options of `run` for a flow file with this text, and the folder that the file lay in.
    fn parse(text: &str, flags: &[&str]) -> Result<(Options, PathBuf)> {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("flow.yaml");
        std::fs::write(&file, text).unwrap();
        let words = ["rankplace", "run", file.to_str().unwrap()].into_iter().chain(flags.iter().copied());
        let request = arguments::parse(words.map(OsString::from).collect())?.unwrap();
        let commands::Action::Call(_, options) = request.action else { unreachable!() };
        Ok((*options, folder.path().to_owned()))
    }

    #[test]
    fn values_are_read_as_people_type_them() {
        let text = "density: 75%\nbuffers: Insert\nstart: DFS\nsdc: [a, b]\nlayer-adjust: {M2: 50 %}";
        let (options, folder) = parse(text, &[]).unwrap();
        assert_eq!((options.place.density, options.route.buffers), (Some(0.75), crate::BufferMode::Insert));
        assert_eq!(options.place.start.start, crate::Start::Dfs);
        assert_eq!((options.timing.sdc, options.timing.more_sdc), (Some(folder.join("a")), vec![folder.join("b")]));
        for text in ["[0, 1, INV=2, 3]", "['0,1', {INV: [2, 3]}]", "[[0, 1], 'INV=2,3']"] {
            assert_eq!(parse(&format!("padding: {text}"), &[]).unwrap().0.rules.padding, ["0,1", "INV=2,3"]);
        }
    }

    #[test]
    fn values_lists_maps_and_switches_become_flags() {
        let text = "lef: [a.lef, /b.lef]\nlib: my cells.lib\nlayer-adjust:\n  M2: &half 0.5\n  M3: *half\nroutability: No\n\
                    skip-io: true\nsdc:\nseed:\u{a0}'7'\nguide: only/for/check\n";
        let (options, folder) = parse(text, &[]).unwrap();
        assert_eq!(options.input.lef, [folder.join("a.lef"), "/b.lef".into()]);
        assert_eq!(options.timing.lib, [folder.join("my cells.lib")]);
        assert_eq!(options.route.layer_adjust, ["M2=0.5", "M3=0.5"]);
        assert_eq!((options.place.routability, options.place.skip_io), (Switch::Off, true));
        assert_eq!((options.timing.sdc, options.common.seed), (None, 7));
    }

    #[test]
    fn a_corner_takes_a_list_of_files_beside_the_flow_file() {
        let text = "corner:\n  slow: [a.lib, b.lib]\n  fast: /c.lib\ncorner-wire: {slow: [4, 0.1]}";
        let (options, folder) = parse(text, &[]).unwrap();
        let slow = vec![folder.join("a.lib"), folder.join("b.lib")];
        assert_eq!(options.timing.corners(), [("slow", slow), ("fast", vec!["/c.lib".into()])]);
        assert_eq!(options.timing.corner_wire, ["slow=4,0.1".parse().unwrap()]);
    }

    #[test]
    fn a_flag_wins_and_replaces_a_whole_list() {
        let (options, _) = parse("lef: [a, b]\ndensity: 0.5\nseed: 3", &["--lef", "c", "--density=0.9"]).unwrap();
        assert_eq!((options.input.lef, options.place.density, options.common.seed), (vec!["c".into()], Some(0.9), 3));
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        let cases = [
            ("seed: 1\ndensty: 0.7", "did you mean `density`?"),
            ("seed: 1\nLayer_Adjust: M2=0", "did you mean `layer-adjust`?"),
            ("seed: 1\ndensity: 0,7", "`density` cannot be `0,7`"),
            ("seed: 1\nroutability: maybe", "choose from on, off"),
            ("seed: 1\nskip-io: maybe", "write `on` or `off`"),
            ("seed: 1\ndef: [a, b]", "takes one value"),
            ("seed: 1\nseed: 2", "on line 1 already"),
            ("seed: 1\npadding: {a: {b: c}}", "nested too deeply"),
            ("seed: 1\ndont-use: !BUF", "for a tag"),
            ("seed: 1\ndef: a: b", "not valid YAML"),
            ("\ndensity 0.7", "`key: value`"),
        ];
        for (text, words) in cases {
            let error = parse(text, &[]).unwrap_err();
            assert!(error.line() == Some(2) && error.to_string().contains(words), "{text}: {error}");
        }
    }

    #[test]
    fn the_librarys_defaults_are_those_of_the_flags() {
        assert_eq!(format!("{:?}", parse("# nothing", &[]).unwrap().0), format!("{:?}", Options::default()));
    }

    /// Only a listed file is tested for existence, and protected from being overwritten.
    #[test]
    fn every_path_flag_is_a_listed_input() {
        let program = Cli::command();
        for command in program.get_subcommands().filter(takes_flow_file) {
            let paths = flags(command).filter(|flag| is_path(flag)).filter_map(Arg::get_long);
            for flag in paths.filter(|&flag| flag != "out") {
                let cli = Cli::try_parse_from(["rankplace", command.get_name(), &format!("--{flag}=file")]).unwrap();
                let commands::Action::Call(_, options) = cli.command.into() else { unreachable!() };
                assert_eq!(options.input_files(), [Path::new("file")], "--{flag}");
            }
        }
    }
}
