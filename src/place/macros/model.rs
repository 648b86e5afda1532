//! A design whose standard cells are merged into square clusters. Its macros, ports and floorplan are the real ones.

use rustc_hash::FxHashMap;

use crate::design::netlist::Pin;
use crate::design::technology::MasterPin;
use crate::design::{CellId, Dbu, Design, IdVec, Location, Master, MasterPinId, NetId, Point, Status, Terminal};
use crate::floorplan::rules::{SpacingRules, standard_cells};
use crate::floorplan::space::{Purpose, open_segments};
use crate::place::global::clusters::Clusters;
use crate::{Error, Result};

/// Clustering ends at so many clusters for each macro, and so many more.
const CLUSTERS_PER_MACRO: usize = 40;
const LEAST_CLUSTERS: usize = 2000;
const MAX_ROUNDS: usize = 8;

/// It keeps the ids of the design: a cell that has joined a cluster is removed, and a net within one has no pins.
pub struct Model {
    pub design: Design,
    /// How many real nets each stands for.
    pub weights: IdVec<NetId, f32>,
    /// Of the standard cells, with their padding.
    cell_area: i64,
}

impl Model {
    pub fn new(real: &Design, macros: &[CellId]) -> Self {
        let mut clusters = Clusters::singles(real);
        for _ in 0..MAX_ROUNDS {
            if clusters.count > LEAST_CLUSTERS + CLUSTERS_PER_MACRO * macros.len() {
                clusters = clusters.coarsened(real);
            }
        }
        let (rules, mut design) = (SpacingRules::new(real), real.clone());
        let mut areas: IdVec<CellId, i64> = IdVec::filled(0, real.netlist.cells.len());
        standard_cells(real).for_each(|cell| areas[clusters.leader[cell]] += rules.padded_rect(real, cell).area());

        let mut masters = FxHashMap::default();
        for cell in standard_cells(real) {
            design.placement.cells[cell] = Location::default();
            design.netlist.cells[cell].removed = clusters.leader[cell] != cell;
            if clusters.leader[cell] == cell {
                let (size, site) = (square(areas[cell], rules.pitch(real, cell)), real.master(cell).site);
                let pins =
                    vec![MasterPin { centre: Point::new(size.x / 2, size.y / 2), ..MasterPin::default() }].into();
                let master = masters.entry((size, site));
                design.netlist.cells[cell].master = *master
                    .or_insert_with(|| design.tech.masters.push(Master { size, site, pins, ..Master::default() }));
            }
        }
        design.floorplan.padding.all = [0; 2];
        design.floorplan.padding.cells.retain(|&cell, _| areas[clusters.leader[cell]] == 0);
        for cell in real.movable_cells().filter(|&cell| areas[clusters.leader[cell]] == 0 && !macros.contains(&cell)) {
            design.placement.cells[cell].status = Status::Fixed;
        }

        let merged = |terminal| match terminal {
            Terminal::Cell(cell, _) if areas[clusters.leader[cell]] > 0 => {
                Terminal::Cell(clusters.leader[cell], MasterPinId::default())
            }
            other => other,
        };
        let weights = merge_nets(&mut design, merged);
        Self { design, weights, cell_area: areas.iter().sum() }
    }

    /// The wirelength of a placement of the model, in microns.
    pub fn length(&self, design: &Design) -> f64 {
        let of = |(net, &weight): (NetId, &f32)| {
            Some(f64::from(weight) * design.tech.microns(design.net_box(net)?.half_perimeter()).0)
        };
        self.weights.enumerated().filter_map(of).sum()
    }

    /// Fails if the rows that the fixed macros leave are too few for the cells.
    pub fn check_room(&self, design: &Design) -> Result<()> {
        let segments = open_segments(design, Purpose::Placement);
        let room: i64 = segments.iter().map(|it| i64::from(it.capacity * it.step) * i64::from(it.rect.height())).sum();
        if room < self.cell_area {
            let cause =
                format!("the macros leave rows for only {}% of the standard cells", 100 * room / self.cell_area);
            return Err(Error::new(cause, "enlarge the core, or lower --macro-halo or --macro-channel"));
        }
        Ok(())
    }
}

/// A size of about that area, in whole sites and rows.
fn square(area: i64, pitch: Point) -> Point {
    let rows = ((area as f64).sqrt() / f64::from(pitch.y)).round().max(1.0);
    let sites = (area as f64 / rows / f64::from(pitch.y) / f64::from(pitch.x)).round().max(1.0);
    Point::new(sites as Dbu * pitch.x, rows as Dbu * pitch.y)
}

/// Moves the pins to their `merged` terminals. Of nets that then join the same ones, the first stands for all.
fn merge_nets(design: &mut Design, merged: impl Fn(Terminal) -> Terminal) -> IdVec<NetId, f32> {
    let netlist = &mut design.netlist;
    let (mut weights, mut firsts, mut pins) =
        (IdVec::filled(0.0, netlist.nets.len()), FxHashMap::default(), Vec::new());
    for net in netlist.live_nets() {
        let mut terminals = Vec::from_iter(netlist.pins_of_net(net).map(|pin| merged(netlist.pins[pin].terminal)));
        terminals.sort_unstable();
        terminals.dedup();
        if terminals.len() > 1 {
            let first = firsts.entry(terminals).or_insert_with_key(|terminals: &Vec<Terminal>| {
                pins.extend(terminals.iter().map(|&terminal| Pin { net, terminal }));
                net
            });
            weights[*first] += 1.0;
        }
    }
    netlist.connect(pins);
    weights
}
