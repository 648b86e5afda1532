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

/// The flags that help lists first. `-h` lists no others of a command that has many.
const EVERYDAY: &[&str] = &[
    "out",
    "threads",
    "lef",
    "lib",
    "def",
    "verilog",
    "sdc",
    "platform",
    "utilization",
    "density",
    "effort",
    "corner",
    "require_timing",
    "layers",
    "guide",
    "compare",
    "tiers",
    "to",
];
const MANY_FLAGS: usize = 20;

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
    "place flow.yaml --supply-weight 1 --heat-maps",
    "place --lef cells.lef --lib cells.lib --bench c432.bench",
    "place flow.yaml --def out/placed.def --edits edits.txt -o edited",
    "place flow.yaml --optimize on -o optimized",
    "optimize flow.yaml --def placed.def --period-worth 5 -o faster",
    "cts flow.yaml --def placed.def --useful-skew 0 -o clocked",
    "route flow.yaml --def clocked/placed.def --optimize on --antennas diodes",
    "route flow.yaml --def placed.def --buffers insert --max-length 200",
    "route --grid ibm01.txt --buffers off",
    "tiers flow.yaml --tiers 4 --nets-per-kelvin 100 -o stack",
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
        let (text, has_many) = (listed(own), command.get_arguments().count() > MANY_FLAGS);
        command.after_help(text).mut_args(|flag| {
            let has_choices = flag.get_action().takes_values() && !flag.get_possible_values().is_empty();
            let is_everyday = EVERYDAY.contains(&flag.get_id().as_str());
            match flag.ignore_case(has_choices) {
                flag if !has_many || flag.is_positional() => flag,
                flag if is_everyday => flag.help_heading("Everyday"),
                flag => flag.hide_short_help(true),
            }
        })
    };
    Cli::command().after_help(format!("{}\n\n{EXIT_STATUS}", listed(FIRST_STEPS))).mut_subcommands(with_examples)
}

fn listed<'a>(examples: impl IntoIterator<Item = &'a &'a str>) -> String {
    examples.into_iter().fold("Examples:".to_owned(), |text, example| format!("{text}\n  rankplace {example}"))
}

#[cfg(test)]
mod tests {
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
}
