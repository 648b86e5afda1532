//! A scene as columns. Each is packed by a task of its own, so the threads change no byte.

use rayon::prelude::*;

use super::column::Column;
use super::notes::Timing;
use super::{Notes, Scene, Wiring, outline, timing};
use crate::design::diff::Diff;
use crate::design::routes::{self, RouteSegment};
use crate::design::technology::Usage;
use crate::design::{Axis, Dbu, Design, Direction, Id, IdVec, NetId, PinId, Point, Rect, Shape, Terminal};
use crate::place::start::Search;
use crate::place::tiers::Tiers;
use crate::route::engine::Grid;

const AXES: [(Axis, &str); 2] = [(Axis::X, "x"), (Axis::Y, "y")];

/// The data of one result.
#[derive(Debug, Clone)]
pub struct Sheet {
    pub(super) columns: Vec<Column>,
}

impl Sheet {
    pub fn of(scene: Scene) -> Self {
        let (pin_numbers, diff) = (&timing::pin_numbers(scene.design), &Diff::of(scene.design));
        let mut tasks = Tasks::default();
        tasks.add("outline", move |name| Column::lines(name, [&*outline::json(scene, pin_numbers)].into_iter()));
        tasks.netlist(scene.design);
        tasks.changes(scene.design, diff);
        scene.notes.timing.iter().for_each(|timing| tasks.timing(timing, pin_numbers));
        tasks.placement(scene.design);
        tasks.notes(scene.design, scene.notes);
        scene.wiring.into_iter().for_each(|wiring| tasks.wiring(scene.design, wiring));
        scene.stack.into_iter().for_each(|(tiers, vias)| tasks.stack(tiers, vias));
        scene.notes.sketch.search.iter().for_each(|search| tasks.search(search));
        tasks.finish()
    }

    /// Adds the wires of the maze router.
    pub(super) fn add_tracks(&mut self, wiring: &routes::Wiring) {
        let wire = |segment: &RouteSegment| match *segment {
            RouteSegment::Wire { layer, ends: [from, to] } => Some(Shape { layer, rect: Rect::between(from, to) }),
            RouteSegment::Via { .. } => None,
        };
        let (mut tasks, wires) = (Tasks::default(), wiring.items().iter().filter_map(wire));
        tasks.integers("net.tracks", wiring.ids().map(move |net| wiring[net].iter().filter_map(wire).count() as i32));
        tasks.shapes("track", wires);
        self.columns.extend(tasks.finish().columns);
    }

    /// For a search on a bare matrix, which has no layout.
    pub fn of_search(search: &Search) -> Self {
        let mut tasks = Tasks::default();
        tasks.search(search);
        tasks.finish()
    }
}

type Task<'a> = Box<dyn FnOnce() -> Column + Send + 'a>;

#[derive(Default)]
struct Tasks<'a>(Vec<Task<'a>>);

impl<'a> Tasks<'a> {
    fn finish(self) -> Sheet {
        Sheet { columns: self.0.into_par_iter().with_max_len(1).map(|task| task()).collect() }
    }

    fn add(&mut self, name: impl Into<String>, make: impl FnOnce(&str) -> Column + Send + 'a) {
        let name = name.into();
        self.0.push(Box::new(move || make(&name)));
    }

    fn integers(&mut self, name: impl Into<String>, values: impl Iterator<Item = i32> + Send + 'a) {
        self.add(name, |name| Column::integers(name, values));
    }

    fn differences(&mut self, name: impl Into<String>, values: impl Iterator<Item = i32> + Send + 'a) {
        self.add(name, |name| Column::differences(name, values));
    }

    fn floats(&mut self, name: impl Into<String>, values: impl Iterator<Item = f32> + Send + 'a) {
        self.add(name, |name| Column::floats(name, values));
    }

