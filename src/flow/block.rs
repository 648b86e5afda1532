//! A netlist as a block of its own: its floorplan, its supply rails and its abstract.

use std::collections::BTreeSet;

use super::load::{Origin, frame};
use super::route;
use crate::design::floorplan::{Metal, MetalOwner};
use crate::design::flow_graph::FlowGraph;
use crate::design::technology::{Class, MasterPin, Usage};
use crate::design::units::Microns;
use crate::design::{Axis, CellId, Dbu, Design, Direction, LayerId, Location, Master, Point, Rect, Shape};
use crate::formats::lef;
use crate::options::{Block, BlockOptions, DEFAULT_UTILIZATION, Options, PlaceOptions, Start, Switch};
use crate::place::start::soft;
use crate::session::output::Outputs;
use crate::timing::TimingInputs;
use crate::{Error, Result};

/// The names that a new DEF gives its supplies.
const SUPPLIES: [(Usage, &str); 2] = [(Usage::Power, "VDD"), (Usage::Ground, "VSS")];

/// Gives a block its floorplan. A soft one is placed with that, and returns the options that leave it as it is.
pub fn floorplan(
    design: &mut Design,
    origin: &Origin,
    options: &Options,
    timing: Option<&TimingInputs>,
) -> Result<Option<PlaceOptions>> {
    let BlockOptions { block, cells_per_column, spacing_x, spacing_y } = options.block;
    if cells_per_column.is_some() && block != Some(Block::Hard) {
        return Err(Error::new("only a hard block takes --cells-per-column", "add --block hard"));
    }
    if spacing_x + spacing_y > 0.0 && block != Some(Block::Soft) {
        return Err(Error::new("only a soft block takes --spacing-x and --spacing-y", "add --block soft"));
    }
    let Some(block) = block else { return Ok(None) };
    if !matches!(origin, Origin::Netlist) {
        let remedy = "name a netlist with --verilog and no DEF; `rankplace convert --to verilog` makes one";
        return Err(Error::new("a block makes its own floorplan, but the design has one", remedy));
    }

    let mut keep_placement = None;
    if block == Block::Soft {
        let graph = FlowGraph::new(design, timing.map(|inputs| inputs.liberty()));
        let [x, y] = [spacing_x, spacing_y].map(|gap| design.tech.dbu(Microns(gap)));
        place_soft_block(design, &graph, Point::new(x, y))?;
        let place = keep_placement.insert(options.place.clone());
        (place.start.start, place.refine) = (Start::Keep, Switch::Off);
    } else if let Some(rows) = cells_per_column {
        frame::fill(design, options.input.utilization.unwrap_or(DEFAULT_UTILIZATION), |_, _| rows.get().into())?;
    }
    let rails = rails(design);
    design.floorplan.metal.extend(rails);
    Ok(keep_placement)
}

/// Gaps grow to whole sites in x and to whole tracks in y, so that pins meet the tracks as the library intends.
fn place_soft_block(design: &mut Design, graph: &FlowGraph, least: Point) -> Result<()> {
    let (site, tech) = (frame::main_site(design)?, &design.tech);
    let size = tech.sites[site].size;
    if let Some(tall) = design.netlist.cells.ids().find(|&cell| design.master(cell).size.y > size.y) {
        let cause = format!("`{}` is higher than a row, so no soft block holds it", &design.netlist.cell_names[tall]);
        return Err(Error::new(cause, "use --block hard"));
    }
    let whole = |length: Dbu, step: Dbu| (length + step - 1) / step * step;
    let track = tech.layers.iter().find(|layer| layer.direction == Axis::X).map_or(1, |layer| layer.pitch.y);
    let row_pitch = size.y + whole(least.y, track);
    // Without a filler one site wide, no gap may be that narrow.
    let has_filler = tech.masters.iter().any(|master| master.class.sits_in_rows() && master.size.x == size.x);
    let gap = whole(least.x, size.x).max(if has_filler { 0 } else { 2 * size.x });

    let padding = |design: &Design, cell| design.floorplan.padding.of(cell, design.netlist.cells[cell].master);
    let room = |cell: CellId| {
        let [left, right] = padding(design, cell);
        whole(design.master(cell).size.x, size.x) + (left + right) * size.x + gap
    };
    let block = soft::block(graph, room);
    let width = block.enumerated().map(|(cell, &(left, _))| left + i64::from(room(cell) - gap)).fold(0, i64::max);
    let rows = block.iter().map(|&(_, row)| row + 1).fold(0, Dbu::max);
    frame::lay_rows(design, site, [(width / i64::from(size.x)) as f64, rows.into()], row_pitch)?;
    for (cell, &(left, row)) in block.enumerated() {
        let (row, x) = (design.floorplan.rows[row as usize], left as Dbu + padding(design, cell)[0] * size.x);
        design.placement.cells[cell] = Location::placed(row.origin + Point::new(x, 0), row.orient);
    }
    Ok(())
}

