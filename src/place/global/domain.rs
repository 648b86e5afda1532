//! Density domains, each with its own field and target density: one for each fence or region with members, and one for
//! all other cells. Where rows differ in height, each kind has its own.

use crate::design::floorplan::RegionKind;
use crate::design::{CellId, Dbu, Design, PinId, Point, Rect, RegionId};
use crate::floorplan::rules::SpacingRules;
use crate::floorplan::segment::RowSegment;
use crate::floorplan::space::{Purpose, open_segments, with_halo};
use crate::place::aimed_density;

/// A position or size in the [`Frame`].
pub type Xy = [f32; 2];

/// The placer's coordinates: row heights from the core's lower left corner. No constant of the placer
/// depends on the technology's scale or on where the die lies.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    origin: Point,
    unit: f32,
}

impl Frame {
    pub fn of(design: &Design) -> Self {
        Self { origin: design.core().lo, unit: design.row_height().max(1) as f32 }
    }

    pub fn size(self, size: Point) -> Xy {
        [size.x as f32 / self.unit, size.y as f32 / self.unit]
    }

    pub fn point(self, point: Point) -> Xy {
        self.size(point - self.origin)
    }

    pub fn area(self, rect: Rect) -> Area {
        Area { lo: self.point(rect.lo), hi: self.point(rect.hi) }
    }

    pub fn dbu(self, [x, y]: Xy) -> Point {
        self.origin + Point::new((x * self.unit + 0.5) as Dbu, (y * self.unit + 0.5) as Dbu)
    }

    /// A length of the frame in database units.
    pub fn length(self, length: f64) -> i64 {
        (length * f64::from(self.unit)) as i64
    }
}

/// A rectangle in the [`Frame`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Area {
    pub lo: Xy,
    pub hi: Xy,
}

impl Area {
    pub fn size(&self) -> Xy {
        [self.hi[0] - self.lo[0], self.hi[1] - self.lo[1]]
    }

    pub fn centre(&self) -> Xy {
        [0, 1].map(|axis| 0.5 * (self.lo[axis] + self.hi[axis]))
    }

    pub fn area(&self) -> f32 {
        self.size()[0] * self.size()[1]
    }
}

/// Rows that are fuller than this cost more wire in legalization than they save. Detailed placement closes the rest.
const LEGALIZABLE_DENSITY: f32 = 0.92;

/// A core of so many times the cells' area is almost empty. They then get a window with so many times the room they
/// need.
const ALMOST_EMPTY: i64 = 64;
const WINDOW_ROOM: f64 = 16.0;

/// A set of cells and the room that they have.
#[derive(Debug, Clone)]
pub struct Domain {
    pub cells: Vec<CellId>,
    /// The box around its room.
    pub bounds: Area,
    /// Runs of open sites, and the share of each that this domain may use.
    pub open: Vec<(Area, f32)>,
    /// The share of the room that standard cells may fill.
    pub target: f32,
    /// The share that they fill where they gather.
    pub density: f32,
    /// The area of its standard cells, and of its macros.
    demand: [f32; 2],
}

/// A cell's size with its padding.
pub fn padded_size(design: &Design, cell: CellId) -> Point {
    let [left, right] = design.floorplan.padding.of(cell, design.netlist.cells[cell].master);
    let site = design.floorplan.rows.first().map_or(0, |row| row.step);
    design.master(cell).size + Point::new((left + right) * site, 0)
}

/// The domains that have cells. Without a `density`, each gets one that suits how full it is.
pub fn domains(design: &Design, frame: Frame, density: Option<f32>) -> Vec<Domain> {
    domains_on(design, frame, density, &open_segments(design, Purpose::GlobalPlacement))
}

