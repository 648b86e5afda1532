//! The timer against OpenSTA, on placed designs with the same wires.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustc_hash::FxHashMap;

use super::super::wires::Scratch;
use super::*;
use crate::formats::{def, lef, liberty};

/// OpenSTA 2.0 times setup paths with the least of a pin's range of capacitance. Without ranges, it takes the plain
/// figure, which is their highest.
fn without_ranges(liberty: &str) -> String {
    liberty.split_inclusive('\n').filter(|line| !line.contains("capacitance_range")).collect()
}

/// The files that a flow file lists under a key.
fn listed(case: &Path, key: &str) -> Vec<PathBuf> {
    let flow = std::fs::read_to_string(case.join("flow.yaml")).unwrap();
    let items = flow.lines().skip_while(|line| line.strip_suffix(':') != Some(key)).skip(1);
    items.map_while(|line| line.trim().strip_prefix("- ")).map(|path| case.join(path)).collect()
}

/// Names that need no escapes: cells and bus ports go by their numbers.
fn name(design: &Design, pin: PinId, divider: char) -> String {
    match design.netlist.pins[pin].terminal {
        Terminal::Cell(cell, index) => format!("i{}{divider}{}", cell.index(), design.master(cell).pins[index].name),
        Terminal::Port(port) if design.netlist.port_names[port].contains('[') => format!("p__{}", port.index()),
        Terminal::Port(port) => design.netlist.port_names[port].to_owned(),
    }
}

fn netlist_and_parasitics(design: &Design, timer: &Timer) -> [String; 2] {
    let (netlist, rc) = (&design.netlist, timer.wires.rc);
    let ports = || netlist.pins.ids().filter(|&pin| netlist.pins[pin].terminal.cell().is_none());
    let net_name = |net| match netlist.pins_of_net(net).find(|&pin| netlist.pins[pin].terminal.cell().is_none()) {
        Some(port) => name(design, port, ':'),
        None => format!("n__{}", net.index()),
    };
    let mut verilog =
        format!("module top ({});\n", ports().map(|pin| name(design, pin, ':')).collect::<Vec<_>>().join(", "));
    for pin in ports() {
        _ = writeln!(verilog, "{} {};", if design.is_driver(pin) { "input" } else { "output" }, name(design, pin, ':'));
    }
    for cell in netlist.cells.ids().filter(|&cell| !netlist.pins_of_cell(cell).is_empty()) {
        let connection = |&pin: &PinId| {
            format!("{}({})", name(design, pin, '.').trim_start_matches(|c| c != '.'), net_name(netlist.pins[pin].net))
        };
        let connections: Vec<String> = netlist.pins_of_cell(cell).iter().map(connection).collect();
        _ = writeln!(verilog, "{} i{} ({});", design.master(cell).name, cell.index(), connections.join(", "));
    }

    let mut spef = String::from(
        "*SPEF \"ieee 1481-1999\"\n*DESIGN \"top\"\n*DATE \"\"\n*VENDOR \"\"\n*PROGRAM \"\"\n*VERSION \"\"\n\
         *DESIGN_FLOW \"PIN_CAP NONE\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER []\n\
         *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n*L_UNIT 1 HENRY\n",
    );
    let mut scratch = Scratch::default();
    for net in netlist.nets.ids() {
        let tree = timer.wires.tree(design, net, &mut scratch);
        let node = |index: usize| {
            tree[index].pin.map_or_else(|| format!("{}:{index}", net_name(net)), |pin| name(design, pin, ':'))
        };
        let (mut loads, mut resistors) = (vec![0.0; tree.len()], String::new());
        for (index, branch) in tree.iter().enumerate().skip(1) {
            [index, branch.parent].into_iter().for_each(|end| loads[end] += branch.length * rc.capacitance.0 / 2.0);
            _ = writeln!(
                resistors,
                "{index} {} {} {}",
                node(branch.parent),
                node(index),
                (branch.length * rc.resistance.0).max(1e-6)
            );
        }
        if !resistors.is_empty() {
            let capacitors: String = loads
                .iter()
                .enumerate()
                .map(|(index, load)| format!("{} {} {load}\n", index + 1, node(index)))
                .collect();
            _ = writeln!(
                spef,
                "*D_NET {} {}\n*CAP\n{capacitors}*RES\n{resistors}*END",
                net_name(net),
                loads.iter().sum::<f32>()
            );
        }
    }
    [verilog + "endmodule\n", spef]
}

