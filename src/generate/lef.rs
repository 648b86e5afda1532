//! The LEF text of the invented technology.

use super::cells::{ADDRESS_BITS, GATES, RAM, RAM_SIZE, SITE, TAP, WORD_BITS, bits};
use crate::design::{Dbu, Point, Rect};

/// From `M1`, which is horizontal. Wires are half a pitch wide.
const PITCHES: [Dbu; 6] = [200, 200, 200, 400, 400, 800];
pub const RAIL_WIDTH: Dbu = 200;
const PIN_SIZE: Point = Point::new(100, 800);

/// The layers, vias and site.
pub fn technology() -> String {
    let mut text = "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n".to_owned();
    text += "UNITS\n  DATABASE MICRONS 1000 ;\nEND UNITS\nMANUFACTURINGGRID 0.005 ;\n";
    let mut vias = String::new();
    for (level, pitch) in (1..).zip(PITCHES) {
        let (direction, half) = (if level % 2 == 1 { "HORIZONTAL" } else { "VERTICAL" }, um(pitch / 2));
        text += &format!(
            "\nLAYER M{level}\n  TYPE ROUTING ;\n  DIRECTION {direction} ;\n  PITCH {} ;\n  OFFSET {half} ;\n  WIDTH {half} ;\n  \
             SPACING {half} ;\n  RESISTANCE RPERSQ 0.3 ;\n  CAPACITANCE CPERSQDIST 0.0002 ;\n  EDGECAPACITANCE 0.00006 ;\nEND M{level}\n",
            um(pitch)
        );
        let Some(&above) = PITCHES.get(level) else { continue };
        text += &format!(
            "\nLAYER V{level}\n  TYPE CUT ;\n  WIDTH {half} ;\n  SPACING {half} ;\n  RESISTANCE 5 ;\nEND V{level}\n"
        );
        let pad = |layer: String, pitch: Dbu| shape(&layer, Rect::default().grown(pitch / 4));
        let pads =
            [pad(format!("M{level}"), pitch), pad(format!("V{level}"), pitch), pad(format!("M{}", level + 1), above)];
        vias += &format!("\nVIA VIA{level} DEFAULT\n  {}\nEND VIA{level}\n", pads.join("\n  "));
    }
    text + &vias
        + &format!("\nSITE core\n  CLASS CORE ;\n  SYMMETRY Y ;\n  SIZE {} ;\nEND core\n", size(SITE))
        + &standard_cell("FILL", "CORE SPACER", 1, "")
}

/// The cells and the macro of the demo.
pub fn cells() -> String {
    let mut text = standard_cell(TAP, "CORE WELLTAP", 1, "");
    for gate in &GATES {
        // Each pin stands on a track of the second layer.
        let on_site = |site: Dbu| Rect::sized(Point::new(site * SITE.x + 50, (SITE.y - PIN_SIZE.y) / 2), PIN_SIZE);
        let stride = (gate.sites - 1) / gate.inputs.len() as Dbu;
        let inputs =
            (0..).zip(gate.inputs).map(|(index, name)| signal_pin(name, "INPUT", "M1", on_site(index * stride)));
        let pins: String = inputs.chain([signal_pin(gate.output, "OUTPUT", "M1", on_site(gate.sites - 1))]).collect();
        text += &standard_cell(gate.name, "CORE", gate.sites, &pins);
    }
    text + &memory()
}

/// A cell one row high, with its supply rails and these other pins.
pub fn standard_cell(name: &str, class: &str, sites: Dbu, pins: &str) -> String {
    let extent = Point::new(sites * SITE.x, SITE.y);
    let rail = |y: Dbu| Rect::new(0, y - RAIL_WIDTH / 2, extent.x, y + RAIL_WIDTH / 2);
    let rails = supply_pins("M1", rail(SITE.y), rail(0));
    format!(
        "\nMACRO {name}\n  CLASS {class} ;\n  SIZE {} ;\n  SYMMETRY X Y ;\n  SITE core ;\n{pins}{rails}END {name}\n",
        size(extent)
    )
}

pub fn signal_pin(name: &str, direction: &str, layer: &str, rect: Rect) -> String {
    pin(name, direction, "SIGNAL", layer, rect)
}

/// Its pins are on `M3` along its right edge, and it is closed to wires below `M4`.
fn memory() -> String {
    const PIN_LENGTH: Dbu = 400;
    const PIN_STEP: Dbu = 800;
    let inputs = ["CK", "WE"].map(String::from).into_iter().chain(bits("A", ADDRESS_BITS)).chain(bits("D", WORD_BITS));
    let names = inputs.map(|name| (name, "INPUT")).chain(bits("Q", WORD_BITS).map(|name| (name, "OUTPUT")));
    let on_edge = |index: Dbu| {
        Rect::sized(Point::new(RAM_SIZE.x - PIN_LENGTH, index * PIN_STEP + 50), Point::new(PIN_LENGTH, 100))
    };
    let pins: String =
        (1..).zip(names).map(|(index, (name, direction))| signal_pin(&name, direction, "M3", on_edge(index))).collect();

    let stripe = |x: Dbu| Rect::new(x - 200, 0, x + 200, RAM_SIZE.y);
    let supplies = supply_pins("M4", stripe(RAM_SIZE.x / 3), stripe(RAM_SIZE.x * 2 / 3));
    let closed = |layer, margin: Dbu| shape(layer, Rect::new(0, 0, RAM_SIZE.x - margin, RAM_SIZE.y));
    let obstructions = [closed("M1", 0), closed("M2", 0), closed("M3", 2 * PIN_LENGTH)].join("\n    ");
    format!(
        "\nMACRO {RAM}\n  CLASS BLOCK ;\n  SIZE {} ;\n  SYMMETRY X Y ;\n{pins}{supplies}  OBS\n    {obstructions}\n  END\nEND {RAM}\n",
        size(RAM_SIZE)
    )
}

fn supply_pins(layer: &str, power: Rect, ground: Rect) -> String {
    pin("VDD", "INOUT", "POWER", layer, power) + &pin("VSS", "INOUT", "GROUND", layer, ground)
}

fn pin(name: &str, direction: &str, usage: &str, layer: &str, rect: Rect) -> String {
    let shape = shape(layer, rect);
    format!(
        "  PIN {name}\n    DIRECTION {direction} ;\n    USE {usage} ;\n    PORT\n      {shape}\n    END\n  END {name}\n"
    )
}

fn shape(layer: &str, Rect { lo, hi }: Rect) -> String {
    format!("LAYER {layer} ; RECT {} {} {} {} ;", um(lo.x), um(lo.y), um(hi.x), um(hi.y))
}

fn size(extent: Point) -> String {
    format!("{} BY {}", um(extent.x), um(extent.y))
}

fn um(length: Dbu) -> f64 {
    f64::from(length) / 1000.0
}
