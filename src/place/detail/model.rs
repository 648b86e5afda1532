//! The compact copy of a legal placement that detailed placement works on.
//!
//! Lengths are in site widths from the corner of the window, so nothing depends on where the origin lies.

use std::sync::Arc;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::quad::Quad;
use super::windows;
use crate::design::ids::define_ids;
use crate::design::{CellId, Design, Id, IdVec, Jagged, MasterId, NetId, PinId, Point, Rect, RegionId, Terminal};
use crate::floorplan::rules::{self, SpacingRules, standard_cells};
use crate::floorplan::segments::{RowSegments, SegmentId, SitePosition};
use crate::floorplan::space::Purpose;
use crate::place::global::hooks::PlacementWeights;

define_ids! {
    /// A cell that may move. Neighbours on the die have nearby ids.
    MovableId,
    /// A net with a pin on a movable cell.
    WireId,
    /// A pin of a master.
    OffsetId,
    /// The box around the pins of a wire that stay.
    AnchorsId,
}

/// Enough work for a thread to be worth waking.
pub const WIRES_PER_TASK: usize = 1024;

/// What never changes about a movable cell.
#[derive(Debug, Clone, Copy)]
pub struct Movable {
    pub cell: CellId,
    /// The width of its padded box.
    pub sites: i32,
    /// From the left edge of its padded box to its centre.
    pub centre: f32,
    pub home: Option<RegionId>,
    pub may_mirror: bool,
    pub avoids_straps: bool,
}

/// Where a movable cell is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    pub segment: SegmentId,
    /// The first site of its padded box.
    pub column: i32,
    pub mirrored: bool,
}

/// Where a segment lies on the grid of rows and columns.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    pub row: i32,
    pub start: i32,
    pub end: i32,
    /// The height of its centre line.
    pub y: f32,
}

/// A net's weight, and the box around those of its pins that stay, if any do.
#[derive(Debug, Clone, Copy)]
pub struct Wire {
    pub weight: f32,
    anchors: Option<AnchorsId>,
}

/// A wire with its lists, before they join those of the others.
struct FoundWire {
    weight: f32,
    anchors: Quad,
    moving: SmallVec<[Pin<MovableId>; 6]>,
}

/// A pin as seen from its movable cell or from its wire.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pin<I> {
    pub other: I,
    pub offset: OffsetId,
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

/// The cells of one kind of row within one window, their nets, and the segments that they may use.
#[derive(Debug)]
pub struct Model {
    pub rules: Arc<SpacingRules>,
    pub frame: Frame,
    /// The columns and rows of the window.
    pub size: [i32; 2],
    pub segments: RowSegments,
    /// The segments as they would be without the `stationary` cells.
    pub open: RowSegments,
    /// The movable standard cells in the window that stay where they are.
    pub stationary: Vec<CellId>,
    pub runs: IdVec<SegmentId, Run>,
    /// How far the sites of a segment can lie beyond the column and the row that they count as.
    overhang: Point,
    pub movables: IdVec<MovableId, Movable>,
    pub positions: IdVec<MovableId, Position>,
    pub wires: IdVec<WireId, Wire>,
    anchors: IdVec<AnchorsId, Quad>,
    pub movable_pins: Jagged<MovableId, Pin<WireId>>,
    pub wire_pins: Jagged<WireId, Pin<MovableId>>,
    /// From the centre of the upright cell.
    pub offsets: IdVec<OffsetId, [f32; 2]>,
    master_pins: IdVec<MasterId, OffsetId>,
}

impl Model {
    /// One model for each kind of row, or several if the core is almost empty.
    pub fn all(design: &Design, weights: &PlacementWeights) -> Vec<Self> {
        let (rules, core) = (Arc::new(SpacingRules::new(design)), design.core());
        let (cells, stationary) = standard_cells(design).partition(|&cell| rules.takes_any_row(design, cell));
        let (segments, positions) = RowSegments::with_positions(design, &rules, Purpose::Placement, cells, stationary);
        let open = RowSegments::around(design, &rules, Purpose::Placement, &[]);
        let mut stays = IdVec::filled(true, design.netlist.cells.len());
        positions.iter().for_each(|&(cell, _)| stays[cell] = false);
        let stationary: Vec<CellId> = standard_cells(design).filter(|&cell| stays[cell]).collect();

        let mut models = Vec::new();
        for &pitch in &rules.pitches {
            let own = positions.iter().filter(|&&(_, position)| segments.all[position.segment].pitch() == pitch);
            let padded_boxes = own.map(|&(cell, _)| (rules.padded_rect(design, cell), cell)).collect();
            for (window, padded_boxes) in windows::split(core, pitch.y, padded_boxes) {
                let (segments, open) = (segments.within(window, pitch), open.within(window, pitch));
                let position =
                    |(padded, cell)| (cell, segments.position_of(padded, pitch).expect("windows cut no cell"));
                let positions = padded_boxes.into_iter().map(position).collect();
                let is_here =
                    |&cell: &CellId| rules.pitch(design, cell) == pitch && design.outline(cell).overlaps(window);
                let stationary = stationary.iter().copied().filter(is_here).collect();
                models.push(Self::new(design, rules.clone(), (window, pitch), [segments, open], positions, stationary));
            }
        }
        models.iter_mut().for_each(|model| model.connect(design, weights));
        models
    }

