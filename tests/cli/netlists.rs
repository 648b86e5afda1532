//! What must survive between Verilog, Liberty and DEF: the order of buses, tie-offs, supplies and the design's name.

use crate::support::Scratch;

const LEF: &str = include_str!("../../src/formats/fixtures/toy.lef");
const FLOORPLAN: &str = "VERSION 5.8 ;\nDESIGN frame ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( 20000 8000 ) ;
ROW r unit 0 0 N DO 100 BY 1 STEP 200 0 ;\nTRACKS X 100 DO 99 STEP 200 LAYER m1 m2 ;\n";

/// Converts with the toy library, and gives the one result and the warnings.
fn convert(scratch: &Scratch, flags: &str, to: &str) -> (String, String) {
    scratch.write("toy.lef", LEF);
    let arguments = ["convert", "--lef", "toy.lef", "-q", "--to", to].into_iter().chain(flags.split(' '));
    let warnings = scratch.run(&Vec::from_iter(arguments)).expect(0).stderr;
    (scratch.read(if to == "def" { "out/design.def" } else { "out/netlist.v" }), warnings)
}

#[test]
fn liberty_gives_the_order_of_a_bus_in_reading_and_in_writing() {
    let scratch = Scratch::new();
    scratch.write("top.v", "module top (a); input [1:0] a; RAM r (.D(a)); endmodule");
    scratch.write("model.v", "module RAM (D, Q); input [1:0] D; output Q; endmodule");
    for ([from, to], first_pin) in [([0, 1], "D[0]"), ([1, 0], "D[1]")] {
        let bus =
            format!("type (t) {{ bit_from : {from}; bit_to : {to}; }} cell (RAM) {{ bus (D) {{ bus_type : t; }} }}");
        scratch.write("ram.lib", format!("library (l) {{ {bus} }}"));
        for model in ["", " --verilog model.v"] {
            let (def, warnings) = convert(&scratch, &format!("--lib ram.lib --verilog top.v{model}"), "def");
            assert!(def.contains(&format!("- a[1] ( PIN a[1] ) ( r {first_pin} )")), "{def}");
            assert_eq!(warnings.contains("RAM.D"), from < to && !model.is_empty(), "{warnings}");
            scratch.write("top.def", def);
        }
        let (verilog, _) = convert(&scratch, "--lib ram.lib --def top.def", "verilog");
        assert!(verilog.contains(".D({a[1], a[0]})"), "{verilog}");
    }
}

#[test]
fn tie_offs_to_supply_nets_survive_into_verilog_and_back() {
    let scratch = Scratch::new();
    let rest = "COMPONENTS 2 ; - u INV ; - r RAM ; END COMPONENTS
        PINS 3 ; - z + NET zero_ + DIRECTION OUTPUT ; - y + NET y + DIRECTION OUTPUT ; - VDD + NET VDD + USE POWER ; END PINS
        SPECIALNETS 1 ; - VDD ( * VDD ) ( r D[1] ) ; END SPECIALNETS
        NETS 2 ; - zero_ ( u A ) ( PIN z ) + USE GROUND ; - y ( PIN y ) ( u Y ) ( r D[0] ) ; END NETS END DESIGN";
    scratch.write("top.def", format!("{FLOORPLAN}{rest}"));
    let (verilog, _) = convert(&scratch, "--def top.def", "verilog");
    for part in ["INV u (.A(1'b0), .Y(y));", "RAM r (.D({1'b1, y}));", "output z;", "assign z = 1'b0;"] {
        assert!(verilog.contains(part) && !verilog.contains("VDD"), "{verilog}");
    }

    scratch.write("top.v", &verilog);
    let (def, warnings) = convert(&scratch, "--def top.def --verilog top.v", "def");
    assert_eq!((def, warnings), (scratch.read("top.def"), String::new()));
    scratch.write("top.v", verilog.replace(".A(1'b0)", ".A(1'b1)"));
    let line = "convert --lef toy.lef --def top.def --verilog top.v --to def";
    scratch.run(&Vec::from_iter(line.split(' '))).expect_refusal(&["u/A", "tied"]);
}

#[test]
fn a_constant_of_the_netlist_survives_a_def() {
    let scratch = Scratch::new();
    scratch.write("top.v", "module top (y); output y; INV u (.A(1'b1), .Y(y)); endmodule");
    scratch.write("top.def", convert(&scratch, "--verilog top.v", "def").0);
    assert!(convert(&scratch, "--def top.def", "verilog").0.contains("assign constant_1 = 1'b1;"));
}

#[test]
fn a_floorplan_feeds_the_cells_and_takes_the_name_of_the_top_module() {
    let scratch = Scratch::new();
    scratch.write("top.v", "module chip (a, y); input a; output y; INV u (.A(a), .Y(y)); endmodule");
    let cases = [
        ("", "SPECIALNETS 1 ;\n    - VDD ( * VDD ) + USE POWER ;\nEND SPECIALNETS\nNETS", false),
        ("PINS 1 ; - p + NET vcc + USE POWER ; END PINS", "- vcc ( * VDD ) + USE POWER", false),
        ("SPECIALNETS 1 ; - gnd + USE GROUND ; END SPECIALNETS", "SPECIALNETS 2 ;", false),
        ("SPECIALNETS 1 ; - vcc + USE POWER ; END SPECIALNETS", "- vcc ( * VDD ) + USE", false),
        ("SPECIALNETS 1 ; - vcc ( * VDD ) + USE POWER ; END SPECIALNETS", "- vcc ( * VDD ) + USE", false),
        ("SPECIALNETS 2 ; - io + USE POWER ; - vdd + USE POWER ; END SPECIALNETS", "- vdd ( * VDD ) + USE", true),
    ];
    for (supplies, expected, has_choice) in cases {
        scratch.write("frame.def", format!("{FLOORPLAN}{supplies}\nEND DESIGN\n"));
        let (def, warnings) = convert(&scratch, "--def frame.def --verilog top.v", "def");
        assert!(def.contains(expected) && def.matches("( * VDD )").count() == 1, "{def}");
        assert!(def.contains("\nDESIGN chip ;") && scratch.report("out")["design"]["name"] == "chip", "{def}");
        assert_eq!(warnings.contains("VDD to vdd"), has_choice, "{warnings}");
    }
    scratch.write("frame.def", FLOORPLAN.replace("DESIGN frame ;\n", "") + "END DESIGN\n");
    assert!(convert(&scratch, "--def frame.def --verilog top.v", "def").0.contains(";\nDESIGN chip ;\nUNITS"));
}

#[test]
fn a_net_that_the_netlist_connects_otherwise_loses_its_wires() {
    let scratch = Scratch::new();
    let rest =
        "COMPONENTS 3 ; - u INV + PLACED ( 0 0 ) N ; - v INV + PLACED ( 2000 0 ) N ; - w INV + PLACED ( 4000 0 ) N ;
        END COMPONENTS NETS 1 ; - n ( u Y ) ( v A ) + ROUTED m1 ( 400 600 ) ( 2150 * ) ; END NETS END DESIGN";
    scratch.write("top.def", format!("{FLOORPLAN}{rest}"));
    for (loads, keeps_wires) in [("v (.A(n)), w ()", true), ("v (), w (.A(n))", false)] {
        scratch.write("top.v", format!("module top (); INV u (.Y(n)), {loads}; endmodule"));
        assert_eq!(convert(&scratch, "--def top.def --verilog top.v", "def").0.contains("ROUTED"), keeps_wires);
    }
}
