//! Input beyond each limit, and a disk that fills, under the shell's `ulimit`.

use std::io::Write;

use crate::support::Scratch;

/// A gigabyte of address space, and enough processor time that only a hang runs out of it.
const BOUNDS: &str = "ulimit -v 1000000; ulimit -t 120";

#[track_caller]
fn refused(scratch: &Scratch, line: &str, words: &str) {
    scratch.run_after(BOUNDS, &format!("{line} --threads 2")).expect_refusal(&[words]);
    assert!(!scratch.path("out").exists());
}

/// Gives each text to a command, whose last flag names the file.
#[track_caller]
fn each_refused(scratch: &Scratch, line: &str, cases: &[(String, &str)]) {
    for (text, words) in cases {
        scratch.write("input", text);
        refused(scratch, &format!("{line} input"), words);
    }
}

fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

#[test]
fn a_file_that_is_too_large_or_unpacks_too_far() {
    let scratch = Scratch::with_demo();
    scratch.write("sparse.def", "#\n".repeat(1 << 17));
    std::fs::File::options().write(true).open(scratch.path("sparse.def")).unwrap().set_len(5 << 30).unwrap();
    refused(&scratch, "run flow.yaml --def sparse.def", "more than 4 GB");

    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    member.write_all(&[b' '; 1 << 22]).unwrap();
    scratch.write("bomb", member.finish().unwrap().repeat(1000));
    for flag in ["def", "lef", "lib", "sdc", "vcd"] {
        refused(&scratch, &format!("analyze flow.yaml --{flag} bomb"), "expands more than");
    }
}

#[test]
fn shapes_rows_and_tracks_beyond_belief() {
    let scratch = Scratch::with_demo();
    let (def, lef) = (scratch.read("floorplan.def"), scratch.read("demo.lef"));
    let in_def = |text: &str| def.replacen("\nROW ", &format!("\n{text}\nROW "), 1);
    let corners = numbered(5000, |step| format!("( {step} {} ) ", step % 2));
    let array = "+ ROUTED M1 0 ( 0 0 ) via12 DO 1000 BY 1000 STEP 1 1 ".repeat(100);
    let via = "VIAS 1 ; - via12 + RECT M1 ( 0 0 ) ( 1 1 ) ; END VIAS";
    let cases = [
        (def.replace("MICRONS 1000", "MICRONS 40000"), "20000"),
        (in_def("ROW far core 4000000000 0 N ;"), "536870912"),
        (in_def(&format!("BLOCKAGES 1 ; - LAYER M1 POLYGON {corners} ; END BLOCKAGES")), "4096"),
        (in_def(&"ROW many core 0 0 N DO 1 BY 100000 STEP 0 1 ;\n".repeat(50)), "4194304 rows"),
        (in_def("TRACKS X 0 DO 5000000 STEP 1 LAYER M1 ;"), "4194304"),
        (in_def(&"TRACKS X 0 DO 4000000 STEP 1 LAYER M1 ;\n".repeat(17)), "67108864 tracks"),
        (in_def(via).replacen("END SPECIALNETS", &format!("- VX {array} ; END SPECIALNETS"), 1), "8388608 vias"),
    ];
    each_refused(&scratch, "check flow.yaml --def", &cases);

    let in_lef = |shapes: &str| format!("{lef}MACRO BIG SIZE 1 BY 1 ; OBS LAYER M1 ; {shapes} END END BIG");
    let cases = [
        (in_lef("RECT ITERATE 0 0 1 1 DO 2000 BY 2000 STEP 0 0 ;"), "1048576"),
        (in_lef(&"RECT ITERATE 0 0 1 1 DO 1000 BY 1000 STEP 0 0 ;".repeat(100)), "16777216 shapes"),
    ];
    each_refused(&scratch, "check flow.yaml --lef", &cases);
}

#[test]
fn a_netlist_that_is_too_wide_or_deep_or_expands_too_far() {
    let module = |body: &str| format!("module top (a); input a; {body} endmodule");
    let levels = |count: usize, instances: &str| {
        let level = |at| format!("module m{at} (); m{} {instances}; endmodule\n", at + 1);
        numbered(count, level) + &format!("module m{count} (); INV_X1 i (); endmodule")
    };
    let cases = [
        (module("wire [2000000000:0] w;"), "1048576 bits wide"),
        (module("assign a = {2000000000{a}};"), "1048576 bits wide"),
        (module(&format!("wire [999999:0] w; {}", "assign w = w;".repeat(100))), "16777216 bits"),
        (module(&format!("assign a = {};", "{".repeat(100_000))), "64 deep"),
        (levels(100_000, "a ()"), "256 levels"),
        (levels(100, "a (), b ()"), "expands to over"),
        // Few instances, but too many bits; and then too many bytes of names.
        (levels(10, "a (), b ()").replace("(); INV", "(); wire [999999:0] w; INV"), "expands to over"),
        (levels(20, &format!("{0}a (), {0}b ()", "x".repeat(1000))), "expands to over"),
    ];
    each_refused(&Scratch::with_demo(), "run --lef demo.lef --verilog", &cases);
}

