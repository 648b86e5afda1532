//! From a `cell` group to the model of a master.

use rustc_hash::FxHashMap;

use super::expression;
use super::header::{Header, Quantity};
use super::pins::{Member, Pins};
use super::syntax::{Parsed, Statement};
use super::timing;
use crate::design::liberty::*;
use crate::design::units::{Femtofarads, Picoseconds, Watts};
use crate::design::{Direction, IdVec, Master, MasterPinId};

const SPECIAL_PURPOSES: [&str; 4] = ["always_on", "is_isolation_cell", "is_level_shifter", "pad_cell"];
const GATE_ROLES: [(&str, GateRole); 4] = [
    ("clock_gate_clock_pin", GateRole::Clock),
    ("clock_gate_enable_pin", GateRole::Enable),
    ("clock_gate_test_pin", GateRole::Test),
    ("clock_gate_out_pin", GateRole::Output),
];

/// Whether a group inside a library can matter. The others, such as current sources and noise, are not parsed.
pub fn is_needed(group: &str) -> bool {
    matches!(
        group,
        "type"
            | "lu_table_template"
            | "power_lut_template"
            | "pin"
            | "bus"
            | "bundle"
            | "pg_pin"
            | "ff"
            | "ff_bank"
            | "latch"
            | "latch_bank"
            | "timing"
            | "cell_rise"
            | "cell_fall"
            | "rise_propagation"
            | "fall_propagation"
            | "rise_transition"
            | "fall_transition"
            | "rise_constraint"
            | "fall_constraint"
            | "leakage_power"
            | "internal_power"
            | "rise_power"
            | "fall_power"
            | "power"
    )
}

pub fn read<'a>(group: &Statement<'a>, master: &Master, header: &Header) -> Parsed<'a, LibCell> {
    let supplies = || group.all("pg_pin").filter_map(|pin| Some((pin.text("pg_type")?, pin.text("voltage_name"))));
    let mut cell = LibCell {
        pins: IdVec::filled(LibPin::default(), master.pins.len()),
        is_clock_gate: group.find("clock_gating_integrated_cell").is_some(),
        dont_use: group.is("dont_use"),
        special_purpose: SPECIAL_PURPOSES.iter().any(|name| group.is(name))
            || group.find("switch_cell_type").is_some()
            || supplies().any(|(kind, _)| kind.starts_with("backup")),
        thresholds: header.thresholds(),
        voltage: header.voltage(supplies().find(|&(kind, _)| kind == "primary_power").and_then(|(_, name)| name)),
        ..LibCell::default()
    };
    let mut reader = Reader { header, pins: Pins::new(group, master, header)?, states: FxHashMap::default() };
    cell.storage = reader.storage(group)?;
    (cell.leakage, cell.leakage_when) = reader.leakage(group)?;
    for member in &reader.pins.members {
        cell.pins[member.pin] = reader.pin(member)?;
    }
    for member in &reader.pins.members {
        member.all("timing").try_for_each(|timing| reader.add_timing(timing, member, &mut cell))?;
        member.all("internal_power").try_for_each(|power| reader.add_power(power, member, &mut cell))?;
    }
    timing::classify(&mut cell);
    cell.ascending_buses = reader.pins.ascending_buses;
    Ok(cell)
}

struct Reader<'s, 'a> {
    header: &'s Header,
    pins: Pins<'s, 'a>,
    states: FxHashMap<&'a str, StateName>,
}

/// A name for the bits of a flip-flop, a latch or a bank of them.
struct StateName {
    first: usize,
    width: usize,
    inverted: bool,
}

