//! Every public item of the library, with its type and its traits. It is the compiler that checks these.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::{Arguments, Debug, Display};
use std::num::{NonZeroU8, NonZeroU16};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, ValueEnum};
use rankplace::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! implements {
    ($type:ty: $($trait:path),*) => {
        const _: fn() = || {
            fn implements<T: $($trait +)*>() {}
            implements::<$type>();
        };
    };
}

macro_rules! released {
    ($($kind:ident $type:ident: $($trait:path),+ { $($members:tt)* })*) => {$(
        implements!($type: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe, $($trait),+);
        members!($kind $type $($members)*);
    )*};
}

macro_rules! members {
    (struct $type:ident $($field:ident: $field_type:ty,)*) => {
        $(const _: fn(&mut $type) -> &mut $field_type = |it| &mut it.$field;)*
    };
    // A program may cast a variant to its number, or sort by it.
    (enum $type:ident $($variant:ident,)*) => {
        const _: () = {
            let mut number = 0;
            $(assert!($type::$variant as usize == number); number += 1;)*
            _ = number;
        };
    };
}

released! {
    enum ActivityMethod: Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum {
        Propagate, Simulate,
    }
    struct AnalyzeOptions: Debug, Clone, Args, Default {
        paths: usize,
    }
    struct BesideOptions: Debug, Clone, Default, Args {
        compare: Option<PathBuf>, compare_guide: Option<PathBuf>,
    }
    enum Block: Debug, Clone, Copy, PartialEq, Eq, ValueEnum {
        Soft, Hard,
    }
    struct BlockOptions: Debug, Clone, Default, Args {
        block: Option<Block>, cells_per_column: Option<NonZeroU16>, spacing_x: f64, spacing_y: f64,
    }
    enum BufferMode: Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum {
        Off, Plan, Insert,
    }
    struct CheckOptions: Debug, Clone, Default, Args {
        guide: Option<PathBuf>, buffer_plan: Option<PathBuf>,
    }
    struct CommonOptions: Debug, Clone, Args, Default {
        out: Option<PathBuf>, threads: Option<NonZeroU16>, seed: u64,
    }
    struct CompareOptions: Debug, Clone, Default, Args {
        results: Vec<PathBuf>, by: Vec<Measure>,
    }
    struct ConvertOptions: Debug, Clone, Default, Args {
        to: Vec<Format>, bench: Option<PathBuf>,
    }
    struct EvolutionOptions: Debug, Clone, Args, Default {
        window: NonZeroU8, population: NonZeroU16, generations: Option<usize>, epsilon: f64,
    }
    enum Format: Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum {
        Def, Verilog, Bench, Dot, Bookshelf, Csv, Yaml, Lef, Liberty,
    }
    struct GridOptions: Debug, Clone, Default, Args {
        grid: Option<PathBuf>, buffer_sites: Option<u16>,
    }
    struct HandoverOptions: Debug, Clone, Default, Args {
        write_changes: bool, pin_gcells: Option<PathBuf>,
    }
    struct HeatLayer: Debug, Clone, Copy, PartialEq, Display, FromStr {}
    struct HeatOptions: Debug, Clone, Args, Default {
        die_layer: HeatLayer, package_layer: Vec<HeatLayer>, heat_transfer: f64, cooler_resistance: f64,
        ambient: f64, leakage_temperature: f64, leakage_doubling: f64, heat_maps: bool,
    }
    struct InputOptions: Debug, Clone, Default, Args {
        lef: Vec<PathBuf>, def: Option<PathBuf>, verilog: Vec<PathBuf>, top: Option<String>,
        utilization: Option<f64>, aspect_ratio: Option<f64>, bookshelf: Option<PathBuf>,
    }
    struct MatrixOptions: Debug, Clone, Default, Args {
        matrix: Option<PathBuf>, evolution: EvolutionOptions,
    }
    struct MazeOptions: Debug, Clone, Args, Default {
        detailed: bool, bend_cost: f64, via_cost: f64,
    }
    struct Options: Debug, Clone, Default {
        common: CommonOptions, input: InputOptions, rules: RuleOptions, timing: TimingOptions, power: PowerOptions,
        heat: HeatOptions, place: PlaceOptions, block: BlockOptions, route: RouteOptions, matrix: MatrixOptions,
        tiers: TierOptions, check: CheckOptions, view: ViewOptions, beside: BesideOptions, compare: CompareOptions,
        analyze: AnalyzeOptions, grid: GridOptions, convert: ConvertOptions, handover: HandoverOptions,
    }
    struct PlaceOptions: Debug, Clone, Args, Default {
        density: Option<f64>, start: StartOptions, refine: Switch, effort: u8, thermal_weight: f64,
        routability: Switch, skip_io: bool, edits: Option<PathBuf>,
    }
    struct PowerOptions: Debug, Clone, Default, Args {
        power_file: Option<PathBuf>, activity: ActivityMethod, vcd: Option<PathBuf>, saif: Option<PathBuf>,
        activity_scope: Option<String>,
    }
    struct RouteOptions: Debug, Clone, Default, Args {
        layers: Option<String>, clock_layers: Option<String>, layer_adjust: Vec<String>, buffers: BufferMode,
        buffer: Option<String>, max_length: Option<f64>, maze: MazeOptions,
    }
    struct RuleOptions: Debug, Clone, Default, Args {
        padding: Vec<String>, dont_touch_cell: Vec<String>, dont_touch_net: Vec<String>, dont_use: Vec<String>,
    }
    struct StartOptions: Debug, Clone, Default, Args {
        start: Start, dense_ratio: Option<f64>, evolution: EvolutionOptions,
    }
    enum Switch: Debug, Clone, Copy, PartialEq, Eq, ValueEnum {
        On, Off,
    }
    struct TierOptions: Debug, Clone, Args, Default {
        tiers: u8, imbalance: f64, tier_layer: HeatLayer, bond_layer: HeatLayer, reverse_tiers: bool,
    }
    struct TimingOptions: Debug, Clone, Default, Args {
        lib: Vec<PathBuf>, sdc: Option<PathBuf>, slack_file: Option<PathBuf>, wire_ohm_per_um: Option<f64>,
        wire_ff_per_um: Option<f64>, timing_weight: Option<f64>,
    }
    struct ViewOptions: Debug, Clone, Args, Default {
        html: Switch, pictures: bool,
    }
    struct AnalysisReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        cells_per_rank: Vec<usize>, cut_loops: Vec<[String; 2]>, slack_histogram: Vec<SlackBin>,
        worst_paths: Vec<PathReport>, slack_classes: Vec<SlackClass>, power: Option<PowerReport>,
    }
    struct BufferReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        cell: String, max_length_um: f64, planned: usize, inserted: usize, moved_cells: usize, displacement_um: f64,
        long_nets: Vec<[String; 2]>,
    }
    struct CheckReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        counts: BTreeMap<Rule, usize>, faults: Vec<FaultReport>,
    }
    struct ClockReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        name: String, period_ns: f64, worst_slack_ns: Option<f64>, min_period_ns: Option<f64>,
    }
    struct ComparedResult: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        name: String, passed: bool, best: bool, figures: BTreeMap<Measure, f64>,
    }
    struct ComparisonReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        by: Vec<Measure>, results: Vec<ComparedResult>,
    }
    struct CongestionReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        overflow: u64, peak: f64, overfull_shares: [f64; 3],
    }
    struct DesignReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        name: String, cells: usize, movable_cells: usize, nets: usize, ports: usize, die_um: [f64; 2],
        hpwl_um: Option<f64>,
    }
    struct EditReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        edited_cells: usize, pushed_cells: usize, hpwl_before_um: f64,
    }
    struct EvolutionReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        given: f64, best: f64, level: f64, by_generation: Vec<f64>,
    }
    struct FaultReport: Debug, Clone, PartialEq, Serialize, DeserializeOwned {
        rule: Rule, message: String, at_um: Option<[f64; 2]>,
    }
    struct GridReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        length_tiles: usize, vias: usize, buffers: usize, congestion: CongestionReport,
    }
    struct HeatReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        power_w: f64, mean_c: f64, peak_c: f64, peak_above_mean_k: f64, peak_won_k: Option<f64>,
        peak_at_um: [f64; 2], gradient_k_per_mm: f64, relative_lifetime: f64,
    }
    struct HotspotReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        area_um: [[f64; 2]; 2], overflow: u64, layers: Vec<String>, nets: Vec<String>, cause: String,
        remedy: String,
    }
    struct LayerReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        name: String, load: u64, capacity: u64, overflow: u64,
    }
    struct MazeReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        length_um: f64, steiner_um: f64, guided_um: f64, vias: usize, rounds: usize, unrouted_nets: usize,
    }
    enum Measure: Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, DeserializeOwned {
        HpwlUm, RouteUm, Vias, Overflow, Buffers, WorstSlackNs, TotalSlackNs, PowerMw, PeakC, Seconds,
    }
    struct PathPin: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        name: String, master: Option<String>, rises: bool, arrival_ns: f64, slew_ns: f64, load_ff: Option<f64>,
    }
    struct PathReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        slack_ns: f64, clock: Option<String>, pins: Vec<PathPin>,
    }
    struct PlaceReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        start: StartReport, refinement: Option<RefineReport>, legal_hpwl_um: f64, mean_legalization_move_um: f64,
        max_legalization_move_um: f64,
    }
    struct PowerReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        design: PowerShare, kinds: Vec<PowerShare>, modules: Vec<PowerShare>, instances: Vec<PowerShare>,
    }
    struct PowerShare: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        name: String, cells: usize, total_w: f64, switching_w: Option<f64>, internal_w: Option<f64>,
        leakage_w: Option<f64>,
    }
    struct RefineReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        density: f64, iterations: usize, hpwl_um: f64, overflow: f64, recoveries: usize, inflated_cells: usize,
        history: Vec<(usize, f32, f32)>,
    }
    struct Report: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        format_version: u32, version: String, command: String, seed: u64, misses: Vec<String>, design: DesignReport,
        placement: Option<PlaceReport>, edits: Option<EditReport>, routing: Option<RouteReport>,
        maze: Option<MazeReport>, grid: Option<GridReport>, timing: Option<TimingReport>, heat: Option<HeatReport>,
        stack: Option<StackReport>, evolution: Option<EvolutionReport>, check: Option<CheckReport>,
        analysis: Option<AnalysisReport>, comparison: Option<ComparisonReport>, warnings: Vec<Warning>,
        files: Vec<String>, stages: Vec<StageTime>, seconds: f64, peak_memory_mb: Option<u64>,
    }
    struct RouteReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        gcell_um: f64, length_um: f64, vias: usize, congestion: CongestionReport, layers: Vec<LayerReport>,
        hotspots: Vec<HotspotReport>, buffers: Option<BufferReport>,
    }
    enum Rule: Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, DeserializeOwned {
        Unplaced, OutsideDie, OutsideRows, OffSite, Orientation, Blockage, OutsideRegion, InsideFence, UnderStrap,
        Overlap, Padding, OneSiteGap, EdgeSpacing, NoGuides, OffGrid, OutsideLayers, PinUncovered, Disconnected,
        BufferOffRoute, RunTooLong, Open, Short, Spacing,
    }
    struct SlackBin: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        from_ns: f64, to_ns: f64, endpoints: usize,
    }
    struct SlackClass: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        name: String, nets: usize, slack_ns: [f64; 2], mean_length_um: Option<f64>,
    }
    struct StackReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        cut_nets: usize, vias: usize, tiers: Vec<TierReport>,
    }
    struct StageTime: Debug, Clone, PartialEq, Serialize, DeserializeOwned {
        name: String, seconds: f64,
    }
    enum Start: Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Serialize, DeserializeOwned {
        Rank, Greedy, Dfs, Dense, Sequential, Evolve, Centre, Keep,
    }
    struct StartReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        method: Start, hpwl_um: f64, ranks: Option<u32>, loop_cuts: Option<usize>,
    }
    struct TierReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        cells: usize, cell_area_um2: f64, hpwl_um: f64, heat: HeatReport,
    }
    struct TimingReport: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned {
        endpoints: usize, failing_endpoints: usize, worst_slack_ns: Option<f64>, total_negative_slack_ns: f64,
        clocks: Vec<ClockReport>, wire_ohm_per_um: f64, wire_ff_per_um: f64,
    }
    struct Warning: Debug, Clone, PartialEq, Serialize, DeserializeOwned {
        message: String, at_um: Option<[f64; 2]>,
    }
    struct Error: Debug, Clone, PartialEq, Eq, Display, std::error::Error {}
}

