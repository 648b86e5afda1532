//! Choosing the buffer for long wires, and how much wire it may drive.
//!
//! A buffer of resistance `R`, input load `C` and intrinsic delay `d` drives a wire of `r` and `c` per micron. The delay
//! per micron is least at the spacing `√(2(d + RC) / rc)` (Bakoglu, 1990).

use crate::design::Technology;
use crate::design::liberty::{Buffer, Liberty};
use crate::design::units::{Microns, WireRc};

/// The smallest buffer is taken whose wires are at most this much slower than the fastest one's.
const SLOWDOWN: f64 = 1.15;
/// An RC step takes ln 9 time constants from 10% to 90%.
const SLEW_PER_DELAY: f64 = 2.2;
/// The share of the library's limits that one straight wire may use up, which leaves room for side branches and sinks.
const MARGIN: f64 = 0.5;

/// The buffer that carries a signal along a wire about the fastest for the least area. Delay cells lose by their tables.
pub fn choose(liberty: &Liberty, tech: &Technology, wire: WireRc) -> Option<Buffer> {
    let usable = || {
        let fits_a_row = |buffer: &Buffer| tech.masters[buffer.master].class.sits_in_rows();
        liberty.buffers().filter(move |buffer| !buffer.dont_use && fits_a_row(buffer))
    };
    let best = usable().map(|buffer| buffer.delay_per_micron(wire)).min_by(f64::total_cmp)?;
    let fast = usable().filter(|buffer| buffer.delay_per_micron(wire) <= SLOWDOWN * best);
    fast.min_by_key(|buffer| tech.masters[buffer.master].area())
}

/// The longest wire that keeps within the buffer's slew and load limits. If the library has neither, the spacing of
/// least delay; `None` for an ideal wire.
pub fn reach(buffer: &Buffer, wire: WireRc) -> Option<Microns> {
    let [drive, input, intrinsic, r, c] = buffer.figures(wire);
    let by_load = buffer.max_load.map(|most| (MARGIN * f64::from(most.0) - input) / c);
    let by_slew = buffer.max_slew.map(|most| {
        // The positive root of drive·(cL + input) + rL·(cL/2 + input) = the delay allowed.
        let (linear, room) = (drive * c + r * input, MARGIN * f64::from(most.0) / SLEW_PER_DELAY - drive * input);
        2.0 * room / (linear + (linear * linear + 2.0 * r * c * room).sqrt())
    });
    let fastest = (2.0 * (intrinsic + drive * input) / (r * c)).sqrt();
    let length = by_load.into_iter().chain(by_slew).reduce(f64::min).unwrap_or(fastest);
    (length.is_finite() && length > 0.0).then_some(Microns(length))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::units::{Femtofarads, Kiloohms, Picoseconds};

    #[test]
    fn the_tighter_of_the_slew_and_load_limits_sets_the_reach() {
        let wire = WireRc { resistance: Kiloohms(0.01), capacitance: Femtofarads(0.2) };
        let reach = |max_load: Option<f32>, max_slew: Option<f32>| {
            let buffer = Buffer {
                master: Default::default(),
                input: Default::default(),
                output: Default::default(),
                input_load: Femtofarads(1.0),
                resistance: Kiloohms(1.0),
                intrinsic: Picoseconds(9.0),
                max_load: max_load.map(Femtofarads),
                max_slew: max_slew.map(Picoseconds),
                dont_use: false,
            };
            reach(&buffer, wire).unwrap().0.round()
        };
        // 200 um load the buffer with 41 fF, and take 1 × 41 + 2 × 21 = 83 ps.
        assert_eq!(reach(Some(82.0), None), 200.0);
        assert_eq!(reach(Some(500.0), Some(83.0 * 4.4)), 200.0);
        assert_eq!(reach(None, None), 100.0);
    }
}