/// The open segments. The bins of an almost empty core would be larger than the whole design, so there only the
/// segments near the fixed pins count, and those near the cells if they are to stay `in_place`.
pub fn useful_segments(design: &Design, density: Option<f32>, in_place: bool) -> Vec<RowSegment> {
    let (netlist, segments) = (&design.netlist, open_segments(design, Purpose::GlobalPlacement));
    let area = design.movable_cells().map(|cell| design.master(cell).area()).sum::<i64>();
    let is_special = |cell: CellId| netlist.cells[cell].region.is_some() || !design.master(cell).class.sits_in_rows();
    let is_uniform = segments.windows(2).all(|pair| pair[0].pitch() == pair[1].pitch());
    if design.core().area() / ALMOST_EMPTY < area || !is_uniform || design.movable_cells().any(is_special) {
        return segments;
    }
    let holds =
        |&pin: &PinId| in_place || netlist.pins[pin].terminal.cell().is_none_or(|cell| !design.is_movable(cell));
    let pins = netlist.live_nets().flat_map(|net| netlist.pins_of_net(net)).filter(holds);
    let middle = design.core().centre();
    let anchors = Rect::around(pins.filter_map(|pin| design.pin_centre(pin))).unwrap_or(Rect::between(middle, middle));

    let first = (area.isqrt() as Dbu).max(design.row_height());
    let margins = std::iter::successors(Some(first), |margin| Some(margin + margin / 2));
    let mut windows = margins.take_while(|&margin| margin < design.core().width().max(design.core().height()) / 2);
    let within = |margin| {
        let window = anchors.grown(margin);
        let clipped: Vec<RowSegment> = segments.iter().filter_map(|segment| segment.within(window)).collect();
        let room: f64 = clipped.iter().map(|it| it.rect.area() as f64 * f64::from(it.max_density)).sum();
        (room * f64::from(density.unwrap_or(1.0)) >= WINDOW_ROOM * area as f64).then_some(clipped)
    };
    windows.find_map(within).unwrap_or(segments)
}

/// [`domains`] on some of the open segments.
pub fn domains_on(design: &Design, frame: Frame, density: Option<f32>, segments: &[RowSegment]) -> Vec<Domain> {
    let rules = SpacingRules::new(design);
    let of_pitch = |&pitch: &Point| {
        let cells = design.movable_cells().filter(|&cell| rules.pitch(design, cell) == pitch);
        let own: Vec<RowSegment> = segments.iter().copied().filter(|segment| segment.pitch() == pitch).collect();
        let mut domains = domains_in(design, frame, cells, &own, density);
        if own.len() < segments.len() || own.iter().any(|segment| segment.max_density < 1.0) {
            domains.iter_mut().for_each(|domain| domain.dilute(frame, pitch, segments));
        }
        domains
    };
    rules.pitches.iter().rev().flat_map(of_pitch).collect()
}

/// The domains of the cells that share some rows.
fn domains_in(
    design: &Design,
    frame: Frame,
    cells: impl Iterator<Item = CellId>,
    segments: &[RowSegment],
    density: Option<f32>,
) -> Vec<Domain> {
    let regions = &design.floorplan.regions;
    let mut others: Vec<CellId> = Vec::new();
    let mut members = crate::design::IdVec::<RegionId, Vec<CellId>>::filled(Vec::new(), regions.len());
    for cell in cells {
        design.netlist.cells[cell].region.map_or(&mut others, |region| &mut members[region]).push(cell);
    }

    let mut domains = Vec::new();
    let mut shared: Vec<(Area, f32)> = Vec::new();
    let is_fence = |region: Option<RegionId>| region.is_some_and(|id| regions[id].kind == RegionKind::Fence);
    shared.extend(segments.iter().filter(|s| !is_fence(s.region)).map(|s| (frame.area(s.rect), s.max_density)));
    for (id, region) in regions.enumerated() {
        let usable = segments.iter().filter(|segment| match region.kind {
            RegionKind::Guide => !is_fence(segment.region),
            _ => segment.region == Some(id),
        });
        let parts = |segment: &RowSegment| {
            let RowSegment { rect: run, max_density, .. } = *segment;
            region.rects.iter().filter_map(move |rect| Some((frame.area(rect.intersection(run)?), max_density)))
        };
        match Domain::new(design, frame, &members[id], usable.flat_map(parts).collect(), density) {
            // A guide is only a wish, and one that its members overfill is dropped.
            Some(domain) if region.kind != RegionKind::Guide || domain.utilization() <= 1.0 => {
                if region.kind != RegionKind::Fence {
                    let load = domain.load();
                    shared.extend(domain.open.iter().map(|&(area, share)| (area, -share * load)));
                }
                domains.push(domain);
            }
            _ => others.extend(&members[id]),
        }
    }
    domains.extend(Domain::new(design, frame, &others, shared, density));
    domains
}

