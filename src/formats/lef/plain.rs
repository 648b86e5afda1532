//! A plain technology for cells that come without one, and its LEF.

use std::fmt::Write;

use crate::design::technology::{Class, Layer};
use crate::design::units::{Femtofarads, Kiloohms, WireRc};
use crate::design::{Axis, Dbu, LayerId, Point, Rect, Shape, Technology};
use crate::formats::lexer::{DIRECTIONS, word_for};

const LAYERS: usize = 6;
/// A row is about as many tracks high as in a real library.
const TRACKS_PER_ROW: Dbu = 9;
/// Typical of the lower layers of a process from 130 to 45 nm.
const WIRE: WireRc = WireRc { resistance: Kiloohms(0.002), capacitance: Femtofarads(0.15) };

/// The pitch of the layers that go with rows of this height, but not above `most`. It is a multiple of four, so wires
/// have a whole middle.
pub fn pitch(row_height: Dbu, most: Dbu) -> Dbu {
    ((row_height / TRACKS_PER_ROW).min(most) / 4).max(1) * 4
}

/// Gives a technology that has only sites and masters six like layers, and a square of metal at each pin's centre.
pub fn add_layers(tech: &mut Technology) {
    let pitch = pitch(tech.sites.iter().map(|site| site.size.y).min().unwrap_or(0), Dbu::MAX);
    add_layers_at(tech, pitch);
    for pin in tech.masters.iter_mut().flat_map(|master| master.pins.iter_mut()) {
        pin.shapes =
            vec![Shape { layer: LayerId::default(), rect: Rect::between(pin.centre, pin.centre).grown(pitch / 4) }];
    }
}

/// Six like layers, whose wires and gaps are half a pitch wide.
pub fn add_layers_at(tech: &mut Technology, pitch: Dbu) {
    for level in 0..LAYERS {
        tech.layers.push(Layer {
            name: format!("M{}", level + 1),
            direction: Axis::BOTH[level % 2],
            pitch: Point::new(pitch, pitch),
            offset: Point::new(pitch / 2, pitch / 2),
            width: pitch / 2,
            spacing: pitch / 2,
            wide_spacing: Vec::new(),
            cut_spacing: pitch / 2,
            min_area: 0,
            rc: WIRE,
            via_resistance: Kiloohms(0.0),
        });
    }
}

/// The LEF of a technology that got its layers from [`add_layers`].
pub fn print(tech: &Technology) -> String {
    let um = |length: Dbu| tech.microns(length).0;
    let rect = |Rect { lo, hi }| format!("RECT {} {} {} {} ;", um(lo.x), um(lo.y), um(hi.x), um(hi.y));
    let mut text = String::new();
    let mut line = |line: std::fmt::Arguments| _ = writeln!(text, "{line}");
    line(format_args!("VERSION 5.8 ;\nUNITS\n  DATABASE MICRONS {} ;\nEND UNITS", tech.dbu_per_micron));
    for (level, layer) in (1..).zip(tech.layers.iter()) {
        let (name, width) = (&layer.name, um(layer.width));
        if level > 1 {
            line(format_args!("LAYER V{0}\n  TYPE CUT ;\n  WIDTH {width} ;\n  SPACING {width} ;\nEND V{0}", level - 1));
        }
        let direction = if layer.direction == Axis::X { "HORIZONTAL" } else { "VERTICAL" };
        line(format_args!(
            "LAYER {name}\n  TYPE ROUTING ;\n  DIRECTION {direction} ;\n  PITCH {} ;",
            um(layer.pitch.x)
        ));
        let (ohms, picofarads) = (f64::from(layer.rc.resistance.0) * 1e3 * width, layer.rc.capacitance.0 / 2e3);
        line(format_args!("  WIDTH {width} ;\n  SPACING {width} ;\n  RESISTANCE RPERSQ {ohms:.6} ;"));
        line(format_args!("  CAPACITANCE CPERSQDIST 0 ;\n  EDGECAPACITANCE {picofarads} ;\nEND {name}"));
    }
    for (level, layer) in (1..tech.layers.len()).zip(tech.layers.iter()) {
        let pad = rect(Rect::default().grown(layer.width / 2));
        let pads = format!("  LAYER M{level} ; {pad}\n  LAYER V{level} ; {pad}\n  LAYER M{} ; {pad}", level + 1);
        line(format_args!("VIA VIA{level} DEFAULT\n{pads}\nEND VIA{level}"));
    }
    for site in tech.sites.iter() {
        let (name, width, height) = (&site.name, um(site.size.x), um(site.size.y));
        line(format_args!("SITE {name}\n  CLASS CORE ;\n  SIZE {width} BY {height} ;\nEND {name}"));
    }
    for master in tech.masters.iter() {
        let class = match master.class {
            Class::Spacer => "CORE SPACER",
            Class::Cover => "COVER",
            class if class.sits_in_rows() => "CORE",
            _ => "BLOCK",
        };
        line(format_args!(
            "MACRO {}\n  CLASS {class} ;\n  SIZE {} BY {} ;",
            master.name,
            um(master.size.x),
            um(master.size.y)
        ));
        if let Some(site) = master.site {
            line(format_args!("  SYMMETRY X Y ;\n  SITE {} ;", tech.sites[site].name));
        }
        for pin in master.pins.iter() {
            let (name, direction) = (&pin.name, word_for(DIRECTIONS, pin.direction));
            let port: String = pin.shapes.iter().map(|shape| rect(shape.rect)).collect();
            line(format_args!(
                "  PIN {name}\n    DIRECTION {direction} ;\n    PORT\n      LAYER M1 ;\n      {port}\n    END\n  END {name}"
            ));
        }
        line(format_args!("END {}", master.name));
    }
    text + "END LIBRARY\n"
}
