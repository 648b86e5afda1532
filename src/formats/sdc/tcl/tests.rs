use super::*;

struct Bare;

impl Host for Bare {
    fn call(&mut self, call: &Call, _: &mut Budget) -> Result<Value> {
        Err(Error::new(format!("no command {}", call.name), ""))
    }

    fn has_command(&self, _: &str) -> bool {
        false
    }
}

fn run_source(source: &Source) -> Result<String> {
    Interpreter::new(&mut Bare, Budget::new(400_000)).run(source).map(|value| value.to_string())
}

fn run(script: &str) -> Result<String> {
    run_source(&Source::from_text("test.sdc", script))
}

/// The expected results are those of tclsh 8.6.
#[rustfmt::skip]
const ANSWERS: &[(&str, &str)] = &[
    ("set a 1; set b \"$a [set a]${a}x\\t\"", "1 11x\t"),
    ("# a comment \\\n goes on\nset a {x $y [z]} ;# another", "x $y [z]"),
    ("list a \\\r\n  b\\\n c\r\n", "a b c"),
    ("set i x; set a($i) 3; set a(y) 4; list $a(x) [array size a] [lsort [array names a]]", "3 2 {x y}"),
    ("set ::env(MADE_UP) 2; list $env(MADE_UP) [info exists ::env(NOT_SET_ANYWHERE)]", "2 0"),
    ("list [expr 7/2] [expr -7/2] [expr -7%2] [expr 7/2.0] [expr 5*.2] [expr 1e-3*2] [expr 0x10]", "3 -4 1 3.5 1.0 0.002 16"),
    ("list [expr 1+2*3] [expr (1+2)*3] [expr 2**3**2] [expr 10-3-2] [expr -2**2] [expr 1<<4|1]", "7 9 512 5 4 17"),
    ("list [expr {0 && [error no]}] [expr {1 || $unset}] [expr {1 ? 2 : 1/0}] [expr {!true}]", "0 1 2 0"),
    ("list [expr {\"a\" eq {a}}] [expr {1.0 == 1}] [expr {\"b\" in {a b}}] [expr {\"10\" < \"9\"}]", "1 1 1 0"),
    ("list [expr max(1, 2.5)] [expr int(2.7)] [expr round(-2.5)] [expr abs(-3)] [expr double(1)/4]", "2.5 2 -3 3 0.25"),
    ("if {0} {list a} elseif {1} then {list b} else {list c}", "b"),
    ("for {set i 0} {$i < 9} {incr i} {if {$i == 1} continue; if {$i == 4} break; lappend s $i}; set s", "0 2 3"),
    ("foreach a {x y} {for {set i 0} 1 {if {[incr i] == 2} break} {lappend s $a$i}}; set s", "x0 x1 y0 y1"),
    (r#"list "\x41\102\u0043\xg" [string equal "\f" f]"#, "ABCxg 0"),
    ("proc f {} {return -code 1 -errorcode x no}; proc g {} {return -code ok 3}; list [catch f m] $m [g]", "1 no 3"),
    ("proc f {} {}; list [info commands set] [info commands f] [info commands g] [info procs set]", "set f {} {}"),
    ("array set a {}; set r [array exists a][info exists a]; array unset a; append r [array exists a]", "110"),
    ("array set a {x 1 y 2}; array names a -glob x*", "x"),
    ("list [lsort -real -unique {1 1.0 2}] [lsort -real -decreasing {1 2 1.0}] [lsort -decreasing -increasing {b a}]", "{1.0 2} {2 1 1.0} {a b}"),
    (r#"list [lsearch -exact -glob ab a*] [llength [concat "a\\ " b]] [list #a #b]"#, "0 2 {{#a} #b}"),
    ("list [string match {[z-a]} m] [string match {[a-c-]} -] [string first {} a] [string is boolean 2] [format %.f 2.7]", "1 1 -1 0 3"),
    (r"list [regsub -all {[][]} {d[1]} _] [regexp {[[:digit:][]x} {[x}] [regexp {[^]]} \]]", "d_1_ 1 0"),
    (r#"list [regexp {\mck\M} {a ck}] [regexp {\yck} ack] [regexp {\bck} {a ck}] [regexp a.b "a\nb"]"#, "1 0 0 1"),
    ("list [file normalize /absent/y/../z] [file join a b/] [file dirname /] [file tail a/..] [file rootname a.b/c] [file extension a.v]", "/absent/z a/b / .. a.b/c .v"),
    ("foreach {a b} {1 2 3} c {x y} {append s $a$b$c}; set s", "12x3y"),
    ("set n 3; while {$n} {incr n -1; append s $n}; set s", "210"),
    ("switch -glob abc {x {list 1} a* - b {list 2} default {list 3}}", "2"),
    ("proc f {a {b 2} args} {return $a$b$args}; list [f 1] [f 1 3 4]", "12 134"),
    ("proc f {n} {expr {$n < 2 ? 1 : $n * [f [expr {$n - 1}]]}}; f 10", "3628800"),
    ("set g 1; proc f {v} {global g; upvar $v x; set x [incr g]; uplevel {set z 5}}; f y; list $g $y $z", "2 2 5"),
    ("list [catch {error oops} e] $e [catch {list}]", "1 oops 0"),
    ("list {*}{a {b c}} {} d\\{", "a {b c} {} d\\{"),
    ("set l {a {b c} d}; list [llength $l] [lindex $l 1 1] [lindex $l end] [lrange $l end-1 9]", "3 c d {{b c} d}"),
    ("list [lreplace {a b c} 1 1] [linsert {a b} end c] [lreplace {a b} 0 0 x y]", "{a c} {a b c} {x y b}"),
    ("list [lsearch {a b} b] [lsearch -inline -all -not -exact {a b c} b] [lsearch {a} z*]", "1 {a c} -1"),
    ("list [lsort -unique {b a b}] [lsort -dictionary {d10 d9}] [lsort -real -decreasing {1 10 2}]", "{a b} {d9 d10} {10 2 1}"),
    ("list [join [split a/b/c /] -] [concat { a } {} {b c}]", "a-b-c {a b c}"),
    ("list [string match {a*[0-9]} ab7] [string range abcd 1 end-1] [string map {a x bc y} abc]", "1 bc xy"),
    ("list [string trimleft __a_ _] [string first c abc] [string equal -nocase A a]", "a_ 2 1"),
    ("format {%s_%03d %.2f %-3s|%%} a -7 1.005 b", "a_-07 1.00 b  |%"),
    ("regexp {(\\w+)\\[(\\d+)} {d[12]} all name bit; list $name $bit [regsub -all {(a)} banana {<\\1&>}]", "d 12 b<aa>n<aa>n<aa>"),
];

#[test]
fn scripts_give_what_tcl_gives() {
    for &(script, expected) in ANSWERS {
        assert_eq!(run(script).as_deref(), Ok(expected), "{script}");
    }
}

#[test]
#[ignore = "needs tclsh"]
fn the_known_answers_are_those_of_tclsh() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.tcl"), "puts -nonewline [source case.tcl]").unwrap();
    for &(script, answer) in ANSWERS {
        std::fs::write(folder.path().join("case.tcl"), script).unwrap();
        let output = std::process::Command::new("tclsh").arg("main.tcl").current_dir(&folder).output().unwrap();
        assert_eq!(String::from_utf8(output.stdout).unwrap(), answer, "{script}");
    }
}

#[test]
fn what_would_give_another_answer_than_in_tcl_is_refused() {
    let scripts =
        ["return -code break", "return -level 0 x", "info commands s*", "array names a -exact x", "format %.3d 7"];
    for script in scripts {
        assert!(run(script).unwrap_err().cause().contains("does not support"), "{script}");
    }
}

#[test]
fn a_bus_index_needs_no_braces() {
    assert_eq!(run("set i 2; concat d[3] d[*] d[$i]").unwrap(), "d[3] d[*] d[2]");
}

#[test]
fn any_items_come_back_from_their_list() {
    let (mut random, alphabet) = (fastrand::Rng::with_seed(1), ['a', ' ', '\n', '\r', '{', '}', '"', '\\', '[', 'n']);
    for _ in 0..2000 {
        let item =
            |_| (0..random.usize(..6)).map(|_| alphabet[random.usize(..alphabet.len())]).collect::<String>().into();
        let items: Vec<Box<str>> = (0..3).map(item).collect();
        assert_eq!(Value::list(&items).items().unwrap(), items);
    }
}

#[test]
fn errors_name_the_line_at_fault() {
    let cases = [
        ("list\nlist \\\n a\nset b $missing", 4, "`missing` is not set"),
        ("proc f {} {\n list\n expr 1/0\n}\nf", 3, "no value"),
        ("if {0} {\n} else {\n foreach a {1} {\n  bad\n }\n}", 4, "no command bad"),
        ("list\nlist [list \\\n [bad]]", 3, "no command bad"),
        ("list\nset a {\n\n", 2, "never closed"),
        ("\nset a $::env(NOT_SET_ANYWHERE)", 2, "environment variable `NOT_SET_ANYWHERE`"),
        ("expr 2 * period", 1, "`period`"),
        ("return -code error", 1, "without a message"),
        ("list\nbreak", 2, "outside a loop"),
        ("if 1 {\n list\n continue\n}", 3, "outside a loop"),
        ("proc f {} {\n break\n}\nwhile 1 f", 2, "outside a loop"),
    ];
    for (script, line, cause) in cases {
        let error = run(script).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{script}: {error}");
    }
}

#[test]
fn runaway_scripts_are_stopped() {
    let deep = |open: &str, close: &str| open.repeat(5000) + "1" + &close.repeat(5000);
    let cases = [
        ("while 1 {}".into(), "steps"),
        ("while 1 {catch {while 1 {}}}".into(), "steps"),
        ("set a x; while 1 {set a $a$a}".into(), "steps"),
        ("set a x; while 1 {set a [list $a $a]}".into(), "steps"),
        ("string repeat x 99999999999".into(), "steps"),
        ("format %99999999999s x".into(), "steps"),
        ("proc f {} {f}; f".into(), "deep"),
        ("set a {eval $a}; eval $a".into(), "deep"),
        ("proc f {} {expr {1 + [if 1 {foreach a b {f}}]}}; f".into(), "deep"),
        (deep("[list ", "]"), "deep"),
        (deep("$a(", ")"), "deep"),
        (format!("expr {}", deep("(", ")")), "deep"),
        (format!("expr {}", deep("-", "")), "deep"),
        (format!("expr {}", deep("1**", "")), "deep"),
    ];
    for (script, cause) in cases {
        let error = run(&script).unwrap_err();
        assert!(error.cause().contains(cause), "{script:.60}: {error}");
    }
}

#[test]
fn a_long_list_grows_and_is_walked_in_linear_work() {
    let script = "for {set i 0} {$i < 5000} {incr i} {lappend l item$i}
                  for {set i 0} {$i < [llength $l]} {incr i} {set last [lindex $l $i]}; set last";
    assert_eq!(run(script).unwrap(), "item4999");
}

#[test]
fn nothing_runs_a_program_or_changes_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let target = folder.path().join("made");
    for script in ["exec touch {}", "open {} w", "file mkdir {}", "redirect {} list"] {
        assert!(run(&script.replace("{}", &format!("{{{}}}", target.display()))).is_err(), "{script}");
    }
    assert!(!target.exists());
}

#[test]
fn a_sourced_file_shares_variables_and_owns_its_errors() {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("inner.tcl");
    std::fs::write(&inner, "set a 7\nproc fail {} {\n bad\n}\nreturn\nset a 8").unwrap();
    std::fs::write(folder.path().join("itself.tcl"), "source [info script]").unwrap();
    let run = |script| run_source(&Source::from_text(folder.path().join("outer.sdc"), script));
    assert_eq!(run("source inner.tcl; set a").unwrap(), "7");
    let error = run("source inner.tcl; fail").unwrap_err();
    assert_eq!((error.file(), error.line()), (Some(&*inner), Some(3)));
    assert!(run("source itself.tcl").unwrap_err().cause().contains("deep"));
    assert!(run("source absent.tcl").unwrap_err().cause().contains("absent.tcl"));
}

#[test]
fn the_line_of_an_error_belongs_to_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let (outer, inner) = (folder.path().join("outer.sdc"), folder.path().join("inner.tcl"));
    let cases = [
        ("\nbreak".to_owned(), "source inner.tcl", &inner, 2),
        ("proc f {} {\n\n continue\n}".into(), "source inner.tcl; f", &inner, 3),
        // Too long to be parsed at all, so no command of it is at fault.
        ("#".repeat(1_000_000), "\n\n\nsource inner.tcl", &outer, 4),
    ];
    for (text, script, file, line) in cases {
        std::fs::write(&inner, text).unwrap();
        let error = run_source(&Source::from_text(&outer, script)).unwrap_err();
        assert_eq!((error.file(), error.line()), (Some(&**file), Some(line)), "{error}");
    }
}

#[test]
fn damaged_scripts_never_panic() {
    for (seed, &(script, _)) in (0..).zip(ANSWERS) {
        for damaged in crate::fuzz::mutations::mutations(script, seed).take(100) {
            let source = Source::from_text("test.sdc", damaged);
            if let Err(error) = Interpreter::new(&mut Bare, Budget::new(2000)).run(&source) {
                assert!(error.file().is_some() && error.line().is_some(), "{error}");
            }
        }
    }
}
