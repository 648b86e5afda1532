//! Netlist optimization. Exit status 0 means that a result is legal and proved equivalent.

use std::fmt::Write;

use fastrand::Rng;
use serde_json::Value;

use crate::cells::{GATES, with_more_cells};
use crate::support::Scratch;

const SHARED_KEYS: &str = "lef: demo.lef\nlib: demo.lib\nsdc: top.sdc\nhtml: off\neffort: 1\nlayers: M2-M6\n";
const REGISTERS: usize = 12;

/// Random logic between registers, and any more lines of Verilog. Its nets are `n0`, `n1` and so on.
fn random_logic(seed: u64, gates: usize, more: &str) -> String {
    let (mut random, mut nets) = (Rng::with_seed(seed), REGISTERS);
    let (mut text, mut unused) = (format!("module top (input clk, a, b, output y, z);\n{more}\n"), Vec::new());
    for gate in 0..gates {
        let cell = &GATES[random.usize(..GATES.len())];
        let mut pins = Vec::from_iter(cell.inputs.chars().map(|pin| {
            let any = if random.bool() { random.usize(..REGISTERS) } else { random.usize(..nets) };
            let net = if unused.len() > REGISTERS { unused.swap_remove(random.usize(..unused.len())) } else { any };
            format!(".{pin}(n{net})")
        }));
        for (pin, _) in cell.outputs {
            pins.push(format!(".{pin}(n{nets})"));
            unused.push(nets);
            nets += 1;
        }
        writeln!(text, "{} g{gate} ({});", cell.name, pins.join(", ")).unwrap();
    }
    for (index, net) in unused.iter().enumerate() {
        let output = if index < REGISTERS { format!(", .Q(n{index})") } else { String::new() };
        writeln!(text, "DFF_X1 r{index} (.D(n{net}), .CK(clk){output});").unwrap();
    }
    text + "endmodule\n"
}

/// The netlist in `flow.yaml`, and in `placed.yaml` the same with a plain placement.
fn placed(verilog: &str, utilization: f64) -> Scratch {
    let scratch = with_more_cells();
    scratch.write("top.v", verilog);
    scratch.write("flow.yaml", format!("{SHARED_KEYS}verilog: top.v\nutilization: {utilization}\n"));
    scratch.write("placed.yaml", format!("{SHARED_KEYS}def: placed/placed.def\n"));
    constrain(&scratch, 1000.0, "");
    scratch.run(&["place", "flow.yaml", "-o", "placed"]).expect(0);
    scratch
}

fn constrain(scratch: &Scratch, period: f64, more: &str) {
    let ports = "set_input_delay 0 -clock clk {a b}\nset_output_delay 0 -clock clk [all_outputs]";
    scratch.write("top.sdc", format!("create_clock -name clk -period {period} clk\n{ports}\n{more}\n"));
}

/// Returns the report and the netlist.
#[track_caller]
fn run(scratch: &Scratch, command: &str) -> (Value, String) {
    scratch.run(&Vec::from_iter(command.split(' ').chain(["-o", "out"]))).expect(0);
    (scratch.report("out"), scratch.read("out/netlist.v"))
}

/// Before and after.
fn figure(report: &Value, name: &str) -> [f64; 2] {
    ["before", "after"].map(|when| report["optimization"][when][name].as_f64().unwrap())
}

#[track_caller]
fn instance<'a>(netlist: &'a str, name: &str) -> &'a str {
    netlist.lines().find(|line| line.contains(&format!(" {name} ("))).expect(name).trim()
}

#[test]
fn random_logic_gets_faster_and_stays_the_same_function() {
    let awkward = "TIE_X1 tie (.Y(high)); NAND2_X2 tied (.A(high), .B(n20), .Y(t)); NAND2_X2 open (.A(t), .Y(u));
        NAND2_X2 set (.A(u), .B(back), .Y(kept)); AOI21_X1 reset (.A(a), .B(n21), .C(kept), .Y(back));
        TBUF_X1 one (.A(kept), .E(n22), .Y(y)); TBUF_X1 other (.A(n23), .E(b), .Y(y));
        NAND2_X2 clocked (.A(clk), .B(n24), .Y(z));";
    for seed in 0..6 {
        let scratch = placed(&random_logic(seed, 150, awkward), 0.4);
        constrain(&scratch, 100.0, "");
        let command = ["optimize placed.yaml", "place flow.yaml --optimize on"][seed as usize % 2];
        let (report, netlist) = run(&scratch, command);
        let [before, after] = figure(&report, "worst_slack_ns").map(|slack| 0.1 - slack);
        assert!(after < 0.8 * before && netlist.contains("rp_gate"), "seed {seed}: {before} to {after}");
        assert!(report["check"]["checked"].to_string().contains("logic"));
        assert_eq!(report["timing"]["worst_slack_ns"], report["optimization"]["after"]["worst_slack_ns"]);
        for name in ["tie", "set", "reset", "one", "other", "r0", "r11"] {
            instance(&netlist, name);
        }
    }
}

