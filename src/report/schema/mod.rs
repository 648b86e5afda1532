//! The content of `report.json`: what a command found and did. The name of a figure ends in its unit.

mod analysis;
mod check;
mod clock;
mod comparison;
mod design;
mod heat;
mod optimization;
mod placement;
mod root;
mod routing;
mod timing;

pub use self::analysis::{
    AnalysisReport, ClockPath, PathPin, PathReport, PowerReport, PowerShare, SlackBin, SlackClass,
};
pub use self::check::{CheckReport, Checked, FaultReport};
pub use self::clock::{ClockTreeReport, HoldRepairReport};
pub use self::comparison::{ComparedResult, ComparisonReport};
pub use self::design::DesignReport;
pub use self::heat::{HeatReport, HeatTiming, StackReport, SupplyReport, TierReport};
pub use self::optimization::{NetlistFigures, OptimizeReport, StageFigures};
pub use self::placement::{
    EcoReport, EditReport, EvolutionReport, MacroReport, MacroTrial, PlaceReport, RefineReport, StartReport,
};
pub use self::root::{Report, StageTime};
pub use self::routing::{
    BufferReport, CongestionReport, GridReport, HotspotReport, LayerReport, MazeReport, RouteReport,
};
pub use self::timing::{ClockReport, CornerReport, PinList, SlackReport, TimingReport, Wires};
