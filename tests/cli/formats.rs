//! Reading and writing files.

use std::io::Write;
use std::process::Command;

use crate::support::{Scratch, data};

const TABLE: &str = "\
cell,width_um,height_um,inputs,outputs,function,input_ff,delay_ps,drive_kohm,power_nw_per_mhz
INV,0.4,1.8,A,Y,!A,1,10,4,0.5
BUF,0.6,1.8,A,Y,A,1,20,2,1
NAND2,0.6,1.8,A B,Y,!(A & B),1,12,5,0.8
";
const GATES: &str = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nOUTPUT(z)\nn = OR(a, b, c)\ny = XOR(n, a)\nz = NOT(n)\n";
pub const LIBRARY: &str = "--lef cells.csv --lib cells.csv";

/// Runs a command line whose arguments hold no spaces.
#[track_caller]
pub fn succeed(scratch: &Scratch, line: &str) {
    scratch.run(&line.split_whitespace().collect::<Vec<_>>()).expect(0);
}

/// A folder with a cell table, and a small circuit of its cells in `netlist.v`.
pub fn with_netlist() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("cells.csv", TABLE);
    scratch.write("gates.bench", GATES);
    succeed(&scratch, &format!("convert {LIBRARY} --bench gates.bench --to verilog -o ."));
    scratch
}

#[test]
fn a_table_and_a_netlist_are_enough_for_a_whole_run() {
    let scratch = with_netlist();
    succeed(&scratch, &format!("run {LIBRARY} --verilog netlist.v --utilization 40% --aspect-ratio 2 -o out"));
    succeed(&scratch, "check --lef cells.csv --def out/placed.def --guide out/route.guide");
    assert!(scratch.read("out/placed.def").contains("DESIGN gates ;"));
}

#[test]
fn a_netlist_goes_into_a_floorplan_that_has_only_its_macro() {
    let scratch = Scratch::with_demo();
    succeed(&scratch, "convert flow.yaml --to verilog -o whole");
    let (mut in_nets, whole) = (false, scratch.read("floorplan.def"));
    let fixed_part = whole.lines().filter(|line| {
        in_nets = line.starts_with("NETS") || in_nets && !line.starts_with("END DESIGN");
        !in_nets && (line.split_whitespace().count() != 4 || !line.trim_start().starts_with('-'))
    });
    scratch.write("bare.def", fixed_part.map(|line| format!("{line}\n")).collect::<String>());
    succeed(&scratch, "convert flow.yaml --def bare.def --to def -o bare");
    succeed(&scratch, "convert flow.yaml --def bare.def --verilog whole/netlist.v --to def -o merged");
    succeed(&scratch, "convert flow.yaml --def merged/design.def --to def -o again");
    let counts =
        |folder| ["cells", "movable_cells", "nets", "ports"].map(|key| scratch.report(folder)["design"][key].clone());
    assert_eq!(counts("again"), counts("whole"));
    assert_eq!(counts("bare")[1..3], [0, 0]);
}

#[test]
fn a_placement_keeps_its_length_through_bookshelf_and_back() {
    let scratch = with_netlist();
    succeed(&scratch, "place --lef cells.csv --verilog netlist.v -o first");
    succeed(&scratch, "convert --lef cells.csv --def first/placed.def --to bookshelf -o set");
    succeed(&scratch, "convert --bookshelf set/design.aux --to def --to lef -o back");
    succeed(&scratch, "convert --lef back/cells.lef --def back/design.def --to def -o last");
    let length = |folder| scratch.report(folder)["design"]["hpwl_um"].as_f64().unwrap();
    assert_eq!(length("last"), length("back"));

    succeed(&scratch, "place --bookshelf set/design.aux -o placed");
    scratch.write("set/design.pl", scratch.read("placed/placed.pl"));
    succeed(&scratch, "check --bookshelf set/design.aux -o checked");
    assert_eq!(length("checked"), length("placed"));
}

#[test]
fn the_files_that_a_bookshelf_set_lists_are_never_replaced() {
    let scratch = with_netlist();
    succeed(&scratch, &format!("place {LIBRARY} --verilog netlist.v -o placed"));
    succeed(&scratch, "convert --lef cells.csv --def placed/placed.def --to bookshelf -o set");
    std::fs::rename(scratch.path("set/design.pl"), scratch.path("set/placed.pl")).unwrap();
    scratch.write("set/design.aux", scratch.read("set/design.aux").replace("design.pl", "placed.pl"));
    scratch.run(&["place", "--bookshelf", "set/design.aux", "-o", "set"]).expect_refusal(&["placed.pl", "is an input"]);
}

#[test]
fn packed_and_windows_files_give_the_same_result() {
    let scratch = with_netlist();
    let text = format!("\u{feff}{}", scratch.read("netlist.v").replace('\n', "\r\n").replace("  ", "\t"));
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.trim_end().as_bytes()).unwrap();
    scratch.write("my design.v", packed.finish().unwrap());
    succeed(&scratch, "convert --lef cells.csv --verilog netlist.v --to def -o plain");
    scratch.run(&["convert", "--lef", "cells.csv", "--verilog", "my design.v", "--to", "def", "-o", "odd"]).expect(0);
    assert_eq!(scratch.read("odd/design.def"), scratch.read("plain/design.def"));
}

