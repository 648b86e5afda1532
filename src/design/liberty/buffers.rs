//! The cells that may be inserted as buffers, found by what they compute and not by their names.

use super::{LibCell, Liberty, Variable};
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds, WireRc};
use crate::design::{Direction, MasterId, MasterPinId};

/// A non-inverting buffer, with a straight-line model of its delay: `intrinsic + resistance × load`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Buffer {
    pub master: MasterId,
    pub input: MasterPinId,
    pub output: MasterPinId,
    pub input_load: Femtofarads,
    pub resistance: Kiloohms,
    pub intrinsic: Picoseconds,
    pub max_load: Option<Femtofarads>,
    pub max_slew: Option<Picoseconds>,
    /// The library advises against it.
    pub dont_use: bool,
}

/// All that it takes to insert a buffer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BufferPins {
    pub master: MasterId,
    pub input: MasterPinId,
    pub output: MasterPinId,
}

impl Buffer {
    pub fn pins(&self) -> BufferPins {
        BufferPins { master: self.master, input: self.input, output: self.output }
    }

    /// The picoseconds that a micron of wire takes with these as repeaters, at the spacing that is best (Bakoglu, 1990).
    pub fn delay_per_micron(&self, wire: WireRc) -> f64 {
        let [drive, input, intrinsic, r, c] = self.figures(wire);
        drive * c + r * input + (2.0 * (intrinsic + drive * input) * r * c).sqrt()
    }

    /// Its resistance, input load and intrinsic delay, and the resistance and capacitance of the wire; none negative.
    pub fn figures(&self, wire: WireRc) -> [f64; 5] {
        [self.resistance.0, self.input_load.0, self.intrinsic.0, wire.resistance.0, wire.capacitance.0]
            .map(|value| f64::from(value).max(0.0))
    }
}

impl Liberty {
    /// All buffers, but for those that serve power domains or pads.
    pub fn buffers(&self) -> impl Iterator<Item = Buffer> + '_ {
        self.cells.ids().filter_map(|master| self.buffer(master))
    }

    /// A master as a buffer, if it is one.
    pub fn buffer(&self, master: MasterId) -> Option<Buffer> {
        let cell = self.cell(master)?;
        let (input, output) = cell.buffer_pins()?;
        let (resistance, intrinsic) = cell.drive(output)?;
        let (pin, input_load) = (&cell.pins[output], cell.pins[input].load());
        let (max_load, max_slew, dont_use) = (pin.max_load, pin.max_slew, cell.dont_use);
        Some(Buffer { master, input, output, input_load, resistance, intrinsic, max_load, max_slew, dont_use })
    }
}

impl LibCell {
    /// The input and output of a plain buffer.
    pub fn buffer_pins(&self) -> Option<(MasterPinId, MasterPinId)> {
        let mut outputs = self.pins.enumerated().filter(|(_, pin)| pin.direction != Direction::Input);
        let ((output, pin), None) = (outputs.next()?, outputs.next()) else { return None };
        let function = pin.function.as_ref()?;
        let [Variable::Pin(input)] = function.variables()[..] else { return None };
        let repeats = function.follows(Variable::Pin(input), |_| None) == [true, false];
        let plain = !self.special_purpose && self.storage.is_empty() && pin.three_state.is_none();
        (repeats && plain && self.arcs.iter().all(|arc| arc.from == input)).then_some((input, output))
    }

    /// The mean slope and intercept of an output's delay against its load, for a sharp input.
    pub fn drive(&self, output: MasterPinId) -> Option<(Kiloohms, Picoseconds)> {
        let (mut resistance, mut intrinsic, mut count) = (0.0, 0.0, 0.0);
        for response in self.arcs.iter().filter(|arc| arc.to == output).flat_map(|arc| arc.edges.iter().flatten()) {
            let [slews, loads] = response.delay.axes();
            let (slew, load) = (slews[slews.len() / 3], loads[loads.len() / 2]);
            let (delay, [_, slope]) = response.delay.with_slopes(slew, load);
            resistance += slope;
            intrinsic += delay - slope * load;
            count += 1.0;
        }
        (count > 0.0).then(|| (Kiloohms(resistance / count), Picoseconds(intrinsic / count)))
    }
}
