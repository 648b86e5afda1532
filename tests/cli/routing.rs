//! Routing.

use std::fmt::Write;
use std::process::Command;

use crate::support::{Scratch, data};

/// The demo design, placed in `placed/`. Its cells are not parted, which leaves the holes that a tight limit needs.
fn placed_demo() -> Scratch {
    let scratch = Scratch::with_demo();
    let for_wire_alone = ["--timing-weight", "0", "--thermal-weight", "0", "--routability", "off"];
    scratch.run(&[&["place", "flow.yaml", "-o", "placed"], &for_wire_alone[..]].concat()).expect(0);
    scratch
}

fn route<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    [&["route", "flow.yaml", "--def", "placed/placed.def"], flags].concat()
}

/// A length limit of less than half the die's width, which the demo's longer nets exceed.
fn tight_limit(scratch: &Scratch) -> String {
    (scratch.report("placed")["design"]["die_um"][0].as_f64().unwrap() * 0.48).to_string()
}

#[test]
fn a_plan_leaves_the_design_alone_and_passes_check() {
    let scratch = placed_demo();
    let limit = tight_limit(&scratch);
    for (threads, folder) in [("1", "one"), ("2", "two")] {
        scratch.run(&route(&["--max-length", &limit, "--threads", threads, "-o", folder])).expect(0);
    }
    for file in ["route.guide", "buffers.csv"] {
        assert!(scratch.read(&format!("one/{file}")) == scratch.read(&format!("two/{file}")), "{file}");
    }
    assert!(scratch.read("one/placed.def") == scratch.read("placed/placed.def"));
    let planned = scratch.read("one/buffers.csv").lines().count() - 1;
    assert!(planned > 0 && scratch.report("one")["routing"]["buffers"]["planned"] == planned);
    let check = ["check", "flow.yaml", "--def", "one/placed.def", "--guide", "one/route.guide", "--max-length", &limit];
    scratch.run(&[&check[..], &["--buffer-plan", "one/buffers.csv"]].concat()).expect(0);
}

#[test]
fn inserted_buffers_are_in_every_file() {
    let scratch = placed_demo();
    scratch.run(&route(&["--buffers", "insert", "--max-length", &tight_limit(&scratch), "-o", "out"])).expect(0);
    let inserted = scratch.report("out")["routing"]["buffers"]["inserted"].as_u64().unwrap() as usize;
    let count = |file: &str, text: &str| scratch.read(file).matches(text).count();
    assert!(inserted > 0);
    let counts = [
        count("out/placed.def", "- rp_buffer"),
        count("out/netlist.v", " rp_buffer"),
        count("out/route.guide", "rp_net"),
    ];
    assert_eq!(counts, [inserted; 3]);
}

#[test]
fn a_length_limit_that_costs_slack_says_so() {
    let scratch = placed_demo();
    scratch.write("tight.sdc", "create_clock -name clk -period 0.05 [get_ports clk]\n");
    let warnings = |limit: &str| {
        let flags = ["--sdc", "tight.sdc", "--buffers", "insert", "--max-length", limit, "-o", "out"];
        scratch.run(&route(&flags)).stderr
    };
    assert!(warnings("6").contains("take the worst slack from"));
    assert!(!warnings("10000").contains("take the worst slack from"));
}

#[test]
fn kept_guides_come_back_as_they_were() {
    let scratch = placed_demo();
    scratch.run(&route(&["--buffers", "off", "--layer-adjust", "M2-M3=0.7", "-o", "first"])).expect(0);
    scratch.run(&route(&["--buffers", "off", "-o", "fresh"])).expect(0);
    scratch.run(&route(&["--buffers", "off", "--keep-guides", "first/route.guide", "-o", "kept"])).expect(0);
    let [first, fresh, kept] = ["first", "fresh", "kept"].map(|folder| scratch.read(&format!("{folder}/route.guide")));
    let same = |text: &str| first.split(")\n").zip(text.split(")\n")).filter(|(a, b)| a == b).count();
    assert!(same(&kept) * 100 >= same(&first) * 99 && same(&fresh) * 100 < same(&first) * 95);
}

#[test]
fn overflow_is_a_miss_with_a_place_and_a_remedy() {
    let scratch = placed_demo();
    scratch
        .run(&route(&["--buffers", "off", "--layer-adjust", "*=0.99", "--clock-layers", "nothing", "-o", "out"]))
        .expect_refusal(&["--clock-layers"]);
    scratch.run(&route(&["--buffers", "off", "--layer-adjust", "*=0.99", "-o", "out"])).expect(1);
    let report = scratch.report("out");
    let hotspot = &report["routing"]["hotspots"][0];
    assert!(report["misses"][0].as_str().unwrap().contains(hotspot["remedy"].as_str().unwrap()));
    assert!(scratch.read("out/route.guide").contains(hotspot["nets"][0].as_str().unwrap()));
}

#[test]
fn a_congested_design_routes_clean_once_its_cells_are_given_room() {
    const GATES: usize = 800;
    let scratch = Scratch::with_demo();
    let gate = |i| format!("NAND2_X1 g{i} (.A(n{}), .B(n{}), .Y(n{i}));\n", i - 1, 7919 * 7919 % i);
    let tangle: String = (1..=GATES).map(gate).collect();
    scratch
        .write("tangle.v", format!("module tangle(n0, n{GATES});\ninput n0;\noutput n{GATES};\n{tangle}endmodule\n"));
    let few_tracks = [
        "run",
        "--lef",
        "demo.lef",
        "--verilog",
        "tangle.v",
        "--utilization",
        "0.2",
        "--density",
        "0.9",
        "--layers",
        "M2-M3",
        "--layer-adjust",
        "*=0.5",
    ];
    scratch.run(&[&few_tracks[..], &["--routability", "off", "-o", "packed"]].concat()).expect(1);
    scratch.run(&[&few_tracks[..], &["-o", "eased"]].concat()).expect(0);
    let overflow = |folder| scratch.report(folder)["routing"]["congestion"]["overflow"].as_u64().unwrap();
    assert!(overflow("packed") > 0 && overflow("eased") == 0);
}