    fn netlist(&mut self, design: &'a Design) {
        let netlist = &design.netlist;
        self.add("cell.name", |name| Column::lines(name, netlist.cell_names.iter().map(|(_, text)| text)));
        self.add("net.name", |name| Column::lines(name, netlist.net_names.iter().map(|(_, text)| text)));
        self.add("port.name", |name| Column::lines(name, netlist.port_names.iter().map(|(_, text)| text)));
        self.integers("cell.master", netlist.cells.iter().map(|cell| number(cell.master)));
        self.integers("port.drives", netlist.ports.iter().map(|port| (port.direction == Direction::Input).into()));
        self.integers("net.pins", netlist.nets.ids().map(|net| netlist.degree(net) as i32));
        let terminals =
            netlist.nets.ids().flat_map(|net| netlist.pins_of_net(net)).map(|pin| match netlist.pins[pin].terminal {
                Terminal::Cell(cell, index) => (number(cell), number(index)),
                Terminal::Port(port) => (!number(port), 0),
            });
        self.differences("pin.owner", terminals.clone().map(|(owner, _)| owner));
        self.integers("pin.index", terminals.map(|(_, index)| index));
    }

    /// What the edits made of each cell: -1 if they added it, -2 if they removed it, or else its given master.
    fn changes(&mut self, design: &'a Design, diff: &'a Diff) {
        let given = move |cell| match design.netlist.cells[cell].removed {
            true => -2,
            false if diff.added_cells.contains(&cell) => -1,
            false => number(diff.given_master(design, cell)),
        };
        if !diff.is_empty() {
            self.integers("cell.given", design.netlist.cells.ids().map(given));
        }
    }

    fn timing(&mut self, notes: &'a Timing, pin_numbers: &'a IdVec<PinId, i32>) {
        self.floats("net.slack", notes.net_slacks.iter().map(|slack| slack.map_or(f32::NAN, |it| it.0)));
        self.floats("endpoint.slack", notes.endpoint_slacks.iter().map(|slack| slack.0));
        self.differences("clock.pin", notes.latencies.iter().map(|&(pin, _)| pin_numbers[pin]));
        self.floats("clock.latency", notes.latencies.iter().map(|(_, latency)| latency.0));
        self.differences("fault.pin", timing::faults(notes).map(|(pin, ..)| pin_numbers[pin]));
        self.integers("fault.kind", timing::faults(notes).map(|(_, kind, _)| kind));
        self.floats("fault.value", timing::faults(notes).map(|(.., [value, _])| value));
        self.floats("fault.limit", timing::faults(notes).map(|(.., [_, limit])| limit));
    }

    fn shapes(&mut self, name: &str, shapes: impl Iterator<Item = Shape> + Clone + Send + 'a) {
        self.integers(format!("{name}.layer"), shapes.clone().map(|shape| number(shape.layer)));
        for (axis, letter) in AXES {
            self.differences(format!("{name}.{letter}"), shapes.clone().map(move |shape| shape.rect.lo[axis]));
            self.differences(format!("{name}.d{letter}"), shapes.clone().map(move |shape| shape.rect.size()[axis]));
        }
    }

    fn placement(&mut self, design: &'a Design) {
        let (cells, ports) = (&design.placement.cells, &design.placement.ports);
        self.shapes("strap", design.floorplan.metal.iter().filter(|it| it.owner.is_strap()).map(|it| it.shape));
        self.integers("cell.orient", cells.iter().map(|spot| spot.orient as i32));
        self.integers("cell.status", cells.iter().map(|spot| spot.status as i32));
        self.integers("port.placed", ports.iter().map(|port| port.centre().is_some().into()));
        for (axis, letter) in AXES {
            self.differences(format!("cell.{letter}"), cells.iter().map(move |spot| spot.at[axis]));
            let centres = ports.iter().map(move |port| port.centre().unwrap_or_default()[axis]);
            self.differences(format!("port.{letter}"), centres);
        }
    }

