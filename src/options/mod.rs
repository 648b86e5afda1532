//! Every option, with its default and its range. A field is a flag, a key of the flow file, and part of the API.

mod all;
mod block;
mod check;
mod common;
mod compare;
mod convert;
mod evolution;
mod heat;
mod input;
mod optimize;
mod output;
mod place;
mod power;
mod route;
mod tiers;
mod timing;
mod validate;
mod values;

pub use self::all::Options;
pub use self::block::{Block, BlockOptions};
pub use self::check::{BesideOptions, CheckOptions};
pub use self::common::CommonOptions;
pub use self::compare::{CompareOptions, Measure};
pub use self::convert::{ConvertOptions, Format};
pub use self::evolution::{EvolutionOptions, MatrixOptions};
pub use self::heat::{HeatLayer, HeatOptions};
pub use self::input::{DEFAULT_UTILIZATION, InputOptions, RuleOptions};
pub use self::optimize::{Move, OptimizeOptions};
pub use self::output::{AnalyzeOptions, HandoverOptions, ViewOptions};
pub use self::place::{PlaceOptions, Start, StartOptions, parse_density};
pub use self::power::{ActivityMethod, PowerOptions};
pub use self::route::{BufferMode, GridOptions, MazeOptions, RouteOptions};
pub use self::tiers::TierOptions;
pub use self::timing::{CornerFile, TimingOptions, WireFigures};
pub use self::validate::parse_alone;
pub use self::values::{Switch, parse_share};
