//! The timer against OpenSTA on real designs with clock trees, which it is given as our Verilog and SPEF.

use std::fmt::Write;
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::opensta;
use crate::design::liberty::{EARLY, LATE};
use crate::design::library::{Corner, Library};
use crate::design::units::{Femtofarads, Kiloohms, WireRc};
use crate::design::{Design, Id, PinId};
use crate::formats::source::Source;
use crate::formats::{def, lef, liberty, sdc, spef, verilog};
use crate::timing::{Params, Timer, TimingInputs};

/// Shares of the clock period: for the worst slack, and for all but one endpoint in a hundred.
const WORST_TOLERANCE: f32 = 0.005;
const ENDPOINT_TOLERANCE: f32 = 0.01;

/// The values of a key of a case's flow file.
fn listed(case: &Path, key: &str) -> Vec<String> {
    let flow = std::fs::read_to_string(case.join("closure.yaml")).unwrap();
    let mut lines = flow.lines().skip_while(|line| line.split_once(':').is_none_or(|(own, _)| own != key));
    let on_line = lines.next().unwrap().split_once(": ").map(|(_, value)| value);
    on_line.into_iter().chain(lines.map_while(|line| line.trim().strip_prefix("- "))).map(str::to_owned).collect()
}

/// Copies a Liberty file, with its times stretched. OpenSTA 2.0 takes the least of a pin's range of capacitance for late
/// paths too, so for that the ranges are left out.
fn copy_library(from: &Path, to: &Path, stretch: f32) {
    let (source, keeps_ranges) = (Source::read(from).unwrap(), opensta::is_current());
    let (mut text, mut in_values) = (String::new(), false);
    for line in source.text().lines().filter(|line| keeps_ranges || !line.contains("capacitance_range")) {
        in_values |= stretch != 1.0 && line.trim_start().starts_with("values");
        let scale = |part: &str| {
            let (number, separator) = part.split_at(part.trim_end_matches([',', '"']).len());
            number.trim().parse::<f32>().map_or(part.to_owned(), |value| format!("{}{separator}", value * stretch))
        };
        _ = writeln!(
            text,
            "{}",
            if in_values { line.split_inclusive([',', '"']).map(scale).collect() } else { line.to_owned() }
        );
        in_values &= !line.contains(';');
    }
    std::fs::write(to, text).unwrap();
}

/// Each corner is a factor on the cells' delays and one on the wires' resistance and capacitance.
fn agrees_on(case: &str, corners: &[[f32; 2]]) {
    let case =
        Path::new(&std::env::var_os("RANKPLACE_TEST_DATA").expect("RANKPLACE_TEST_DATA")).join("suite").join(case);
    let folder = tempfile::tempdir().unwrap();
    let create = |name: &str| BufWriter::new(File::create(folder.path().join(name)).unwrap());
    let lefs: Vec<Source> = listed(&case, "lef").iter().map(|path| Source::read(case.join(path)).unwrap()).collect();
    let (design, ..) =
        def::read(Source::read(case.join("openroad-closed.def.gz")).unwrap(), lef::read(&lefs, None).unwrap()).unwrap();
    let [ohms, load] = ["wire-ohm-per-um", "wire-ff-per-um"].map(|key| listed(&case, key)[0].parse::<f32>().unwrap());

    let mut script =
        format!("define_corners{}\n", (0..corners.len()).map(|index| format!(" c{index}")).collect::<String>());
    let corner = |(index, &[cells, wires]): (usize, &[f32; 2])| {
        let copy = |(number, path): (usize, String)| {
            copy_library(&case.join(path), &folder.path().join(format!("{index}_{number}.lib")), cells);
            _ = writeln!(script, "read_liberty -corner c{index} {index}_{number}.lib");
            folder.path().join(format!("{index}_{number}.lib"))
        };
        let files: Vec<PathBuf> = listed(&case, "lib").into_iter().enumerate().map(copy).collect();
        let wire = WireRc { resistance: Kiloohms(wires * ohms / 1e3), capacitance: Femtofarads(wires * load) };
        Corner { liberty: liberty::read(&files, &design.tech, &|_| true).unwrap().0, wire, ..Corner::default() }
    };
    let library = Library { corners: corners.iter().enumerate().map(corner).collect() };
    let text = Source::read(case.join("closure.sdc")).unwrap().text().to_owned()
        + "\nset_propagated_clock [get_clocks -filter {is_virtual == 0}]\n";
    let (constraints, _) =
        sdc::read(&Source::from_text("top.sdc", &text), &design, &library.primary().liberty).unwrap();
    let real = constraints
        .clocks
        .iter()
        .filter(|clock| clock.propagated)
        .map(|clock| format!("set_propagated_clock {}\n", clock.name));
    let propagation: String = real.collect();
    let period = constraints.shortest_period().unwrap().0;
    let mut timer = Timer::new(&design, Arc::new(TimingInputs { library, constraints }));
    timer.analyze(&design, Params::SIGN_OFF);

    verilog::write(&design, &mut create("top.v")).unwrap();
    _ = writeln!(
        script,
        "read_verilog top.v\nlink_design {}\nsource {{{}}}\n{propagation}",
        design.name,
        case.join("closure.sdc").display()
    );
    script += "set_operating_conditions -analysis_type on_chip_variation\n";
    for index in timer.corners().map(Id::index) {
        spef::write(&design, &timer.parasitics(&design, Id::new(index)), &mut create(&format!("{index}.spef")))
            .unwrap();
        _ = writeln!(
            script,
            "read_spef {} {index}.spef",
            if opensta::is_current() { format!("-corner c{index}") } else { String::new() }
        );
    }
    (0..corners.len()).for_each(|index| {
        _ = writeln!(
            script,
            "list_slacks {index}{EARLY} min -corner c{index}; list_slacks {index}{LATE} max -corner c{index}"
        )
    });
    let theirs = opensta::slacks(folder.path(), &script, Duration::from_secs(600));
    for (corner, bound) in timer.cases() {
        let ours = timer.endpoints_in(corner, bound).map(|it| (plain_name(&design, it.pin), it.slack.0));
        compare(
            &format!("{} {corner:?} {}", case.display(), ["hold", "setup"][bound]),
            ours.collect(),
            &theirs[&format!("{}{bound}", corner.index())],
            period,
        );
    }
}

