//! The effective capacitance and the waveform of a gate that drives a π model (Dartu, Menezes and Pileggi, "Performance
//! computation for precharacterized CMOS gates with RC loads", 1996), which is also OpenSTA's default.
//!
//! The gate is a ramp behind a resistance. The effective capacitance draws as much charge from it as the π model, and
//! the ramp is such that with this capacitance the output crosses two thresholds when the tables say. The slew is then
//! that of the response of the π model, and a sink sees it through one more pole, at its Elmore delay.
//!
//! Departures from the source: the capacitance and the ramp are solved in turn and not together, and a sink whose
//! Elmore delay is short beside the slew is expanded to second order instead of being solved.

use crate::design::liberty::{ArcTables, EdgeThresholds};
use crate::timing::parasitics::PiModel;

/// A wire whose resistance is less than this share of the driver's is a plain capacitance. So is one that hides less
/// than this share of its capacitance, and a sink that is less than this share of the slew away sees the driver's.
const NEGLIGIBLE: f64 = 1e-3;
/// Iterations end when they change less than this share.
const TOLERANCE: f64 = 2e-3;
const MAX_ITERATIONS: usize = 20;
/// The charge is matched over the ramp of the tables, but over at most this many of the source's.
const MAX_WINDOW: f64 = 1.4;
/// The expansion is good for Elmore delays up to this share of the time between two thresholds.
const SHORT: f64 = 0.08;

/// The response of some first-order lags, side by side, to a ramp from 0 to 1.
#[derive(Debug, Clone, Copy)]
struct Response<const POLES: usize> {
    ramp: f64,
    /// Their weights, which add up to 1, and their time constants.
    poles: [(f64, f64); POLES],
}

impl<const POLES: usize> Response<POLES> {
    /// The value, and its first two derivatives.
    fn at(&self, time: f64) -> [f64; 3] {
        let mut sum = if time > self.ramp { [self.ramp, 0.0, 0.0] } else { [time, 0.0, 0.0] };
        for &(weight, constant) in &self.poles {
            let since_end = if time > self.ramp { decay((time - self.ramp) / constant) } else { 1.0 };
            let (since_start, is_over) = (decay(time / constant), f64::from(time > self.ramp));
            let slope = weight * (since_end - since_start);
            sum = [
                sum[0] - constant * slope,
                sum[1] + slope,
                sum[2] + weight * (since_start - is_over * since_end) / constant,
            ];
        }
        sum.map(|value| value / self.ramp)
    }

    /// When it crosses a level, by Newton's method within a bracket, and its second derivative over its first there.
    fn crossing(&self, level: f64, guess: f64) -> (f64, f64) {
        let (mut time, mut low, mut high) = (guess, 0.0, f64::INFINITY);
        for _ in 0..MAX_ITERATIONS {
            let [value, slope, bend] = self.at(time);
            if value < level {
                low = time
            } else {
                high = time
            }
            let step = (level - value) / slope;
            if step.abs() < 10.0 * TOLERANCE * time {
                return (time + step - step * step * bend / (2.0 * slope), bend / slope);
            }
            let next = time + step;
            time = if low < next && next < high.min(4.0 * time) { next } else { (low + high.min(4.0 * time)) / 2.0 };
        }
        (time, 0.0)
    }
}

#[inline]
fn decay(constants: f64) -> f64 {
    if constants < 20.0 { (-constants).exp() } else { 0.0 }
}

/// The integral, over a window, of how far a lag stays behind a ramp of slope 1, and its derivative by the time constant.
fn charge(constant: f64, window: f64) -> (f64, f64) {
    let left = decay(window / constant);
    (constant * (window - constant * (1.0 - left)), window * (1.0 + left) - 2.0 * constant * (1.0 - left))
}

/// The ramp with which one lag takes `gap` from one level to another; `None` if even a step would take longer.
fn fit_ramp(constant: f64, levels: [f64; 2], gap: f64, guess: f64) -> Option<f64> {
    if constant * ((1.0 - levels[0]) / (1.0 - levels[1])).ln() >= gap {
        return None;
    }
    let mut ramp = guess;
    for _ in 0..MAX_ITERATIONS {
        let [(first, first_rate), (second, second_rate)] = levels.map(|level| one_pole_crossing(constant, ramp, level));
        let step = (gap - (second - first)) / (second_rate - first_rate);
        let next = (ramp + step).clamp(ramp / 4.0, ramp * 4.0);
        if step.abs() < 10.0 * TOLERANCE * ramp {
            return Some(next);
        }
        ramp = next;
    }
    None
}

