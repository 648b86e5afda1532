//! What it costs that the clock comes to one pin at a given time.
//!
//! Costs are femtofarads, so that they trade against the tree's own load. Each pin's cost is convex, and depends on no
//! other pin's time: it may spend half the slack of its paths, and leaves the rest to their other ends. If all pins
//! lower their costs at once, the cost of the slacks themselves therefore falls too.

use std::ops::RangeInclusive;

use super::buffers::ClockBuffers;

// Times below are in units of `Prices::unit`, and costs in the loads of registers.
/// Setup slack has a price below this.
const SETUP_MARGIN: f32 = 2.0;
/// The price of a unit of negative slack at any register. It doubles over `PRICE_DOUBLING` units.
const SETUP_PRICE: f32 = 0.5;
const PRICE_DOUBLING: f32 = 10.0;
/// Slack that is within this of the worst has a price on top, since it sets the period.
const CRITICAL_BAND: f32 = 4.0;
/// A unit of the period is worth this much for each register of the design, shared among those in the band.
const PERIOD_PRICE: f32 = 0.15;
const MAX_CRITICAL_PRICE: f32 = 16.0;
/// Keeps registers with slack to spare near their nominal time.
const OFFSET_PRICE: f32 = 0.05;
/// The price of a stage delay of hold that has to be repaired.
const HOLD_PRICE: f32 = 6.0;
/// Passing a limit by this share of a stage delay costs about as much as a buffer.
const TOLERANCE_PER_STAGE: f32 = 0.125;
/// Halvings of the range in a search for a time.
const BISECTIONS: usize = 12;

/// The prices that all pins share.
#[derive(Debug, Clone, Copy)]
pub struct Prices {
    sink_load: f32,
    /// A hundredth of the period, or less if the buffers are so fast.
    pub unit: f32,
    /// How exactly a tree can meet a time.
    pub tolerance: f32,
    /// How far from its nominal time a pin may be; 0 for a balanced tree.
    pub bound: f32,
    per_unit: f32,
    per_tolerance: f32,
    critical_below: f32,
    critical_price: f32,
}

impl Prices {
    pub fn new(buffers: &ClockBuffers, period: f32, bound: f32) -> Self {
        let (unit, tolerance) =
            ((period / 100.0).min(buffers.stage_delay / 2.0), TOLERANCE_PER_STAGE * buffers.stage_delay);
        Self {
            sink_load: buffers.sink_load,
            unit,
            tolerance,
            bound,
            per_unit: unit.recip(),
            per_tolerance: tolerance.recip(),
            critical_below: f32::NEG_INFINITY,
            critical_price: 0.0,
        }
    }

    /// The slack above which a path has no price, however its two ends move within the bound.
    pub fn horizon(&self) -> f32 {
        2.0 * (self.bound + self.tolerance) + SETUP_MARGIN * self.unit
    }

    /// Shares the price of the period among the pins with the least setup slack.
    pub fn weigh_period(&mut self, demands: impl Iterator<Item = Demand> + Clone) {
        let slacks = demands.map(|demand| demand.setup[0].min(demand.setup[1]));
        let worst = slacks.clone().fold(f32::INFINITY, f32::min);
        self.critical_below = (worst + CRITICAL_BAND * self.unit).min(0.0);
        let depth: f32 = slacks.clone().map(|slack| (self.critical_below - slack).max(0.0) / self.unit).sum();
        let shared = PERIOD_PRICE * slacks.count() as f32 / depth.max(1.0);
        self.critical_price = shared.min(MAX_CRITICAL_PRICE / CRITICAL_BAND);
    }

    #[inline]
    fn of_setup(&self, slack: f32) -> f32 {
        let late = SETUP_MARGIN - slack * self.per_unit;
        if late <= 0.0 {
            return 0.0;
        }
        let critical = ((self.critical_below - slack) * self.per_unit).max(0.0);
        SETUP_PRICE * (huber(late / SETUP_MARGIN) * SETUP_MARGIN + late * late / (2.0 * PRICE_DOUBLING))
            + self.critical_price * critical * critical / 2.0
    }

    /// Hold that fails can be repaired at a price, but skew may not make it much worse than `floor`.
    #[inline]
    fn of_hold(&self, slack: f32, floor: f32) -> f32 {
        let short = 1.0 - slack * self.per_tolerance;
        if short <= 0.0 {
            return 0.0;
        }
        HOLD_PRICE * TOLERANCE_PER_STAGE * huber(short) + barrier((floor - slack) * self.per_tolerance)
    }
}

