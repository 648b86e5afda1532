//! From a library to the rows of a table. Each figure is a mean over pins, arcs and edges, for a sharp input.

use super::{Kind, Row};
use crate::design::liberty::{Function, LATE, LibCell, Liberty, Operation, Table, Variable};
use crate::design::technology::Class;
use crate::design::{Direction, Master, MasterPinId, Technology};
use crate::formats::lexer::word_for;

/// The rows of all masters that have a size. One without Liberty gets only its size and pins.
pub fn describe(tech: &Technology, liberty: &Liberty) -> Vec<Row> {
    let masters = tech.masters.enumerated().filter(|(_, master)| master.area() > 0);
    masters.flat_map(|(id, master)| rows(tech, master, liberty.cell(id))).collect()
}

fn rows(tech: &Technology, master: &Master, cell: Option<&LibCell>) -> Vec<Row> {
    let direction = |pin: MasterPinId| cell.map_or(master.pins[pin].direction, |cell| cell.pins[pin].direction);
    let signals = master.pins.ids().filter(|&pin| !master.pins[pin].usage.is_supply());
    let (inputs, outputs): (Vec<_>, Vec<_>) = signals.partition(|&pin| direction(pin) == Direction::Input);
    let names = |pins: &[MasterPinId]| pins.iter().map(|&pin| master.pins[pin].name.replace('\\', "")).collect();
    let [width_um, height_um] = tech.position_um(master.size);
    let kind = match master.class {
        Class::Spacer => Kind::Filler,
        class if class.sits_in_rows() => Kind::Gate,
        _ => Kind::Block,
    };
    let (cell_name, all_outputs) = (master.name.clone(), names(&outputs));
    let mut whole = Row {
        cell: cell_name,
        kind,
        width_um,
        height_um,
        inputs: names(&inputs),
        outputs: all_outputs,
        ..Row::default()
    };
    let Some(cell) = cell else { return vec![whole] };

    whole.clock = clock(master, cell, &inputs).unwrap_or_default();
    if kind == Kind::Gate && !whole.clock.is_empty() && !cell.is_clock_gate {
        whole.kind = if cell.storage.iter().any(|storage| storage.is_latch) { Kind::Latch } else { Kind::FlipFlop };
    } else if kind != Kind::Block {
        whole.clock.clear();
    }
    whole.input_ff = mean(inputs.iter().map(|&pin| cell.pins[pin].load().0));
    whole.setup_ps = mean(
        cell.checks
            .iter()
            .filter(|check| check.kind.bound() == LATE)
            .flat_map(|check| check.margin.iter().flatten())
            .map(typical),
    );
    whole.leakage_nw = cell.leakage.0.max(0.0) * 1e9;
    whole.dont_use = cell.dont_use || cell.special_purpose;
    let row = |pins: &[MasterPinId], function| {
        let drives = || pins.iter().filter_map(|&pin| cell.drive(pin));
        let groups = cell.internal_power.iter().filter(|group| pins.contains(&group.pin));
        Row {
            outputs: names(pins),
            function,
            delay_ps: mean(drives().map(|(_, intrinsic)| intrinsic.0)),
            drive_kohm: mean(drives().map(|(resistance, _)| resistance.0)),
            power_nw_per_mhz: mean(groups.flat_map(|group| group.energy.iter().flatten()).map(typical)),
            ..whole.clone()
        }
    };
    let (known, unknown): (Vec<_>, Vec<_>) = outputs.iter().partition(|&&pin| function(master, cell, pin).is_some());
    let rest = (!unknown.is_empty() || known.is_empty()).then(|| row(&unknown, String::new()));
    known.iter().map(|&pin| row(&[pin], function(master, cell, pin).unwrap_or_default())).chain(rest).collect()
}

fn clock(master: &Master, cell: &LibCell, inputs: &[MasterPinId]) -> Option<String> {
    let Some(clock) = cell.storage.first().and_then(|storage| storage.clock.as_ref()) else {
        return inputs.iter().find(|&&pin| cell.pins[pin].is_clock).map(|&pin| master.pins[pin].name.clone());
    };
    let &Variable::Pin(pin) = clock.variables().first()? else { return None };
    let falls = clock.follows(Variable::Pin(pin), |_| None) == [false, true];
    Some(format!("{}{}", if falls { "!" } else { "" }, master.pins[pin].name))
}

/// What an output computes from the inputs, with each stored bit replaced by what is stored next.
fn function(master: &Master, cell: &LibCell, output: MasterPinId) -> Option<String> {
    let pin = &cell.pins[output];
    let function = pin.function.as_ref().filter(|_| pin.three_state.is_none() && !cell.is_clock_gate)?;
    let input = |variable| match variable {
        Variable::Pin(pin) if cell.pins[pin].direction == Direction::Input && !master.pins[pin].usage.is_supply() => {
            Some(master.pins[pin].name.clone())
        }
        _ => None,
    };
    let text = infix(function, &|variable| match variable {
        Variable::State(index) => {
            let storage = cell.storage.get(index as usize).filter(|storage| storage.clock.is_some())?;
            infix(storage.data.as_ref()?, &input)
        }
        _ => input(variable),
    })?;
    Some(text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(&text).to_owned())
}

/// Every binary operation is in parentheses, so text that starts with one ends with its partner.
fn infix(function: &Function, name: &dyn Fn(Variable) -> Option<String>) -> Option<String> {
    let mut stack: Vec<String> = Vec::new();
    for &operation in function.postfix() {
        let text = match operation {
            Operation::Constant(value) => u8::from(value).to_string(),
            Operation::Read(variable) => name(variable)?,
            Operation::Not => {
                stack.pop().map(|text| text.strip_prefix('!').map_or_else(|| format!("!{text}"), String::from))?
            }
            Operation::And | Operation::Or | Operation::Xor => {
                let (right, left) = (stack.pop()?, stack.pop()?);
                let operator =
                    word_for(&[("&", Operation::And), ("|", Operation::Or), ("^", Operation::Xor)], operation);
                format!("({left} {operator} {right})")
            }
        };
        stack.push(text);
    }
    stack.pop()
}

/// The value a third of the way along both axes, which is where cells of a sized design tend to work.
fn typical(table: &Table) -> f32 {
    let [first, second] = table.axes().map(|axis| axis[axis.len() / 3]);
    table.at(first, second)
}

/// Never negative, and zero for nothing.
fn mean(values: impl Iterator<Item = f32>) -> f64 {
    let (sum, count) = values.fold((0.0, 0u32), |(sum, count), value| (sum + f64::from(value), count + 1));
    (sum / f64::from(count.max(1))).max(0.0)
}
