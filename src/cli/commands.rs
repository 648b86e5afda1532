//! Which groups of flags each command takes, and the library function that it calls.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::console::Console;
use super::generate::{Demo, Generate};
use super::install::Install;
use super::summary;
use crate::options::parse_density;
use crate::{
    AnalyzeOptions, BesideOptions, BlockOptions, CheckOptions, ClockOptions, CommonOptions, CompareOptions,
    ConvertOptions, FloorplanOptions, GridOptions, HandoverOptions, HeatOptions, HoldOptions, InputOptions,
    MatrixOptions, Observer, OptimizeOptions, Options, PlaceOptions, PortOptions, PowerOptions, Report, Result,
    RouteOptions, RuleOptions, Switch, TierOptions, TimingOptions, ViewOptions,
};

#[derive(Parser)]
#[command(name = "rankplace", version, about, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Show only warnings and errors
    #[arg(short, long, global = true, help_heading = "General")]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Place, optimize, build the clock trees, repair setup and hold, and route
    Implement(Implement),
    /// Place, then route
    Run(Layout),
    /// Place and fix the macros, cut the rows around them, and add taps
    Macros(Layout),
    /// Place a design, and write placed.def
    Place(Layout),
    /// Buffer, size and remap a placed design for its constraints, and write placed.def and netlist.v
    Optimize(Optimize),
    /// Build the clock trees of a placed design
    Cts(Cts),
    /// Route a placed design, and write route.guide
    Route(Route),
    /// Bring a placed design up to date with a changed netlist, and reroute what moved
    Eco(Eco),
    /// Split a design into the tiers of a 3-D IC, and place each
    Tiers(Tiers),
    /// Rearrange a bare matrix of powers so that no window of it is hot
    Evolve(Evolve),
    /// Judge any tool's placement and route guides
    Check(Check),
    /// Make report.html for any tool's placement and route guides, or compare two
    View(View),
    /// Report the ranks, timing, power and heat of a design, with no change to it
    Analyze(Analyze),
    /// Write a netlist, a placement or a library in another format
    Convert(Convert),
    /// Table several results, and mark the Pareto-best
    Compare(Compare),
    /// Write a built-in technology and design to a folder, and implement them
    Demo(Demo),
    /// Write a benchmark whose best placement is known
    Generate(Generate),
    #[command(flatten)]
    Install(Install),
}

/// The flags of every command that reads a design.
#[derive(Args)]
pub struct Base {
    /// A YAML file whose keys are these flags; a flag wins over the file
    #[arg(value_name = "FLOW.yaml")]
    flow_file: Option<PathBuf>,
    #[command(flatten, next_help_heading = "General")]
    common: CommonOptions,
    #[command(flatten, next_help_heading = "Design")]
    input: InputOptions,
    #[command(flatten)]
    rules: RuleOptions,
    #[command(flatten, next_help_heading = "Timing")]
    timing: TimingOptions,
}

#[derive(Args)]
pub struct Place {
    #[command(flatten)]
    base: Base,
    #[command(flatten, next_help_heading = "Placement")]
    place: PlaceOptions,
    #[command(flatten, next_help_heading = "Optimization")]
    optimize: OptimizeOptions,
    #[command(flatten, next_help_heading = "Blocks")]
    block: BlockOptions,
    #[command(flatten, next_help_heading = "Power")]
    power: PowerOptions,
    #[command(flatten, next_help_heading = "Heat")]
    heat: HeatOptions,
    #[command(flatten, next_help_heading = "Routing")]
    route: RouteOptions,
    #[command(flatten, next_help_heading = "OpenROAD")]
    handover: HandoverOptions,
    #[command(flatten, next_help_heading = "Pictures")]
    view: ViewOptions,
}

/// The flags of a placement that may make its own floorplan.
#[derive(Args)]
pub struct Layout {
    #[command(flatten)]
    place: Place,
    #[command(flatten, next_help_heading = "Floorplan")]
    floorplan: FloorplanOptions,
    #[command(flatten, next_help_heading = "Ports")]
    ports: PortOptions,
}

#[derive(Args)]
pub struct Eco {
    #[command(flatten)]
    base: Base,
    #[command(flatten, next_help_heading = "Floorplan")]
    floorplan: FloorplanOptions,
    #[command(flatten, next_help_heading = "Ports")]
    ports: PortOptions,
    #[command(flatten, next_help_heading = "Routing")]
    route: RouteOptions,
    #[command(flatten, next_help_heading = "Pictures")]
    view: ViewOptions,
}

