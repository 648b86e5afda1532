//! Makes the two reference pages of the manual from the flags and from the schema, and holds them to those.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Arg, CommandFactory};

use super::commands::Cli;

const NOTICE: &str = "<!-- Made from the code by `UPDATE_DOCS=1 cargo test --lib reference`. -->";

fn in_package(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn assert_written(name: &str, text: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(in_package(name), text).unwrap();
    }
    let written = fs::read_to_string(in_package(name)).unwrap();
    assert!(written.lines().eq(text.lines()), "run `UPDATE_DOCS=1 cargo test --lib reference`");
}

fn entry<K: PartialEq, V: Default>(list: &mut Vec<(K, V)>, key: K) -> &mut V {
    let at = list.iter().position(|(other, _)| *other == key).unwrap_or(list.len());
    list.extend((at == list.len()).then(|| (key, V::default())));
    &mut list[at].1
}

fn describe(flag: &Arg) -> String {
    let takes_value = flag.get_action().takes_values();
    let value = flag.get_value_names().filter(|_| takes_value).map(|names| format!(" {}", names[0]));
    let mut text = flag.get_help().unwrap().to_string();
    let choices = Vec::from_iter(flag.get_possible_values().iter().map(|one| format!("`{}`", one.get_name())));
    if takes_value && !choices.is_empty() && !value.as_ref().is_some_and(|name| name.contains('|')) {
        text += &format!(": {}", choices.join(", "));
    }
    if let ([default], true) = (flag.get_default_values(), takes_value) {
        text += &format!(" [default: {}]", default.display());
    }
    format!("- `--{}{}` {text}\n", flag.get_long().unwrap(), value.unwrap_or_default())
}

#[test]
fn the_reference_lists_every_flag() {
    let program = Cli::command();
    let mut flags: Vec<((&str, String), Vec<&str>)> = Vec::new();
    for command in program.get_subcommands() {
        for flag in command.get_arguments().filter(|flag| flag.get_long().is_some()) {
            let heading = flag.get_help_heading().unwrap_or("Other commands");
            entry(&mut flags, (heading, describe(flag))).push(command.get_name());
        }
    }
    let mut groups: Vec<(&str, Vec<(String, String)>)> = Vec::new();
    for ((heading, line), commands) in &flags {
        *entry(entry(&mut groups, *heading), commands.join(", ")) += line;
    }
    let mut text = format!(
        "# Flags and flow-file keys\n\n{NOTICE}\n\nA flag without its dashes is a key of the \
         [flow file](commands.md#the-flow-file).\n"
    );
    for (heading, lists) in groups {
        text += &format!("\n## {heading}\n");
        text.extend(lists.iter().map(|(commands, lines)| format!("\nFor {commands}:\n\n{lines}")));
    }
    assert_written("docs/flags.md", &text);
}

/// The exported structs of one source file, each with its name and a list of its fields.
fn structs(source: &str) -> Vec<(String, String)> {
    let (mut all, mut comment, mut is_open) = (Vec::<(String, String)>::new(), String::new(), false);
    for line in source.lines().map(str::trim).filter(|line| !line.starts_with("#[")) {
        if let Some(words) = line.strip_prefix("///") {
            comment += words;
            continue;
        }
        let links = regex_lite::Regex::new(r"\[(`\w+`)\]\(Self::\w+\)").unwrap();
        let meaning = links.replace_all(comment.trim(), "$1");
        if let Some(name) = line.strip_prefix("pub struct ").and_then(|rest| rest.strip_suffix(" {")) {
            all.push((name.into(), format!("\n## {name}\n\n{meaning}\n\n")));
            is_open = true;
        } else if let Some((name, kind)) =
            line.strip_prefix("pub ").and_then(|it| it.split_once(": ")).filter(|_| is_open)
        {
            let kind = kind.trim_end_matches(',');
            let shown = if ["f64", "usize", "String"].contains(&kind) { String::new() } else { format!(" (`{kind}`)") };
            all.last_mut().unwrap().1 += &format!("- `{name}`{shown} {meaning}\n");
        }
        is_open &= line != "}";
        comment.clear();
    }
    all
}

#[test]
fn the_reference_lists_every_field_of_the_report() {
    let files = fs::read_dir(in_package("src/report/schema")).unwrap().map(|file| file.unwrap().path());
    let mut all = Vec::from_iter(files.flat_map(|path| structs(&fs::read_to_string(path).unwrap())));
    all.sort_by_key(|(name, _)| (name != "Report", name.clone()));
    let head = format!(
        "# The fields of report.json\n\n{NOTICE}\n\nThe name of a figure ends in its unit. An `Option` may be absent or \
         null, and a `Vec` is a list.\n"
    );
    assert_written("docs/fields.md", &all.into_iter().fold(head, |text, (_, section)| text + &section));
}
