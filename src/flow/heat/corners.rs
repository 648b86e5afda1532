//! What temperature does to leakage and to slack, from two corners that differ in nothing else.

use rustc_hash::FxHashMap;

use super::typical_leakage;
use crate::design::Design;
use crate::design::liberty::LATE;
use crate::design::library::{CornerId, Library};
use crate::design::units::Picoseconds;
use crate::flow::timing::nanoseconds;
use crate::power::heat::Map;
use crate::report::schema::HeatTiming;
use crate::timing::{Endpoint, Timer};

/// The endpoints that are worst at the mean temperature. So many of them are timed at that of their own paths.
const TRACED_ENDPOINTS: usize = 200;

/// The first corner, and the one of its process and voltage that is farthest from it in temperature.
pub struct TemperatureCorners<'a> {
    library: &'a Library,
    corners: [CornerId; 2],
    pub celsius: [f64; 2],
}

impl<'a> TemperatureCorners<'a> {
    pub fn of(library: &'a Library) -> Option<Self> {
        let first = library.primary().liberty.conditions?;
        let all = library.corners.enumerated().filter_map(|(id, corner)| Some((id, corner.liberty.conditions?)));
        let alike = all.filter(|(_, it)| (it.process, it.volts) == (first.process, first.volts) && *it != first);
        let (id, other) = alike.max_by_key(|(_, it)| (it.celsius - first.celsius).abs().to_bits())?;
        Some(Self { library, corners: [CornerId::default(), id], celsius: [first, other].map(|it| it.celsius.into()) })
    }

    /// The rise in kelvin that doubles the leakage of the design, unless that does not grow with temperature.
    pub fn leakage_doubling(&self, design: &Design) -> Option<f64> {
        let [first, other] = self.corners.map(|corner| {
            let model = |cell| self.library.corners[corner].liberty.cell(design.netlist.cells[cell].master);
            design.netlist.live_cells().filter_map(model).map(typical_leakage).sum::<f64>()
        });
        Some((self.celsius[1] - self.celsius[0]) / (other / first).log2()).filter(|it| it.is_finite() && *it >= 1.0)
    }

    /// Each endpoint's slack is taken to be linear in the temperature of its worst path: the mean over that path's
    /// pins, weighted by the delay before each.
    pub fn timing(&self, design: &Design, timer: &Timer, rise: &Map, ambient: f64) -> Option<HeatTiming> {
        let others = FxHashMap::from_iter(timer.endpoints_in(self.corners[1], LATE).map(|it| (it.pin, it.slack)));
        let slack = |endpoint: &Endpoint, rise: f64| {
            let share = (ambient + rise - self.celsius[0]) / (self.celsius[1] - self.celsius[0]);
            f64::from(endpoint.slack.0) + share * f64::from((others[&endpoint.pin] - endpoint.slack).0)
        };
        let (mean, both) =
            (rise.mean(), timer.endpoints_in(self.corners[0], LATE).filter(|it| others.contains_key(&it.pin)));
        let mut endpoints = Vec::from_iter(both.map(|endpoint| (slack(&endpoint, mean), endpoint)));
        endpoints.sort_by(|a, b| a.0.total_cmp(&b.0));

        let rise_of = |endpoint| {
            let points = timer.path_to(design, endpoint)?.points;
            let (mut delay, mut weighted) = (0.0, 0.0);
            for pair in points.windows(2) {
                let own = f64::from((pair[1].arrival - pair[0].arrival).0.max(0.0));
                delay += own;
                weighted += own * rise.at(design.floorplan.die, design.pin_centre(pair[1].pin)?);
            }
            (delay > 0.0).then(|| weighted / delay)
        };
        let traced = endpoints.iter().take(TRACED_ENDPOINTS).map(|&(_, it)| slack(&it, rise_of(it).unwrap_or(mean)));
        let [worst_slack_ns, worst_slack_at_mean_ns] =
            [traced.reduce(f64::min)?, endpoints[0].0].map(|slack| nanoseconds(Picoseconds(slack as f32)));
        let corners = self.corners.map(|corner| self.library.corners[corner].name.clone());
        timer.is_constrained().then_some(HeatTiming { corners, worst_slack_ns, worst_slack_at_mean_ns })
    }
}
