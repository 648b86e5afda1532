//! From a timer to the figures of `report.json`.

use crate::design::constraints::Clock;
use crate::design::liberty::{EARLY, LATE};
use crate::design::units::Picoseconds;
use crate::design::{Design, PinId};
use crate::options::TimingOptions;
use crate::report::schema::{ClockReport, CornerReport, PinList, SlackReport, TimingReport, Wires};
use crate::timing::{Coverage, Endpoint, Limit, Timer, Violation, total_negative_slack};

/// The report names this many pins of each kind of fault.
const LISTED_PINS: usize = 20;

impl TimingReport {
    pub(super) fn of(
        design: &Design,
        timer: &Timer,
        (coverage, violations): (&Coverage, &[Violation]),
        wires: Wires,
        options: &TimingOptions,
    ) -> Self {
        let inputs = timer.inputs();
        let [hold, setup] = [EARLY, LATE].map(|bound| timer.endpoints(bound));
        let clock = |(id, clock): (_, &Clock)| {
            let slacks = setup.iter().filter(|endpoint| endpoint.clock == Some(id)).map(|endpoint| endpoint.slack.0);
            let worst = slacks.reduce(f32::min).map(Picoseconds);
            ClockReport {
                name: clock.name.clone(),
                period_ns: nanoseconds(clock.period),
                worst_slack_ns: worst.map(nanoseconds),
                min_period_ns: worst.map(|slack| nanoseconds(clock.period - slack)),
            }
        };
        let rounded = |value: f32| (f64::from(value) * 1e5).round() / 1e5;
        let corners = Vec::from_iter(inputs.library.corners.enumerated().map(|(id, corner)| {
            let [hold, setup] = [EARLY, LATE].map(|bound| slacks(&Vec::from_iter(timer.endpoints_in(id, bound))));
            CornerReport {
                name: corner.name.clone(),
                setup,
                hold,
                wire_ohm_per_um: rounded(corner.wire.resistance.0 * 1e3),
                wire_ff_per_um: rounded(corner.wire.capacitance.0),
            }
        }));
        let listed = |pins: &[PinId]| PinList {
            count: pins.len(),
            pins: pins.iter().take(LISTED_PINS).map(|&pin| design.pin_name(pin)).collect(),
        };
        let over = |limit| listed(&Vec::from_iter(violations.iter().filter(|it| it.limit == limit).map(|it| it.pin)));
        let SlackReport { endpoints, failing_endpoints, worst_slack_ns, total_negative_slack_ns } = slacks(&setup);
        Self {
            endpoints,
            failing_endpoints,
            worst_slack_ns,
            total_negative_slack_ns,
            clocks: inputs.constraints.clocks.enumerated().map(clock).collect(),
            wire_ohm_per_um: corners[0].wire_ohm_per_um,
            wire_ff_per_um: corners[0].wire_ff_per_um,
            unconstrained: !timer.is_constrained(),
            wires,
            wire_rc_from_lef: wires != Wires::Spef && !options.states_wire_rc(),
            hold: slacks(&hold),
            corners,
            unclocked_registers: listed(&coverage.unclocked),
            unconstrained_endpoints: listed(&coverage.unconstrained),
            unconstrained_inputs: listed(&coverage.undelayed),
            slew_violations: over(Limit::Slew),
            load_violations: over(Limit::Load),
            fanout_violations: over(Limit::Fanout),
        }
    }
}

fn slacks(endpoints: &[Endpoint]) -> SlackReport {
    let slacks = || endpoints.iter().map(|endpoint| endpoint.slack.0);
    SlackReport {
        endpoints: endpoints.len(),
        failing_endpoints: slacks().filter(|&slack| slack < 0.0).count(),
        worst_slack_ns: slacks().reduce(f32::min).map(Picoseconds).map(nanoseconds),
        total_negative_slack_ns: nanoseconds(total_negative_slack(endpoints)),
    }
}

/// A time as reports give it, to a hundredth of a picosecond.
pub fn nanoseconds(time: Picoseconds) -> f64 {
    (f64::from(time.0) * 1e2).round() / 1e5 + 0.0
}
