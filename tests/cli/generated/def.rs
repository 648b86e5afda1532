//! The DEF of a generated floorplan.

use std::fmt::Write;

use fastrand::Rng;

use super::floorplan::{Area, Cell, Floorplan, MARGIN};
use super::library::{MACRO, SITE};

/// The routing blockage and the placement blockage of a placed macro, measured from its corner.
pub const MACRO_BLOCKAGES: [(&str, [i32; 4]); 2] =
    [("LAYER M4", [400, 600, 1800, 3000]), ("PLACEMENT", [-3 * SITE, 0, 2 * SITE, MACRO.1 / 2])];
/// The ports, with the layers that they are given.
pub const PORTS: [(&str, Option<&str>); 3] = [("p0", None), ("p1", Some("M4")), ("p2", Some("M3"))];

/// How much of the witness a DEF tells.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shown {
    /// All of it, and no ports.
    Witness,
    /// All cells with their fillers and wires, and ports without a position.
    Placed,
    /// Only the fixed cells.
    Unplaced,
}

impl Floorplan {
    pub fn def(&self, shown: Shown, seed: u64) -> String {
        let mut def = format!("VERSION 5.8 ;\nDESIGN top ;\nUNITS DISTANCE MICRONS 1000 ;\n{}", self.frame());
        let mut section = |name: &str, entries: Vec<String>| {
            let lines: String = entries.iter().map(|entry| format!("- {entry} ;\n")).collect();
            writeln!(def, "{name} {} ;\n{lines}END {name}", entries.len()).unwrap();
        };
        let is_placed = |cell: &Cell| cell.fixed || shown != Shown::Unplaced;
        let fillers = if shown == Shown::Unplaced { &[] } else { &self.fillers[..] };
        let ports = if shown == Shown::Witness { &[] } else { &PORTS[..] };

        section("REGIONS", self.region.iter().map(|(kind, area)| format!("r {} {kind}", self.rect(area))).collect());
        let cells = self.cells.iter().chain(&self.macros).chain(fillers);
        section("COMPONENTS", cells.map(|cell| self.component(cell, is_placed(cell))).collect());
        let port = |&(name, layer): &(&str, Option<&str>)| {
            let shape = layer.map(|layer| format!(" + LAYER {layer} ( -50 0 ) ( 50 300 )")).unwrap_or_default();
            format!("{name} + NET {name} + DIRECTION INPUT{shape}")
        };
        section("PINS", ports.iter().map(port).collect());

        let blockages = self.blockages.iter().map(|(kind, area)| format!("PLACEMENT {kind} RECT {}", self.rect(area)));
        let of_macro = |cell: &Cell| {
            let (x, y) = (self.x(cell.site), self.y(cell.row));
            MACRO_BLOCKAGES.map(|(kind, [a, b, c, d])| {
                format!("{kind} + COMPONENT {} RECT ( {} {} ) ( {} {} )", cell.name, x + a, y + b, x + c, y + d)
            })
        };
        section(
            "BLOCKAGES",
            blockages.chain(self.macros.iter().filter(|it| is_placed(it)).flat_map(of_macro)).collect(),
        );
        section("SPECIALNETS", vec![self.supply(true, fillers), self.supply(false, fillers)]);
        section("NETS", self.nets(ports, is_placed, &mut Rng::with_seed(seed)));
        let members: String = self.cells.iter().filter(|it| it.in_region).map(|it| format!(" {}", it.name)).collect();
        section("GROUPS", self.region.iter().map(|_| format!("g{members} + REGION r")).collect());
        def + "END DESIGN\n"
    }

    /// The die and the rows.
    fn frame(&self) -> String {
        let (right, top) = (self.x(self.sites) + MARGIN, self.y(self.rows.len()) + MARGIN);
        let mut text = match self.notch.as_ref().map(|notch| (self.x(notch.sites.start), self.y(notch.rows.start))) {
            Some((x, y)) => format!("DIEAREA ( 0 0 ) ( {right} 0 ) ( * {y} ) ( {x} * ) ( * {top} ) ( 0 * ) ;\n"),
            None => format!("DIEAREA ( 0 0 ) ( {right} {top} ) ;\n"),
        };
        let rows = (0..self.rows.len()).map(|row| (self.site_of(row), row)).chain(self.tall_rows.iter().copied());
        for (site, row) in rows {
            let (y, orient, count) = (self.rows[row].y, orient(self.rows[row].upside_down), self.sites);
            writeln!(text, "ROW {site}{row} {site} {MARGIN} {y} {orient} DO {count} BY 1 STEP {SITE} 0 ;").unwrap();
        }
        text
    }

