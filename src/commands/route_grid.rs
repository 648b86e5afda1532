//! `route --grid`: routing a benchmark that is a bare grid, with no design behind it.

use std::collections::BTreeMap;
use std::path::Path;

use crate::design::{Axis, Id, NetId};
use crate::formats::grid::{self, Benchmark, Place, Wiring};
use crate::formats::source::Source;
use crate::options::{BufferMode, Options};
use crate::report::schema::{CongestionReport, GridReport};
use crate::route::engine::{Edge, Grid, LayerUse, Limit, Net, NetClass, Node, Route, Router, Schedule, Tile};
use crate::session::Session;
use crate::{Error, Result};

/// The buffers that a tile has room for, unless a flag says otherwise.
const BUFFER_SITES: u16 = 4;

/// Routes a benchmark file, and writes `routes.txt`.
pub fn route_grid(file: &Path, options: &Options, Session { context, outputs, report }: Session) -> Result<()> {
    let benchmark = context.stage("read", |_| grid::read(&Source::read(file)?))?;
    let limit = options.route.max_length.filter(|_| options.route.buffers != BufferMode::Off);
    let limit = limit.map(|tiles| Limit { run: (tiles as u32).min(u32::MAX / 2), stub: 0 });
    let sites = options.grid.buffer_sites.unwrap_or(BUFFER_SITES);
    let mut router =
        Router::new(graph(&benchmark, sites).map_err(|error| error.in_file(file))?, Schedule::BENCHMARK, context.seed);
    add_nets(&benchmark, limit, &mut router);
    context.stage("route", |progress| router.solve(progress));

    let routes = router.routes();
    outputs.write("routes.txt", |out| grid::write(&benchmark, routes.iter().map(wiring), out))?;
    let figures = GridReport {
        length_tiles: routes.iter().map(Route::length).sum(),
        vias: routes.iter().map(Route::vias).sum(),
        buffers: routes.iter().map(|route| route.buffers().count()).sum(),
        congestion: CongestionReport::of(&router.grid),
    };
    let crowded =
        router.grid.bounds.tiles().filter(|&tile| router.grid[router.grid.sites(tile)].overflow() > 0).count();
    let long = routes.iter().filter(|route| route.overruns > 0).count();
    let misses = [
        (figures.congestion.overflow, "units of wire are beyond the capacity of their edges"),
        (crowded as u64, "tiles hold more buffers than --buffer-sites allows"),
        (long as u64, "nets exceed --max-length for want of buffer sites"),
    ];
    report.misses.extend(misses.iter().filter(|miss| miss.0 > 0).map(|(count, what)| format!("{count} {what}")));
    report.design.name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
    report.design.nets = benchmark.nets.len();
    report.grid = Some(figures);
    Ok(())
}

fn graph(benchmark: &Benchmark, sites: u16) -> Result<Grid> {
    let Benchmark { columns, rows, layers, adjustments, .. } = benchmark;
    if !Grid::fits((*columns).into(), (*rows).into(), layers.len()) {
        let cause = format!("a grid of {columns} by {rows} tiles on {} layers is too large", layers.len());
        return Err(Error::new(
            cause,
            format!("keep to {} layers and {} tiles in all", Grid::MAX_LAYERS, Grid::MAX_NODES),
        ));
    }
    let mut axes: Vec<[bool; 2]> = layers.iter().map(|layer| layer.capacity.map(|capacity| capacity > 0)).collect();
    adjustments.iter().for_each(|edge| axes[usize::from(edge.from.2)][edge.axis as usize] |= edge.capacity > 0);
    // Even an axis without any capacity must be routed along, as overflow.
    (0..2).for_each(|axis| axes[0][axis] |= !axes.iter().any(|layer| layer[axis]));

    let mut grid = Grid::new(*columns, *rows, axes);
    for tile in grid.bounds.tiles() {
        let id = grid.sites(tile);
        grid[id].capacity = sites.into();
    }
    let tiles = grid.bounds;
    let usual = (0..).zip(layers).flat_map(|(z, layer)| {
        let edges = tiles.tiles().flat_map(move |tile| Axis::BOTH.map(|axis| Edge { from: tile.on(z), axis }));
        edges.map(|edge| (edge, layer.capacity[edge.axis as usize]))
    });
    let adjusted = adjustments.iter().map(|edge| (Edge { from: node(edge.from), axis: edge.axis }, edge.capacity));
    for (edge, capacity) in usual.chain(adjusted) {
        if let Some(id) = grid.plane(edge.from.layer, edge.axis).map(|plane| grid.in_plane(plane, edge.from.tile)) {
            grid[id].capacity = capacity;
        }
    }
    Ok(grid)
}

fn add_nets(benchmark: &Benchmark, limit: Option<Limit>, router: &mut Router) {
    let mut by_width = BTreeMap::new();
    for (index, net) in benchmark.nets.iter().enumerate() {
        let usage = |layer: u8| {
            let rules = benchmark.layers[usize::from(layer)];
            Some(LayerUse { price: 1.0, tracks: net.width.max(rules.width) + rules.spacing })
        };
        let class =
            *by_width.entry(net.width).or_insert_with(|| router.classes.push(NetClass::new(&router.grid, 0.0, usage)));
        router.set_net(
            NetId::new(index),
            Net { pins: net.pins.iter().copied().map(node).collect(), class, limit, prices: None },
        );
    }
}

fn node((x, y, layer): Place) -> Node {
    Tile::new(x, y).on(layer)
}

/// Joins the links of a route that lie in line.
fn wiring(route: &Route) -> Wiring {
    let place = |node: Node| (node.tile.x, node.tile.y, node.layer);
    let line = |&(lo, hi): &(Node, Node)| match lo.axis_to(hi) {
        Some(axis) => (Some(axis), lo.tile.with(axis, 0).on(lo.layer)),
        None => (None, lo.tile.on(0)),
    };
    let mut links: Vec<_> = route.links().map(|(a, b)| (a.min(b), a.max(b))).collect();
    links.sort_unstable_by_key(|link| (line(link), link.0));
    let runs = links.chunk_by(|a, b| line(a) == line(b) && a.1 == b.0);
    Wiring {
        wires: runs.map(|run| [place(run[0].0), place(run[run.len() - 1].1)]).collect(),
        buffers: route.buffers().map(|tile| place(tile.on(0))).collect(),
    }
}
