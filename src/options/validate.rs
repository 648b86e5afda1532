//! The ranges of the options, which hold for callers of the library as they do for flags.
//!
//! Each range is stated once, in the parser of its flag. A field is checked by passing its value through that parser.

use std::error::Error as _;

use clap::{Arg, Args, Command};

use super::all::Options;
use crate::error::Warning;
use crate::{Error, Result};

/// Checks the named fields of a group of options, each a number or an optional one.
macro_rules! check {
    ($group:expr => $($field:ident),+) => {
        check(&$group, &[$((stringify!($field), $group.$field.number())),+])?
    };
}

impl Options {
    /// Refuses a number that its flag would refuse.
    pub(crate) fn validate(&self) -> Result<()> {
        check!(self.input => utilization, aspect_ratio);
        check!(self.timing => wire_ohm_per_um, wire_ff_per_um, timing_weight, setup_margin, slew_margin, cap_margin);
        check!(self.heat => heat_transfer, cooler_resistance, ambient, leakage_temperature, leakage_doubling);
        check!(self.power => supply_voltage);
        check!(self.floorplan => macro_halo, macro_channel, tap_distance);
        check!(self.ports => port_spacing);
        check!(self.place => density, effort, thermal_weight, supply_weight);
        check!(self.optimize => period_worth);
        check!(self.place.start => dense_ratio);
        check!(self.place.start.evolution => epsilon);
        check!(self.matrix.evolution => epsilon);
        check!(self.block => spacing_x, spacing_y);
        check!(self.clock => clock_slew, useful_skew);
        check!(self.hold => hold_margin);
        check!(self.route => max_length);
        check!(self.route.maze => bend_cost, via_cost);
        check!(self.tiers => tiers, imbalance, nets_per_kelvin);
        if self.timing.sdc.is_none() && !self.timing.more_sdc.is_empty() {
            return Err(Error::new("`more_sdc` names files, but `sdc` none", "name the first of them in `sdc`"));
        }
        Ok(())
    }

    /// Names the entries of `--padding` and `--layer-adjust` that a later one for the same object replaces.
    pub(crate) fn overridden_entries(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (flag, entries) in [("--padding", &self.rules.padding), ("--layer-adjust", &self.route.layer_adjust)] {
            let mut seen = std::collections::BTreeMap::new();
            for entry in entries {
                let earlier = seen.insert(entry.rsplit_once('=').map(|(name, _)| name), entry);
                let lost = earlier.filter(|&earlier| earlier != entry);
                warnings.extend(lost.map(|lost| Warning::new(format!("{flag} {entry} replaces {flag} {lost}"))));
            }
        }
        warnings
    }
}

trait Number {
    fn number(&self) -> Option<f64>;
}

impl Number for f64 {
    fn number(&self) -> Option<f64> {
        Some(*self)
    }
}

impl Number for Option<f64> {
    fn number(&self) -> Option<f64> {
        *self
    }
}

impl Number for u8 {
    fn number(&self) -> Option<f64> {
        Some((*self).into())
    }
}

fn check<G: Args>(_: &G, fields: &[(&str, Option<f64>)]) -> Result<()> {
    let group = G::augment_args(Command::new("group"));
    for (field, value) in fields.iter().filter_map(|&(field, value)| Some((field, value?))) {
        let flag = group.get_arguments().find(|flag| flag.get_id() == field).expect("each field is a flag");
        let remedy = match parse_alone(flag, &value.to_string()) {
            // A flag may take 60 for 60%, but its field is always a share.
            Ok(Some(parsed)) if parsed != value => format!("give it as {parsed}"),
            Ok(_) => continue,
            Err(why) => why.unwrap_or_else(|| "see `rankplace run --help`".into()),
        };
        return Err(Error::new(format!("--{} cannot be {value}", field.replace('_', "-")), remedy));
    }
    Ok(())
}

/// Passes one value through the parser of a flag. Gives the result if it is a fraction, or the reason for a refusal
/// if the parser has one.
pub fn parse_alone(flag: &Arg, text: &str) -> Result<Option<f64>, Option<String>> {
    let value = Arg::new("value").value_parser(flag.get_value_parser().clone()).ignore_case(flag.is_ignore_case_set());
    let alone = Command::new("key").no_binary_name(true).arg(value.value_delimiter(flag.get_value_delimiter()));
    let matches =
        alone.try_get_matches_from(["--", text]).map_err(|refusal| refusal.source().map(|why| why.to_string()))?;
    Ok(matches.try_get_one("value").ok().flatten().copied())
}
