use super::*;
use crate::design::liberty::*;
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds};
use crate::design::{Id, MasterPinId};
use crate::fuzz::world::{MASTERS, technology};

const LIBRARY: &str = include_str!("../fixtures/toy.lib");

fn read_text(text: &str) -> Result<File> {
    read_stream(text.as_bytes(), Path::new("toy.lib"), &MASTERS, &|_| true)
}

fn cell(index: usize) -> LibCell {
    read_text(LIBRARY).unwrap().cells.swap_remove(index).1
}

#[test]
fn units_and_axes_are_normalized() {
    let buffer = cell(0);
    assert_eq!(buffer.pins[MasterPinId::new(0)].capacitance, [Femtofarads(2.0), Femtofarads(1.0)]);
    assert_eq!(buffer.pins[MasterPinId::new(1)].max_slew, Some(Picoseconds(500.0)));
    assert_eq!((buffer.voltage, buffer.arcs[0].kind), (0.9, ArcKind::Logic(Sense::PositiveUnate)));
    assert_eq!(buffer.arcs[0].edges[RISE].as_ref().unwrap().delay.at(1000.0, 500.0), 3000.0);
    assert_eq!(buffer.arcs[0].edges[FALL], None);
    assert_eq!(buffer.internal_power[0].energy[FALL], Some(Table::constant(4.0)));
    assert!((buffer.leakage_when[0].1.0 - 3e-9).abs() < 1e-15);
}

#[test]
fn buses_bundles_and_banks_are_taken_apart() {
    let [clock, d0, d1, _, q1] = [0, 1, 2, 3, 4].map(MasterPinId::new);
    let register = cell(1);
    assert_eq!([d0, d1].map(|pin| register.pins[pin].load().0), [1.0, 3.0]);
    assert!(register.pins[clock].is_clock);
    assert_eq!(
        Vec::from_iter(
            register
                .checks
                .iter()
                .filter(|it| it.kind == crate::design::liberty::CheckKind::Setup)
                .map(|it| (it.data, it.clock_edge))
        ),
        [(d0, FALL), (d1, FALL)]
    );
    assert_eq!(register.storage[1].data, Some(Function::new([Operation::Read(Variable::Pin(d1))])));
    assert_eq!(register.pins[q1].function, Some(Function::new([Operation::Read(Variable::State(1)), Operation::Not])));
    assert_eq!(register.drive(q1), Some((Kiloohms(2.0), Picoseconds(500.0))));

    let crossed: Vec<_> = cell(2).arcs.iter().map(|arc| (arc.from.index(), arc.to.index(), arc.kind)).collect();
    assert_eq!(crossed, [(0, 3, ArcKind::Logic(Sense::NegativeUnate)), (1, 2, ArcKind::Logic(Sense::NegativeUnate))]);
}

#[test]
fn the_first_definition_holds_and_always_on_cells_are_no_buffers() {
    let always_on = LIBRARY.replace("pg_pin (VDD) {", "always_on : true; pg_pin (VDD) {");
    for (texts, buffers) in [([LIBRARY, &always_on], 1), ([&always_on, LIBRARY], 0)] {
        let (liberty, warnings) = merge(texts.map(|text| read_text(text).unwrap()).into(), &MASTERS);
        assert_eq!((liberty.buffers().count(), warnings.len()), (buffers, 1));
        assert_eq!(liberty.cell(MasterId::new(3)), None);
    }
}

#[test]
fn faults_name_their_line() {
    let cases = [
        ("\"1ns\"", "\"1 mile\"", 3, "is no `time_unit`"),
        ("1.2", ") 1.2", 6, "not a number"),
        ("0.002", "two", 18, "not a number"),
        ("\"(A)\"", "\"(A\"", 20, "Boolean"),
        ("\"2, 3, 4\"", "\"2, 3\"", 23, "5 values for 6 points"),
        ("\"0.5, 1\")", "\"1, 1\")", 23, "does not rise"),
        ("cell_rise (load_first)", "cell_rise (other)", 23, "no template"),
        ("pin (CK) {", "pin CK {", 32, "expected `:` or `(`"),
        ("related_pin : I; } }", "related_pin : I; }", 48, "ends inside"),
        ("library", "MACRO", 2, "expected `library"),
    ];
    for (good, bad, line, cause) in cases {
        let error = read_text(&LIBRARY.replace(good, bad)).err().expect(bad);
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{error}");
    }
    let deep = format!("library(a){{cell(BUF){{{}{}}}}}", "pin(A){".repeat(100_000), "}".repeat(100_000));
    assert!(read_text(&deep).err().unwrap().cause().contains("nest"));
}

/// A master for each cell of a file, with two bits for each bus.
fn masters_of(text: &str) -> Technology {
    let library =
        syntax::parse(text, &|group| matches!(group.name, "library" | "cell" | "pin" | "bus" | "bundle")).unwrap();
    technology(library[0].all("cell").map(|cell| {
        let singles = cell.all("pin").chain(cell.all("bundle").flat_map(|bundle| bundle.all("members")));
        let bits = cell.all("bus").flat_map(|bus| [0, 1].map(|bit| format!("{}[{bit}]", bus.value())));
        (cell.value().into(), singles.flat_map(|pin| &pin.values).map(|&name| name.into()).chain(bits).collect())
    }))
}

#[test]
#[ignore = "needs the libraries in RANKPLACE_TEST_DATA"]
fn every_cell_of_the_public_libraries_is_read() {
    let data = PathBuf::from(std::env::var_os("RANKPLACE_TEST_DATA").expect("RANKPLACE_TEST_DATA"));
    let (mut pending, mut files) = (vec![data.join("formats/liberty"), data.join("pdk")], 0);
    while let Some(path) = pending.pop() {
        if let Ok(entries) = path.read_dir() {
            pending.extend(entries.map(|entry| entry.unwrap().path()));
        } else if path.to_string_lossy().trim_end_matches(".gz").ends_with(".lib") {
            let tech = masters_of(source::Source::read(&path).unwrap().text());
            let (liberty, _) =
                read(std::slice::from_ref(&path), &tech, &|_| true).unwrap_or_else(|error| panic!("{error}"));
            assert!(!tech.masters.is_empty() && liberty.cells.iter().all(Option::is_some), "{path:?}");
            assert!(liberty.buffers().all(|buffer| buffer.resistance.0 >= 0.0), "{path:?}");
            files += 1;
        }
    }
    assert!(files > 20);
}