#[derive(Args)]
pub struct Optimize {
    #[command(flatten)]
    base: Base,
    /// The share of the sites that cells may come to fill [default: 0.93]
    #[arg(long, value_name = "D", value_parser = parse_density, help_heading = "Optimization")]
    density: Option<f64>,
    #[command(flatten, next_help_heading = "Optimization")]
    optimize: OptimizeOptions,
    #[command(flatten, next_help_heading = "Clocks")]
    hold: HoldOptions,
    #[command(flatten, next_help_heading = "Power")]
    power: PowerOptions,
    #[command(flatten, next_help_heading = "Heat")]
    heat: HeatOptions,
    #[command(flatten, next_help_heading = "OpenROAD")]
    handover: HandoverOptions,
    #[command(flatten, next_help_heading = "Pictures")]
    view: ViewOptions,
}

#[derive(Args)]
pub struct Route {
    #[command(flatten)]
    base: Base,
    #[command(flatten, next_help_heading = "Routing")]
    route: RouteOptions,
    /// Whether to optimize the netlist before routing, and to repair setup, hold and limits on the routes
    #[arg(long, value_name = "on|off", default_value = "off", help_heading = "Optimization")]
    optimize: Switch,
    #[command(flatten, next_help_heading = "Optimization")]
    moves: OptimizeOptions,
    #[command(flatten, next_help_heading = "Clocks")]
    hold: HoldOptions,
    #[command(flatten, next_help_heading = "Benchmarks")]
    grid: GridOptions,
    #[command(flatten, next_help_heading = "OpenROAD")]
    handover: HandoverOptions,
    #[command(flatten, next_help_heading = "Pictures")]
    view: ViewOptions,
}

#[derive(Args)]
pub struct Implement {
    #[command(flatten)]
    place: Layout,
    #[command(flatten, next_help_heading = "Clocks")]
    clock: ClockOptions,
    #[command(flatten)]
    hold: HoldOptions,
}

#[derive(Args)]
pub struct Cts {
    #[command(flatten)]
    base: Base,
    #[command(flatten, next_help_heading = "Clocks")]
    clock: ClockOptions,
    #[command(flatten, next_help_heading = "Power")]
    power: PowerOptions,
    #[command(flatten, next_help_heading = "OpenROAD")]
    handover: HandoverOptions,
    #[command(flatten, next_help_heading = "Pictures")]
    view: ViewOptions,
}

#[derive(Args)]
pub struct Tiers {
    #[command(flatten)]
    place: Place,
    #[command(flatten, next_help_heading = "Tiers")]
    tiers: TierOptions,
}

#[derive(Args)]
pub struct Evolve {
    /// A YAML file whose keys are these flags; a flag wins over the file
    #[arg(value_name = "FLOW.yaml")]
    flow_file: Option<PathBuf>,
    #[command(flatten, next_help_heading = "General")]
    common: CommonOptions,
    #[command(flatten, next_help_heading = "Evolution")]
    matrix: MatrixOptions,
    #[command(flatten, next_help_heading = "Pictures")]
    view: ViewOptions,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    base: Base,
    #[command(flatten, next_help_heading = "Routing")]
    route: RouteOptions,
    #[command(flatten, next_help_heading = "Results to check")]
    check: CheckOptions,
}

#[derive(Args)]
pub struct View {
    #[command(flatten)]
    check: Check,
    #[command(flatten)]
    beside: BesideOptions,
    #[command(flatten, next_help_heading = "Power")]
    power: PowerOptions,
    #[command(flatten, next_help_heading = "Heat")]
    heat: HeatOptions,
    #[command(flatten, next_help_heading = "Pictures")]
    view: ViewOptions,
}

#[derive(Args)]
pub struct Analyze {
    #[command(flatten)]
    base: Base,
    #[command(flatten, next_help_heading = "Power")]
    power: PowerOptions,
    #[command(flatten, next_help_heading = "Heat")]
    heat: HeatOptions,
    #[command(flatten, next_help_heading = "Report")]
    analyze: AnalyzeOptions,
}

#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    base: Base,
    #[command(flatten, next_help_heading = "Conversion")]
    convert: ConvertOptions,
}

#[derive(Args)]
pub struct Compare {
    /// The folder for compare.csv and report.json [default: write nothing]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    compare: CompareOptions,
}

