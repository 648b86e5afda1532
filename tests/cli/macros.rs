//! Floorplanning: macros, rows, taps and fillers.

use std::fmt::Write;

use regex_lite::Regex;

use crate::support::{Scratch, data};

/// Widths and heights in microns.
const SIZES: [[f64; 2]; 3] = [[12.0, 9.6], [20.3, 14.1], [7.1, 25.0]];
const BITS: usize = 4;

/// A flow file for a ring of macros of the first `kinds` sizes, with gates between them. Their pins are on the left.
fn ring(macros: usize, kinds: usize, more_keys: &str) -> Scratch {
    let (scratch, mut lef) = (Scratch::with_demo(), String::new());
    for (kind, [width, height]) in SIZES.iter().enumerate() {
        writeln!(lef, "MACRO RAM{kind} CLASS BLOCK ; SIZE {width} BY {height} ; SYMMETRY X Y ;").unwrap();
        for (index, (pin, way)) in
            (0..BITS).flat_map(|bit| [(format!("D{bit}"), "INPUT"), (format!("Q{bit}"), "OUTPUT")]).enumerate()
        {
            let [low, high] = [0.98, 1.08].map(|y| y + 0.4 * index as f64);
            writeln!(lef, "PIN {pin} DIRECTION {way} ; PORT LAYER M3 ; RECT 0 {low:.2} 0.4 {high:.2} ; END END {pin}")
                .unwrap();
        }
        writeln!(
            lef,
            "OBS LAYER M1 ; RECT 0 0 {width} {height} ; LAYER M2 ; RECT 0 0 {width} {height} ; END END RAM{kind}"
        )
        .unwrap();
    }
    let mut verilog = "module top (input a, output y);\nINV_X1 last (.A(q0_0), .Y(y));\n".to_owned();
    for index in 0..macros {
        let pins = Vec::from_iter((0..BITS).map(|bit| format!(".D{bit}(d{index}_{bit}), .Q{bit}(q{index}_{bit})")));
        writeln!(verilog, "RAM{} ram{index} ({});", index % kinds, pins.join(", ")).unwrap();
        for bit in 0..BITS {
            let (before, other) = ((index + 1) % macros, if index == 0 { "a".into() } else { format!("q{index}_0") });
            writeln!(verilog, "NAND2_X1 g{index}_{bit} (.A(q{before}_{bit}), .B({other}), .Y(d{index}_{bit}));")
                .unwrap();
        }
    }
    scratch.write("rams.lef", lef);
    scratch.write("top.v", verilog + "endmodule\n");
    scratch.write("flow.yaml", format!("lef: [demo.lef, rams.lef]\nlayers: M2-M6\nhtml: off\neffort: 2\n{more_keys}"));
    scratch
}

/// The numbers that the groups of a pattern catch, for each match.
fn numbers<const N: usize>(text: &str, pattern: &str) -> Vec<[i32; N]> {
    Regex::new(pattern)
        .unwrap()
        .captures_iter(text)
        .map(|found| found.extract().1.map(|it| it.parse().unwrap()))
        .collect()
}

/// The corners of the fixed macros, in nanometres.
fn macros_in(def: &str) -> Vec<[i32; 4]> {
    let found = numbers(def, r"RAM(\d) [^;]*FIXED \( (\d+) (\d+) \)").into_iter();
    let corners = |[kind, x, y]: [i32; 3]| {
        let [width, height] = SIZES[kind as usize].map(|length| (length * 1e3).round() as i32);
        [x, y, x + width, y + height]
    };
    found.map(corners).collect()
}

fn gap(a: [i32; 4], b: [i32; 4]) -> i32 {
    (a[0] - b[2]).max(b[0] - a[2]).max(a[1] - b[3]).max(b[1] - a[3])
}

#[test]
fn macros_keep_their_halos_from_each_other_and_from_the_rows_and_the_design_routes() {
    for (count, kinds, utilization) in [(2, 1, "0.4"), (8, 3, "0.5"), (20, 3, "0.72")] {
        let scratch = ring(count, kinds, "macro-halo: 0.8\nmacro-channel: 3\n");
        scratch.run(&["run", "flow.yaml", "--verilog", "top.v", "--utilization", utilization, "-o", "out"]).expect(0);
        let def = scratch.read("out/placed.def");
        let (macros, rows) = (macros_in(&def), numbers(&def, r"ROW \S+ core (\d+) (\d+) \w+ DO (\d+)"));
        assert_eq!((macros.len(), def.matches("HALO 800 800 800 800").count()), (count, count));
        for (index, &one) in macros.iter().enumerate() {
            assert!(macros[..index].iter().all(|&other| gap(one, other) >= 800), "{one:?}");
            assert!(
                rows.iter().all(|&[x, y, sites]| sites >= 15 && gap(one, [x, y, x + 200 * sites, y + 1600]) >= 800)
            );
        }
    }
}