#[test]
fn area_is_spent_only_on_a_clock_that_needs_it_and_not_without_end() {
    let scratch = placed(&random_logic(7, 200, ""), 0.3);
    let [easy, hard, hopeless] = [20_000.0, 300.0, 3.0].map(|period| {
        constrain(&scratch, period, "");
        let report = run(&scratch, "optimize placed.yaml").0;
        let ([given, area], [_, slack]) = (figure(&report, "area_um2"), figure(&report, "worst_slack_ns"));
        (area / given, period - 1e3 * slack)
    });
    assert!(easy.0 < 0.85 && easy.1 < 20_000.0, "{easy:?}");
    assert!(hard.0 > 1.1 * easy.0 && hard.1 < 0.7 * easy.1, "{hard:?} against {easy:?}");
    assert!(hopeless.0 < 1.25 * hard.0 && hopeless.1 < 1.1 * hard.1, "{hopeless:?} against {hard:?}");
}

#[test]
fn limits_are_met_from_the_buffers_that_are_meant_for_data() {
    let mut loads = "SLOW_X1 delay (.A(n0), .Y(wide));".to_owned();
    (0..150).for_each(|index| writeln!(loads, "DFF_X1 load{index} (.D(wide), .CK(clk));").unwrap());
    let scratch = placed(&random_logic(8, 40, &loads), 0.5);
    constrain(&scratch, 20_000.0, "set_max_fanout 9 [current_design]\nset_max_transition 120 [current_design]");
    let (report, netlist) = run(&scratch, "optimize placed.yaml --dont-use BUF_X1 --dont-use INV_X1");
    let [before, after] = figure(&report, "limit_violations");
    // The clock has no tree yet, so its fanout remains.
    assert!(before > 100.0 && after <= 1.0, "{before} to {after}");
    assert_eq!(netlist.matches(".CK(clk)").count(), netlist.matches("DFF_X1").count());
    assert!(["CLKBUF", "SLOW", " BUF_X1", "INV_X1"].iter().all(|master| !netlist.contains(master)), "{netlist}");
}

#[test]
fn what_must_not_be_touched_stays() {
    let more = "BUF_X4 first (.A(a), .Y(p)); BUF_X4 marked (.A(p), .Y(q)); BUF_X4 spare (.A(b), .Y(nowhere));
        NAND2_X4 before (.A(q), .B(n20), .Y(r)); BUF_X4 after (.A(r), .Y(s)); INV_X4 named (.A(s), .Y(t));
        INV_X4 between (.A(t), .Y(u)); BUF_X4 useless (.A(u), .Y(v)); NAND2_X4 free (.A(v), .B(n21), .Y(w));
        BUF_X4 last (.A(w), .Y(y));";
    let scratch = placed(&random_logic(9, 40, more), 0.4);
    constrain(&scratch, 20_000.0, "set_false_path -through named/Y");
    for command in ["optimize placed.yaml", "place flow.yaml --optimize on"] {
        let netlist = run(&scratch, &format!("{command} --dont-touch-cell marked --dont-touch-net r")).1;
        assert_eq!(instance(&netlist, "marked"), "BUF_X4 marked (.A(p), .Y(q));");
        assert!(instance(&netlist, "before").contains(".Y(r)") && instance(&netlist, "after").contains(".A(r)"));
        assert!(instance(&netlist, "first").contains(".A(a)") && instance(&netlist, "last").contains(".Y(y)"));
        assert!(instance(&netlist, "spare").starts_with("BUF_X4") && instance(&netlist, "named").starts_with("INV"));
        assert!(!netlist.contains(" useless ") && !netlist.contains("NAND2_X4 free"), "{netlist}");
    }
}

#[test]
fn new_cells_keep_to_their_side_of_a_fence() {
    let scratch = placed(&random_logic(10, 150, ""), 0.25);
    let (def, die) = (scratch.read("placed/placed.def"), scratch.report("placed")["design"]["die_um"].clone());
    let [width, height] = [0, 1].map(|axis| (1e3 * die[axis].as_f64().unwrap()) as i64);
    let region = format!("REGIONS 1 ;\n- left ( 0 0 ) ( {} {height} ) + TYPE FENCE ;\nEND REGIONS\n", width / 2);
    let group = "GROUPS 1 ;\n- some g1* + REGION left ;\nEND GROUPS\nEND DESIGN";
    scratch.write("fenced.def", def.replacen("COMPONENTS", &(region + "COMPONENTS"), 1).replace("END DESIGN", group));
    constrain(&scratch, 100.0, "");
    let report = run(&scratch, "place placed.yaml --def fenced.def --optimize on").0;
    assert!(figure(&report, "repeaters")[1] > 5.0);
    scratch.run(&["check", "placed.yaml", "--def", "out/placed.def"]).expect(0);
}

