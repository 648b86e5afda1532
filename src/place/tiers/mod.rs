//! The tiers of a 3-D IC: which cells go on which, and each tier as a design of its own.
//!
//! The netlist is split into parts of like area with the fewest nets between them, which are stacked by falling power
//! from the cooler (A. R. Martirosyan, dissertation, National Polytechnic University of Armenia, 2019). Unlike there,
//! power can also choose the tier of each cell, at a price in nets. The whole design stays the one model: it has the outline of a single tier, and the cells of all tiers lie over each other.

mod hypergraph;
mod moves;
mod partition;
pub mod vias;

use std::ops::RangeInclusive;

use self::hypergraph::{Hypergraph, VertexId};
use crate::design::netlist::{Net, Pin};
use crate::design::placement::PortLocation;
use crate::design::technology::Class;
use crate::design::units::Watts;
use crate::design::{CellId, Design, Direction, Id, IdVec, NetId, PinId, Point, PortId, Rect, Shape, Status, Terminal};

/// A tier, counted from the cooler.
pub type Level = u8;

/// How to split.
#[derive(Debug, Clone, Copy)]
pub struct Params<'a> {
    /// For each tier, how many cut nets it is worth to have a watt less there.
    pub prices: &'a [f64],
    /// How far a tier's cell area may lie above the mean, as a share of it.
    pub imbalance: f64,
    /// Puts the hottest tier farthest from the cooler.
    pub reversed: bool,
    pub seed: u64,
}

/// A split of a design.
#[derive(Debug, Clone)]
pub struct Tiers {
    pub count: u8,
    /// `None` for the taps, fillers and other unconnected parts of the flat floorplan, which the tiers do without.
    pub levels: IdVec<CellId, Option<Level>>,
    /// The lowest and highest tier with a cell of each net.
    spans: IdVec<NetId, (Level, Level)>,
}

/// One tier as a design of its own. The vias are its last ports.
pub struct Tier {
    pub design: Design,
    /// What each of its cells is in the whole design.
    pub cells: IdVec<CellId, CellId>,
    /// The same for the ports that are no vias.
    ports: Vec<PortId>,
}

impl Tiers {
    pub fn split(design: &Design, power: &IdVec<CellId, Watts>, params: Params) -> Self {
        let netlist = &design.netlist;
        let mut areas = IdVec::default();
        let vertex = |cell| {
            let master = design.master(cell);
            let stays = matches!(master.class, Class::Core | Class::Block) || !netlist.pins_of_cell(cell).is_empty();
            stays.then(|| areas.push(master.area().max(1)))
        };
        let vertices: IdVec<CellId, Option<VertexId>> = netlist.cells.ids().map(vertex).collect();
        let cells_of = |net| netlist.pins_of_net(net).filter_map(|pin| netlist.pins[pin].terminal.cell());
        let nets = netlist.nets.ids().map(|net| (cells_of(net).filter_map(|cell| vertices[cell]).collect(), 1));
        let (mut graph, Params { prices, imbalance, seed, .. }) = (Hypergraph::new(areas, nets), params);
        let watts = || vertices.iter().zip(power.iter()).filter_map(|(&vertex, watts)| Some((vertex?, watts.0)));
        let (count, density) = (prices.len() as u8, watts().map(|(_, watts)| watts).sum::<f64>() / graph.area() as f64);
        graph.surplus = watts().map(|(vertex, watts)| watts - density * graph.areas[vertex] as f64).collect();
        let hottest_first = |parts: &IdVec<VertexId, u8>| {
            let mut sums = vec![0.0; count.into()];
            watts().for_each(|(vertex, watts)| sums[usize::from(parts[vertex])] += watts);
            let mut order: Vec<u8> = (0..count).collect();
            order.sort_by(|&a, &b| sums[usize::from(b)].total_cmp(&sums[usize::from(a)]));
            order
        };
        let mut parts = partition::partition(&graph, prices, imbalance, seed);
        // Whatever leaves the top tier for the bottom one no longer sends its heat through the bonds.
        if prices.iter().all(|&price| price == 0.0) {
            let order = hottest_first(&parts);
            partition::lean(&graph, &mut parts, [order[0], order[order.len() - 1]], count, imbalance, seed);
        }

        let part_of = |cell: CellId| vertices[cell].map(|vertex| parts[vertex]);
        let mut order = hottest_first(&parts);
        if params.reversed {
            order.reverse();
        }
        let level_of = |cell| order.iter().position(|&part| Some(part) == part_of(cell)).map(|level| level as Level);
        let levels: IdVec<CellId, Option<Level>> = netlist.cells.ids().map(level_of).collect();

        let span = |net| {
            let levels = cells_of(net).filter_map(|cell| levels[cell]);
            (levels.clone().min().unwrap_or(0), levels.max().unwrap_or(0))
        };
        Self { count, spans: netlist.nets.ids().map(span).collect(), levels }
    }

