//! The options of I/O pin placement.

use super::values::between;

/// Where the ports without a position may go.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct PortOptions {
    /// A constraint on ports, such as `data[*] valid=left,10-40,ordered`. RULES are left, right, top or bottom, an interval in microns, a layer, group, ordered and mirrored; repeat the flag for more
    #[arg(long, value_name = "NAMES=RULES")]
    pub ports: Vec<String>,
    /// An edge, or an interval of it in microns, that gets no ports; repeat the flag for more
    #[arg(long, value_name = "EDGE[=LO-HI]")]
    pub port_blockage: Vec<String>,
    /// A layer for ports; repeat the flag for more. The first of each direction is filled first [default: those of --layers]
    #[arg(long, value_name = "LAYER", value_delimiter = ',')]
    pub port_layers: Vec<String>,
    /// The least distance in microns between the centres of two ports on one layer [default: two tracks, or one if that is too few]
    #[arg(long, value_name = "UM", value_parser = between(0.0, 1e4))]
    pub port_spacing: Option<f64>,
}
