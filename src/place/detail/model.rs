//! The compact copy of a legal placement that detailed placement works on.
//!
//! Lengths are in site widths from the corner of the window, so nothing depends on where the origin lies.

use std::sync::Arc;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::quad::Quad;
use super::windows;
use crate::design::ids::define_ids;
use crate::design::{CellId, Design, Id, IdVec, Jagged, NetId, PinId, Point, Rect, RegionId, Terminal};
use crate::floorplan::lanes::{LaneId, Lanes, Seat};
use crate::floorplan::rules::{self, Rules, standard_cells};
use crate::floorplan::space::Purpose;
use crate::place::global::advice::Advice;

define_ids! {
    /// A cell that may move. Neighbours on the die have nearby ids.
    MoverId,
    /// A net with a pin on a mover.
    WireId,
}

/// What never changes about a mover.
#[derive(Debug, Clone, Copy)]
pub struct Mover {
    pub cell: CellId,
    /// The width of its claim.
    pub sites: i32,
    /// From the left edge of its claim to its centre.
    pub centre: f32,
    pub home: Option<RegionId>,
    pub may_mirror: bool,
    pub avoids_straps: bool,
}

/// Where a mover is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pose {
    pub lane: LaneId,
    /// The first site of its claim.
    pub column: i32,
    pub mirrored: bool,
}

/// Where a lane lies on the grid of rows and columns.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    pub row: i32,
    pub start: i32,
    pub end: i32,
    /// The height of its centre line.
    pub y: f32,
}

/// A net's weight, and the box around those of its pins that stay.
#[derive(Debug, Clone, Copy)]
pub struct Wire {
    pub weight: f32,
    pub anchors: Quad,
}

/// A pin as seen from its mover or from its wire.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pin<I> {
    pub other: I,
    /// From the centre of the upright cell.
    pub offset: [f32; 2],
}

/// Turns positions on the die into those of the model.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    origin: Point,
    pub pitch: Point,
}

impl Frame {
    /// The height of a row.
    pub fn row_height(self) -> f32 {
        self.pitch.y as f32 / self.pitch.x as f32
    }

    /// Where the lowest row of a rectangle lies.
    pub fn run(self, rect: Rect) -> Run {
        let corner = rect.lo - self.origin;
        let start = corner.x.div_euclid(self.pitch.x);
        let y = self.lengths(corner)[1] + self.row_height() / 2.0;
        Run { row: corner.y.div_euclid(self.pitch.y), start, end: start + rect.width() / self.pitch.x, y }
    }

    fn lengths(self, size: Point) -> [f32; 2] {
        [size.x, size.y].map(|length| length as f32 / self.pitch.x as f32)
    }

    fn point(self, point: Point) -> Quad {
        let [x, y] = self.lengths(point - self.origin);
        Quad::point(x, y)
    }
}

/// The cells of one kind of row within one window, their nets, and the lanes that they may use.
#[derive(Debug)]
pub struct Model {
    pub rules: Arc<Rules>,
    pub frame: Frame,
    /// The columns and rows of the window.
    pub size: [i32; 2],
    pub lanes: Lanes,
    /// The lanes as they would be without the `standing` cells.
    pub open: Lanes,
    /// The movable standard cells in the window that stay where they are.
    pub standing: Vec<CellId>,
    pub runs: IdVec<LaneId, Run>,
    /// How far the sites of a lane can lie beyond the column and the row that they count as.
    overhang: Point,
    pub movers: IdVec<MoverId, Mover>,
    pub poses: IdVec<MoverId, Pose>,
    pub wires: IdVec<WireId, Wire>,
    pub mover_pins: Jagged<MoverId, Pin<WireId>>,
    pub wire_pins: Jagged<WireId, Pin<MoverId>>,
}