/// What one pin asks of its clock. Pairs are by [`PathEnd`](crate::timing::PathEnd): launched, then captured.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    /// Its time in a balanced tree; `None` at a gate, whose time follows from its registers'.
    pub nominal: Option<f32>,
    /// The time for which the slacks hold.
    pub time: f32,
    pub setup: [f32; 2],
    pub hold: [f32; 2],
    /// The hold slacks of a balanced tree, or 0 if those are more.
    pub hold_floor: [f32; 2],
}

impl Demand {
    /// That of a pin without timed paths.
    pub fn new(nominal: Option<f32>, time: f32) -> Self {
        Self { nominal, time, setup: [f32::INFINITY; 2], hold: [f32::INFINITY; 2], hold_floor: [0.0; 2] }
    }

    #[inline]
    pub fn cost(&self, prices: &Prices, time: f32) -> f32 {
        let offset = self.nominal.map_or(0.0, |nominal| (time - nominal).abs());
        let mut cost = barrier((offset - prices.bound) * prices.per_tolerance);
        if prices.bound > 0.0 {
            let ([launched, captured], later) = (self.setup, 2.0 * (time - self.time));
            let setup = prices.of_setup(launched - later) + prices.of_setup(captured + later);
            let hold = prices.of_hold(self.hold[0] + later, self.hold_floor[0])
                + prices.of_hold(self.hold[1] - later, self.hold_floor[1]);
            cost += OFFSET_PRICE * huber(offset * prices.per_unit) + (setup + hold) / 2.0;
        }
        cost * prices.sink_load
    }

    /// The time of least cost in a range.
    pub fn best_time(&self, prices: &Prices, range: RangeInclusive<f32>) -> f32 {
        let step = prices.unit / 16.0;
        let is_best =
            [-step, step].iter().all(|off| self.cost(prices, self.time + off) >= self.cost(prices, self.time));
        let falls = |time| self.cost(prices, time + step) < self.cost(prices, time - step);
        if is_best { self.time } else { bisect(range.into_inner(), falls) }
    }

    /// The latest time that costs at most so many femtofarads more than [`Self::time`].
    pub fn latest_time(&self, prices: &Prices, extra: f32) -> f32 {
        let allowed = self.cost(prices, self.time) + extra;
        bisect((self.time, self.time + prices.horizon()), |time| self.cost(prices, time) <= allowed)
    }
}

/// Where a condition that holds at first ceases to.
fn bisect((mut low, mut high): (f32, f32), holds: impl Fn(f32) -> bool) -> f32 {
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if holds(middle) { low = middle } else { high = middle }
    }
    (low + high) / 2.0
}

/// Quadratic up to 1, and linear from there.
fn huber(excess: f32) -> f32 {
    if excess < 1.0 { excess * excess / 2.0 } else { excess - 0.5 }
}

/// Nothing below 0, and so steep beyond 1 that no other price outweighs it for long.
pub fn barrier(excess: f32) -> f32 {
    let square = excess.max(0.0).powi(2);
    square + square * square
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a period of 1000 ps.
    fn prices(bound: f32) -> Prices {
        let (all, corner_scales) = Default::default();
        let (min_slew, max_slew, max_load, max_fanout) = Default::default();
        let buffers = ClockBuffers {
            all,
            min_slew,
            max_slew,
            max_load,
            max_fanout,
            stage_delay: 40.0,
            sink_load: 1.0,
            corner_scales,
        };
        Prices::new(&buffers, 1000.0, bound)
    }

    fn best_time(setup: [f32; 2], hold: [f32; 2], bound: f32) -> f32 {
        Demand { setup, hold, ..Demand::new(Some(0.0), 0.0) }.best_time(&prices(bound), -100.0..=100.0)
    }

    #[test]
    fn a_register_takes_half_the_step_that_would_balance_its_slacks() {
        let time = best_time([-20.0, -100.0], [f32::INFINITY; 2], 100.0);
        assert!((15.0..=20.0).contains(&time), "{time}");
        assert!((best_time([-100.0, -20.0], [f32::INFINITY; 2], 100.0) + time).abs() < 0.2);
    }

    #[test]
    fn slack_to_spare_or_a_balanced_tree_leave_it_at_its_nominal_time() {
        assert!(best_time([500.0, 40.0], [50.0; 2], 100.0).abs() < 0.2);
        assert!(best_time([500.0, -300.0], [50.0; 2], 0.0).abs() < 0.2);
    }

    #[test]
    fn hold_stops_it_at_half_the_slack() {
        let time = best_time([f32::INFINITY, -300.0], [f32::INFINITY, 60.0], 100.0);
        assert!((27.0..=32.0).contains(&time), "{time}");
    }
}