fn plain_name(design: &Design, pin: PinId) -> String {
    design.pin_name(pin).replace('\\', "")
}

fn compare(what: &str, ours: Vec<(String, f32)>, theirs: &opensta::Slacks, period: f32) {
    assert_eq!(ours.len(), theirs.len(), "{what}");
    let mut errors: Vec<f32> = ours.iter().map(|(pin, slack)| (slack - theirs[pin].0).abs() / period).collect();
    errors.sort_by(f32::total_cmp);
    let [our_worst, their_worst] =
        [Vec::from_iter(ours.iter().map(|it| it.1)), theirs.values().map(|it| it.0).collect()]
            .map(|slacks| slacks.into_iter().fold(f32::INFINITY, f32::min));
    let (of_worst, of_most) = ((our_worst - their_worst).abs() / period, errors[errors.len() * 99 / 100]);
    println!(
        "{what}: worst {our_worst:.1} against {their_worst:.1} ps ({:.3}%); 99% of {} within {:.3}%",
        100.0 * of_worst,
        errors.len(),
        100.0 * of_most
    );
    let apart =
        Vec::from_iter(ours.iter().filter(|(pin, it)| (it - theirs[pin].0).abs() > ENDPOINT_TOLERANCE * period));
    assert!(of_worst <= WORST_TOLERANCE && of_most <= ENDPOINT_TOLERANCE, "{what}: {apart:?}");
}

#[test]
#[ignore = "needs OpenSTA and RANKPLACE_TEST_DATA"]
fn agrees_on_nangate45() {
    agrees_on("aes-nangate45", &[[1.0; 2]]);
}

#[test]
#[ignore = "needs an OpenSTA after 2.0, and RANKPLACE_TEST_DATA"]
fn agrees_on_sky130() {
    agrees_on("ibex-sky130hd", &[[1.0; 2]]);
}

#[test]
#[ignore = "needs an OpenSTA after 2.0, and RANKPLACE_TEST_DATA"]
fn agrees_on_asap7() {
    agrees_on("aes-asap7", &[[1.0; 2]]);
}

/// `RANKPLACE_TIMING_CASES` may name other cases, parted by spaces.
#[test]
#[ignore = "needs OpenSTA and RANKPLACE_TEST_DATA"]
fn agrees_in_two_corners_at_once() {
    // OpenSTA 2.0 has one set of parasitics for all corners.
    let wires = if opensta::is_current() { 1.3 } else { 1.0 };
    let cases = std::env::var("RANKPLACE_TIMING_CASES").unwrap_or("gcd-nangate45".into());
    cases.split(' ').for_each(|case| agrees_on(case, &[[1.0; 2], [1.4, wires]]));
}
