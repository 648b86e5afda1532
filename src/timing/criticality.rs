//! The criticality of nets, from their slacks (Martirosyan, 2019).
//!
//! λ = 1 − (R − Rmin) / (Rmax − Rmin) for a net of slack R, so the most critical net has 1 and the least critical 0.

use crate::design::units::Picoseconds;
use crate::design::{IdVec, NetId};

/// All nets with a slack have 1 if their slacks are equal, and a net without one has 0.
pub fn from_slacks(slacks: &IdVec<NetId, Option<Picoseconds>>) -> IdVec<NetId, f32> {
    let known = || slacks.iter().flatten().map(|slack| f64::from(slack.0));
    let (least, most) = (known().fold(f64::INFINITY, f64::min), known().fold(f64::NEG_INFINITY, f64::max));
    let criticality =
        |slack: Picoseconds| if most > least { 1.0 - (f64::from(slack.0) - least) / (most - least) } else { 1.0 };
    slacks.iter().map(|slack| slack.map_or(0.0, criticality) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(slacks: &[Option<f32>]) -> Vec<f32> {
        from_slacks(&slacks.iter().map(|slack| slack.map(Picoseconds)).collect()).to_vec()
    }

    #[test]
    fn criticality_falls_evenly_with_slack() {
        assert_eq!(of(&[Some(-10.0), Some(0.0), Some(30.0), None]), [1.0, 0.75, 0.0, 0.0]);
        assert_eq!(of(&[Some(5.0), Some(5.0), None]), [1.0, 1.0, 0.0]);
    }
}