#[test]
fn bad_inputs_are_refused_with_no_output() {
    let scratch = with_netlist();
    let cases = [
        ("", "bad.v: the file is empty"),
        ("module m (a);\ninput a\nendmodule", "bad.v:3: expected `;`"),
        (
            "module m (a);\ninput a;\nNOR2 g (.A(a));\nendmodule",
            "bad.v:3: no LEF file and no module defines the cell `NOR2`",
        ),
        ("module m (a);\ninput a;\nnot (y, a);\nendmodule", "name the Liberty files with --lib"),
        ("module m; INV a (); endmodule module n; INV a (); endmodule", "--top: m, n"),
    ];
    for (text, message) in cases {
        scratch.write("bad.v", text);
        scratch.run(&["place", "--lef", "cells.csv", "--verilog", "bad.v", "-o", "out"]).expect_refusal(&[message]);
        assert!(!scratch.path("out").exists());
    }
}

/// Runs another program in the folder, and gives what it printed.
#[track_caller]
pub fn outside(scratch: &Scratch, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(scratch.path(".")).output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{text}");
    text
}

/// The LEF files of a platform, the technology first.
pub fn lefs(platform: &str) -> Vec<String> {
    let paths = std::fs::read_dir(data(&format!("pdk/{platform}"))).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<String> = paths.map(|path| path.to_str().unwrap().to_owned()).collect();
    paths.retain(|path| path.trim_end_matches(".gz").ends_with("lef"));
    paths.sort_by_key(|path| path.ends_with(".gz"));
    paths
}

#[test]
#[ignore = "needs the sample data and KLayout"]
fn real_netlists_become_layouts_that_klayout_reads() {
    for (platform, name) in [("nangate45", "gcd"), ("sky130hd", "gcd"), ("asap7", "gcd"), ("nangate45", "uart_dc")] {
        let (scratch, lefs) = (Scratch::new(), lefs(platform));
        let netlist = data(&format!("netlists/{platform}/{name}/{name}.v"));
        scratch.write("flow.yaml", format!("lef: {lefs:?}\nverilog: {netlist:?}\n"));
        succeed(&scratch, "run flow.yaml -o out");
        let script = format!(
            "import pya\noptions = pya.LoadLayoutOptions()\noptions.lefdef_config.lef_files = {lefs:?}\n\
             layout = pya.Layout()\nlayout.read('out/placed.def', options)\n\
             print(max(cell.child_instances() for cell in layout.top_cells()))\n"
        );
        scratch.write("count.py", script);
        let printed = outside(&scratch, "klayout", &["-b", "-r", "count.py"]);
        let cells = scratch.report("out")["design"]["cells"].to_string();
        assert!(printed.lines().any(|line| line == cells), "{printed}");
    }
}

#[test]
#[ignore = "needs the sample data and Yosys"]
fn yosys_proves_mapped_circuits_equivalent() {
    let liberty = data("pdk/osu018/osu018_stdcells.lib");
    for (name, file) in [("c432", "c432.v"), ("c5315", "c5315.v.gz")] {
        let (scratch, original) = (Scratch::new(), data(&format!("iscas/verilog/{file}")));
        scratch.write("flow.yaml", format!("lef: {:?}\nlib: {liberty:?}\nverilog: {original:?}\n", lefs("osu018")));
        succeed(&scratch, "convert flow.yaml --to verilog -o .");
        let blif =
            |read: String, file| format!("{read}; hierarchy -top {name}; flatten; techmap; aigmap; write_blif {file}");
        outside(&scratch, "yosys", &["-qp", &blif(format!("read_verilog \"{original}\""), "a.blif")]);
        let mapped = format!("read_liberty -ignore_miss_func \"{liberty}\"; read_verilog netlist.v");
        outside(&scratch, "yosys", &["-qp", &blif(mapped, "b.blif")]);
        let verdict = outside(&scratch, "yosys-abc", &["-c", "cec a.blif b.blif"]);
        assert!(verdict.contains("Networks are equivalent"), "{verdict}");
    }
}

#[test]
#[ignore = "needs the sample data"]
fn every_iscas_circuit_converts() {
    let scratch = Scratch::new();
    scratch
        .write("flow.yaml", format!("lef: {:?}\nlib: {:?}\n", lefs("osu018"), data("pdk/osu018/osu018_stdcells.lib")));
    for format in ["bench", "verilog"] {
        for entry in std::fs::read_dir(data(&format!("iscas/{format}"))).unwrap() {
            let path = entry.unwrap().path();
            let outcome =
                scratch.run(&["convert", "flow.yaml", &format!("--{format}"), path.to_str().unwrap(), "--to", "def"]);
            // Its flip-flops have no clock.
            if path.ends_with("s1196.v") { outcome.expect_refusal(&["2 connections"]) } else { drop(outcome.expect(0)) }
        }
    }
}
