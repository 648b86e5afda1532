//! From the rows of a table to the text of a LEF or a Liberty file. The rows of one cell are consecutive.

use std::collections::BTreeMap;

use super::{Kind, Row};
use crate::design::technology::{Class, MasterPin, Site};
use crate::design::units::Microns;
use crate::design::{Dbu, Direction, LayerId, Master, Point, Rect, Shape, Technology};
use crate::formats::lef::plain;

const DBU_PER_MICRON: Dbu = 1000;
/// Widths whose common divisor is a smaller share of the row's height have no true site, and are rounded up to this.
const SITES_PER_HEIGHT: Dbu = 20;
/// The area that a pin needs for a via and the wire to it, in square pitches.
const SQUARE_PITCHES_PER_PIN: i64 = 6;
/// A bound on how fine the narrowest cell can make the tracks.
const MAX_TRACKS_PER_ROW: Dbu = 64;
/// No side of a pin is longer than this many pitches.
const MAX_PIN_PITCHES: Dbu = 16;
/// The two loads at which the straight line of a delay is given.
const LOADS_FF: [f64; 2] = [0.0, 100.0];
/// An RC stage's slew from 20% to 80% over its delay to 50%: ln 4 / ln 2.
const SLEW_PER_DELAY: f64 = 2.0;

fn cells(rows: &[Row]) -> impl Iterator<Item = &[Row]> {
    rows.chunk_by(|a, b| a.cell == b.cell)
}

/// The cells on a plain technology. Its rows are as high as most cells, and its site divides all their widths.
pub fn lef(rows: &[Row]) -> String {
    let mut tech = Technology { dbu_per_micron: DBU_PER_MICRON, ..Technology::default() };
    let size = |row: &Row| Point::new(tech.dbu(Microns(row.width_um)), tech.dbu(Microns(row.height_um)));
    let sizes: Vec<Point> = cells(rows).map(|cell| size(&cell[0])).collect();
    let site = site(cells(rows).zip(&sizes).filter(|(cell, _)| cell[0].kind != Kind::Block).map(|(_, &size)| size));
    let site_id = tech.sites.push(Site { name: "core".into(), size: site, is_pad: false });
    let coarsest = cells(rows).zip(&sizes).filter_map(|(cell, &size)| coarsest_pitch(cell, size)).min();
    let pitch = plain::pitch(site.y, coarsest.unwrap_or(Dbu::MAX).max(site.y / MAX_TRACKS_PER_ROW));
    for (cell, size) in cells(rows).zip(sizes) {
        let (class, grid) = match cell[0].kind {
            Kind::Block => (Class::Block, Point::new(1, 1)),
            Kind::Filler => (Class::Spacer, site),
            _ => (Class::Core, site),
        };
        let size = Point::new((size.x + grid.x - 1) / grid.x * grid.x, (size.y + grid.y - 1) / grid.y * grid.y);
        let (name, pins) = (cell[0].cell.clone(), pins(cell, size, pitch).into());
        tech.masters.push(Master {
            name,
            class,
            size,
            site: class.sits_in_rows().then_some(site_id),
            pins,
            ..Master::default()
        });
    }
    plain::add_layers_at(&mut tech, pitch);
    plain::print(&tech)
}

fn site(sizes: impl Iterator<Item = Point>) -> Point {
    let (mut heights, mut width) = (BTreeMap::new(), 0);
    for size in sizes {
        *heights.entry(size.y).or_insert(0) += 1;
        let mut rest = size.x;
        while rest > 0 {
            (width, rest) = (rest, width % rest);
        }
    }
    let height = heights.into_iter().rev().max_by_key(|&(_, count)| count).map_or(DBU_PER_MICRON, |(height, _)| height);
    Point::new(width.max(height / SITES_PER_HEIGHT).max(1), height)
}

/// The coarsest tracks that can serve a cell's pins: two cross the cell, and each pin has its area. `None` without pins.
fn coarsest_pitch(cell: &[Row], size: Point) -> Option<Dbu> {
    let pins = cell[0].inputs.len() + cell.iter().map(|row| row.outputs.len()).sum::<usize>();
    let square = Rect::sized(Point::ORIGIN, size).area().checked_div(SQUARE_PITCHES_PER_PIN * pins as i64)?;
    Some((size.x / 2).min(square.max(0).isqrt() as Dbu))
}

/// The pins share the cell evenly, in as few lines as leave each a pitch of width. Each fills its share, since cells do
/// not stand on the tracks, and neighbours must be able to put their vias at different heights.
fn pins(cell: &[Row], size: Point, pitch: Dbu) -> Vec<MasterPin> {
    let outputs = cell.iter().flat_map(|row| &row.outputs).map(|name| (name, Direction::Output));
    let all: Vec<_> = cell[0].inputs.iter().map(|name| (name, Direction::Input)).chain(outputs).collect();
    let columns = all.len().min((size.x / pitch) as usize).max(1);
    let span = |index: usize, count: usize, length: Dbu| {
        let [lo, hi] = [index, index + 1].map(|border| (border as i64 * i64::from(length) / count as i64) as Dbu);
        let inset = ((hi - lo - MAX_PIN_PITCHES * pitch) / 2).max(pitch / 4).min((hi - lo) / 2);
        [lo + inset, hi - inset]
    };
    let pin = |(index, &(name, direction)): (usize, &(&String, Direction))| {
        let [left, right] = span(index % columns, columns, size.x);
        let [bottom, top] = span(index / columns, all.len().div_ceil(columns), size.y);
        let shapes = vec![Shape { layer: LayerId::default(), rect: Rect::new(left, bottom, right, top) }];
        MasterPin { name: name.clone(), direction, centre: shapes[0].rect.centre(), shapes, ..MasterPin::default() }
    };
    all.iter().enumerate().map(pin).collect()
}

