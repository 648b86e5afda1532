//! The small, irregular part of a scene, which the page gets as JSON. Lengths are in database units.

use serde::Serialize;
use serde_json::{Value, json};

use super::{Scene, Snapshot, Wiring, timing};
use crate::design::floorplan::{Blockage, BlockageKind, Region};
use crate::design::journal::Edit;
use crate::design::technology::Class;
use crate::design::{Axis, Dbu, Design, Direction, Id, IdVec, Master, PinId, Point, Rect};
use crate::floorplan::space::base_rows;

/// A Bookshelf design may have a master for every cell, so these are not built as a [`Value`].
#[derive(Serialize)]
struct Kind<'a> {
    name: &'a str,
    size: [Dbu; 2],
    role: &'static str,
    /// The name, the centre, and whether it drives.
    pins: Vec<(&'a str, [Dbu; 2], bool)>,
}

#[derive(Serialize)]
struct Outline<'a> {
    /// `None` for those that the scene does not use.
    masters: Vec<Option<Kind<'a>>>,
    floorplan: Value,
    wiring: Option<Value>,
    shots: Value,
    paths: Vec<Value>,
    ambient: f64,
    tiers: usize,
}

pub fn json(scene: Scene, pin_numbers: &IdVec<PinId, i32>) -> String {
    let Scene { design, notes, wiring, stack } = scene;
    let mut used = IdVec::filled(false, design.tech.masters.len());
    let masters = design.netlist.cells.iter().map(|cell| cell.master);
    let given = design.journal.edits().iter().filter_map(|edit| match *edit {
        Edit::ReplaceMaster { from, .. } => Some(from),
        _ => None,
    });
    masters.chain(given).chain(wiring.and_then(|wiring| wiring.buffer)).for_each(|master| used[master] = true);
    let outline = Outline {
        masters: design.tech.masters.enumerated().map(|(id, master)| used[id].then(|| kind(master))).collect(),
        floorplan: floorplan(design),
        wiring: wiring.map(grids),
        shots: json!({ "steps": Snapshot::STEPS, "progress": Vec::from_iter(notes.snapshots.iter().map(|shot| shot.progress)) }),
        paths: notes.timing.iter().flat_map(|it| timing::paths(it, pin_numbers)).collect(),
        ambient: notes.ambient,
        tiers: stack.map_or(1, |(tiers, _)| tiers.count.into()),
    };
    serde_json::to_string(&outline).expect("all keys are strings")
}

fn kind(master: &Master) -> Kind<'_> {
    let role = match master.class {
        Class::Core => "logic",
        Class::Spacer | Class::WellTap | Class::Endcap => "physical",
        Class::Block | Class::Pad => "macro",
        Class::Cover => "cover",
    };
    let pins = master.pins.iter().map(|pin| (&*pin.name, pair(pin.centre), pin.direction == Direction::Output));
    Kind { name: &master.name, size: pair(master.size), role, pins: pins.collect() }
}

fn floorplan(design: &Design) -> Value {
    let Design { tech, floorplan, .. } = design;
    let rows = base_rows(design).into_iter();
    let rows: Vec<_> = rows.map(|row| (corners(row.rect(tech)), row.step, row.orient.is_upside_down())).collect();
    let blockage = |(it, _): (Blockage, _)| (corners(it.rect), it.kind == BlockageKind::Hard);
    let region = |it: &Region| (it.name.clone(), Vec::from_iter(it.rects.iter().copied().map(corners)));
    json!({
        "dbu": tech.dbu_per_micron,
        "die": corners(floorplan.die),
        "notches": Vec::from_iter(floorplan.notches.iter().copied().map(corners)),
        "rows": rows,
        "blockages": Vec::from_iter(design.placement_blockages().map(blockage)),
        "regions": Vec::from_iter(floorplan.regions.iter().map(region)),
        "layers": Vec::from_iter(tech.layers.iter().map(|layer| (&layer.name, layer.direction == Axis::X))),
    })
}

fn grids(Wiring { tile, gcells, buffer, .. }: Wiring) -> Value {
    let buffer = buffer.map(Id::index);
    json!({ "tile": pair(tile), "gcell": gcells.size, "columns": gcells.columns, "rows": gcells.rows, "buffer": buffer })
}

fn pair(point: Point) -> [Dbu; 2] {
    [point.x, point.y]
}

fn corners(Rect { lo, hi }: Rect) -> [Dbu; 4] {
    [lo.x, lo.y, hi.x, hi.y]
}