#[test]
fn cells_are_parted_unless_buffers_need_the_room() {
    let scratch = Scratch::with_demo();
    let [unlimited, roomy, tight] = [["--buffers", "off"], ["--max-length", "45"], ["--max-length", "2"]].map(|flag| {
        scratch.run(&[&["place", "flow.yaml", "--effort", "1", "-o", "out"], &flag[..]].concat()).expect(0);
        scratch.report("out")["design"]["hpwl_um"].as_f64().unwrap()
    });
    // Gaps cost a little wire, and nothing else in placement looks at the limit.
    assert!(unlimited == roomy && tight < roomy && roomy < 1.05 * tight, "{unlimited} {roomy} {tight}");
}

#[test]
fn unusable_buffer_flags_are_refused() {
    let scratch = placed_demo();
    scratch.run(&route(&["--buffer", "NO_SUCH_CELL"])).expect_refusal(&["NO_SUCH_CELL"]);
    scratch.run(&route(&["--max-length", "0.001"])).expect_refusal(&["gcell", "--max-length"]);
}

#[test]
fn a_labyrinth_grid_is_routed_with_detours_and_buffers() {
    let scratch = Scratch::new();
    let mut text = "grid 12 3\nvertical capacity 3\nhorizontal capacity 1\nnum net 3\n".to_owned();
    (0..3).for_each(|net| write!(text, "n{net} {net} 2\n0 1\n11 1\n").unwrap());
    scratch.write("case.txt", text);
    scratch.run(&["route", "--grid", "case.txt", "--max-length", "7", "--buffer-sites", "1", "-o", "out"]).expect(0);
    let figures = &scratch.report("out")["grid"];
    assert!(figures["length_tiles"] == 3 * 11 + 4 && figures["buffers"] == 3 && figures["congestion"]["peak"] == 1.0);
    assert!(scratch.read("out/routes.txt").contains("(0,1,1)-(11,1,1)\nbuffer ("));
    scratch.run(&["route", "--grid", "case.txt", "--max-length", "7", "--buffer-sites", "0", "-o", "none"]).expect(1);
}

#[test]
fn a_contest_grid_keeps_to_its_layers_and_adjusted_edges() {
    let scratch = Scratch::new();
    let header = "grid 3 2 2\nvertical capacity 0 2\nhorizontal capacity 2 0\nminimum width 1 1\nminimum spacing 1 1\nvia spacing 1 1";
    scratch.write("case.gr", format!("{header}\n0 0 10 10\nnum net 1\nA 0 2 1\n5 5 1\n25 5 1\n1\n0 0 1 1 0 1 0\n"));
    scratch.run(&["route", "--grid", "case.gr", "-o", "out"]).expect(0);
    let figures = &scratch.report("out")["grid"];
    assert!(figures["length_tiles"] == 4 && figures["vias"] == 4, "{figures}");
}

#[test]
#[ignore = "needs the ISPD 1998 benchmarks"]
fn ibm01_is_routed_shorter_than_published_and_without_overflow() {
    let (scratch, benchmark) = (Scratch::new(), data("ispd98-route/ibm01.modified.txt.gz"));
    scratch.run(&["route", "--grid", &benchmark, "--max-length", "10", "--buffer-sites", "4", "-o", "out"]).expect(0);
    assert!(scratch.report("out")["grid"]["length_tiles"].as_u64().unwrap() < 64_500);
}

#[test]
#[ignore = "needs Yosys and the real designs"]
fn yosys_proves_a_buffered_netlist_equivalent_to_its_input() {
    let scratch = Scratch::new();
    let (flow, def) = (data("suite/gcd-nangate45/flow.yaml"), data("suite/gcd-nangate45/openroad.def.gz"));
    let insert = |limit, folder| {
        scratch
            .run(&["route", &flow, "--def", &def, "--buffers", "insert", "--max-length", limit, "-o", folder])
            .expect(0);
        scratch.report(folder)["routing"]["buffers"]["inserted"].as_u64().unwrap()
    };
    assert!(insert("1000", "input") == 0 && insert("15", "buffered") > 20);

    let proves = |netlist: &str| {
        let top = scratch.report("input")["design"]["name"].as_str().unwrap().to_owned();
        let library = data("pdk/nangate45/nangate45_typ.lib.gz");
        let mut script = format!("read_liberty -ignore_miss_func {library}\n");
        for (file, name) in [("input/netlist.v", "gold"), (netlist, "gate")] {
            writeln!(script, "read_verilog {file}\nrename {top} {name}\nflatten {name}").unwrap();
        }
        script += "equiv_make gold gate both\nhierarchy -top both\nequiv_simple\nequiv_induct\nequiv_status -assert\n";
        scratch.write("prove.ys", script);
        Command::new("yosys").args(["-q", "prove.ys"]).current_dir(scratch.path("")).output().unwrap().status.success()
    };
    assert!(proves("buffered/netlist.v"));

    // The proof must be able to fail: here with an inverter in place of one buffer.
    let netlist = scratch.read("buffered/netlist.v");
    let (before, after) = netlist.split_once("BUF_X2 rp_buffer").unwrap();
    scratch.write("broken.v", format!("{before}INV_X2 rp_buffer{}", after.replacen(".Z(", ".ZN(", 1)));
    assert!(!proves("broken.v"));
}