    fn new(
        design: &Design,
        rules: Arc<SpacingRules>,
        (window, pitch): (Rect, Point),
        [segments, open]: [RowSegments; 2],
        mut positions: Vec<(CellId, SitePosition)>,
        stationary: Vec<CellId>,
    ) -> Self {
        let frame = Frame { origin: window.lo, pitch };
        positions.par_sort_unstable_by_key(|&(cell, position)| (position.segment, position.site, cell));
        let runs: IdVec<SegmentId, Run> = segments.all.iter().map(|segment| frame.run(segment.rect)).collect();

        let movable = |&(cell, _): &(CellId, SitePosition)| {
            let (padded, [width, _]) = (rules.padded_width(design, cell), frame.lengths(design.master(cell).size));
            let (home, may_mirror) = (rules::home_region(design, cell), rules.may_mirror(design, cell));
            Movable {
                cell,
                sites: padded.sites,
                centre: padded.left as f32 + width / 2.0,
                home,
                may_mirror,
                avoids_straps: rules.avoids_straps(design, cell),
            }
        };
        let position = |&(cell, SitePosition { segment, site }): &(CellId, SitePosition)| {
            let mirrored = rules::is_mirrored(design.placement.cells[cell].orient);
            Position { segment, column: runs[segment].start + site, mirrored }
        };
        let (movables, positions): (IdVec<MovableId, Movable>, _) =
            (positions.iter().map(movable).collect(), positions.iter().map(position).collect());
        let offsets = segments.all.iter().map(|segment| segment.rect.lo - window.lo);
        let overhang =
            Rect::around(offsets.map(|at| Point::new(at.x % pitch.x, at.y % pitch.y))).unwrap_or_default().hi;
        let size = [window.width() / pitch.x + 1, window.height() / pitch.y + 1];
        let (mut offsets, mut master_pins) = (IdVec::default(), IdVec::default());
        for master in design.tech.masters.iter() {
            master_pins.push(OffsetId::new(offsets.len()));
            for twice in master.pins.iter().map(|pin| pin.centre + pin.centre - master.size) {
                offsets.push(frame.lengths(twice).map(|length| length / 2.0));
            }
        }
        let (wires, anchors, movable_pins, wire_pins) = Default::default();
        Self {
            rules,
            frame,
            size,
            segments,
            open,
            stationary,
            runs,
            overhang,
            movables,
            positions,
            wires,
            anchors,
            movable_pins,
            wire_pins,
            offsets,
            master_pins,
        }
    }

    /// Makes the wires anew: the nets that moves can change, in the order of their first movable cells, and then the
    /// pin-pair weights. The weights of the nets average 1.
    pub fn connect(&mut self, design: &Design, weights: &PlacementWeights) {
        let netlist = &design.netlist;
        let mut movable_of = IdVec::filled(None, netlist.cells.len());
        self.movables.enumerated().for_each(|(id, movable)| movable_of[movable.cell] = Some(id));
        let pins = self.movables.par_iter().flat_map_iter(|movable| netlist.pins_of_cell(movable.cell));
        let (mut nets, mut seen) =
            (Vec::<NetId>::from_par_iter(pins.map(|&pin| netlist.pins[pin].net)), vec![false; netlist.nets.len()]);
        nets.retain(|&net| !std::mem::replace(&mut seen[net.index()], true) && netlist.degree(net) > 1);
        nets.shrink_to_fit();

        let weight = |net| weights.weight(net);
        let mean = (nets.iter().map(|&net| f64::from(weight(net))).sum::<f64>() / nets.len() as f64) as f32;
        (self.wires, self.anchors, self.wire_pins, self.movable_pins) = Default::default();
        let count = if mean > 0.0 { nets.len() + weights.pin_pairs.len() } else { 0 };
        // A batch at a time, since the lists take twice the room of what is kept of them.
        for first in (0..count).step_by(64 * WIRES_PER_TASK) {
            let wire = |index: usize| match nets.get(index) {
                Some(&net) => self.wire(design, &movable_of, netlist.pins_of_net(net), weight(net) / mean),
                None => {
                    let pair = &weights.pin_pairs[index - nets.len()];
                    self.wire(design, &movable_of, pair.pins, pair.weight / mean)
                }
            };
            let batch = (first..count).into_par_iter().take(64 * WIRES_PER_TASK).with_min_len(WIRES_PER_TASK);
            for FoundWire { weight, anchors, moving } in batch.map(wire).collect::<Vec<_>>().into_iter().flatten() {
                let anchors = (anchors != Quad::EMPTY).then(|| self.anchors.push(anchors));
                self.wires.push(Wire { weight, anchors });
                self.wire_pins.push(moving);
            }
        }
        let pins_of =
            |wire| self.wire_pins[wire].iter().map(move |pin| (pin.other, Pin { other: wire, offset: pin.offset }));
        self.movable_pins = Jagged::grouped(self.movables.len(), self.wire_pins.ids().flat_map(pins_of));
    }

