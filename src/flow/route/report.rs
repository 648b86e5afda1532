//! The figures of a routing, and the requirements that it misses.

use rustc_hash::FxHashSet;

use crate::design::routes::Guides;
use crate::design::{Axis, Design, Id, LayerId, Point, Shape};
use crate::report::schema::{BufferReport, CongestionReport, HotspotReport, LayerReport, RouteReport};
use crate::route::engine::{Grid, Route, Window};
use crate::route::{Cause, Gcells, Hotspot, Routing};

/// How many hot spots a report describes, and how many nets it names for each.
const HOTSPOTS: usize = 10;
const NETS_NAMED: usize = 5;

impl RouteReport {
    pub(super) fn of(design: &Design, routing: &Routing, buffers: Option<BufferReport>) -> Self {
        let edges: usize = routing.routes().iter().map(Route::length).sum();
        Self {
            length_um: design.tech.microns(edges as i64 * i64::from(routing.gcells.size)).0,
            vias: routing.routes().iter().map(Route::vias).sum(),
            hotspots: routing.hotspots(design, HOTSPOTS).iter().map(|spot| HotspotReport::of(design, spot)).collect(),
            buffers,
            ..Self::of_grid(design, &routing.gcells, routing.grid())
        }
    }

    /// The figures of any tool's guides, laid over our grid. A net has a wire on each edge that lies in one of its
    /// guides along the layer's direction, and a via wherever its guides on neighbouring layers share a gcell.
    pub(crate) fn of_guides(design: &Design, guides: &Guides, gcells: &Gcells, grid: &Grid) -> Self {
        let (mut edges, mut vias, half) = (0, 0, Point::new(gcells.size / 2, gcells.size / 2));
        for net in guides.ids() {
            let (mut nodes, mut starts) = (FxHashSet::default(), FxHashSet::default());
            for &Shape { layer, rect } in &guides[net] {
                let (lo, hi) = (gcells.tile(rect.lo + half), gcells.tile(rect.hi - half));
                let axis = design.tech.layers[layer].direction;
                for tile in (Window { lo, hi }).tiles() {
                    nodes.insert((layer.index(), tile[Axis::X], tile[Axis::Y]));
                    starts.extend((tile[axis] < hi[axis]).then_some((layer, tile[Axis::X], tile[Axis::Y])));
                }
            }
            edges += starts.len() as i64;
            vias += nodes.iter().filter(|&&(layer, x, y)| nodes.contains(&(layer + 1, x, y))).count();
        }
        let length_um = design.tech.microns(edges * i64::from(gcells.size)).0;
        Self { length_um, vias, ..Self::of_grid(design, gcells, grid) }
    }

    /// The figures that follow from the loads alone.
    fn of_grid(design: &Design, gcells: &Gcells, grid: &Grid) -> Self {
        let mut layers = std::collections::BTreeMap::<u8, LayerReport>::new();
        for (edge, tracks) in grid.edges() {
            let layer = layers.entry(edge.from.layer).or_default();
            layer.load += u64::from(tracks.load);
            layer.capacity += u64::from(tracks.capacity);
            layer.overflow += u64::from(tracks.overflow());
        }
        let named = |(layer, report): (u8, _)| LayerReport {
            name: design.tech.layers[LayerId::new(layer.into())].name.clone(),
            ..report
        };
        Self {
            gcell_um: design.tech.microns(gcells.size).0,
            congestion: CongestionReport::of(grid),
            layers: layers.into_iter().map(named).collect(),
            ..Self::default()
        }
    }

    /// The overflow, and its worst place, as a requirement that is missed.
    pub(super) fn overflow_miss(&self) -> Option<String> {
        let HotspotReport { area_um: [[x1, y1], [x2, y2]], overflow, layers, nets, cause, remedy } =
            self.hotspots.first()?;
        Some(format!(
            "routing overflow is {}. The worst place has {overflow}: ({x1:.1}, {y1:.1}) to ({x2:.1}, {y2:.1}) um on {}, \
             with the nets {}. There {cause}; {remedy}. report.json lists the other places",
            self.congestion.overflow,
            layers.join(", "),
            nets.join(", "),
        ))
    }
}

impl CongestionReport {
    pub(crate) fn of(grid: &Grid) -> Self {
        let (mut report, mut edges) = (Self::default(), 0.0);
        for (_, tracks) in grid.edges() {
            let (load, capacity) = (f64::from(tracks.load), f64::from(tracks.capacity));
            edges += 1.0;
            report.overflow += u64::from(tracks.overflow());
            report.peak = report.peak.max(load / capacity.max(1.0));
            for (count, percent) in report.overfull_shares.iter_mut().zip([100.0, 120.0, 150.0]) {
                *count += f64::from(100.0 * load > percent * capacity);
            }
        }
        Self { overfull_shares: report.overfull_shares.map(|count| count / f64::max(edges, 1.0)), ..report }
    }
}

impl HotspotReport {
    fn of(design: &Design, spot: &Hotspot) -> Self {
        let (cause, remedy) = match spot.cause {
            Cause::Macro(cell) => (
                format!("the macro {} blocks the tracks", &design.netlist.cell_names[cell]),
                "widen the channel or halo beside it, turn its pins to open space, or allow higher --layers",
            ),
            Cause::Blockage => ("a routing blockage takes the tracks".into(), "shrink it, or allow more --layers"),
            Cause::PowerGrid => {
                ("power wiring takes the tracks".into(), "move or narrow the straps, or place with a lower --density")
            }
            Cause::ExistingWire => ("existing wires take the tracks".into(), "remove them, or allow more --layers"),
            Cause::Demand => (
                "the cells need more wires than there are tracks".into(),
                "place with a lower --density and --routability on, allow more --layers, or lower --layer-adjust",
            ),
        };
        Self {
            area_um: [spot.rect.lo, spot.rect.hi].map(|corner| design.tech.position_um(corner)),
            overflow: spot.overflow,
            layers: spot.layers.iter().map(|&layer| design.tech.layers[layer].name.clone()).collect(),
            nets: spot.nets.iter().take(NETS_NAMED).map(|&net| design.netlist.net_names[net].to_owned()).collect(),
            cause,
            remedy: remedy.into(),
        }
    }
}
