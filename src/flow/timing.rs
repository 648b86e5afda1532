//! From Liberty and SDC files to what the timer needs.

use crate::design::constraints::{Clock, Constraints};
use crate::design::liberty::Liberty;
use crate::design::technology::Class;
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds, WireRc};
use crate::design::{Design, IdVec, NetId, Technology};
use crate::error::Warning;
use crate::formats::source::Source;
use crate::formats::tables::slacks::{self, Slacks};
use crate::formats::{liberty, sdc};
use crate::options::TimingOptions;
use crate::report::schema::{ClockReport, TimingReport};
use crate::session::context::Context;
use crate::timing::{Timer, criticality};
use crate::{Error, Result};

/// A micron of signal wire has about this capacitance in every technology, since its spacing shrinks with its height.
const USUAL_WIRE_LOAD: Femtofarads = Femtofarads(0.17);

/// The libraries, constraints and wire model of a design.
pub struct TimingInputs {
    pub liberty: Liberty,
    /// Empty without an SDC file.
    pub constraints: Constraints,
    pub wire: WireRc,
}

impl TimingInputs {
    /// The timing of the netlist as it is, at its present placement if it has one.
    pub fn time(&self, design: &Design) -> Timer {
        let mut timer = Timer::new(design, &self.liberty, &self.constraints, self.wire);
        timer.update(design);
        timer
    }

    /// The importance of each net, from 0 to 1, with overloaded nets timed as if buffered.
    pub fn importance(&self, design: &Design) -> IdVec<NetId, f32> {
        let mut timer = Timer::for_placement(design, &self.liberty, &self.constraints, self.wire);
        timer.update(design);
        criticality::from_slacks(&timer.net_slacks())
    }
}

/// Reads the Liberty and SDC files; `None` without Liberty. Commands skip this when no stage needs it.
pub fn load(options: &TimingOptions, design: &Design, context: &Context) -> Result<Option<TimingInputs>> {
    if options.lib.is_empty() {
        let Some(sdc) = options.sdc.as_ref().filter(|_| options.timing_weight != Some(0.0)) else { return Ok(None) };
        let remedy = "give the Liberty files with --lib, or leave out the constraints";
        return Err(Error::new("constraints need a timing library", remedy).in_file(sdc));
    }
    context.stage("read timing", |_| {
        let sdc: Vec<Source> = options.sdc_files().map(Source::read).collect::<Result<_>>()?;
        let mut used = IdVec::filled(false, design.tech.masters.len());
        design.netlist.cells.iter().for_each(|cell| used[cell.master] = true);
        // Besides its own cells, a design may come to need buffers, and the driving cells of its constraints.
        let wanted = |id| {
            let master = &design.tech.masters[id];
            let signals = master.pins.iter().filter(|pin| !pin.usage.is_supply()).count();
            used[id] || signals == 2 || sdc.iter().any(|sdc| sdc.text().contains(&master.name))
        };
        let (liberty, warnings) = liberty::read(&options.lib, &design.tech, &wanted)?;
        context.warn(warnings.into_iter().chain(undescribed(design, &liberty)));
        let (constraints, warnings) =
            if sdc.is_empty() { Default::default() } else { sdc::read_all(&sdc, design, &liberty)? };
        context.warn(warnings);
        Ok(Some(TimingInputs { liberty, constraints, wire: wire(options, &design.tech, context) }))
    })
}

/// The slacks in the slack file, if there is one.
pub fn given_slacks(options: &TimingOptions, design: &Design, context: &Context) -> Result<Option<Slacks>> {
    let Some(path) = &options.slack_file else { return Ok(None) };
    let (slacks, warning) = slacks::read(&Source::read(path)?, &design.netlist)?;
    context.warn(warning);
    Ok(Some(slacks))
}

/// The masters that are wired into the design, and that no library describes.
fn undescribed(design: &Design, liberty: &Liberty) -> Option<Warning> {
    let netlist = &design.netlist;
    let mut cells = netlist.cells.ids().filter(|&cell| {
        let is_logic = matches!(design.master(cell).class, Class::Core | Class::Block | Class::Pad);
        is_logic && !netlist.pins_of_cell(cell).is_empty() && liberty.cell(netlist.cells[cell].master).is_none()
    });
    let example = &design.master(cells.next()?).name;
    let count = 1 + cells.count();
    Some(Warning::new(format!(
        "no Liberty file describes {count} cells, such as those of type {example}, so no path through them is timed"
    )))
}

/// As given, or else the mean of the two layers above the lowest, which carry most signal wire.
fn wire(options: &TimingOptions, tech: &Technology, context: &Context) -> WireRc {
    let from_lef = |value: fn(WireRc) -> f32| {
        let layers = tech.layers.iter().skip(usize::from(tech.layers.len() > 2)).take(2);
        let known: Vec<f32> = layers.map(|layer| value(layer.rc)).filter(|&value| value > 0.0).collect();
        (!known.is_empty()).then(|| known.iter().sum::<f32>() / known.len() as f32)
    };
    let resistance = options.wire_ohm_per_um.map(|ohms| (ohms / 1e3) as f32).or_else(|| from_lef(|rc| rc.resistance.0));
    let capacitance = options.wire_ff_per_um.map(|load| load as f32).or_else(|| from_lef(|rc| rc.capacitance.0));
    context.warn(
        resistance
            .is_none()
            .then(|| Warning::new("the LEF gives no wire resistance, so it counts as 0; set --wire-ohm-per-um")),
    );
    context.warn(capacitance.is_none().then(|| {
        Warning::new(format!(
            "the LEF gives no wire capacitance, so it counts as {} fF/um; set --wire-ff-per-um",
            USUAL_WIRE_LOAD.0
        ))
    }));
    WireRc {
        resistance: Kiloohms(resistance.unwrap_or(0.0)),
        capacitance: capacitance.map_or(USUAL_WIRE_LOAD, Femtofarads),
    }
}

impl TimingReport {
    pub(crate) fn of(timer: &Timer, inputs: &TimingInputs) -> Self {
        let clock = |(id, clock): (_, &Clock)| {
            let slacks =
                timer.endpoints().filter(|endpoint| endpoint.clock == Some(id)).map(|endpoint| endpoint.slack.0);
            let worst = slacks.reduce(f32::min).map(Picoseconds);
            ClockReport {
                name: clock.name.clone(),
                period_ns: nanoseconds(clock.period),
                worst_slack_ns: worst.map(nanoseconds),
                min_period_ns: worst.map(|slack| nanoseconds(clock.period - slack)),
            }
        };
        let rounded = |value: f32| (f64::from(value) * 1e5).round() / 1e5;
        Self {
            endpoints: timer.endpoints().count(),
            failing_endpoints: timer.endpoints().filter(|endpoint| endpoint.slack.0 < 0.0).count(),
            worst_slack_ns: timer.worst_slack().map(nanoseconds),
            total_negative_slack_ns: nanoseconds(timer.total_negative_slack()),
            clocks: inputs.constraints.clocks.enumerated().map(clock).collect(),
            wire_ohm_per_um: rounded(inputs.wire.resistance.0 * 1e3),
            wire_ff_per_um: rounded(inputs.wire.capacitance.0),
        }
    }
}

/// A time as reports give it, to a hundredth of a picosecond.
pub(crate) fn nanoseconds(time: Picoseconds) -> f64 {
    (f64::from(time.0) * 1e2).round() / 1e5
}
