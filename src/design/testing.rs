//! A toy technology and a builder for small designs, for unit tests.

use super::floorplan::{Row, Tracks};
use super::netlist::{Cell, Net, Pin};
use super::placement::PortLocation;
use super::technology::{Class, Layer, MasterPin, Site, Symmetry, Via};
use super::units::{Femtofarads, Kiloohms, WireRc};
use super::*;

pub const SITE: Point = Point::new(200, 2000);
const PITCH: Dbu = 200;
const LAYERS: usize = 6;

/// A design under construction. Masters have the inputs `A`, `B`, `C` and the output `Y`.
pub struct Builder {
    pub design: Design,
    pins: Vec<Pin>,
}

impl Builder {
    /// A die filled with `rows` alternating rows of `sites` sites, under layers `M1` (horizontal) to `M6`.
    pub fn new(rows: Dbu, sites: Dbu) -> Self {
        let mut design = Design { name: "toy".into(), ..Design::default() };
        let size = Point::new(sites * SITE.x, rows * SITE.y);
        design.tech.dbu_per_micron = 1000;
        design.floorplan.die = Rect::sized(Point::ORIGIN, size);
        let site = design.tech.sites.push(Site { name: "core".into(), size: SITE, is_pad: false });
        for row in 0..rows {
            let (origin, orient) = (Point::new(0, row * SITE.y), if row % 2 == 0 { Orient::N } else { Orient::FS });
            design.floorplan.rows.push(Row { site, origin, orient, count: sites, step: SITE.x });
        }
        for index in 0..LAYERS {
            let layer = design.tech.layers.push(Layer {
                name: format!("M{}", index + 1),
                direction: Axis::BOTH[index % 2],
                pitch: Point::new(PITCH, PITCH),
                offset: Point::new(PITCH / 2, PITCH / 2),
                width: PITCH / 2,
                spacing: PITCH / 2,
                wide_spacing: Vec::new(),
                cut_spacing: PITCH / 2,
                min_area: 0,
                rc: WireRc { resistance: Kiloohms(0.002), capacitance: Femtofarads(0.15) },
                via_resistance: Kiloohms(0.005),
            });
            let (name, pad) = (format!("V{}", index + 1), Rect::default().grown(PITCH / 4));
            if index + 1 < LAYERS {
                design.tech.vias.push(Via { name, lower: layer, pads: [pad; 2], cut: pad });
            }
            let tracks = |axis| Tracks { layer, axis, start: PITCH / 2, count: size[axis] / PITCH, step: PITCH };
            design.floorplan.tracks.extend(Axis::BOTH.map(tracks));
        }
        let mut builder = Self { design, pins: Vec::new() };
        builder.master(Class::Spacer, 1, 1);
        builder
    }

    /// The master of this class and size in sites and rows, made on first use.
    pub fn master(&mut self, class: Class, sites: Dbu, rows: Dbu) -> MasterId {
        let name = format!("{class:?}_{sites}x{rows}");
        let tech = &mut self.design.tech;
        let size = Point::new(sites * SITE.x, rows * SITE.y);
        let pin = |(index, name): (Dbu, &str)| {
            let centre = Point::new(size.x * (2 * index + 1) / 8, size.y * (index + 1) / 5);
            let shapes = vec![Shape { layer: LayerId::new(0), rect: Rect::between(centre, centre).grown(PITCH / 8) }];
            let direction = if name == "Y" { Direction::Output } else { Direction::Input };
            MasterPin { name: name.into(), direction, shapes, centre, ..MasterPin::default() }
        };
        match tech.master_names.add(&name) {
            Err(known) => known,
            Ok(_) => tech.masters.push(Master {
                name,
                class,
                size,
                site: class.sits_in_rows().then_some(SiteId::new(0)),
                symmetry: Symmetry { x: true, y: true, r90: false },
                pins: (0..).zip(["A", "B", "C", "Y"]).map(pin).collect(),
                ..Master::default()
            }),
        }
    }

    pub fn instance(&mut self, master: MasterId, spot: Location) -> CellId {
        let name = format!("c{}", self.design.netlist.cells.len());
        self.design.placement.cells.push(spot);
        self.design.netlist.add_cell(&name, Cell::of(master)).expect("names are counted")
    }

    /// An unplaced standard cell, one row high.
    pub fn cell(&mut self, sites: Dbu) -> CellId {
        let master = self.master(Class::Core, sites, 1);
        self.instance(master, Location::default())
    }

    /// A fixed macro, with its corner and size in sites and rows.
    pub fn block(&mut self, (site, row): (Dbu, Dbu), (sites, rows): (Dbu, Dbu)) -> CellId {
        let master = self.master(Class::Block, sites, rows);
        let at = Point::new(site * SITE.x, row * SITE.y);
        self.instance(master, Location { at, orient: Orient::N, status: Status::Fixed })
    }

    /// A port on `M2`, unplaced without a position.
    pub fn port(&mut self, direction: Direction, at: Option<Point>) -> Terminal {
        let name = format!("p{}", self.design.netlist.ports.len());
        let shape = |at| Shape { layer: LayerId::new(1), rect: Rect::between(at, at).grown(PITCH / 4) };
        let spot =
            at.map_or_else(PortLocation::default, |at| PortLocation { status: Status::Fixed, shapes: vec![shape(at)] });
        self.design.placement.ports.push(spot);
        Terminal::Port(self.design.netlist.add_port(&name, direction).expect("names are counted"))
    }

    pub fn pin(&self, cell: CellId, name: &str) -> Terminal {
        Terminal::Cell(cell, self.design.master(cell).find_pin(name).expect("a pin of the master"))
    }

    pub fn net(&mut self, terminals: impl IntoIterator<Item = Terminal>) -> NetId {
        let name = format!("n{}", self.design.netlist.nets.len());
        let net = self.design.netlist.add_net(&name, Net::default()).expect("names are counted");
        self.pins.extend(terminals.into_iter().map(|terminal| Pin { net, terminal }));
        net
    }

    /// Unplaced cells of 2 to 6 sites, each fed by up to three of the `reach` cells before it.
    pub fn logic(&mut self, count: usize, reach: usize, seed: u64) -> Vec<CellId> {
        let mut random = fastrand::Rng::with_seed(seed);
        let cells: Vec<CellId> = (0..count).map(|_| self.cell(random.i32(2..=6))).collect();
        let mut nets: Vec<Vec<Terminal>> = cells.iter().map(|&cell| vec![self.pin(cell, "Y")]).collect();
        for (index, &cell) in cells.iter().enumerate().skip(1) {
            for input in &["A", "B", "C"][..random.usize(1..=3)] {
                nets[random.usize(index.saturating_sub(reach)..index)].push(self.pin(cell, input));
            }
        }
        for terminals in nets.into_iter().filter(|terminals| terminals.len() > 1) {
            self.net(terminals);
        }
        cells
    }

    pub fn finish(mut self) -> Design {
        self.design.netlist.connect(self.pins);
        self.design
    }
}