    fn rect(&self, Area { sites, rows }: &Area) -> String {
        format!("( {} {} ) ( {} {} )", self.x(sites.start), self.y(rows.start), self.x(sites.end), self.y(rows.end))
    }

    fn component(&self, cell: &Cell, is_placed: bool) -> String {
        let mut text = format!("{} {}", cell.name, cell.master);
        if cell.master == "RAM" && self.halo > 0 {
            write!(text, " + HALO {0} {0} {0} {0}", self.halo).unwrap();
        }
        if is_placed {
            let (status, x, y) = (if cell.fixed { "FIXED" } else { "PLACED" }, self.x(cell.site), self.y(cell.row));
            write!(text, " + {status} ( {x} {y} ) {}", orient(cell.upside_down)).unwrap();
        }
        text
    }

    /// A supply net, which lists its fillers by name.
    fn supply(&self, is_ground: bool, fillers: &[Cell]) -> String {
        let (name, usage) = if is_ground { ("VSS", "GROUND") } else { ("VDD", "POWER") };
        let listed: String = fillers.iter().map(|filler| format!(" ( {} {name} )", filler.name)).collect();
        let (left, right) = (self.x(0), self.x(self.sites));
        let edges = (0..=self.rows.len()).filter(|edge| ((edge % 2 == 1) == self.rows[0].upside_down) == is_ground);
        let rails =
            edges.filter(|_| self.has_rails).map(|edge| format!("M1 200 ( {left} {} ) ( {right} * )", self.y(edge)));
        let strap = self.strap.iter().filter(|_| is_ground).map(|strap| {
            format!("M2 300 ( {} {MARGIN} ) ( * {} )", self.x(strap.sites.start + 1), self.y(self.rows.len()))
        });
        let wires = Vec::from_iter(rails.chain(strap)).join("\n  NEW ");
        format!("{name} ( c* {name} ){listed} + USE {usage}{}{wires}", if wires.is_empty() { "" } else { " + ROUTED " })
    }

    /// Each input hangs on a port or on a gate shortly before its own.
    fn nets(&self, ports: &[(&str, Option<&str>)], is_placed: impl Fn(&Cell) -> bool, random: &mut Rng) -> Vec<String> {
        let of_ports = ports.iter().map(|(name, _)| format!("{name} ( PIN {name} )"));
        let mut nets: Vec<String> = of_ports.collect();
        let mut drivers: Vec<usize> = (0..nets.len()).collect();
        for (index, cell) in self.cells.iter().enumerate() {
            let is_wired_to = index > 0 && self.wired.contains(&(index - 1));
            for pin in ["A", "B"].into_iter().skip(usize::from(is_wired_to)).filter(|_| !drivers.is_empty()) {
                let driver = drivers[random.usize(drivers.len().saturating_sub(6)..drivers.len())];
                write!(nets[driver], " ( {} {pin} )", cell.name).unwrap();
            }
            let mut net = format!("n{index} ( {} Y )", cell.name);
            if self.wired.contains(&index) {
                let next = &self.cells[index + 1];
                let (from, to) = (self.x(cell.site + 3) - SITE / 2, self.x(next.site) + SITE / 2);
                write!(net, " ( {} A )", next.name).unwrap();
                if is_placed(cell) {
                    write!(net, " + ROUTED M1 ( {from} {} ) ( {to} * )", self.y(cell.row) + 800).unwrap();
                }
            } else {
                drivers.push(nets.len());
            }
            nets.push(net);
        }
        for (cell, &driver) in self.macros.iter().zip(drivers.iter().rev()) {
            write!(nets[driver], " ( {} A )", cell.name).unwrap();
        }
        nets
    }
}

fn orient(upside_down: bool) -> &'static str {
    if upside_down { "FS" } else { "N" }
}