impl<'a> Reader<'_, 'a> {
    /// Names of buses, bundles and banks stand for their bit in `place`.
    fn function(&self, text: Option<&'a str>, place: Option<usize>) -> Parsed<'a, Option<Function>> {
        let read = |name: &str, postfix: &mut Vec<Operation>| match (
            self.states.get(name),
            &self.pins.find_at(name, place)[..],
        ) {
            (Some(state), _) => {
                let bit = state.first + place.unwrap_or(0).min(state.width - 1);
                postfix.push(Operation::Read(Variable::State(bit as u32)));
                postfix.extend(state.inverted.then_some(Operation::Not));
            }
            (None, &[pin]) => postfix.push(Operation::Read(Variable::Pin(pin))),
            (None, _) => postfix.push(Operation::Read(Variable::Hidden)),
        };
        text.map_or(Ok(None), |text| expression::parse(text, &read))
    }

    fn storage(&mut self, cell: &Statement<'a>) -> Parsed<'a, Vec<Storage>> {
        let mut bits = Vec::new();
        for group in cell.body.iter().filter(|group| matches!(group.name, "ff" | "ff_bank" | "latch" | "latch_bank")) {
            let width = group.values.get(2).and_then(|width| width.parse().ok()).unwrap_or(1usize);
            let width = width.min(self.pins.members.len()).max(1);
            for (&name, inverted) in group.values.iter().zip([false, true]) {
                self.states.insert(name, StateName { first: bits.len(), width, inverted });
            }
            bits.extend((0..width).map(|place| (group, place)));
        }
        let storage = |(group, place): (&Statement<'a>, usize)| {
            let is_latch = group.name.starts_with("latch");
            let function = |name| self.function(group.text(name), Some(place));
            Ok(Storage {
                is_latch,
                clock: function(if is_latch { "enable" } else { "clocked_on" })?,
                data: function(if is_latch { "data_in" } else { "next_state" })?,
                clear: function("clear")?,
                preset: function("preset")?,
            })
        };
        bits.into_iter().map(storage).collect()
    }

    /// The groups of one state, one for each supply, are added up.
    fn leakage(&self, cell: &Statement<'a>) -> Parsed<'a, (Watts, Vec<(Function, Watts)>)> {
        let watts = |value: f32| Watts(f64::from(value) * self.header.watts());
        let (mut always, mut states, mut known) = (None, Vec::new(), FxHashMap::default());
        for group in cell.all("leakage_power") {
            let value = group.number("value")?.unwrap_or(0.0);
            match self.function(group.text("when"), None)? {
                None => *always.get_or_insert(0.0) += value,
                Some(when) => {
                    let index = *known.entry(group.text("when")).or_insert(states.len());
                    states.extend((index == states.len()).then_some((when, Watts(0.0))));
                    states[index].1 += watts(value);
                }
            }
        }
        let default =
            cell.number("cell_leakage_power")?.or(always).or(self.header.number("default_cell_leakage_power"));
        Ok((watts(default.unwrap_or(0.0)), states))
    }

    fn pin(&self, member: &Member<'_, 'a>) -> Parsed<'a, LibPin> {
        let Units { time, capacitance: farads, .. } = self.header.units;
        let (direction, default) = match member.text("direction") {
            Some("output") => (Direction::Output, "default_output_pin_cap"),
            Some("inout") => (Direction::Inout, "default_inout_pin_cap"),
            _ => (Direction::Input, "default_input_pin_cap"),
        };
        let both = member.number("capacitance")?.or(self.header.number(default)).unwrap_or(0.0);
        let capacitance = |name, range, end: fn(&[f32]) -> Option<&f32>| -> Parsed<'a, Femtofarads> {
            let ends = member.holder(range).find(range).map(Statement::numbers).transpose()?.unwrap_or_default();
            Ok(farads * end(&ends).copied().or(member.number(name)?).unwrap_or(both))
        };
        let at_end = |end| {
            Ok([
                capacitance("rise_capacitance", "rise_capacitance_range", end)?,
                capacitance("fall_capacitance", "fall_capacitance_range", end)?,
            ])
        };
        let limit =
            |name, default| Ok(member.number(name)?.or(self.header.number(default)).filter(|&limit| limit > 0.0));
        Ok(LibPin {
            direction,
            capacitance: at_end(<[f32]>::last)?,
            early_capacitance: at_end(<[f32]>::first)?,
            function: self.function(member.text("function").or(member.text("state_function")), member.place)?,
            three_state: self.function(member.text("three_state"), member.place)?,
            is_clock: member.is("clock"),
            gate_role: GATE_ROLES.iter().find(|(name, _)| member.is(name)).map(|&(_, role)| role),
            max_load: limit("max_capacitance", "default_max_capacitance")?.map(|limit| farads * limit),
            max_slew: limit("max_transition", "default_max_transition")?.map(|limit| Picoseconds(time.0 * limit)),
            max_fanout: limit("max_fanout", "default_max_fanout")?,
            fanout_load: member.number("fanout_load")?.or(self.header.number("default_fanout_load")),
        })
    }

    /// The pins that a timing or power group of a pin relates it to. Two buses pair up bit by bit.
    fn related(&self, group: &Statement, member: &Member) -> Vec<MasterPinId> {
        let names = group.text("related_pin").unwrap_or_default().split_ascii_whitespace();
        let paired = names.flat_map(|name| self.pins.find_at(name, member.place));
        paired.chain(self.pins.list(group.text("related_bus_pins").unwrap_or_default())).collect()
    }

    fn table(&self, group: &Statement<'a>, names: &[&str], quantity: Quantity) -> Parsed<'a, Option<Table>> {
        names.iter().find_map(|name| group.find(name)).map(|table| self.header.table(table, quantity)).transpose()
    }

    /// A time from a table, or from the straight line of the older delay model.
    fn time(
        &self,
        group: &Statement<'a>,
        names: &[&str],
        quantity: Quantity,
        edge: usize,
    ) -> Parsed<'a, Option<Table>> {
        let table = self.table(group, names, quantity)?;
        let intrinsic = group.number(["intrinsic_rise", "intrinsic_fall"][edge])?;
        let (None, Some(intrinsic)) = (&table, intrinsic) else { return Ok(table) };
        let resistance = group.number(["rise_resistance", "fall_resistance"][edge])?.unwrap_or(0.0);
        let Units { time, capacitance, .. } = self.header.units;
        Ok(Table::new(&[0.0], &[0.0, capacitance.0], &[intrinsic * time.0, (intrinsic + resistance) * time.0]))
    }

    fn add_timing(&self, group: &Statement<'a>, member: &Member<'_, 'a>, cell: &mut LibCell) -> Parsed<'a, ()> {
        let kind = group.text("timing_type").unwrap_or("combinational");
        let edge = if kind.contains("falling") { FALL } else { RISE };
        let related = self.related(group, member);
        if let Some(bound) = ["min_clock_tree_path", "max_clock_tree_path"].iter().position(|&name| name == kind) {
            let delay =
                [self.arc_tables(group, RISE)?, self.arc_tables(group, FALL)?].map(|tables| Some(tables?.delay));
            cell.clock_trees.push(ClockTree { pin: member.pin, bound, delay });
            return Ok(());
        }
        if let Some(kind) = timing::check_kind(kind) {
            let margin = [
                self.time(group, &["rise_constraint"], Quantity::Margin, RISE)?,
                self.time(group, &["fall_constraint"], Quantity::Margin, FALL)?,
            ];
            let when = self.function(group.text("when"), member.place)?;
            let check = |clock| Check {
                kind,
                data: member.pin,
                clock,
                clock_edge: edge,
                when: when.clone(),
                margin: margin.clone(),
            };
            cell.checks.extend(related.into_iter().map(check));
            return Ok(());
        }
        for from in related {
            let Some(kind) = timing::arc_kind(kind, group.text("timing_sense"), &cell.pins[member.pin], from) else {
                break;
            };
            let edges = [self.arc_tables(group, RISE)?, self.arc_tables(group, FALL)?];
            cell.arcs.push(Arc {
                from,
                to: member.pin,
                kind,
                when: self.function(group.text("when"), member.place)?,
                edges,
            });
        }
        Ok(())
    }

    fn arc_tables(&self, group: &Statement<'a>, edge: usize) -> Parsed<'a, Option<ArcTables>> {
        let delay = [["cell_rise", "rise_propagation"], ["cell_fall", "fall_propagation"]][edge];
        let slew = self.table(group, &[["rise_transition", "fall_transition"][edge]], Quantity::Delay)?;
        let delay = self.time(group, &delay, Quantity::Delay, edge)?;
        Ok(delay.map(|delay| ArcTables { delay, slew: slew.unwrap_or_else(|| Table::constant(0.0)) }))
    }

    fn add_power(&self, group: &Statement<'a>, member: &Member<'_, 'a>, cell: &mut LibCell) -> Parsed<'a, ()> {
        let energy = |name| self.table(group, &[name, "power"], Quantity::Energy);
        let power = InternalPower {
            pin: member.pin,
            related: None,
            supply: group.text("related_pg_pin").and_then(|name| self.pins.find(name).pop()),
            when: self.function(group.text("when"), member.place)?,
            energy: [energy("rise_power")?, energy("fall_power")?],
        };
        match &self.related(group, member)[..] {
            [] => cell.internal_power.push(power),
            pins => cell
                .internal_power
                .extend(pins.iter().map(|&pin| InternalPower { related: Some(pin), ..power.clone() })),
        }
        Ok(())
    }
}