    pub fn cells(&self, level: Level) -> impl Iterator<Item = CellId> + '_ {
        self.levels.ids().filter(move |&cell| self.levels[cell] == Some(level))
    }

    /// The tiers that a net lies on or passes through.
    pub fn span(&self, net: NetId) -> RangeInclusive<Level> {
        self.spans[net].0..=self.spans[net].1
    }

    /// How often a net passes from one tier to the next.
    pub fn vias(&self, net: NetId) -> usize {
        self.span(net).len() - 1
    }

    /// A port lies at the edge of its net's highest tier.
    fn level_of_pin(&self, design: &Design, pin: PinId) -> Option<Level> {
        let Pin { net, terminal } = design.netlist.pins[pin];
        terminal.cell().map_or(Some(self.spans[net].1), |cell| self.levels[cell])
    }

    /// The box around a net's placed pins on the tiers that `counts` picks.
    pub fn net_box(&self, design: &Design, net: NetId, counts: impl Fn(Level) -> bool) -> Option<Rect> {
        let pins = design.netlist.pins_of_net(net).filter(|&pin| self.level_of_pin(design, pin).is_some_and(&counts));
        Rect::around(pins.filter_map(|pin| design.pin_centre(pin)))
    }

    /// One tier, with a port for each via that `via_at` gives a position.
    pub fn extract(&self, whole: &Design, level: Level, via_at: impl Fn(NetId) -> Option<Point>) -> Tier {
        let (name, source) = (format!("{}_tier{level}", whole.name), &whole.netlist);
        let design = Design { name, tech: whole.tech.clone(), floorplan: whole.floorplan.clone(), ..Design::default() };
        let mut tier = Tier { design, cells: self.cells(level).collect(), ports: Vec::new() };
        let Design { netlist, placement, .. } = &mut tier.design;

        let mut own_cells = IdVec::filled(None, source.cells.len());
        for &cell in tier.cells.iter() {
            own_cells[cell] = netlist.add_cell(&source.cell_names[cell], source.cells[cell]).ok();
            placement.cells.push(whole.placement.cells[cell]);
        }
        let mut own_ports = IdVec::filled(None, source.ports.len());
        for (port, name) in source.port_names.iter() {
            let home = source.pin_at(Terminal::Port(port)).and_then(|pin| self.level_of_pin(whole, pin));
            if home.unwrap_or(0) == level {
                own_ports[port] = netlist.add_port(name, source.ports[port].direction).ok();
                placement.ports.push(whole.placement.ports[port].clone());
                tier.ports.push(port);
            }
        }

        let own = |pin: PinId| match source.pins[pin].terminal {
            Terminal::Cell(cell, index) => own_cells[cell].map(|cell| Terminal::Cell(cell, index)),
            Terminal::Port(port) => own_ports[port].map(Terminal::Port),
        };
        let mut pins = Vec::new();
        for (old, name) in source.net_names.iter().filter(|&(net, _)| self.span(net).contains(&level)) {
            let (Ok(net) | Err(net)) = netlist.add_net(name, Net { rule: None, special: false, ..source.nets[old] });
            pins.extend(source.pins_of_net(old).filter_map(own).map(|terminal| Pin { net, terminal }));
            if let Some(at) = (self.vias(old) > 0).then(|| via_at(old)).flatten() {
                let drives = whole.driver(old).and_then(own).is_some();
                let direction = if drives { Direction::Output } else { Direction::Input };
                let (Ok(port) | Err(port)) = netlist.add_port(&via_name(whole, old), direction);
                placement.ports.push(pad(whole, at));
                pins.push(Pin { net, terminal: Terminal::Port(port) });
            }
        }
        netlist.connect(pins);
        tier
    }
}

impl Tier {
    /// Makes its cells and its own ports free to be placed anew.
    pub fn unplace(&mut self) {
        self.design.placement.cells.fill(Default::default());
        self.design.placement.ports.iter_mut().take(self.ports.len()).for_each(|port| *port = PortLocation::default());
    }

    /// Copies its placement into the whole design.
    pub fn publish(&self, whole: &mut Design) {
        let placement = &self.design.placement;
        self.cells.iter().zip(placement.cells.iter()).for_each(|(&cell, &spot)| whole.placement.cells[cell] = spot);
        for (&port, spot) in self.ports.iter().zip(placement.ports.iter()) {
            whole.placement.ports[port] = spot.clone();
        }
    }
}

/// The name of a net's port on every tier that it touches. The whole design has no port or net of that name.
pub fn via_name(whole: &Design, net: NetId) -> String {
    let mut name = format!("via_{}", net.index());
    while whole.netlist.port_names.find(&name).is_some() || whole.netlist.net_names.find(&name).is_some() {
        name.push('_');
    }
    name
}

/// A square of the least width on the top layer.
fn pad(design: &Design, at: Point) -> PortLocation {
    let top = design.tech.layers.enumerated().next_back();
    let shape = top.map(|(layer, rules)| Shape { layer, rect: Rect::between(at, at).grown(rules.width / 2) });
    PortLocation { status: Status::Fixed, shapes: shape.into_iter().collect() }
}
