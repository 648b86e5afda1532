//! Compares all starts, alone and refined, on any netlists, and prints a Markdown table.
//!
//!     cargo run --release --example starts -- FLOW.yaml FOLDER NETLIST...
//!
//! The flow file names the LEF and Liberty files, and may set anything else, such as `utilization` and `layers`. A
//! netlist is ISCAS `.bench` or structural Verilog. All results are kept in the folder.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use rankplace::{BufferMode, Format, Options, Report, Start, Switch};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const STARTS: [Start; 6] = [Start::Rank, Start::Greedy, Start::Dfs, Start::Dense, Start::Sequential, Start::Evolve];
/// The stages whose time counts as that of placement.
const PLACING: [&str; 4] = ["start", "refine", "legalize", "polish"];

fn main() -> Result<()> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [flow, folder, netlists @ ..] = &arguments[..] else { return Err("give FLOW.yaml FOLDER NETLIST...".into()) };
    println!(
        "| netlist | start | refined | HPWL | critical | middle | slack-rich | period | routed | ÷ Steiner | place | maze |"
    );
    println!("|---|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for netlist in netlists {
        let name = netlist.file_stem().ok_or("a netlist has no name")?.to_string_lossy();
        let circuit = Circuit::prepare(Options::from_flow_file(flow)?, netlist, folder.join(&*name))?;
        for (refine, word) in [(Switch::Off, "no"), (Switch::On, "yes")] {
            for start in STARTS {
                let method = format!("{start:?}").to_lowercase();
                let figures = circuit.measure(start, refine, &format!("{method}-{word}"))?;
                println!("| {name} | {method} | {word} | {} |", figures.join(" | "));
            }
        }
    }
    println!("\nLengths are in µm, the period is in ns, and the times of placement and of the maze router are in s.");
    Ok(())
}

/// A netlist that is ready to place.
struct Circuit {
    options: Options,
    folder: PathBuf,
    /// The timed nets by their rows in `nets.csv`, from the least slack before placement.
    by_slack: Vec<usize>,
}

impl Circuit {
    /// Maps a netlist onto the library. Unless the flow has constraints, it gets the clock that it meets unplaced.
    fn prepare(mut options: Options, netlist: &Path, folder: PathBuf) -> Result<Self> {
        let mut conversion = writing_to(&options, &folder);
        conversion.convert.to = vec![Format::Verilog];
        match netlist.to_string_lossy().trim_end_matches(".gz").ends_with(".bench") {
            true => conversion.convert.bench = Some(netlist.into()),
            false => conversion.input.verilog = vec![netlist.into()],
        }
        rankplace::convert(&conversion, &|_| {})?;
        options.input.verilog = vec![folder.join("netlist.v")];
        options.route.buffers = BufferMode::Off;

        let (sdc, unplaced) = (folder.join("clock.sdc"), folder.join("unplaced"));
        fs::write(&sdc, constraints(1.0))?;
        options.timing.sdc.get_or_insert(sdc.clone());
        let report = rankplace::analyze(&writing_to(&options, &unplaced), &|_| {})?;
        fs::write(&sdc, constraints(period(&report).ok_or("no path is timed")?))?;

        let slacks = column(&unplaced, "slack_ns")?;
        let mut timed: Vec<(f64, usize)> =
            slacks.iter().zip(0..).filter_map(|(&slack, net)| Some((slack?, net))).collect();
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { options, folder, by_slack: timed.into_iter().map(|(_, net)| net).collect() })
    }

    /// One row of the table. The maze router is spared a placement that overflows in global routing.
    fn measure(&self, start: Start, refine: Switch, label: &str) -> Result<Vec<String>> {
        let folder = self.folder.join(label);
        let mut options = writing_to(&self.options, &folder);
        (options.place.start.start, options.place.refine) = (start, refine);
        let placed = rankplace::run(&options, &|_| {})?;

        (options.input.verilog, options.input.def) = (Vec::new(), Some(folder.join("placed.def")));
        options.route.maze.detailed = true;
        let routed = placed.passed().then(|| rankplace::route(&writing_to(&options, &folder.join("maze")), &|_| {}));
        let routed = routed.transpose()?;
        let wires = routed.as_ref().filter(|report| report.passed()).and_then(|report| report.maze.as_ref());
        rankplace::analyze(&writing_to(&options, &folder.join("analysis")), &|_| {})?;
        let lengths = column(&folder.join("analysis"), "length_um")?;
        let third = |index: usize| {
            let nets = &self.by_slack[index * self.by_slack.len() / 3..(index + 1) * self.by_slack.len() / 3];
            Some(nets.iter().map(|&net| lengths[net]).sum::<Option<f64>>()? / nets.len() as f64)
        };

        let figures = [
            (placed.design.hpwl_um, 0),
            (third(0), 1),
            (third(1), 1),
            (third(2), 1),
            (period(&placed), 3),
            (wires.map(|wires| wires.length_um), 0),
            (wires.map(|wires| wires.length_um / wires.steiner_um), 3),
            (Some(seconds(&placed, &PLACING)), 2),
            (routed.as_ref().map(|report| seconds(report, &["maze"])), 1),
        ];
        Ok(figures.map(|(figure, digits)| figure.map_or("–".into(), |figure| format!("{figure:.digits$}"))).into())
    }
}

fn writing_to(options: &Options, folder: &Path) -> Options {
    let mut options = options.clone();
    options.common.out = Some(folder.into());
    options
}

/// A clock on the port that is named like one, or else a virtual clock. Ports take none of its period.
fn constraints(period_ns: f64) -> String {
    format!(
        "set_units -time ns\nset ports [get_ports -quiet {{CK CLK clk clock}}]\n\
         if {{[llength $ports]}} {{ create_clock -name main -period {period_ns} $ports }} \
         else {{ create_clock -name main -period {period_ns} }}\n\
         set_input_delay 0 -clock main [all_inputs -no_clocks]\nset_output_delay 0 -clock main [all_outputs]\n"
    )
}

fn period(report: &Report) -> Option<f64> {
    report.timing.as_ref()?.clocks.first()?.min_period_ns
}

fn seconds(report: &Report, stages: &[&str]) -> f64 {
    report.stages.iter().filter(|stage| stages.contains(&stage.name.as_str())).map(|stage| stage.seconds).sum()
}

/// A column of the `nets.csv` that `analyze` wrote to a folder.
fn column(folder: &Path, name: &str) -> Result<Vec<Option<f64>>> {
    let mut table = csv::Reader::from_path(folder.join("nets.csv"))?;
    let index = table.headers()?.iter().position(|header| header == name).ok_or("a column is missing")?;
    table.records().map(|row| Ok(row?[index].parse().ok())).collect()
}
