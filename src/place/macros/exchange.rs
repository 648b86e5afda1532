//! The moves that leave the same area covered: a macro flips, or two alike exchange places.

use crate::design::{CellId, Design, IdVec, Location, NetId, Orient, Point, Rect, Terminal};

/// A macro tries the places of so many of its kind, the nearest ones.
const PARTNERS: usize = 24;
const MAX_PASSES: usize = 6;

/// Makes such moves while they shorten the wires to the cells as those stand.
pub fn improve(design: &mut Design, macros: &[CellId], weights: Option<&IdVec<NetId, f32>>) {
    let mut state = State::new(design, macros, weights);
    let kind = |index: usize| {
        let cell = design.netlist.cells[macros[index]];
        (cell.master, cell.region, design.floorplan.halos.get(&macros[index]))
    };
    for _ in 0..MAX_PASSES {
        let mut has_moved = false;
        for one in 0..macros.len() {
            let mut alike = Vec::from_iter((0..macros.len()).filter(|&other| kind(other) == kind(one)));
            alike.sort_by_key(|&other| state.locations[other].at.distance(state.locations[one].at));
            alike.into_iter().take(1 + PARTNERS).for_each(|other| has_moved |= state.try_exchange(one, other));
        }
        if !has_moved {
            break;
        }
    }
    macros.iter().zip(state.locations).for_each(|(&cell, location)| design.put_macro(cell, location));
}

/// A net with a pin on a macro.
struct Net {
    weight: f64,
    /// The box around its other pins.
    rest: Option<Rect>,
    /// Each macro, by its index, with the pin's place on its master.
    pins: Vec<(usize, Point)>,
}

struct Macro {
    size: Point,
    orients: Vec<Orient>,
    nets: Vec<usize>,
}

struct State {
    nets: Vec<Net>,
    macros: Vec<Macro>,
    locations: Vec<Location>,
}

impl State {
    fn new(design: &Design, cells: &[CellId], weights: Option<&IdVec<NetId, f32>>) -> Self {
        let netlist = &design.netlist;
        let nets_of = |&cell: &CellId| netlist.pins_of_cell(cell).iter().map(|&pin| netlist.pins[pin].net);
        let mut ids = Vec::from_iter(cells.iter().flat_map(nets_of));
        ids.sort_unstable();
        ids.dedup();
        let mut macros = Vec::from_iter(cells.iter().map(|&cell| Macro {
            size: design.master(cell).size,
            orients: orients(design, cell),
            nets: Vec::new(),
        }));
        let indices = rustc_hash::FxHashMap::from_iter(cells.iter().copied().zip(0..));
        let net = |(index, &id): (usize, &NetId)| {
            let (mut pins, mut others) = (Vec::new(), Vec::new());
            for pin in netlist.pins_of_net(id) {
                match netlist.pins[pin].terminal {
                    Terminal::Cell(cell, at) if indices.contains_key(&cell) => {
                        pins.push((indices[&cell], design.master(cell).pins[at].centre))
                    }
                    _ => others.extend(design.pin_centre(pin)),
                }
            }
            pins.iter().for_each(|&(owner, _): &(usize, Point)| macros[owner].nets.push(index));
            Net { weight: weights.map_or(1.0, |weights| weights[id].into()), rest: Rect::around(others), pins }
        };
        let nets = ids.iter().enumerate().map(net).collect();
        macros.iter_mut().for_each(|it| it.nets.dedup());
        Self { nets, macros, locations: cells.iter().map(|&cell| design.placement.cells[cell]).collect() }
    }

    fn length<'a>(&self, nets: impl IntoIterator<Item = &'a usize>) -> f64 {
        let of = |&net: &usize| {
            let Net { weight, rest, pins } = &self.nets[net];
            let on_macros = pins.iter().map(|&(owner, pin)| {
                let Location { at, orient, .. } = self.locations[owner];
                at + orient.apply_to_point_in(pin, self.macros[owner].size)
            });
            let all = Rect::around(on_macros.chain(rest.iter().flat_map(|rest| [rest.lo, rest.hi])));
            weight * all.map_or(0, Rect::half_perimeter) as f64
        };
        nets.into_iter().map(of).sum()
    }

    /// Gives each of two macros the other's place and its best orientation there, if that is shorter. They may be one.
    fn try_exchange(&mut self, one: usize, other: usize) -> bool {
        let mut nets = [&self.macros[one].nets[..], &self.macros[other].nets].concat();
        nets.sort_unstable();
        nets.dedup();
        let (length, before) = (self.length(&nets), [one, other].map(|it| self.locations[it]));
        self.locations.swap(one, other);
        for index in [one, other] {
            let orients = self.macros[index].orients.clone().into_iter().map(|orient| {
                self.locations[index].orient = orient;
                (self.length(&self.macros[index].nets), orient)
            });
            self.locations[index].orient = orients.min_by(|a, b| a.0.total_cmp(&b.0)).expect("each has its own").1;
        }
        let is_shorter = self.length(&nets) < length;
        if !is_shorter {
            [self.locations[one], self.locations[other]] = before;
        }
        is_shorter
    }
}

/// Those that its master's symmetry allows. A macro whose halo or blockages would then cover other ground keeps its own.
fn orients(design: &Design, cell: CellId) -> Vec<Orient> {
    let (symmetry, own) = (design.master(cell).symmetry, design.placement.cells[cell].orient);
    let [left, bottom, right, top] = design.floorplan.halos.get(&cell).copied().unwrap_or_default();
    let is_upright = matches!(own, Orient::N | Orient::FN | Orient::FS | Orient::S);
    if !is_upright || design.floorplan.cell_blockages.iter().any(|it| it.cell == cell) {
        return vec![own];
    }
    let (mirrors, overturns) = (symmetry.y && left == right, symmetry.x && bottom == top);
    let all = [(Orient::N, true), (Orient::FN, mirrors), (Orient::FS, overturns), (Orient::S, mirrors && overturns)];
    all.into_iter().filter(|&(_, is_allowed)| is_allowed).map(|(orient, _)| orient).collect()
}