impl From<Base> for Options {
    fn from(Base { common, input, rules, timing, flow_file: _ }: Base) -> Self {
        Self { common, input, rules, timing, ..Self::default() }
    }
}

impl From<Place> for Options {
    fn from(Place { base, place, optimize, block, power, heat, route, handover, view }: Place) -> Self {
        Self { place, optimize, block, power, heat, route, handover, view, ..base.into() }
    }
}

impl From<Layout> for Options {
    fn from(Layout { place, floorplan, ports }: Layout) -> Self {
        Self { floorplan, ports, ..place.into() }
    }
}

impl From<Optimize> for Options {
    fn from(Optimize { base, density, optimize, hold, power, heat, handover, view }: Optimize) -> Self {
        let place = PlaceOptions { density, ..PlaceOptions::default() };
        Self { place, optimize, hold, power, heat, handover, view, ..base.into() }
    }
}

impl From<Route> for Options {
    fn from(Route { base, route, optimize, moves, hold, grid, handover, view }: Route) -> Self {
        let place = PlaceOptions { optimize, ..PlaceOptions::default() };
        Self { place, optimize: moves, hold, route, grid, handover, view, ..base.into() }
    }
}

impl From<Check> for Options {
    fn from(Check { base, route, check }: Check) -> Self {
        Self { route, check, ..base.into() }
    }
}

impl From<Analyze> for Options {
    fn from(Analyze { base, power, heat, analyze }: Analyze) -> Self {
        Self { power, heat, analyze, ..base.into() }
    }
}

/// What a command comes down to.
pub enum Action {
    /// A function of the library.
    Call(fn(&Options, Observer) -> Result<Report>, Box<Options>),
    Demo(Demo),
    Generate(Generate),
    Install(Install),
}

impl From<Command> for Action {
    fn from(command: Command) -> Self {
        let call = |function, options: Options| Self::Call(function, options.into());
        match command {
            Command::Run(flags) => call(crate::run, flags.into()),
            Command::Place(flags) => call(crate::place, flags.into()),
            Command::Macros(flags) => call(crate::macros, flags.into()),
            Command::Eco(Eco { base, floorplan, ports, route, view }) => {
                call(crate::eco, Options { floorplan, ports, route, view, ..base.into() })
            }
            Command::Optimize(flags) => call(crate::optimize, flags.into()),
            Command::Route(flags) => call(crate::route, flags.into()),
            Command::Implement(Implement { place, clock, hold }) => {
                call(crate::implement, Options { clock, hold, ..place.into() })
            }
            Command::Cts(Cts { base, clock, power, handover, view }) => {
                call(crate::cts, Options { clock, power, handover, view, ..base.into() })
            }
            Command::Check(flags) => call(crate::check, flags.into()),
            Command::Tiers(Tiers { place, tiers }) => call(crate::tiers, Options { tiers, ..place.into() }),
            Command::Evolve(Evolve { common, matrix, view, .. }) => {
                call(crate::evolve, Options { common, matrix, view, ..Options::default() })
            }
            Command::Convert(Convert { base, convert }) => call(crate::convert, Options { convert, ..base.into() }),
            Command::View(View { check, beside, power, heat, view }) => {
                call(crate::view, Options { beside, power, heat, view, ..check.into() })
            }
            Command::Analyze(flags) => call(crate::analyze, flags.into()),
            Command::Compare(Compare { out, compare }) => {
                let common = CommonOptions { out, ..CommonOptions::default() };
                call(crate::compare, Options { common, compare, ..Options::default() })
            }
            Command::Install(command) => Self::Install(command),
            Command::Demo(flags) => Self::Demo(flags),
            Command::Generate(flags) => Self::Generate(flags),
        }
    }
}

impl Action {
    /// Returns whether the result meets every requirement. The manual and the completions describe `program`.
    pub fn perform(self, console: &Console, program: fn() -> clap::Command) -> Result<bool> {
        match self {
            Self::Call(function, options) => {
                let report = function(&options, &|event| console.observe(event))?;
                report.comparison.iter().for_each(|table| console.print(|out| table.write_text(out)));
                console.conclude(&summary::lines(&report, options.common.folder()), &report.misses);
                Ok(report.passed())
            }
            Self::Demo(flags) => flags
                .prepare(console)?
                .map_or(Ok(true), |options| Self::Call(crate::implement, options.into()).perform(console, program)),
            Self::Generate(flags) => flags.execute(console).map(|()| true),
            Self::Install(command) => command.execute(console, program()).map(|()| true),
        }
    }
}
