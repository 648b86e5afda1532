//! How slack is spread over endpoints and nets.

use super::{Findings, rounded};
use crate::design::units::Picoseconds;
use crate::flow::timing::nanoseconds;
use crate::report::schema::{SlackBin, SlackClass};

/// The histogram has about this many bins at most.
const BINS: f64 = 16.0;
const CLASS_NAMES: [&str; 3] = ["critical", "middle", "relaxed"];

/// The bins are 1, 2 or 5 times a power of ten wide, so that one of them starts at zero.
pub fn histogram(slacks: impl Iterator<Item = Picoseconds>) -> Vec<SlackBin> {
    let slacks: Vec<f64> = slacks.map(|slack| f64::from(slack.0)).filter(|slack| slack.is_finite()).collect();
    let Some(least) = slacks.iter().copied().reduce(f64::min) else { return Vec::new() };
    let most = slacks.iter().copied().fold(least, f64::max);
    let narrowest = ((most - least) / BINS).max(1.0);
    let decade = 10f64.powf(narrowest.log10().floor());
    let width = decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= narrowest).unwrap_or(10.0);

    let first = (least / width).floor();
    let index = |slack: f64| ((slack / width).floor() - first) as usize;
    let start = |index: usize| (first + index as f64) * width / 1e3;
    let mut bins: Vec<_> = (0..=index(most))
        .map(|index| SlackBin { from_ns: start(index), to_ns: start(index + 1), endpoints: 0 })
        .collect();
    slacks.iter().for_each(|&slack| bins[index(slack)].endpoints += 1);
    bins
}

/// Thirds by count, since a few nets with much slack would leave thirds of the range nearly empty. Nets of equal slack
/// stay together, and a class without nets is left out.
pub fn classes(findings: &Findings) -> Vec<SlackClass> {
    let mut nets: Vec<_> = findings.net_slacks.enumerated().filter_map(|(net, &slack)| Some((slack?, net))).collect();
    nets.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let border = |third: usize| match (third * nets.len()).div_ceil(CLASS_NAMES.len()).checked_sub(1) {
        Some(last) => nets.partition_point(|(slack, _)| *slack <= nets[last].0),
        None => 0,
    };
    let class = |(third, name): (usize, &str)| {
        let members = &nets[border(third)..border(third + 1)];
        let length: Option<f64> = members.iter().map(|&(_, net)| findings.length(net)).sum();
        Some(SlackClass {
            name: name.into(),
            nets: members.len(),
            slack_ns: [members.first()?.0, members.last()?.0].map(nanoseconds),
            mean_length_um: length.map(|length| rounded(length / members.len() as f64)),
        })
    };
    CLASS_NAMES.into_iter().enumerate().filter_map(class).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bins(slacks: &[f32]) -> Vec<(f64, usize)> {
        let bins = histogram(slacks.iter().copied().map(Picoseconds));
        bins.iter().filter(|bin| bin.endpoints > 0).map(|bin| (bin.from_ns, bin.endpoints)).collect()
    }

    #[test]
    fn no_bin_holds_both_failing_and_passing_endpoints() {
        assert_eq!(bins(&[-120.0, -0.5, 0.0, 49.0, 500.0]), [(-0.15, 1), (-0.05, 1), (0.0, 2), (0.5, 1)]);
        assert_eq!(bins(&[7.0, 7.0]), [(0.007, 2)]);
        assert_eq!(bins(&[]), []);
    }
}
