//! The choice of a buffer as a delay.

use crate::design::Design;
use crate::design::liberty::Buffer;
use crate::design::library::Library;

/// A cell whose delay per area is less than this share of the best is no delay cell, however slow it is.
const MIN_EFFICIENCY: f32 = 0.5;
/// Of a buffer's limits on load and slew, this share is used: routes are longer than their estimates.
const LIMIT_MARGIN: f32 = 0.85;

/// What a delay is needed for, in picoseconds and femtofarads.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub delay: f32,
    /// The most delay that setup allows.
    pub room: f32,
    pub slew: f32,
    /// That of the pins, which it drives in any case, and that with their wire.
    pub load: [f32; 2],
}

/// The buffers of a library, from the smallest up.
pub struct DelayCells<'a> {
    library: &'a Library,
    cells: Vec<(Buffer, f32)>,
}

impl<'a> DelayCells<'a> {
    pub fn new(design: &Design, library: &'a Library) -> Self {
        let masters = &design.tech.masters;
        let usable = library.primary().liberty.buffers();
        let usable = usable.filter(|it| !it.dont_use && masters[it.master].class.sits_in_rows());
        let mut cells = Vec::from_iter(usable.map(|it| (it, masters[it.master].area().max(1) as f32)));
        cells.sort_by(|a, b| a.1.total_cmp(&b.1));
        Self { library, cells }
    }

    /// The delay of the fastest without a load.
    pub fn least_delay(&self) -> f32 {
        self.cells.iter().map(|it| it.0.intrinsic.0).reduce(f32::min).unwrap_or(0.0)
    }

    /// The smallest buffer that is enough, or else the slowest, with the number of such that it would take.
    pub fn choose(&self, need: Need) -> Option<(Buffer, u32)> {
        let fitting = self.cells.iter().filter_map(|&(cell, area)| Some((cell, area, self.gain(cell, need)?)));
        let fitting = Vec::from_iter(fitting);
        let best = fitting.iter().map(|(_, area, gain)| gain / area).fold(0.0, f32::max);
        let efficient = || fitting.iter().filter(|(_, area, gain)| gain / area >= MIN_EFFICIENCY * best);
        let slowest = efficient().max_by(|a, b| a.2.total_cmp(&b.2))?;
        let (cell, _, gain) = fitting.iter().find(|it| it.2 >= need.delay && it.1 <= slowest.1).unwrap_or(slowest);
        Some((*cell, (need.delay / gain).ceil().clamp(1.0, 1000.0) as u32))
    }

    /// The least delay of a buffer in any corner; `None` if it would break setup or a limit in any.
    fn gain(&self, buffer: Buffer, Need { room, slew, load: [pins, load], .. }: Need) -> Option<f32> {
        let models = self.library.corners.iter().filter_map(|corner| corner.liberty.cell(buffer.master));
        let mut tables = models.flat_map(|model| &model.arcs).flat_map(|arc| arc.edges.iter().flatten());
        let least = tables.try_fold(f32::INFINITY, |least, it| {
            let is_sharp = buffer.max_slew.is_none_or(|limit| it.slew.at(slew, load) <= LIMIT_MARGIN * limit.0);
            (is_sharp && it.delay.at(slew, load) <= room).then(|| least.min(it.delay.at(slew, pins)))
        });
        least.filter(|&delay| delay > 0.0 && buffer.max_load.is_none_or(|limit| load <= LIMIT_MARGIN * limit.0))
    }
}
