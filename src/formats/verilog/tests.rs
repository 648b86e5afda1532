//! The Verilog reader and writer.

use super::*;
use crate::design::Design;
use crate::formats::def::tests::connections;
use crate::formats::lef::tests::library;

pub const VERILOG: &str = include_str!("../fixtures/toy.v");

pub fn parse(text: &str) -> Result<Design> {
    let tech = library().tech;
    let Circuit { name, netlist, .. } = read(&[Source::from_text("test.v", text)], None, &tech)?;
    Ok(Design { name, netlist, tech, ..Design::default() })
}

pub fn written(design: &Design) -> String {
    let mut bytes = Vec::new();
    write(design, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_hierarchy_flattens_with_def_names() {
    let design = parse(VERILOG).unwrap();
    let expected = [
        r"a[0]: a[0] ram/D[0] u\[0\]/first/A",
        r"a[1]: a[1] ram/D[1] z",
        r"constant_1: u\[0\]/second/A",
        r"implicit: g\/1/A v/second/Y",
        r"odd\[0\]: odd\[0\]",
        r"u\[0\]/mid: u\[0\]/first/Y",
        r"v/mid: v/first/Y",
        r"w\/x: u\[0\]/second/Y v/first/A v/second/A",
        r"y[0]: g\/1/Y y[0]",
        r"y[1]: ram/Q y[1]",
    ];
    assert_eq!(connections(&design), expected);
    let constant = |name| design.netlist.nets[design.netlist.net_names.find(name).unwrap()].constant;
    assert_eq!(["constant_1", r"odd\[0\]", "implicit"].map(constant), [Some(true), Some(false), None]);
}

#[test]
fn a_written_netlist_has_the_same_connections() {
    let bare = |design: &Design| {
        let mut nets: Vec<String> = connections(design).iter().map(|net| net.replace('\\', "")).collect();
        nets.sort();
        nets
    };
    let design = parse(VERILOG).unwrap();
    assert_eq!(bare(&parse(&written(&design)).unwrap()), bare(&design));
}

#[test]
fn names_that_clash_only_in_verilog_are_kept_apart() {
    let text = "DIEAREA ( 0 0 ) ( 9 9 ) ; COMPONENTS 3 ; - wire INV ; - x INV ; - r RAM ; END COMPONENTS
        NETS 3 ; - x ( wire Y ) ( r D[1] ) ; - x[0] ( x Y ) ; - x\\[0\\] ( x A ) ; END NETS END DESIGN";
    let again = parse(&written(&crate::formats::def::tests::parse(text).unwrap().0)).unwrap();
    let pins: Vec<String> = connections(&again).iter().map(|net| net.split_once(": ").unwrap().1.into()).collect();
    assert_eq!(pins, ["r/D[0]", r"x/A", "r/D[1] wire/Y", "x/Y"]);
}

#[test]
fn a_net_on_a_port_of_another_name_keeps_its_own_as_an_alias() {
    let text = "DIEAREA ( 0 0 ) ( 9 9 ) ; COMPONENTS 1 ; - u INV ; END COMPONENTS
        PINS 2 ; - a + NET a + DIRECTION INPUT ; - y + NET inner + DIRECTION OUTPUT ; END PINS
        NETS 2 ; - a ( PIN a ) ( u A ) ; - inner ( PIN y ) ( u Y ) ; END NETS END DESIGN";
    let text = written(&crate::formats::def::tests::parse(text).unwrap().0);
    assert!(text.contains("assign inner = y;") && text.matches("assign").count() == 1, "{text}");
    assert_eq!(connections(&parse(&text).unwrap()), ["a: a u/A", "y: u/Y y"]);
}

#[test]
fn a_model_gives_a_cells_pin_order() {
    let text = "module RAM (Q, D); input [0:1] D; output reg Q; always @(*) Q = ^D; endmodule
        module top (q, d); input [1:0] d; output q; RAM r (q, d); endmodule";
    assert_eq!(connections(&parse(text).unwrap()), ["d[0]: d[0] r/D[1]", "d[1]: d[1] r/D[0]", "q: q r/Q"]);
}

#[test]
fn buses_are_written_in_the_direction_that_they_were_read_in() {
    let model = "module RAM (Q, D); input [0:1] D; output Q; endmodule";
    let top = "module top (up, down); input [0:1] up; input [1:0] down; RAM r (.D(up)), s (.D(down)); endmodule";
    let design = parse(&format!("{model} {top}")).unwrap();
    let text = written(&design);
    assert!(text.contains("input [0:1] up;") && text.contains("input [1:0] down;"), "{text}");
    assert_eq!(connections(&parse(&format!("{model} {text}")).unwrap()), connections(&design));
}

#[test]
fn only_a_signed_value_is_extended_by_its_sign() {
    let cases = [
        ("s", "s[1]"),
        ("(s)", "s[1]"),
        ("2'sb10", "constant_1"),
        ("2'sb1", "constant_0"),
        ("2'b10", "constant_0"),
        ("s[1:0]", "constant_0"),
        ("{s}", "constant_0"),
    ];
    for (value, net) in cases {
        let text = format!("module top (input signed [1:0] s); wire [2:0] w = {value}; INV i (.A(w[2])); endmodule");
        let nets = connections(&parse(&text).unwrap());
        assert!(nets.iter().any(|line| line.starts_with(net) && line.contains("i/A")), "{value}: {nets:?}");
    }
}

#[test]
fn refusals_give_the_line_and_the_cause() {
    let cases = [
        ("RAM ram", "ROM ram", 11, "the cell `ROM`"),
        (".Q(q)", ".P(q)", 11, "no pin `P`"),
        (".Q(q)", ".Q(q), .Q(r)", 11, "occurs twice"),
        (".spare()", ".other()", 8, "no port `other`"),
        ("a[1:0])", "a[2:0])", 12, "the bits [2:0]"),
        ("{a[1], q}", "a & q", 13, "makes this logic"),
        ("tri ", "always ", 7, "behavioural"),
        ("  wire [1:0]", "  wire [2:0]", 6, "another width on line 5"),
        ("input [1:0]", "input [99999999:0]", 5, "bits wide"),
        ("{2{", "{999999999999{", 9, "bits wide"),
        ("{2{", &"{".repeat(999), 9, "nests over"),
        ("1'b1", "1'b2", 8, "malformed"),
        ("INV first (.A(i[1]), .Y(mid))", "half again ()", 15, "holds itself"),
        ("(.A(i[1]), .Y(mid))", "(i[1], mid)", 16, "by position"),
        ("unused: */", "", 16, "never closed"),
        ("output z,", "wire z; output", 4, "`z` has no direction"),
    ];
    for (from, to, line, cause) in cases {
        let error = parse(&VERILOG.replace(from, to)).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{error}");
    }
}

#[test]
fn a_hierarchy_that_doubles_at_each_level_is_refused_unbuilt() {
    let level = |n: usize| format!("module m{} (); m{n} a (), b (); endmodule\n", n + 1);
    let text = "module m0 (); INV i (); endmodule\n".to_owned() + &(0..80).map(level).collect::<String>();
    assert!(parse(&text).unwrap_err().cause().contains("expands to over"));
}