implements!(Event<'static>: Debug, Clone, Copy, Unpin);
implements!(Step<'static>: Debug, Clone, Copy, Unpin);

type Watcher = dyn Fn(Event<'_>) + Sync;
type Command = fn(&Options, &(dyn Fn(Event<'_>) + Sync)) -> std::result::Result<Report, Error>;

const _: [Command; 10] = [run, place, route, check, view, analyze, convert, compare, tiers, evolve];
const _: fn(&Path, usize) -> Result<PathBuf> = write_demo;
const _: fn(Vec<OsString>) -> ExitCode = command_line;
const _: fn([&'static str; 1]) -> ExitCode = command_line;
const _: fn(&'static str) -> Result<Options> = Options::from_flow_file;
const _: fn(PathBuf) -> Result<Report> = Report::read;
const _: fn(&Report) -> bool = Report::passed;
const _: [fn(&Error) -> &str; 2] = [Error::cause, Error::remedy];
const _: fn(&Error) -> Option<&Path> = Error::file;
const _: fn(&Error) -> Option<usize> = Error::line;
const _: fn(&str) -> Result<HeatLayer, String> = HeatLayer::from_str;
const _: for<'a> fn(&'a Watcher) -> Observer<'a> = |observer| observer;
const _: for<'a> fn(Step<'a>) -> (f32, Arguments<'a>) = |step| (step.fraction, step.status);
const _: fn(&'static str) -> Event<'static> = Event::Started;
const _: fn(Step<'static>) -> Event<'static> = Event::Advanced;
const _: fn(&'static str, Duration) -> Event<'static> = Event::Finished;
const _: fn(&'static Warning) -> Event<'static> = Event::Warned;
// It is the one exhaustive type, so it may gain no variant.
const _: fn(Switch) = |(Switch::On | Switch::Off)| {};