    /// `None` if no move changes its cost.
    fn wire(
        &self,
        design: &Design,
        movable_of: &IdVec<CellId, Option<MovableId>>,
        pins: impl IntoIterator<Item = PinId>,
        weight: f32,
    ) -> Option<FoundWire> {
        let (mut moving, mut anchors) = (SmallVec::new(), Quad::EMPTY);
        for pin in pins {
            if let Terminal::Cell(cell, index) = design.netlist.pins[pin].terminal
                && let Some(other) = movable_of[cell]
            {
                let first = self.master_pins[design.netlist.cells[cell].master];
                moving.push(Pin { other, offset: OffsetId::new(first.index() + index.index()) });
            } else if let Some(at) = design.pin_centre(pin) {
                anchors = anchors.min(self.frame.point(at));
            }
        }
        let matters = weight > 0.0 && moving.len() + usize::from(anchors != Quad::EMPTY) > 1;
        matters.then_some(FoundWire { weight, anchors, moving })
    }

    /// The box around the pins of a wire that stay.
    #[inline]
    pub fn anchors(&self, wire: WireId) -> Quad {
        self.wires[wire].anchors.map_or(Quad::EMPTY, |id| self.anchors[id])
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
        self.segments.all.iter().any(|segment| segment.is_upside_down())
    }

    /// The whole number of sites that is nearest to the height of a row.
    pub fn bin_width(&self) -> i32 {
        (self.frame.row_height().round() as i32).max(1)
    }

    /// The side of the square that a movable cell has to itself, on average, at a density.
    pub fn spacing(&self, density: f32) -> f32 {
        let sites: i64 = self.movables.iter().map(|movable| i64::from(movable.sites)).sum();
        (sites as f32 / self.movables.len() as f32 * self.frame.row_height() / density).sqrt()
    }

    /// Where a pin of a movable cell is now.
    #[inline]
    pub fn pin_point(&self, movable: MovableId, offset: [f32; 2]) -> Quad {
        self.pin_point_at(movable, self.positions[movable], offset)
    }

    #[inline]
    fn pin_point_at(
        &self,
        movable: MovableId,
        Position { segment, column, mirrored }: Position,
        [x, y]: [f32; 2],
    ) -> Quad {
        let centre = Quad::point(column as f32 + self.movables[movable].centre, self.runs[segment].y);
        centre + Quad::point(x, y) * Quad::turn(mirrored, self.segments.all[segment].is_upside_down())
    }

    /// The weighted half-perimeter wirelength.
    pub fn cost(&self) -> f64 {
        self.cost_at(&self.positions)
    }

    /// What [`Self::cost`] would be with the cells elsewhere.
    pub fn cost_at(&self, positions: &IdVec<MovableId, Position>) -> f64 {
        let point = |pin: &Pin<MovableId>| self.pin_point_at(pin.other, positions[pin.other], self.offsets[pin.offset]);
        let length = |id: WireId| {
            let pins = self.wire_pins[id].iter().map(point);
            f64::from(-self.wires[id].weight * pins.fold(self.anchors(id), Quad::min).sum())
        };
        let sums = self.wires.par_ids().map(length).fold_chunks(WIRES_PER_TASK, || 0.0, |sum, length| sum + length);
        sums.collect::<Vec<f64>>().into_iter().sum()
    }

    /// Copies the positions to the design.
    pub fn write(&self, design: &mut Design) {
        for (movable, &Position { segment, column, mirrored }) in self.movables.iter().zip(self.positions.iter()) {
            let position = SitePosition { segment, site: column - self.runs[segment].start };
            design.placement.cells[movable.cell] =
                self.segments.location(position, self.rules.padded_width(design, movable.cell), mirrored);
        }
    }
}