#[test]
fn a_full_core_gets_what_fits_and_a_warning() {
    let scratch = placed(&random_logic(11, 150, "").replace("_X4", "_X1").replace("_X2", "_X1"), 0.93);
    constrain(&scratch, 50.0, "");
    let report = run(&scratch, "optimize placed.yaml --period-worth 50").0;
    let [before, after] = figure(&report, "worst_slack_ns");
    assert!(after > before && report["warnings"].to_string().contains("no room"), "{report}");
}

#[test]
fn threads_change_no_byte_and_skipped_moves_are_not_made() {
    let scratch = placed(&random_logic(12, 150, ""), 0.4);
    constrain(&scratch, 300.0, "");
    let [one, three] = [1, 3].map(|threads| {
        let netlist = run(&scratch, &format!("place flow.yaml --optimize on --threads {threads}")).1;
        netlist + &scratch.read("out/placed.def")
    });
    assert!(one == three);
    let (report, sized) = run(&scratch, "optimize placed.yaml --skip-moves buffer,clone,remap");
    assert!(!sized.contains("rp_") && figure(&report, "area_um2")[0] != figure(&report, "area_um2")[1]);
    run(&scratch, "optimize placed.yaml --skip-moves buffer,clone,remap,size,swap-pins");
    assert!(scratch.read("out/placed.def") == scratch.read("placed/placed.def"));
}

#[test]
fn the_power_in_the_report_is_that_of_the_new_netlist() {
    let scratch = placed(&random_logic(13, 100, ""), 0.4);
    let watts = |report: &Value| report["heat"]["power_w"].as_f64().unwrap();
    constrain(&scratch, 20_000.0, "");
    let report = run(&scratch, "optimize placed.yaml").0;
    scratch
        .run(&["place", "placed.yaml", "--def", "out/placed.def", "--start", "keep", "--refine", "off", "-o", "again"])
        .expect(0);
    assert!((watts(&report) / watts(&scratch.report("again")) - 1.0).abs() < 0.02, "{report}");

    // The file knows only the given gates. Those that replace them must not count as cold.
    scratch.write(
        "power.csv",
        (0..100).fold("instance,watts\n".to_owned(), |text, gate| text + &format!("g{gate},1e-5\n")),
    );
    constrain(&scratch, 100.0, "");
    let (report, netlist) = run(&scratch, "optimize placed.yaml --power-file power.csv");
    let kept = (0..100).filter(|gate| netlist.contains(&format!(" g{gate} ("))).count();
    assert!(kept < 90 && watts(&report) > 1e-5 * (kept + 5) as f64, "{kept} gates, {report}");
}

#[test]
fn what_fails_only_on_the_routes_is_repaired_there() {
    let scratch = placed(&random_logic(15, 300, ""), 0.3);
    constrain(&scratch, 0.1, "");
    let fastest = -1e3 * figure(&run(&scratch, "optimize placed.yaml --wire-ff-per-um 0.1").0, "worst_slack_ns")[1];
    constrain(&scratch, 1.5 * fastest, "set_max_transition 200 [current_design]");
    let heavy = ["M2", "M3", "M4", "M5", "M6"].map(|layer| format!("--layer-rc {layer}=10,0.3")).join(" ");
    let wires = format!("--wire-ff-per-um 0.1 {heavy}");
    run(&scratch, &format!("optimize placed.yaml {wires}"));
    let plain = format!("route placed.yaml --def out/placed.def --buffers off {wires} -o plain");
    scratch.run(&Vec::from_iter(plain.split(' '))).expect(0);
    let repaired = run(&scratch, &format!("route placed.yaml --optimize on {wires}")).0;
    let [plain, repaired] = [scratch.report("plain"), repaired].map(|report| {
        assert_eq!(report["timing"]["wires"], "routes");
        report["timing"]["worst_slack_ns"].as_f64().unwrap()
    });
    assert!(plain < -0.02 && repaired > 0.2 * plain, "{plain} to {repaired}");
    scratch.run(&["check", "placed.yaml", "--def", "out/placed.def", "--guide", "out/route.guide"]).expect(0);
}

#[test]
fn it_needs_constraints_and_a_placement() {
    let scratch = placed(&random_logic(14, 30, ""), 0.4);
    scratch.run(&["optimize", "flow.yaml"]).expect_refusal(&["not placed", "--optimize on"]);
    scratch.write("top.sdc", "set_load 1 [all_outputs]\n");
    scratch.run(&["optimize", "placed.yaml"]).expect_refusal(&["clock", "--sdc"]);
}
