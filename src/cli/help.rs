//! The examples that `--help` and the manual pages show.

use clap::{Command, CommandFactory};

use super::commands::Cli;

const FIRST_STEPS: &[&str] = &[
    "demo",
    "implement flow.yaml -o out",
    "check flow.yaml --def out/placed.def --guide out/route.guide",
    "implement --help",
];
const EXIT_STATUS: &str = "Exit status: 0 done, 1 the result misses a requirement, 2 bad usage or input.";

/// Each is shown under the command that it starts with.
const EXAMPLES: &[&str] = &[
    "implement flow.yaml -o out",
    "run flow.yaml -o out",
    "run --lef tech.lef --lef cells.lef --lib cells.lib --verilog top.v --sdc top.sdc --utilization 0.6",
    "implement --platform sky130hd --lef tech.lef --lef cells.lef --lib cells.lib --verilog top.v --sdc top.sdc",
    "macros flow.yaml --die 400,300 --macro-halo 3 -o floorplan",
    "eco flow.yaml --def out/placed.def --verilog changed.v -o changed",
    "place flow.yaml --ports data[*]=left,ordered --port-spacing 1",
    "place flow.yaml --density 0.7 --thermal-weight 5 -o cool",
    "place flow.yaml --def out/placed.def --edits edits.txt -o edited",
    "place flow.yaml --optimize on -o optimized",
    "optimize flow.yaml --def placed.def --period-worth 5 -o faster",
    "cts flow.yaml --def placed.def --useful-skew 0 -o clocked",
    "route flow.yaml --def clocked/placed.def --optimize on --antennas diodes",
    "route flow.yaml --def placed.def --buffers insert --max-length 200",
    "route --grid ibm01.txt --buffers off",
    "tiers flow.yaml --tiers 4 -o stack",
    "evolve --matrix powers.csv --window 3",
    "check flow.yaml --def out/placed.def --guide out/route.guide --buffer-plan out/buffers.csv",
    "view flow.yaml --def ours.def --compare theirs.def -o page",
    "analyze flow.yaml --def out/placed.def --saif run.saif -o analysis",
    "convert --lef cells.lef --lib cells.lib --to csv",
    "convert --lef cells.lef --lib cells.lib --bench c432.bench --to verilog",
    "compare out cool",
    "compare runs/* --by route_um,total_slack_ns -o table",
    "demo --cells 20000 -o larger",
    "generate --cells 100000 -o benchmark",
    "unpack -o ~/.local/share/rankplace",
    "completions bash > ~/.local/share/bash-completion/completions/rankplace",
    "man -o ~/.local/share/man/man1",
];

/// The program's flags, with examples under its help and that of each command.
pub fn program() -> Command {
    let with_examples = |command: Command| {
        let own = EXAMPLES.iter().filter(|example| example.split(' ').next() == Some(command.get_name()));
        let text = listed(own);
        command.after_help(text).mut_args(|flag| {
            let has_choices = flag.get_action().takes_values() && !flag.get_possible_values().is_empty();
            flag.ignore_case(has_choices)
        })
    };
    Cli::command().after_help(format!("{}\n\n{EXIT_STATUS}", listed(FIRST_STEPS))).mut_subcommands(with_examples)
}

fn listed<'a>(examples: impl IntoIterator<Item = &'a &'a str>) -> String {
    examples.into_iter().fold("Examples:".to_owned(), |text, example| format!("{text}\n  rankplace {example}"))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use clap::Arg;
    use clap::error::ErrorKind;

    use super::*;

    #[test]
    fn every_command_has_an_example_and_every_example_parses() {
        for command in program().get_subcommands() {
            assert!(command.get_after_help().unwrap().to_string().contains("rankplace"), "{command}");
        }
        for example in EXAMPLES.iter().chain(FIRST_STEPS) {
            let words = ["rankplace"].into_iter().chain(example.split(' ').take_while(|&word| word != ">"));
            let refusal = program().try_get_matches_from(words).err();
            assert!(refusal.is_none_or(|refusal| refusal.kind() == ErrorKind::DisplayHelp), "{example}");
        }
    }

    /// A row of the reference, without the commands that take the flag.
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
        let usage = format!("--{}{}", flag.get_long().unwrap(), value.unwrap_or_default());
        format!("| `{}` | {text} |", usage.replace('|', "\\|"))
    }

    fn reference() -> String {
        let program = program();
        /// Each with the commands that take it.
        type Rows<'a> = Vec<(String, Vec<&'a str>)>;
        let mut groups: Vec<(&str, Rows)> = Vec::new();
        for command in program.get_subcommands() {
            for flag in command.get_arguments().filter(|flag| flag.get_long().is_some()) {
                let rows = entry(&mut groups, flag.get_help_heading().unwrap_or("Other commands"));
                entry(rows, describe(flag)).push(command.get_name());
            }
        }
        let mut text = "# Flags and flow-file keys\n\n\
            <!-- Made from the flags by `UPDATE_DOCS=1 cargo test --lib reference`. -->\n\n\
            A flag without its dashes is a key of the [flow file](commands.md#the-flow-file), in each command that takes one.\n"
            .to_owned();
        for (heading, rows) in groups {
            text += &format!("\n## {heading}\n\n| flag | meaning | commands |\n|---|---|---|\n");
            text.extend(rows.iter().map(|(row, commands)| format!("{row} {} |\n", commands.join(", "))));
        }
        text
    }

    fn entry<K: PartialEq, V: Default>(list: &mut Vec<(K, V)>, key: K) -> &mut V {
        let at = list.iter().position(|(other, _)| *other == key).unwrap_or(list.len());
        list.extend((at == list.len()).then(|| (key, V::default())));
        &mut list[at].1
    }

    #[test]
    fn the_reference_lists_every_flag() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/flags.md");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, reference()).unwrap();
        }
        let written = std::fs::read_to_string(path).unwrap();
        assert!(written.lines().eq(reference().lines()), "run `UPDATE_DOCS=1 cargo test --lib reference`");
    }
}
