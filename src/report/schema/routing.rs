//! The figures of global and detailed routing.

use serde::{Deserialize, Serialize};

/// The figures of a routing. Lengths run between the centres of gcells.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RouteReport {
    /// The side of a gcell.
    pub gcell_um: f64,
    /// The length of all routes.
    pub length_um: f64,
    /// The changes between adjacent layers, those down to pins included.
    pub vias: usize,
    /// How full the edges of all layers are.
    pub congestion: CongestionReport,
    /// The layers that may carry wire, from the lowest.
    pub layers: Vec<LayerReport>,
    /// The worst places with overflow, the worst first.
    pub hotspots: Vec<HotspotReport>,
    /// The buffers, unless no length limit was in force.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub buffers: Option<BufferReport>,
    /// The antenna diodes that were added.
    #[serde(default)]
    pub diodes: usize,
}

/// How full the edges between gcells are.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CongestionReport {
    /// The load beyond capacity, summed over the edges.
    pub overflow: u64,
    /// The highest ratio of load to capacity. An edge without capacity counts as having 1.
    pub peak: f64,
    /// The shares of the edges, from 0 to 1, whose load is above capacity by more than 0, 20 and 50%.
    pub overfull_shares: [f64; 3],
}

/// The use of one layer.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LayerReport {
    /// As in the LEF.
    pub name: String,
    /// The tracks in use, summed over its edges.
    pub load: u64,
    /// The tracks on offer, summed over its edges.
    pub capacity: u64,
    /// The load beyond capacity, summed over its edges.
    pub overflow: u64,
}

/// Neighbouring gcells with more wires than tracks.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HotspotReport {
    /// Its lower left and upper right corner.
    pub area_um: [[f64; 2]; 2],
    /// The load beyond capacity, summed over its edges.
    pub overflow: u64,
    /// The layers that overflow.
    pub layers: Vec<String>,
    /// The few nets that use the most of its overfull edges.
    pub nets: Vec<String>,
    /// What takes the tracks.
    pub cause: String,
    /// What to change.
    pub remedy: String,
}

/// The buffers of a routing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BufferReport {
    /// The buffer cell.
    pub cell: String,
    /// The most wire between a driver or buffer and what it feeds.
    pub max_length_um: f64,
    /// The sites that `buffers.csv` lists.
    pub planned: usize,
    /// The cells that were added.
    pub inserted: usize,
    /// The design's own cells that moved to make room.
    pub moved_cells: usize,
    /// How far they moved, in all.
    pub displacement_um: f64,
    /// The nets that still exceed the limit, each with the reason. Clock nets are not listed.
    pub long_nets: Vec<[String; 2]>,
}

/// The figures of the wires that the maze router laid.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MazeReport {
    /// Their length, along their middles.
    pub length_um: f64,
    /// The length of Steiner trees between the points where they meet their pins, with nothing in the way.
    pub steiner_um: f64,
    /// The part of their length that lies in their guides.
    pub guided_um: f64,
    /// Those on pins included.
    pub vias: usize,
    /// The rounds of rip-up and reroute, the first routing included.
    pub rounds: usize,
    /// The nets that were left without wires.
    pub unrouted_nets: usize,
}

/// The figures of a routed benchmark.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GridReport {
    /// The length of all routes.
    pub length_tiles: usize,
    /// The changes between adjacent layers.
    pub vias: usize,
    /// The buffers on all routes.
    pub buffers: usize,
    /// How full the edges are, in the file's units of capacity.
    pub congestion: CongestionReport,
}