#[test]
fn pins_lie_on_tracks_whichever_way_up_a_macro_is() {
    let scratch = ring(8, 1, "");
    scratch.run(&["macros", "flow.yaml", "--verilog", "top.v", "--die", "110,90", "-o", "out"]).expect(0);
    let def = scratch.read("out/placed.def");
    let [[first, step]] = numbers(&def, r"TRACKS Y (\d+) DO \d+ STEP (\d+) LAYER M3")[..] else { panic!() };
    let upright = numbers(&def, r"RAM0 [^;]*\( \d+ (\d+) \) F?N").into_iter().map(|[y]| y + 1030);
    let overturned = numbers(&def, r"RAM0 [^;]*\( \d+ (\d+) \) F?S").into_iter().map(|[y]| y + 9600 - 1030);
    assert_eq!(Vec::from_iter(upright.chain(overturned).map(|y| (y - first) % step)), [0; 8]);
    assert!(def.contains("DIEAREA ( 0 0 ) ( 110000 90000 )") && !def.contains("+ PLACED"));
    assert!(scratch.report("out")["macros"]["flipped"].as_u64() > Some(0));
}

#[test]
fn a_template_without_rows_gets_them_and_keeps_its_fence_and_its_fixed_macro() {
    let scratch = ring(5, 2, "tap-cell: TAP\ntap-distance: 15\nendcap: TAP\nverilog: top.v\n");
    let template = "VERSION 5.8 ;\nDESIGN frame ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( 100000 80000 ) ;\n\
        REGIONS 1 ;\n- corner ( 70000 48000 ) ( 98400 78400 ) + TYPE FENCE ;\nEND REGIONS\nCOMPONENTS 2 ;\n\
        - ram0 RAM0 + FIXED ( 40000 32000 ) N ;\n- ram1 RAM1 + REGION corner ;\nEND COMPONENTS\nEND DESIGN\n";
    scratch.write("frame.def", template);
    for (threads, folder) in [("1", "one"), ("2", "two")] {
        scratch.run(&["macros", "flow.yaml", "--def", "frame.def", "--threads", threads, "-o", folder]).expect(0);
    }
    let def = scratch.read("one/placed.def");
    assert!(def == scratch.read("two/placed.def") && def.contains("TRACKS") && def.matches("+ HALO").count() == 4);
    let macros = macros_in(&def);
    assert_eq!((macros.len(), macros[0]), (5, [40_000, 32_000, 52_000, 41_600]));
    assert!(macros[1][0] >= 70_000 && macros[1][1] >= 48_000);

    // The taps are not added twice, and fillers take all that is left.
    scratch.run(&["run", "flow.yaml", "--def", "one/placed.def", "--fill", "on", "-o", "out"]).expect(0);
    scratch.run(&["check", "--lef", "demo.lef", "--lef", "rams.lef", "--def", "out/placed.def"]).expect(0);
    let filled = scratch.read("out/placed.def");
    let count = |master: &str| filled.matches(&format!(" {master} ")).count() as i32;
    let sites: i32 = numbers(&filled, r"DO (\d+) BY 1").iter().map(|[sites]| sites).sum();
    let width = |master: &str| {
        let size = Regex::new(&format!(r"(?s)MACRO {master}\n.*?SIZE (\S+)"))
            .unwrap()
            .captures(&scratch.read("demo.lef"))
            .unwrap()[1]
            .parse::<f64>();
        (size.unwrap() / 0.2).round() as i32
    };
    assert!(count("TAP") > 0 && count("TAP") as usize == def.matches(" TAP ").count());
    assert_eq!(["FILL", "TAP", "INV_X1", "NAND2_X1"].map(|it| count(it) * width(it)).iter().sum::<i32>(), sites);
}

#[test]
fn what_cannot_be_made_is_refused_with_its_cause() {
    let scratch = ring(4, 2, "verilog: top.v\n");
    for (flags, words) in [
        ("--die 50,40 --macro-halo 9", "macro"),
        ("--die 60,60 --core 5,5,70,50", "beyond the die"),
        ("--tap-cell INV_X1 --tap-distance 9", "no standard cell without signal pins"),
        ("--tap-cell TAP", "--tap-distance"),
        ("--tracks M2=0,0,0,0", "--tracks"),
        ("--platform sky130hd", "not of this --platform"),
    ] {
        let words_of = ["macros", "flow.yaml", "-o", "out"].into_iter().chain(flags.split(' '));
        scratch.run(&Vec::from_iter(words_of)).expect_refusal(&[words]);
    }
}

#[test]
#[ignore = "needs RANKPLACE_TEST_DATA"]
fn a_platform_gives_a_bare_netlist_its_taps_fillers_and_wires() {
    let scratch = Scratch::new();
    let [tech, cells, liberty] = ["sky130_fd_sc_hd.tlef", "sky130_fd_sc_hd_merged.lef.gz", "sky130hd_tt.lib.gz"]
        .map(|name| data(&format!("pdk/sky130hd/{name}")));
    let keys = format!("lef: [{tech}, {cells}]\nlib: {liberty}\nverilog: {}\n", data("netlists/sky130hd/gcd/gcd.v"));
    scratch.write("flow.yaml", keys + "platform: sky130hd\ndie: [100, 90]\nfill: on\nhtml: off\n");
    scratch.run(&["run", "flow.yaml", "-o", "out"]).expect(0);
    let def = scratch.read("out/placed.def");
    for words in ["unithd 2760 2720 N DO 205", "__tapvpwrvgnd_1", "__fill_8", "+ LAYER met3", "TRACKS Y 170 DO"] {
        assert!(def.contains(words), "{words}");
    }
}