/// When one lag behind a ramp crosses a level, and how fast that moves with the ramp's length.
fn one_pole_crossing(constant: f64, ramp: f64, level: f64) -> (f64, f64) {
    let (length, left) = (ramp / constant, decay(ramp / constant));
    if level * length >= length - (1.0 - left) {
        let time = ramp + constant * ((1.0 - left) / (length * (1.0 - level))).ln();
        return (time, 1.0 / (1.0 - left) - 1.0 / length);
    }
    // Solve x - (1 - exp(-x)) = area, from a start that is right both for small and for large areas.
    let area = level * length;
    let start = (area + 1.0).min((2.0 * area).sqrt() + area / 3.0 + area * area.sqrt() / 12.0);
    let left = decay(start);
    let root = start - (start - 1.0 + left - area) / (1.0 - left);
    (constant * root, level / (1.0 - left))
}

/// A gate as a ramp behind a resistance.
pub struct Source {
    pub effective_load: f32,
    response: Response<2>,
}

impl Source {
    /// `None` if the load is as good as a plain capacitance, or no ramp explains the tables.
    pub fn fit(tables: &ArcTables, input_slew: f32, load: PiModel, thresholds: EdgeThresholds) -> Option<Self> {
        let [total, far, far_time] = [load.total, load.far, load.far_time].map(f64::from);
        let [low, middle, high] = [thresholds.slew_low, thresholds.output, thresholds.slew_high].map(f64::from);
        if far <= NEGLIGIBLE * total {
            return None;
        }
        let slope = tables.delay.at(input_slew, load.total + 1.0) - tables.delay.at(input_slew, load.total);
        let resistance = -middle.ln() * f64::from(slope.abs());
        if !(resistance > 0.0 && far_time / far >= NEGLIGIBLE * resistance) {
            return None;
        }
        // The two time constants of the π model behind that resistance.
        let (sum, product) =
            (resistance * total + far_time, resistance * (total - far).max(NEGLIGIBLE * far) * far_time);
        let slow = (sum + (sum * sum - 4.0 * product).max(0.0).sqrt()) / 2.0;
        let (fast, weight) = (product / slow, (slow - far_time) / (slow - product / slow));
        let poles = [(weight, slow), (1.0 - weight, fast)];

        let (mut effective, mut ramp) = (total, None);
        for _ in 0..MAX_ITERATIONS {
            let full_swing =
                f64::from(tables.slew.at(input_slew, effective as f32) * thresholds.slew_derate) / (high - low);
            let fitted = fit_ramp(
                resistance * effective,
                [low, middle],
                full_swing * (middle - low),
                ramp.unwrap_or(0.8 * full_swing),
            )?;
            let window = full_swing.min(MAX_WINDOW * fitted);
            let wanted: f64 = poles.iter().map(|&(weight, constant)| weight * charge(constant, window).0).sum();
            let (drawn, rate) = charge(resistance * effective, window);
            let next = (effective + (wanted - drawn) / (rate * resistance)).clamp(effective / 2.0, total);
            if (next - effective).abs() < TOLERANCE * effective {
                return Some(Self { effective_load: next as f32, response: Response { ramp: fitted, poles } });
            }
            (effective, ramp) = (next, Some(fitted));
        }
        None
    }

    pub fn waveform(self, thresholds: EdgeThresholds) -> Waveform {
        let Response { ramp, poles } = self.response;
        let levels = [thresholds.slew_low, thresholds.output, thresholds.slew_high].map(f64::from);
        let mean_lag: f64 = poles.iter().map(|(weight, constant)| weight * constant).sum();
        let crossings = levels.map(|level| self.response.crossing(level, one_pole_crossing(mean_lag, ramp, level).0));
        Waveform { response: self.response, levels, crossings, slew_derate: thresholds.slew_derate.into() }
    }
}

