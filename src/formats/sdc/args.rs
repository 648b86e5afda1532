//! The options and operands of an SDC command.

use super::Reader;
use super::tcl::value::{quoted, real};
use super::tcl::{Budget, Call, Value};
use crate::design::liberty::{EARLY, EarlyLate, FALL, LATE, RISE, RiseFall};
use crate::design::units::Picoseconds;
use crate::{Error, Result};

/// No time, load or factor comes near this; refusing more keeps all later arithmetic finite.
const LARGEST: f64 = 1e15;

/// A call, sorted into options and operands.
pub struct Args<'a> {
    pub call: &'a Call<'a>,
    pub budget: &'a mut Budget,
    /// In the order given, under their full names. A switch has an empty value.
    pub options: Vec<(&'static str, Value)>,
    pub operands: Vec<Value>,
}

impl<'a> Args<'a> {
    /// An option may be shortened as long as it stays unique.
    pub fn parse(call: &'a Call<'a>, known: &'static str, budget: &'a mut Budget) -> Result<Self> {
        let (mut options, mut operands, mut words) = (Vec::new(), Vec::new(), call.args.iter());
        let known = || known.split_whitespace().map(|option| (option.trim_end_matches('='), option.ends_with('=')));
        while let Some(word) = words.next() {
            if !word.strip_prefix('-').is_some_and(|rest| rest.starts_with(char::is_alphabetic)) {
                operands.push(word.clone());
                continue;
            }
            let mut longer = known().filter(|(name, _)| name.starts_with(&**word));
            let unique = longer.next().filter(|_| longer.next().is_none());
            let Some((name, has_value)) = known().find(|(name, _)| *name == &**word).or(unique) else {
                let names: Vec<_> = known().map(|(name, _)| name).collect();
                let remedy = if names.is_empty() { "remove it".into() } else { format!("use {}", names.join(", ")) };
                return Err(Error::new(format!("`{}` has no option {}", call.name, quoted(word)), remedy));
            };
            let value = if has_value { words.next().cloned() } else { Some(Value::default()) };
            options.push((name, value.ok_or_else(|| call.misuse(&format!("... {name} VALUE")))?));
        }
        Ok(Self { call, budget, options, operands })
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        self.options.iter().rfind(|(given, _)| *given == name).map(|(_, value)| value.clone())
    }

    pub fn has(&self, name: &str) -> bool {
        self.options.iter().any(|(given, _)| *given == name)
    }

    /// Whether one of a pair of switches is given without the other.
    pub fn only(&self, name: &str, other: &str) -> bool {
        self.has(name) && !self.has(other)
    }

    /// The edges that `-rise` and `-fall` select.
    pub fn edges(&self) -> &'static [usize] {
        match (self.has("-rise"), self.has("-fall")) {
            (true, false) => &[RISE],
            (false, true) => &[FALL],
            _ => &[RISE, FALL],
        }
    }

    /// `EARLY`, `LATE` or both, as `-min` and `-max`, `-hold` and `-setup`, or `-early` and `-late` select.
    pub fn bounds(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let pairs = [["-min", "-max"], ["-hold", "-setup"], ["-early", "-late"]];
        let is_excluded = [EARLY, LATE].map(|bound| pairs.iter().any(|pair| self.only(pair[1 - bound], pair[bound])));
        [EARLY, LATE].into_iter().filter(move |&bound| !is_excluded[bound])
    }

    /// Each selected bound with each selected edge.
    pub fn cases(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let edges = self.edges();
        self.bounds().flat_map(move |bound| edges.iter().map(move |&edge| (bound, edge)))
    }

    /// Sets the selected cases.
    pub fn fill<T: Copy>(&self, values: &mut EarlyLate<RiseFall<T>>, value: T) {
        self.cases().for_each(|(bound, edge)| values[bound][edge] = value);
    }

    pub fn exactly<const N: usize>(&self, usage: &str) -> Result<[Value; N]> {
        self.operands.clone().try_into().map_err(|_| self.call.misuse(usage))
    }
}

/// A number of a file, times what its unit is worth.
pub fn scaled(text: &str, unit: f32) -> Result<f32> {
    let value = real(text)? * f64::from(unit);
    if value.abs() > LARGEST {
        return Err(Error::new(format!("{} is too large", quoted(text)), "check the value and its unit"));
    }
    Ok(value as f32)
}

impl Reader<'_> {
    pub(super) fn time(&self, text: &str) -> Result<Picoseconds> {
        scaled(text, self.units.time.0).map(Picoseconds)
    }

    /// Notes that this form of the command has no effect.
    pub(super) fn ignore(&mut self, args: &Args, form: &str) {
        self.notes.ignore(format!("{} {form}", args.call.name));
    }

    /// Notes those of the options that are given.
    pub(super) fn ignore_options(&mut self, args: &Args, options: &[&str]) {
        options.iter().filter(|option| args.has(option)).for_each(|option| self.ignore(args, option));
    }
}
