//! A small library with cells of two heights, tall cells and a macro.

use std::fmt::Write;

/// The width of a site, in database units.
pub const SITE: i32 = 200;
/// The heights of the sites `core` and `low`.
pub const CORE: i32 = 2000;
pub const LOW: i32 = 1600;
/// The sites and the height of the macro `RAM`.
pub const MACRO: (i32, i32) = (12, 2 * CORE);

/// A master of several rows.
pub struct Tall {
    pub name: &'static str,
    pub site: &'static str,
    pub heights: &'static [i32],
    /// Its rails from the bottom up: `G` for ground, `P` for power, and `-` for none.
    pub rails: &'static str,
}

pub const TALL_SITES: i32 = 5;
pub const TALL: [Tall; 6] = [
    Tall { name: "GPG", site: "core", heights: &[CORE, CORE], rails: "GPG" },
    Tall { name: "PGP", site: "core", heights: &[CORE, CORE], rails: "PGP" },
    Tall { name: "SHIFTER", site: "core", heights: &[CORE, CORE], rails: "-PG" },
    Tall { name: "TRIPLE", site: "core", heights: &[CORE, CORE, CORE], rails: "GPGP" },
    Tall { name: "DOUBLE", site: "double", heights: &[CORE, CORE], rails: "GPG" },
    Tall { name: "HYBRID", site: "both", heights: &[CORE, LOW], rails: "GPG" },
];

/// The gates are named by site and width, from `core3` to `low6`. Their pins are `A`, `B` and `Y`, and `BUF` lacks `B`.
pub fn lef(has_narrow_filler: bool) -> String {
    let mut lef = "VERSION 5.8 ;\nUNITS DATABASE MICRONS 1000 ; END UNITS\n".to_owned();
    for (layer, direction) in (1..=5).zip(["HORIZONTAL", "VERTICAL"].iter().cycle()) {
        let rules = "PITCH 0.2 ; WIDTH 0.1 ; SPACING 0.1 ;";
        writeln!(lef, "LAYER M{layer} TYPE ROUTING ; DIRECTION {direction} ; {rules} END M{layer}").unwrap();
    }
    for (name, height) in [("core", CORE), ("low", LOW), ("double", 2 * CORE), ("both", CORE + LOW)] {
        writeln!(lef, "SITE {name} CLASS CORE ; SIZE 0.2 BY {} ; END {name}", um(height)).unwrap();
    }
    for (site, height) in [("core", CORE), ("low", LOW)] {
        for sites in 3..=6 {
            lef += &master(&format!("{site}{sites}"), "CORE", (site, sites), &[height], "GP", "ABY");
        }
        for sites in if has_narrow_filler { 1..=2 } else { 2..=2 } {
            lef += &master(&format!("{site}_fill{sites}"), "CORE SPACER", (site, sites), &[height], "GP", "");
        }
    }
    lef += &master("BUF", "CORE", ("core", 3), &[CORE], "GP", "AY");
    lef += &master("WIDE", "CORE", ("core", 200), &[CORE], "GP", "ABY");
    for Tall { name, site, heights, rails } in TALL {
        lef += &master(name, "CORE", (site, TALL_SITES), heights, rails, "ABY");
    }
    for (name, sites) in [("RAM", MACRO.0), ("HUGE", 200)] {
        let (width, height) = (um(sites * SITE), um(MACRO.1));
        let pin = "PIN A DIRECTION INPUT ; PORT LAYER M3 ; RECT 0 1.05 0.4 1.15 ; END END A";
        writeln!(lef, "MACRO {name} CLASS BLOCK ; SIZE {width} BY {height} ; {pin} END {name}").unwrap();
    }
    lef + "END LIBRARY\n"
}

fn master(name: &str, class: &str, (site, sites): (&str, i32), heights: &[i32], rails: &str, pins: &str) -> String {
    let (width, height) = (sites * SITE, heights.iter().sum::<i32>());
    let mut text = format!("MACRO {name} CLASS {class} ; SIZE {} BY {} ;\n", um(width), um(height));
    writeln!(text, "SYMMETRY X Y ; SITE {site} ;").unwrap();
    let rect = |corners: [i32; 4]| format!("RECT {} ; ", corners.map(|length| um(length).to_string()).join(" "));
    for pin in pins.chars() {
        let (x, direction) = match pin {
            'A' => (SITE / 2, "INPUT"),
            'B' => (3 * SITE / 2, "INPUT"),
            _ => (width - SITE / 2, "OUTPUT"),
        };
        let shape = rect([x - 50, 500, x + 50, heights[0] - 500]);
        writeln!(text, "PIN {pin} DIRECTION {direction} ; PORT LAYER M1 ; {shape}END END {pin}").unwrap();
    }
    for (letter, pin, usage) in [('G', "VSS", "GROUND"), ('P', "VDD", "POWER")] {
        let edges = rails.match_indices(letter).map(|(edge, _)| heights[..edge].iter().sum::<i32>());
        let shapes: String = edges.map(|y| rect([0, y - 100, width, y + 100])).collect();
        writeln!(text, "PIN {pin} USE {usage} ; PORT LAYER M1 ; {shapes}END END {pin}").unwrap();
    }
    text + &format!("END {name}\n")
}

fn um(length: i32) -> f64 {
    f64::from(length) / 1000.0
}