/// The signal at a gate's output.
pub struct Waveform {
    response: Response<2>,
    /// Where the slew starts, where the delay is measured, and where the slew ends.
    levels: [f64; 3],
    crossings: [(f64, f64); 3],
    slew_derate: f64,
}

impl Waveform {
    pub fn slew(&self) -> f32 {
        ((self.crossings[2].0 - self.crossings[0].0) / self.slew_derate) as f32
    }

    /// The wire delay and the slew at a sink.
    pub fn behind(&self, elmore: f32) -> (f32, f32) {
        let (lag, [(start, _), (middle, _), (end, _)]) = (f64::from(elmore), self.crossings);
        if lag < NEGLIGIBLE * f64::from(self.slew()) {
            return (elmore, self.slew());
        }
        let mut times = self.crossings.map(|(time, bend)| time + lag - lag * lag * bend / 2.0);
        if lag > SHORT * (middle - start).min(end - middle) {
            // Two equal time constants have no partial fractions, so the new one keeps clear of the others.
            let is_near = |&(_, constant): &(f64, f64)| (constant - lag).abs() < NEGLIGIBLE * lag;
            let lag = if self.response.poles.iter().any(is_near) { lag * (1.0 + 2.0 * NEGLIGIBLE) } else { lag };
            let [a, b] = self.response.poles.map(|(weight, constant)| (weight * constant / (constant - lag), constant));
            let response = Response { ramp: self.response.ramp, poles: [a, b, (1.0 - a.0 - b.0, lag)] };
            times = [0, 1, 2]
                .map(|at| response.crossing(self.levels[at], self.crossings[at].0 + lag * (0.5 + self.levels[at])).0);
        }
        ((times[1] - middle) as f32, (((times[2] - times[0]) / self.slew_derate) as f32).max(self.slew()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::liberty::Table;

    /// When a ramp through 2 kΩ, into 3 fF and through 1.5 kΩ into 9 fF, and then through a lag, crosses each level.
    fn simulated(ramp: f64, lag: f64, levels: [f64; 3]) -> [f64; 3] {
        const STEP: f64 = 0.002;
        let (mut near, mut far, mut sink, mut times) = (0.0, 0.0, 0.0, [0.0; 3]);
        for time in (0..300_000).map(|step| f64::from(step) * STEP) {
            let (driven, onward) = (((time / ramp).min(1.0) - near) / 2.0, (near - far) / 1.5);
            (near, far, sink) =
                (near + STEP * (driven - onward) / 3.0, far + STEP * onward / 9.0, sink + STEP * (near - sink) / lag);
            (0..3).filter(|&at| sink < levels[at]).for_each(|at| times[at] = time);
        }
        times
    }

    #[test]
    fn the_waveforms_agree_with_a_simulation_of_the_circuit() {
        let line = |base: f32, slope: f32| Table::new(&[0.0], &[0.0, 1.0], &[base, base + slope]).unwrap();
        let tables = ArcTables { delay: line(10.0, 2.0 / std::f32::consts::LN_2), slew: line(20.0, 4.0) };
        let (load, thresholds) = (PiModel { total: 12.0, far: 9.0, far_time: 13.5 }, EdgeThresholds::default());
        let source = Source::fit(&tables, 0.0, load, thresholds).unwrap();
        assert!((9.0..11.5).contains(&source.effective_load), "{}", source.effective_load);
        let waveform = source.waveform(thresholds);
        let at_driver = simulated(waveform.response.ramp, 0.002, waveform.levels);
        assert!((f64::from(waveform.slew()) - (at_driver[2] - at_driver[0])).abs() < 0.1);
        for elmore in [0.5, 2.0, 13.5, 60.0] {
            let ((delay, slew), at_sink) =
                (waveform.behind(elmore), simulated(waveform.response.ramp, elmore.into(), waveform.levels));
            assert!((f64::from(delay) - (at_sink[1] - at_driver[1])).abs() < 0.1, "{elmore}: {delay}");
            assert!((f64::from(slew) - (at_sink[2] - at_sink[0])).abs() < 0.2, "{elmore}: {slew}");
        }
    }
}