#[test]
fn constraints_that_never_end_or_reach_outside() {
    let scratch = Scratch::with_demo();
    let cases = [
        ("while 1 {}".into(), "steps"),
        ("while 1 { catch { while 1 {} } }".into(), "steps"),
        ("set a x; while 1 { append a $a }".into(), "steps"),
        ("lrepeat 2000000000 x".into(), "steps"),
        ("proc f {} { f }; f".into(), "200 deep"),
        (format!("set a {}", "[".repeat(100_000)), "50 deep"),
        ("for {set i 0} 1 {incr i} { create_clock -name c$i -period 1 }".into(), "2000 clocks"),
        ("exec touch made".into(), "`exec`"),
        ("open made w".into(), "`open`"),
        ("file mkdir made".into(), "mkdir"),
    ];
    each_refused(&scratch, "analyze flow.yaml --sdc", &cases);
    assert!(!scratch.path("made").exists());
}

#[test]
fn libraries_and_recordings_that_nest_too_deep() {
    let scratch = Scratch::with_demo();
    let groups = format!("library(a){{cell(BUF_X2){{{}{}}}}}", "pin(A){".repeat(100_000), "}".repeat(100_000));
    each_refused(&scratch, "analyze flow.yaml --lib", &[(groups, "nest")]);
    each_refused(&scratch, "analyze flow.yaml --saif", &[(format!("(SAIFILE {}", "(".repeat(100_000)), "1000 deep")]);
    let cases = [("$scope module m $end ".repeat(100_000), "4096 bytes"), ("$".repeat(3 << 20), "2097152 bytes")];
    each_refused(&scratch, "analyze flow.yaml --vcd", &cases);
    let doubling = numbered(40, |at| format!("k{}: &a{0} [*a{at}, *a{at}]\n", at + 1));
    each_refused(&scratch, "run", &[(format!("k: &a0 x\n{doubling}"), "alias")]);
}

#[test]
fn a_grid_that_is_too_large() {
    let scratch = Scratch::with_demo();
    let grid = "grid 60000 60000\nvertical capacity 1\nhorizontal capacity 1\nnum net 1\nn 0 2\n0 0\n1 1\n";
    each_refused(&scratch, "route --grid", &[(grid.into(), "134217728")]);

    scratch.run(&["place", "flow.yaml", "--effort", "1", "-o", "placed"]).expect(0);
    let def = scratch.read("placed/placed.def");
    let die = def.lines().find(|line| line.starts_with("DIEAREA")).unwrap();
    let vast = def.replace(die, "DIEAREA ( 0 0 ) ( 500000000 500000000 ) ;");
    let long = def.replace(die, "DIEAREA ( 0 0 ) ( 500000000 500000 ) ;");
    each_refused(&scratch, "route flow.yaml --def", &[vast, long].map(|def| (def, "gcells on 6 layers is too large")));

    let layer = |at| format!("LAYER X{at} TYPE ROUTING ; DIRECTION VERTICAL ; PITCH 1 ; WIDTH 0.4 ; END X{at}\n");
    let tall = scratch.read("demo.lef").replacen("END M6\n", &format!("END M6\n{}", numbered(27, layer)), 1);
    each_refused(&scratch, "route flow.yaml --def placed/placed.def --lef", &[(tall, "on 33 layers is too large")]);

    let tracks = "TRACKS X 100 DO 5000 STEP 200 LAYER M2 ; TRACKS Y 100 DO 5000 STEP 200 LAYER M3 ;";
    let wide = def.replace(die, &format!("DIEAREA ( 0 0 ) ( 1000000 1000000 ) ; {tracks}"));
    each_refused(&scratch, "route flow.yaml --detailed --def", &[(wide, "the maze router takes 24000000")]);
}

#[test]
fn a_full_disk_or_a_kill_while_writing_leaves_the_earlier_results_whole() {
    let scratch = Scratch::with_demo();
    let results = || {
        let names = ["buffers.csv", "placed.def", "report.html", "report.json", "route.guide"];
        (names.map(|name| scratch.read(&format!("out/{name}"))), scratch.path("out").read_dir().unwrap().count())
    };
    let run = "run flow.yaml --effort 1";
    scratch.run_after(":", run).expect(0);
    let before = results();

    // The DEF fits, but the page does not. Unless the signal is ignored, that kills the program.
    let blocks = scratch.read("out/placed.def").len() / 512 + 8;
    let again = format!("{run} --seed 2");
    scratch.run_after(&format!("ulimit -f {blocks}; trap '' XFSZ"), &again).expect_refusal(&["cannot write"]);
    assert!(results() == before);
    assert!(scratch.run_after(&format!("ulimit -c 0; ulimit -f {blocks}"), &again).was_killed());
    assert!(results() == (before.0.clone(), before.1 + 1));

    scratch.run_after(":", run).expect(0);
    assert_eq!(results().1, before.1);
}
