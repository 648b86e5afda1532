//! What a library says ahead of its cells: units, defaults, bus types and table templates.

use rustc_hash::FxHashMap;

use super::syntax::{Parsed, Statement, excerpt, fault, number};
use crate::design::liberty::{Conditions, EdgeThresholds, Table, Thresholds, Units};
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds};

/// How the names of the numeric attributes that matter begin.
const NUMERIC_PREFIXES: [&str; 16] = [
    "input_threshold",
    "output_threshold",
    "default_max_fanout",
    "default_fanout_load",
    "nom_voltage",
    "nom_process",
    "nom_temperature",
    "slew_lower_threshold",
    "slew_upper_threshold",
    "slew_derate",
    "default_max_capacitance",
    "default_max_transition",
    "default_cell_leakage_power",
    "default_input_pin_cap",
    "default_output_pin_cap",
    "default_inout_pin_cap",
];

/// The settings of one library. Numbers are in its own units.
#[derive(Default)]
pub struct Header {
    pub units: Units,
    volts: Option<f32>,
    watts: Option<f32>,
    numbers: FxHashMap<String, f32>,
    supplies: FxHashMap<String, f32>,
    /// By group and name, since timing and power templates may share a name.
    templates: FxHashMap<(bool, String), Vec<TemplateAxis>>,
    /// Whether the bits of a bus type count upwards.
    pub rising_buses: FxHashMap<String, bool>,
    /// Such as `%s[%d]`.
    pub bus_naming: Option<String>,
}

struct TemplateAxis {
    variable: String,
    points: Vec<f32>,
}

/// What a table gives, which settles its axes and units.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    /// A time, by input slew and load.
    Delay,
    /// A time, by clock slew and data slew.
    Margin,
    /// An energy, by input slew and load.
    Energy,
}

impl Header {
    /// Takes note of one statement of the library.
    pub fn read<'a>(&mut self, statement: &Statement<'a>) -> Parsed<'a, ()> {
        let value = statement.value();
        match statement.name {
            "time_unit" => self.units.time = Picoseconds(unit(statement, "s", 1e12)?),
            "capacitive_load_unit" => self.units.capacitance = Femtofarads(unit(statement, "f", 1e15)?),
            "pulling_resistance_unit" => self.units.resistance = Kiloohms(unit(statement, "ohm", 1e-3)?),
            "voltage_unit" => self.volts = Some(unit(statement, "v", 1.0)?),
            "leakage_power_unit" => self.watts = Some(unit(statement, "w", 1.0)?),
            "bus_naming_style" => self.bus_naming = Some(value.into()),
            "voltage_map" => self
                .supplies
                .extend(statement.values.get(1).copied().map(number).transpose()?.map(|v| (value.into(), v))),
            "type" => _ = self.rising_buses.insert(value.into(), counts_upwards(statement)?),
            "lu_table_template" | "power_lut_template" => {
                self.templates.insert((statement.name == "power_lut_template", value.into()), template(statement)?);
            }
            "include_file" => return fault(statement.name, "`include_file` is not supported"),
            name if NUMERIC_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) => {
                self.numbers.insert(name.into(), number(value)?);
            }
            _ => {}
        }
        Ok(())
    }

    /// A numeric attribute of the library.
    pub fn number(&self, name: &str) -> Option<f32> {
        self.numbers.get(name).copied()
    }

    /// The unit of leakage; without one, the usual nanowatt.
    pub fn watts(&self) -> f64 {
        self.watts.map_or(1e-9, f64::from)
    }

    /// The voltage of a named supply, or else the nominal one, in volts.
    pub fn voltage(&self, supply: Option<&str>) -> f32 {
        let named = supply.and_then(|name| self.supplies.get(name).copied());
        named.or(self.number("nom_voltage")).unwrap_or(1.0) * self.volts.unwrap_or(1.0)
    }

    pub fn conditions(&self) -> Option<Conditions> {
        let process = self.number("nom_process").unwrap_or(1.0);
        Some(Conditions { process, volts: self.voltage(None), celsius: self.number("nom_temperature")? })
    }

    pub fn thresholds(&self) -> Thresholds {
        ["rise", "fall"].map(|edge| {
            let usual = EdgeThresholds::default();
            let share =
                |(name, usual)| self.number(&format!("{name}_threshold_pct_{edge}")).map_or(usual, |it| it / 100.0);
            let delay = [("input", usual.input), ("output", usual.output)].map(share);
            let slew = [("slew_lower", usual.slew_low), ("slew_upper", usual.slew_high)].map(share);
            EdgeThresholds::new(delay, slew, self.number("slew_derate_from_library").unwrap_or(usual.slew_derate))
                .unwrap_or(usual)
        })
    }

    /// A table in the model's units and order of axes. Along any other variable, it takes the first point.
    pub fn table<'a>(&self, group: &Statement<'a>, quantity: Quantity) -> Parsed<'a, Table> {
        let is_energy = quantity == Quantity::Energy;
        let find = |of_power| self.templates.get(&(of_power, group.value().to_owned()));
        let template = match find(is_energy).or_else(|| find(!is_energy)) {
            Some(template) => &template[..],
            None if matches!(group.value(), "scalar" | "") => &[],
            None => return fault(group.name, format!("there is no template `{}`", excerpt(group.value()))),
        };
        let values = group.find("values").map_or(Ok(Vec::new()), Statement::numbers)?;

        let (mut axes, mut strides, mut size) = ([vec![0.0], vec![0.0]], [0; 2], 1usize);
        for (axis, index) in template.iter().zip(INDEXES).rev() {
            let points = group.find(index).map_or_else(|| Ok(axis.points.clone()), Statement::numbers)?;
            if let Some((slot, scale)) = self.slot(&axis.variable, quantity) {
                (axes[slot], strides[slot]) = (points.iter().map(|point| point * scale).collect(), size);
            }
            size = size.saturating_mul(points.len());
        }
        if values.len() != size || size == 0 {
            return fault(group.name, format!("`{}` has {} values for {size} points", group.name, values.len()));
        }
        let volts = self.volts.unwrap_or(1.0);
        let scale = if is_energy { self.units.capacitance.0 * volts * volts } else { self.units.time.0 };
        let cells = (0..axes[0].len()).flat_map(|row| (0..axes[1].len()).map(move |column| (row, column)));
        let values: Vec<f32> =
            cells.map(|(row, column)| values[row * strides[0] + column * strides[1]] * scale).collect();
        Table::new(&axes[0], &axes[1], &values)
            .map_or_else(|| fault(group.name, format!("an index of `{}` does not rise", group.name)), Ok)
    }

    /// Which axis of the model a variable is, and its unit.
    fn slot(&self, variable: &str, quantity: Quantity) -> Option<(usize, f32)> {
        match (variable, quantity) {
            ("related_pin_transition" | "input_net_transition" | "input_transition_time", _) => {
                Some((0, self.units.time.0))
            }
            ("constrained_pin_transition", Quantity::Margin) => Some((1, self.units.time.0)),
            ("total_output_net_capacitance", Quantity::Delay | Quantity::Energy) => Some((1, self.units.capacitance.0)),
            _ => None,
        }
    }
}