    fn notes(&mut self, design: &'a Design, notes: &'a Notes) {
        let Notes { ranks, sketch, snapshots, timing, watts, rises, supply, .. } = notes;
        let is_clock = move |net| timing.as_ref().is_some_and(|timing| timing.clock_nets[net]);
        let nets = design.netlist.nets.enumerated();
        self.integers("net.clock", nets.map(move |(id, net)| (net.usage == Usage::Clock || is_clock(id)).into()));
        self.integers("cell.rank", ranks.iter().map(|&rank| rank as i32));
        self.differences("cell.slot", sketch.slots.iter().copied());
        self.floats("cell.watts", watts.iter().map(|watts| watts.0 as f32));
        for (index, shot) in snapshots.iter().enumerate() {
            for (axis, letter) in AXES {
                let along = shot.corners.iter().map(move |corner| corner[axis as usize].into());
                self.differences(format!("shot{index}.{letter}"), along);
            }
        }
        for (die, rise) in rises.iter().enumerate() {
            self.floats(format!("rise.{die}"), rise.values.iter().copied());
        }
        self.floats("cell.drop", supply.iter().flat_map(|it| it.by_cell.iter().copied()));
    }

    fn wiring(&mut self, design: &'a Design, Wiring { guides, tile, grid, planned, .. }: Wiring<'a>) {
        let (die, shapes) = (design.floorplan.die, guides.items().iter());
        self.integers("net.guides", guides.ids().map(|net| guides.range(net).len() as i32));
        self.integers("guide.layer", shapes.clone().map(|shape| number(shape.layer)));
        self.differences("buffer.net", planned.iter().map(|buffer| number(buffer.net)));
        for (axis, letter) in AXES {
            // The last tile takes the remainder, so rounding down finds its far side too.
            let line = move |at: Dbu| at.saturating_sub(die.lo[axis]) / tile[axis];
            let extent = move |Shape { rect, .. }: &Shape| (line(rect.hi[axis]) - line(rect.lo[axis])).max(1);
            self.differences(format!("guide.{letter}"), shapes.clone().map(move |shape| line(shape.rect.lo[axis])));
            self.integers(format!("guide.d{letter}"), shapes.clone().map(extent));
            self.differences(format!("buffer.{letter}"), planned.iter().map(move |buffer| buffer.at[axis]));
        }

        self.resources("sites", grid, None);
        for (layer, axis) in grid.layers().flat_map(|layer| Axis::BOTH.map(|axis| (layer, axis))) {
            if grid.plane(layer, axis).is_some() {
                self.resources(&layer.to_string(), grid, Some((layer, axis)));
            }
        }
    }

    /// The tracks that leave each gcell on a layer and along an axis, or else its buffer sites.
    fn resources(&mut self, name: &str, grid: &'a Grid, wires: Option<(u8, Axis)>) {
        let plane = wires.and_then(|(layer, axis)| grid.plane(layer, axis));
        let of_tile = move |tile| grid[plane.map_or(grid.sites(tile), |plane| grid.in_plane(plane, tile))];
        self.integers(format!("capacity.{name}"), grid.bounds.tiles().map(move |tile| of_tile(tile).capacity as i32));
        self.integers(format!("load.{name}"), grid.bounds.tiles().map(move |tile| of_tile(tile).load as i32));
    }

    fn stack(&mut self, tiers: &'a Tiers, vias: &'a IdVec<NetId, Option<Point>>) {
        let vias = vias.enumerated().filter_map(|(net, &at)| Some((net, at?)));
        self.integers("cell.tier", tiers.levels.iter().map(|level| level.map_or(-1, i32::from)));
        self.differences("via.net", vias.clone().map(|(net, _)| number(net)));
        self.integers("via.from", vias.clone().map(|(net, _)| i32::from(*tiers.span(net).start())));
        self.integers("via.to", vias.clone().map(|(net, _)| i32::from(*tiers.span(net).end())));
        for (axis, letter) in AXES {
            self.differences(format!("via.{letter}"), vias.clone().map(move |(_, at)| at[axis]));
        }
    }

    fn search(&mut self, Search { values, columns, window, evolved }: &'a Search) {
        self.integers("search.shape", [*columns as i32, *window as i32].into_iter());
        self.floats("search.value", values.iter().map(|&value| value as f32));
        self.integers("search.source", evolved.sources.iter().map(|&source| source as i32));
        self.floats("search.history", evolved.history.iter().map(|&peak| peak as f32));
    }
}

fn number(id: impl Id) -> i32 {
    id.index() as i32
}
