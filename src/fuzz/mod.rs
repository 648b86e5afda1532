//! A trial for each parser: whatever the text, it is read soundly or refused with a remedy.
//!
//! The tests below run the trials on seeded damage to a sample, and `fuzz/run` runs them under libFuzzer. This is no
//! part of the API.

#[cfg(test)]
pub(crate) mod mutations;
pub(crate) mod world;

use self::world::{CIRCUIT, LAYOUT, LIBRARY, MASTERS};
use crate::design::Design;
use crate::design::activity::Recorded;
use crate::formats::source::Source;
use crate::formats::*;
use crate::{Error, Result};

/// One parser, and what must hold of all that it accepts.
pub struct Trial {
    /// The extension of its sample in `formats/fixtures`.
    name: &'static str,
    sample: &'static str,
    read: fn(&Source) -> Result<()>,
}

macro_rules! trials {
    ($($name:literal => $read:expr,)*) => {
        &[$(Trial { name: $name, sample: include_str!(concat!("../formats/fixtures/toy.", $name)), read: $read }),*]
    };
}

const TRIALS: &[Trial] = trials! {
    "lef" => lef_serves_a_def,
    "def" => def_comes_back_unchanged,
    "v" => verilog_is_written_soundly,
    "lib" => liberty_has_usable_cells,
    "sdc" => clocks_have_periods,
    "spef" => spef_gives_trees,
    "bookshelf" => bookshelf_has_a_length,
    "bench" => |source| bench::read(source).map(drop),
    "grid" => |source| grid::read(source).map(drop),
    "guide" => |source| guide::read(source, &LAYOUT).map(drop),
    "gcells" => |source| segments::read_pin_gcells(source, &LAYOUT).map(drop),
    "edits" => |source| edits::read(source, &LAYOUT).map(drop),
    "plan" => |source| buffer_plan::read(source, &LAYOUT).map(drop),
    "vcd" => |source| vcd::read(source.text().as_bytes(), source.path(), &CIRCUIT.0, None).map(activity_is_sane),
    "saif" => |source| saif::read(source, &CIRCUIT.0, None).map(activity_is_sane),
    "power" => power_is_sane,
    "slacks" => |source| tables::slacks::read(source, &CIRCUIT.0.netlist).map(drop),
    "matrix" => |source| tables::matrix::read(source).map(|(values, columns)| assert_eq!(values.len() % columns, 0)),
    "csv" => table_makes_a_library,
    "yaml" => table_makes_a_library,
    "flow" => |source| flow_file::read(source).map(drop),
};

/// The trial of the files with this extension.
pub fn trial(name: &str) -> Option<&'static Trial> {
    TRIALS.iter().find(|trial| trial.name == name)
}

impl Trial {
    /// Says whether the text is accepted, and panics at a fault of the parser.
    pub fn run(&self, text: &str) -> bool {
        let result = (self.read)(&Source::from_text(format!("toy.{}", self.name), text));
        let explained = |error: &Error| {
            assert!(!error.cause().is_empty() && !error.remedy().is_empty() && error.file().is_some(), "{error}");
        };
        result.inspect_err(explained).is_ok()
    }
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn lef_serves_a_def(source: &Source) -> Result<()> {
    let library = lef::read(std::slice::from_ref(source), None)?;
    def::read(Source::from_text("toy.def", include_str!("../formats/fixtures/toy.def")), library).map(drop)
}

fn def_comes_back_unchanged(source: &Source) -> Result<()> {
    def::stated_units(source)?;
    let (design, template, _) = def::read(source.clone(), LIBRARY.clone())?;
    assert_eq!(written(|out| def::write(&design, &template, out)), source.text());
    Ok(())
}

fn verilog_is_written_soundly(source: &Source) -> Result<()> {
    let read = |source| verilog::read(std::slice::from_ref(source), None, &LIBRARY.tech);
    let circuit = read(source)?;
    let design =
        Design { name: circuit.name, netlist: circuit.netlist, tech: LIBRARY.tech.clone(), ..Design::default() };
    let again = Source::from_text("written.v", written(|out| verilog::write(&design, out)));
    assert_eq!(read(&again).unwrap().netlist.cells, design.netlist.cells);
    Ok(())
}

fn names_a_line(error: &Error) {
    assert!(error.line().is_some(), "{error}");
}

fn liberty_has_usable_cells(source: &Source) -> Result<()> {
    liberty::read_source(source, &MASTERS).inspect_err(names_a_line)?.buffers().for_each(drop);
    Ok(())
}

fn clocks_have_periods(source: &Source) -> Result<()> {
    let (constraints, _) = sdc::read(source, &CIRCUIT.0, &CIRCUIT.1).inspect_err(names_a_line)?;
    assert!(constraints.clocks.iter().all(|clock| clock.period.0 > 0.0 && clock.period.0.is_finite()));
    Ok(())
}

fn spef_gives_trees(source: &Source) -> Result<()> {
    let (wires, _) = spef::read(source, &CIRCUIT.0)?;
    for (index, node) in wires.ids().flat_map(|net| wires[net].iter().enumerate()) {
        assert!(
            (node.parent as usize) < index.max(1) && node.resistance.0.is_finite() && node.capacitance.0.is_finite()
        );
    }
    Ok(())
}

/// The text holds the four files, each from its `UCLA` line.
fn bookshelf_has_a_length(source: &Source) -> Result<()> {
    let mut parts = source.text().split("UCLA").skip(1);
    let files = [(); 4].map(|()| Source::from_text("toy", format!("UCLA{}", parts.next().unwrap_or_default())));
    let (design, _) = bookshelf::from_sources("toy".into(), files.each_ref())?;
    assert!(design.hpwl().0 >= 0.0);
    Ok(())
}

fn activity_is_sane(recorded: Recorded) {
    let mut nets = recorded.iter().flatten();
    assert!(nets.all(|net| (0.0..=1.0).contains(&net.probability) && (0.0..=f32::MAX).contains(&net.toggles_per_ns)));
}

fn power_is_sane(source: &Source) -> Result<()> {
    let (watts, _) = tables::power::read(source, &CIRCUIT.0)?;
    assert!(watts.iter().all(|watts| (0.0..tables::power::MAX_WATTS).contains(&watts.0)));
    Ok(())
}

fn table_makes_a_library(source: &Source) -> Result<()> {
    let (tech, liberty) = world::expand(&cell_table::read(source)?);
    assert!(tech.masters.ids().all(|master| liberty.cell(master).is_some()));
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::mutations::mutations;
    use super::*;

    const MUTATIONS_PER_PARSER: usize = 1000;

    #[test]
    fn damaged_files_are_read_soundly_or_refused() {
        for trial in TRIALS {
            assert!(trial.run(trial.sample), "toy.{} is refused", trial.name);
            for text in mutations(trial.sample, 1).take(MUTATIONS_PER_PARSER) {
                assert!(catch_unwind(|| trial.run(&text)).is_ok(), "{}:\n{text}", trial.name);
            }
        }
    }
}