const INDEXES: [&str; 3] = ["index_1", "index_2", "index_3"];

fn template<'a>(group: &Statement<'a>) -> Parsed<'a, Vec<TemplateAxis>> {
    let variables = ["variable_1", "variable_2", "variable_3"].into_iter().map_while(|name| group.text(name));
    let axis = |(variable, index): (&str, &str)| {
        let points = group.find(index).map_or(Ok(Vec::new()), Statement::numbers)?;
        Ok(TemplateAxis { variable: variable.into(), points })
    };
    variables.zip(INDEXES).map(axis).collect()
}

/// Whether the first bit of a bus type has the lowest number.
pub fn counts_upwards<'a>(bus_type: &Statement<'a>) -> Parsed<'a, bool> {
    Ok(bus_type.number("bit_from")? < bus_type.number("bit_to")?)
}

/// The size of a unit such as `10ps` or `(1, pf)`, times `factor`.
fn unit<'a>(statement: &Statement<'a>, base: &str, factor: f64) -> Parsed<'a, f32> {
    let text = statement.values.concat().replace(' ', "");
    let size = || {
        let scaled = &text[..text.to_ascii_lowercase().strip_suffix(base)?.len()];
        let count = scaled.trim_end_matches(char::is_alphabetic);
        let exponent = match &scaled[count.len()..] {
            "M" if base == "ohm" => 6,
            prefix => {
                3 - 3 * ["k", "", "m", "u", "n", "p", "f"].iter().position(|p| p.eq_ignore_ascii_case(prefix))? as i32
            }
        };
        Some((count.parse::<f64>().ok()? * 10f64.powi(exponent) * factor) as f32)
            .filter(|&size| size.is_normal() && size > 0.0)
    };
    size().map_or_else(|| fault(statement.name, format!("`{}` is no `{}`", excerpt(&text), statement.name)), Ok)
}
