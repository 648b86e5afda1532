//! The kinds of value that several flags take.

use crate::Result;

/// The value of a flag that turns something on or off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[allow(missing_docs)]
pub enum Switch {
    On,
    Off,
}

/// A parser for a flag whose value must lie in a range.
pub fn between(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    let range = if most.is_finite() { format!("from {least} to {most}") } else { format!("of {least} or more") };
    move |text| {
        let value = text.trim().parse().ok().filter(|value| (least..=most).contains(value));
        value.ok_or_else(|| format!("give a number {range}"))
    }
}

/// The same for a share, which may be given as a percentage.
pub fn share_up_to(most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let share = parse_share(text).filter(|share| (0.0..=most).contains(share));
        share.ok_or_else(|| format!("give a number from 0 to {most}"))
    }
}

/// A share as `0.75` or as `75%`.
pub fn parse_share(text: &str) -> Option<f64> {
    match text.trim().strip_suffix('%') {
        Some(percent) => format!("{}e-2", percent.trim()).parse().ok(),
        None => text.trim().parse().ok(),
    }
}