impl Domain {
    pub fn has_macros(&self) -> bool {
        self.demand[1] > 0.0
    }

    /// `None` without cells or without room.
    fn new(
        design: &Design,
        frame: Frame,
        cells: &[CellId],
        open: Vec<(Area, f32)>,
        density: Option<f32>,
    ) -> Option<Self> {
        let join = |a: Area, b: Area| Area {
            lo: [0, 1].map(|axis| a.lo[axis].min(b.lo[axis])),
            hi: [0, 1].map(|axis| a.hi[axis].max(b.hi[axis])),
        };
        let bounds = open.iter().map(|&(area, _)| area).reduce(join).filter(|_| !cells.is_empty())?;
        let mut demand = [0.0f64; 2];
        for &cell in cells {
            let is_macro = !design.master(cell).class.sits_in_rows();
            let [w, h] = frame.size(if is_macro { with_halo(design, cell).size() } else { padded_size(design, cell) });
            demand[usize::from(is_macro)] += f64::from(w * h);
        }
        let mut domain =
            Self { cells: cells.to_vec(), bounds, open, target: 1.0, density: 1.0, demand: demand.map(|a| a as f32) };
        let utilization = domain.utilization();
        domain.target = density.unwrap_or_else(|| comfortable_density(utilization)).max(utilization).max(f32::EPSILON);
        domain.density = aimed_density(domain.target).min(LEGALIZABLE_DENSITY).max(utilization);
        Some(domain)
    }

    /// Where only a share of each neighbourhood is open to it, this scales up the room and the cells alike. A cell then
    /// looks like the patch of layout that it needs, as it does in an open core.
    fn dilute(&mut self, frame: Frame, pitch: Point, segments: &[RowSegment]) {
        let (mut gross, mut net) = (0.0, 0.0);
        for segment in segments {
            let area = frame.area(segment.rect);
            let side = |axis: usize| area.hi[axis].min(self.bounds.hi[axis]) - area.lo[axis].max(self.bounds.lo[axis]);
            let inside = side(0).max(0.0) * side(1).max(0.0);
            gross += inside;
            net += if segment.pitch() == pitch { inside * segment.max_density } else { 0.0 };
        }
        self.density *= net / gross;
        self.open.iter_mut().for_each(|(_, share)| *share *= gross / net);
    }

    /// The open area.
    pub fn room(&self) -> f32 {
        self.open.iter().map(|(area, share)| f64::from(area.area() * share)).sum::<f64>() as f32
    }

    /// The share that the standard cells take of the room that the macros leave.
    pub fn utilization(&self) -> f32 {
        let [cells, macros] = self.demand;
        cells / (self.room() - macros).max(0.5 * cells).max(f32::EPSILON)
    }

    /// The share of the room that is taken when the cells stand at the target density.
    pub fn load(&self) -> f32 {
        let [cells, macros] = self.demand;
        ((cells / self.density + macros) / self.room()).min(1.0)
    }

    /// The summed charge of its standard cells, or of its macros if it has no others.
    pub fn charge(&self) -> f32 {
        let [cells, macros] = self.demand;
        if cells > 0.0 { cells / self.density } else { macros }
    }
}

/// The density for a user who gives none. Denser is shorter, but the flow still has to fit clock and timing
/// buffers between the cells, so a third of the spare room stays among them.
fn comfortable_density(utilization: f32) -> f32 {
    const SPARE_ROOM_KEPT: f32 = 1.0 / 3.0;
    1.0 - SPARE_ROOM_KEPT * (1.0 - utilization)
}