impl Model {
    /// One model for each kind of row, or several if the core is almost empty.
    pub fn all(design: &Design, advice: &Advice) -> Vec<Self> {
        let (rules, core) = (Arc::new(Rules::new(design)), design.core());
        let (cells, standing) = standard_cells(design).partition(|&cell| rules.takes_any_row(design, cell));
        let (lanes, seats) = Lanes::seating(design, &rules, Purpose::Placement, cells, standing);
        let open = Lanes::around(design, &rules, Purpose::Placement, &[]);
        let mut stays = IdVec::filled(true, design.netlist.cells.len());
        seats.iter().for_each(|&(cell, _)| stays[cell] = false);
        let standing: Vec<CellId> = standard_cells(design).filter(|&cell| stays[cell]).collect();

        let mut models = Vec::new();
        for &pitch in &rules.pitches {
            let own = seats.iter().filter(|&&(_, seat)| lanes.all[seat.lane].pitch() == pitch);
            let claims = own.map(|&(cell, _)| (rules.claimed_rect(design, cell), cell)).collect();
            for (window, claims) in windows::split(core, pitch.y, claims) {
                let (lanes, open) = (lanes.within(window, pitch), open.within(window, pitch));
                let seat = |(claim, cell)| (cell, lanes.seat_of(claim, pitch).expect("windows cut no cell"));
                let seats = claims.into_iter().map(seat).collect();
                let is_here =
                    |&cell: &CellId| rules.pitch(design, cell) == pitch && design.outline(cell).overlaps(window);
                let standing = standing.iter().copied().filter(is_here).collect();
                models.push(Self::new(design, rules.clone(), (window, pitch), [lanes, open], seats, standing));
            }
        }
        models.iter_mut().for_each(|model| model.connect(design, advice));
        models
    }

    fn new(
        design: &Design,
        rules: Arc<Rules>,
        (window, pitch): (Rect, Point),
        [lanes, open]: [Lanes; 2],
        mut seats: Vec<(CellId, Seat)>,
        standing: Vec<CellId>,
    ) -> Self {
        let frame = Frame { origin: window.lo, pitch };
        seats.par_sort_unstable_by_key(|&(cell, seat)| (seat.lane, seat.site, cell));
        let runs: IdVec<LaneId, Run> = lanes.all.iter().map(|lane| frame.run(lane.rect)).collect();

        let mover = |&(cell, _): &(CellId, Seat)| {
            let (claim, [width, _]) = (rules.claim(design, cell), frame.lengths(design.master(cell).size));
            let (home, may_mirror) = (rules::home_region(design, cell), rules.may_mirror(design, cell));
            Mover {
                cell,
                sites: claim.sites,
                centre: claim.left as f32 + width / 2.0,
                home,
                may_mirror,
                avoids_straps: rules.avoids_straps(design, cell),
            }
        };
        let pose = |&(cell, Seat { lane, site }): &(CellId, Seat)| {
            let mirrored = rules::is_mirrored(design.placement.cells[cell].orient);
            Pose { lane, column: runs[lane].start + site, mirrored }
        };
        let (movers, poses): (IdVec<MoverId, Mover>, _) =
            (seats.iter().map(mover).collect(), seats.iter().map(pose).collect());
        let offsets = lanes.all.iter().map(|lane| lane.rect.lo - window.lo);
        let overhang =
            Rect::around(offsets.map(|at| Point::new(at.x % pitch.x, at.y % pitch.y))).unwrap_or_default().hi;
        let size = [window.width() / pitch.x + 1, window.height() / pitch.y + 1];
        let (wires, mover_pins, wire_pins) = Default::default();
        Self { rules, frame, size, lanes, open, standing, runs, overhang, movers, poses, wires, mover_pins, wire_pins }
    }

    /// Makes the wires anew: the nets that moves can change, in the order of their first movers, and then the pulls.
    /// The weights of the nets average 1.
    pub fn connect(&mut self, design: &Design, advice: &Advice) {
        let netlist = &design.netlist;
        let mut mover_of = IdVec::filled(None, netlist.cells.len());
        self.movers.enumerated().for_each(|(id, mover)| mover_of[mover.cell] = Some(id));
        let pins = self.movers.iter().flat_map(|mover| netlist.pins_of_cell(mover.cell));
        let mut seen = vec![false; netlist.nets.len()];
        let mut nets: Vec<NetId> = pins.map(|&pin| netlist.pins[pin].net).collect();
        nets.retain(|&net| netlist.degree(net) > 1 && !std::mem::replace(&mut seen[net.index()], true));

        let weight = |net| advice.weight(net);
        let mean = (nets.iter().map(|&net| f64::from(weight(net))).sum::<f64>() / nets.len() as f64) as f32;
        (self.wires, self.wire_pins) = Default::default();
        if mean > 0.0 {
            nets.iter().for_each(|&net| self.add_wire(design, &mover_of, netlist.pins_of_net(net), weight(net) / mean));
            advice.pulls.iter().for_each(|pull| self.add_wire(design, &mover_of, pull.pins, pull.weight / mean));
        }
        let pins_of =
            |wire| self.wire_pins[wire].iter().map(move |pin| (pin.other, Pin { other: wire, offset: pin.offset }));
        self.mover_pins = Jagged::grouped(self.movers.len(), self.wire_pins.ids().flat_map(pins_of));
    }