/// The cells as a Liberty library at 1 V, with delays that are straight lines in the load.
pub fn liberty(rows: &[Row]) -> String {
    let header = format!(
        "library (cell_table) {{\n  delay_model : table_lookup;\n  time_unit : \"1ps\";\n  voltage_unit : \"1V\";\n  \
         current_unit : \"1mA\";\n  pulling_resistance_unit : \"1kohm\";\n  leakage_power_unit : \"1nW\";\n  \
         capacitive_load_unit (1, ff);\n  nom_voltage : 1;\n  lu_table_template (by_load) {{\n    \
         variable_1 : total_output_net_capacitance;\n    index_1 (\"{}, {}\");\n  }}\n",
        LOADS_FF[0], LOADS_FF[1]
    );
    let thresholds = [("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80)].map(|(what, percent)| {
        format!("  {what}_threshold_pct_rise : {percent};\n  {what}_threshold_pct_fall : {percent};\n")
    });
    header + &thresholds.concat() + &cells(rows).map(cell).collect::<String>() + "}\n"
}

fn cell(rows: &[Row]) -> String {
    let Row { cell, width_um, height_um, leakage_nw, dont_use, input_ff, .. } = &rows[0];
    let area = width_um * height_um;
    let mut text = format!("  cell ({cell}) {{\n    area : {area:.6};\n    cell_leakage_power : {leakage_nw};\n");
    text += if *dont_use { "    dont_use : true;\n" } else { "" };
    for input in &rows[0].inputs {
        let role = input_role(&rows[0], input);
        text += &format!(
            "    pin (\"{input}\") {{\n      direction : input;\n      capacitance : {input_ff};\n{role}    }}\n"
        );
    }
    for (index, row) in rows.iter().enumerate() {
        let (clock, data, state) = (&row.clock, &row.function, format!("STATE_{index}"));
        let storage = match row.kind {
            _ if data.is_empty() => None,
            Kind::FlipFlop => Some(["ff", "clocked_on", "next_state"]),
            Kind::Latch => Some(["latch", "enable", "data_in"]),
            _ => None,
        };
        if let Some([group, when, what]) = storage {
            text += &format!(
                "    {group} ({state}, {state}_N) {{\n      {when} : \"{clock}\";\n      {what} : \"{data}\";\n    }}\n"
            );
        }
        let function = if storage.is_some() { &state } else { data };
        let function = if function.is_empty() { String::new() } else { format!("      function : \"{function}\";\n") };
        for output in &row.outputs {
            text += &format!("    pin (\"{output}\") {{\n      direction : output;\n{function}{}    }}\n", arcs(row));
        }
    }
    text + "  }\n"
}

/// The clock pin, and the edge on which the outputs follow it.
fn clock(row: &Row) -> Option<(&str, &'static str)> {
    let rising = (!row.clock.is_empty()).then_some((row.clock.as_str(), "rising"));
    row.clock.strip_prefix('!').map(|pin| (pin, "falling")).or(rising)
}

fn input_role(row: &Row, input: &str) -> String {
    match clock(row) {
        None => String::new(),
        Some((pin, _)) if pin == input => "      clock : true;\n".into(),
        Some((pin, opening)) => {
            let closing = if opening == "rising" { "falling" } else { "rising" };
            let edge = if row.kind == Kind::Latch { closing } else { opening };
            let margins = ["rise", "fall"].map(|edge| table(&format!("{edge}_constraint"), "scalar", row.setup_ps));
            format!(
                "      timing () {{\n        related_pin : \"{pin}\";\n        timing_type : setup_{edge};\n{}      }}\n",
                margins.concat()
            )
        }
    }
}

fn arcs(row: &Row) -> String {
    let line = |start: f64, slope: f64| LOADS_FF.map(|load| format!("{:.4}", start + slope * load)).join(", ");
    let tables = ["rise", "fall"].map(|edge| {
        table(&format!("cell_{edge}"), "by_load", line(row.delay_ps, row.drive_kohm))
            + &table(&format!("{edge}_transition"), "by_load", line(row.delay_ps, SLEW_PER_DELAY * row.drive_kohm))
    });
    let energies = ["rise", "fall"].map(|edge| table(&format!("{edge}_power"), "scalar", row.power_nw_per_mhz));
    let arc = |from: &str, kind: &str| {
        let related = format!("        related_pin : \"{from}\";\n");
        let timing =
            format!("      timing () {{\n{related}        timing_type : {kind};\n{}      }}\n", tables.concat());
        timing + &format!("      internal_power () {{\n{related}{}      }}\n", energies.concat())
    };
    let is_read = |input: &&String| {
        row.function.is_empty() || row.function.split(|c| "!'&*|+^() ".contains(c)).any(|name| name == *input)
    };
    match clock(row) {
        Some((pin, edge)) => arc(pin, &format!("{edge}_edge")),
        // Every input of a memory to every output would be a great many false paths.
        None if row.kind == Kind::Block => String::new(),
        None => row.inputs.iter().filter(is_read).map(|input| arc(input, "combinational")).collect(),
    }
}

fn table(name: &str, template: &str, values: impl std::fmt::Display) -> String {
    format!("        {name} ({template}) {{ values (\"{values}\"); }}\n")
}