/// The rails of a cell, which are its supply shapes from side to side, drawn along every row and out to the die's edge.
fn rails(design: &Design) -> Vec<Metal> {
    let (die, height) = (design.floorplan.die, design.row_height());
    let mut masters = design.netlist.cells.ids().map(|cell| design.master(cell));
    let Some(master) = masters.find(|master| master.class.sits_in_rows() && master.size.y == height) else {
        return Vec::new();
    };
    let rows = || design.floorplan.rows.iter().filter(|row| design.tech.sites[row.site].size.y == height);
    let mut rails = Vec::new();
    for (usage, _) in SUPPLIES {
        let shapes = master.pins.iter().filter(|pin| pin.usage == usage).flat_map(|pin| &pin.shapes);
        let along_rows =
            shapes.filter(|shape| shape.rect.width() >= master.size.x).flat_map(|&Shape { layer, rect }| {
                let in_rows = rows().map(move |row| row.orient.apply_in(rect, master.size).shifted(row.origin));
                in_rows.map(move |rect| Shape { layer, rect: Rect::new(die.lo.x, rect.lo.y, die.hi.x, rect.hi.y) })
            });
        let distinct: BTreeSet<Shape> = along_rows.collect();
        rails.extend(distinct.into_iter().map(|shape| Metal { shape, owner: MetalOwner::SpecialWire(usage) }));
    }
    rails
}

/// Writes `block.lef`, if a block is wanted.
pub fn save(design: &Design, options: &Options, outputs: &mut Outputs) -> Result<()> {
    if options.block.block.is_none() {
        return Ok(());
    }
    let block = abstract_of(design, *route::params(design, &options.route)?.span().end());
    outputs.write("block.lef", |out| lef::block::write(&design.tech, &block, out))
}

/// The block from outside: its ports and the ends of its rails are pins, and all else is closed up to the layer `top`.
fn abstract_of(design: &Design, top: LayerId) -> Master {
    let Design { name, tech, netlist, floorplan, placement, .. } = design;
    let ports = placement.ports.enumerated().map(|(port, spot)| MasterPin {
        name: netlist.port_names[port].into(),
        direction: netlist.ports[port].direction,
        shapes: spot.shapes.clone(),
        ..MasterPin::default()
    });
    let supplies = SUPPLIES.map(|(usage, name)| {
        let rails = floorplan.metal.iter().filter(|metal| metal.owner == MetalOwner::SpecialWire(usage));
        let ends = rails.flat_map(|&Metal { shape: Shape { layer, rect }, .. }| {
            let side = Point::new(rect.height(), rect.height());
            [rect.lo, rect.hi - side].map(|corner| Shape { layer, rect: Rect::sized(corner, side) })
        });
        let mut name = name.to_owned();
        while netlist.port_names.find(&name).is_some() || netlist.net_names.find(&name).is_some() {
            name.push('_');
        }
        MasterPin { name, direction: Direction::Inout, usage, shapes: ends.collect(), ..MasterPin::default() }
    });
    let pins = ports.chain(supplies).filter(|pin| !pin.shapes.is_empty()).collect();
    let mut block =
        Master { name: name.clone(), class: Class::Block, size: floorplan.die.size(), pins, ..Master::default() };

    for layer in tech.layers.ids().filter(|&layer| layer <= top) {
        let on_layer = block.pins.iter().flat_map(|pin| &pin.shapes).filter(|shape| shape.layer == layer);
        let holes = on_layer.map(|shape| shape.rect.grown(tech.layers[layer].spacing));
        let closed =
            holes.fold(vec![floorplan.die], |rects, hole| rects.iter().flat_map(|&it| without(it, hole)).collect());
        block.obstructions.extend(closed.into_iter().map(|rect| Shape { layer, rect }));
    }
    block
}

/// What is left of a rectangle below, above, left and right of a hole.
fn without(rect: Rect, hole: Rect) -> impl Iterator<Item = Rect> {
    let Rect { lo, hi } = rect;
    let parts = rect.intersection(hole).map(|hole| {
        let beside = [(lo.x, hole.lo.x), (hole.hi.x, hi.x)].map(|(from, to)| Rect::new(from, hole.lo.y, to, hole.hi.y));
        [Rect::new(lo.x, lo.y, hi.x, hole.lo.y), Rect::new(lo.x, hole.hi.y, hi.x, hi.y), beside[0], beside[1]]
    });
    parts.into_iter().flatten().chain(parts.is_none().then_some(rect)).filter(|part| part.area() > 0)
}