    fn add_wire(
        &mut self,
        design: &Design,
        mover_of: &IdVec<CellId, Option<MoverId>>,
        pins: impl IntoIterator<Item = PinId>,
        weight: f32,
    ) {
        let (mut moving, mut anchors) = (SmallVec::<[_; 8]>::new(), Quad::EMPTY);
        for pin in pins {
            if let Terminal::Cell(cell, index) = design.netlist.pins[pin].terminal
                && let Some(other) = mover_of[cell]
            {
                let master = design.master(cell);
                let twice = master.pins[index].centre + master.pins[index].centre - master.size;
                moving.push(Pin { other, offset: self.frame.lengths(twice).map(|length| length / 2.0) });
            } else if let Some(at) = design.pin_centre(pin) {
                anchors = anchors.min(self.frame.point(at));
            }
        }
        if weight > 0.0 && moving.len() + usize::from(anchors != Quad::EMPTY) > 1 {
            self.wires.push(Wire { weight, anchors });
            self.wire_pins.push(moving);
        }
    }

    /// The straps over an area, in whole sites and rows from its corner.
    pub fn straps_over(&self, corner: [i32; 2], size: [i32; 2]) -> Vec<Rect> {
        let Frame { origin, pitch } = self.frame;
        let on_grid =
            |at: Point| Point::new(at.x.div_euclid(pitch.x) - corner[0], at.y.div_euclid(pitch.y) - corner[1]);
        let covered = |strap: &Rect| Rect {
            lo: on_grid(strap.lo - origin - self.overhang),
            hi: on_grid(strap.hi - origin + pitch - Point::new(1, 1)),
        };
        self.rules
            .straps
            .iter()
            .map(covered)
            .filter(|strap| strap.overlaps(Rect::new(0, 0, size[0], size[1])))
            .collect()
    }

    /// Whether any rows are upside down, which they then are by turns.
    pub fn rows_alternate(&self) -> bool {
        self.lanes.all.iter().any(|lane| lane.upside_down)
    }

    /// The whole number of sites that is nearest to the height of a row.
    pub fn pixel_width(&self) -> i32 {
        (self.frame.row_height().round() as i32).max(1)
    }

    /// The side of the square that a mover has to itself, on average, at a density.
    pub fn spacing(&self, density: f32) -> f32 {
        let sites: i64 = self.movers.iter().map(|mover| i64::from(mover.sites)).sum();
        (sites as f32 / self.movers.len() as f32 * self.frame.row_height() / density).sqrt()
    }

    /// Where a pin of a mover is now.
    #[inline]
    pub fn pin_point(&self, mover: MoverId, [x, y]: [f32; 2]) -> Quad {
        let Pose { lane, column, mirrored } = self.poses[mover];
        let centre = Quad::point(column as f32 + self.movers[mover].centre, self.runs[lane].y);
        centre + Quad::point(x, y) * Quad::turn(mirrored, self.lanes.all[lane].upside_down)
    }

    /// The weighted half-perimeter wirelength.
    pub fn cost(&self) -> f64 {
        let length = |(id, wire): (WireId, &Wire)| {
            let pins = self.wire_pins[id].iter().map(|pin| self.pin_point(pin.other, pin.offset));
            f64::from(-wire.weight * pins.fold(wire.anchors, Quad::min).sum())
        };
        self.wires.enumerated().map(length).sum()
    }

    /// Copies the poses to the design.
    pub fn write(&self, design: &mut Design) {
        for (mover, &Pose { lane, column, mirrored }) in self.movers.iter().zip(self.poses.iter()) {
            let seat = Seat { lane, site: column - self.runs[lane].start };
            design.placement.cells[mover.cell] = self.lanes.spot(seat, self.rules.claim(design, mover.cell), mirrored);
        }
    }
}