/// OpenSTA's slack at each endpoint, in the library's unit of time.
fn their_slacks(case: &Path, design: &Design, timer: &Timer) -> FxHashMap<String, f32> {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let mut script = String::new();
    for (index, path) in listed(case, "lib").iter().enumerate() {
        write(&format!("{index}.lib"), &without_ranges(Source::read(path).unwrap().text()));
        _ = writeln!(script, "read_liberty {index}.lib");
    }
    let [verilog, spef] = netlist_and_parasitics(design, timer);
    write("top.v", &verilog);
    write("top.spef", &spef);
    _ = writeln!(
        script,
        "read_verilog top.v\nlink_design top\nsource {{{}}}\nread_spef top.spef",
        case.join("constraints.sdc").display()
    );
    write("run.tcl", &(script + "report_checks -format end -group_count 1000000 -digits 5\n"));
    let mut sta = Command::new("sta");
    let output = sta
        .args(["-no_init", "-no_splash", "-exit", "run.tcl"])
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let row = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [pin, .., slack, "(MET)" | "(VIOLATED)"] => Some((pin.to_owned(), slack.parse().ok()?)),
        _ => None,
    };
    String::from_utf8_lossy(&output.stdout).lines().filter_map(row).collect()
}

fn correlation(pairs: &[[f64; 2]]) -> f64 {
    let mean = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>() / pairs.len() as f64);
    let moment = |a: usize, b: usize| pairs.iter().map(|pair| (pair[a] - mean[a]) * (pair[b] - mean[b])).sum::<f64>();
    moment(0, 1) / (moment(0, 0) * moment(1, 1)).sqrt()
}

fn agrees_on(case: &str, ohm_per_um: f32, ff_per_um: f32) {
    let case =
        Path::new(&std::env::var_os("RANKPLACE_TEST_DATA").expect("RANKPLACE_TEST_DATA")).join("suite").join(case);
    let lefs: Vec<Source> = listed(&case, "lef").iter().map(|path| Source::read(path).unwrap()).collect();
    let (design, ..) =
        def::read(Source::read(case.join("openroad.def.gz")).unwrap(), lef::read(&lefs, None).unwrap()).unwrap();
    let (liberty, _) = liberty::read(&listed(&case, "lib"), &design.tech, &|_| true).unwrap();
    let (constraints, _) = sdc::read(&Source::read(case.join("constraints.sdc")).unwrap(), &design, &liberty).unwrap();
    let wire = WireRc { resistance: Kiloohms(ohm_per_um / 1e3), capacitance: Femtofarads(ff_per_um) };
    let mut timer = Timer::new(&design, &liberty, &constraints, wire);
    timer.update(&design);

    let theirs = their_slacks(&case, &design, &timer);
    let pair = |endpoint: Endpoint| {
        Some([endpoint.slack.0, theirs.get(&name(&design, endpoint.pin, '/'))? * liberty.units.time.0].map(f64::from))
    };
    let pairs: Vec<[f64; 2]> = timer.endpoints().filter_map(pair).collect();
    let period = f64::from(constraints.shortest_period().unwrap().0);
    let [our_period, their_period] =
        [0, 1].map(|side| pairs.iter().map(|pair| period - pair[side]).fold(0.0, f64::max));
    let correlation = correlation(&pairs);
    println!(
        "{}: period {our_period:.1} against {their_period:.1} ps, correlation {correlation:.5} over {} of {}",
        case.display(),
        pairs.len(),
        theirs.len()
    );
    assert!(pairs.len() * 100 >= theirs.len().max(timer.endpoints().count()) * 99);
    assert!((our_period / their_period - 1.0).abs() < 0.05 && correlation > 0.98);
}

#[test]
#[ignore = "needs OpenSTA and RANKPLACE_TEST_DATA"]
fn agrees_on_nangate45() {
    agrees_on("aes-nangate45", 3.57, 0.104);
}

#[test]
#[ignore = "needs OpenSTA and RANKPLACE_TEST_DATA"]
fn agrees_on_sky130() {
    agrees_on("ibex-sky130hd", 1.21, 0.172);
}

#[test]
#[ignore = "needs OpenSTA and RANKPLACE_TEST_DATA"]
fn agrees_on_asap7() {
    agrees_on("aes-asap7", 26.6, 0.166);
}
