//! What release 52951ce promised: its API, its commands, and the files that it wrote.
//!
//! That release wrote all of `stored/` from its own demo, but for `edits.txt`, which is in the form that its page
//! saves, and `flags.txt`, which lists what its help showed. Never rewrite these files to make a test pass.

mod api;

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::Scratch;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/release/stored").join(name)
}

fn unpacked(path: &Path) -> String {
    let mut text = String::new();
    flate2::read::GzDecoder::new(fs::File::open(path).unwrap()).read_to_string(&mut text).unwrap();
    text
}

/// A folder with the stored files under the names that they were written with.
fn with_stored_files() -> Scratch {
    let scratch = Scratch::new();
    for path in stored("").read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        scratch.write(path.file_name().unwrap().to_str().unwrap().trim_end_matches(".gz"), fs::read(&path).unwrap());
    }
    scratch
}

fn run(scratch: &Scratch, line: &str) -> String {
    scratch.run(&Vec::from_iter(line.split(' '))).expect(0).stderr
}

/// Whether `now` has all that `then` has, but for the last digit of a number.
fn keeps(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(key, then)| now.get(key).is_some_and(|now| keeps(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| keeps(now, then))
        }
        _ => now.as_f64().zip(then.as_f64()).map_or(now == then, |(now, then)| (now - then).abs() <= 1e-6 * then.abs()),
    }
}

#[test]
fn its_reports_open_whole_and_keep_the_names_of_their_fields() {
    for command in ["run", "route", "edit", "grid", "tiers", "evolve", "analyze", "check", "compare"] {
        let path = stored(&format!("reports/{command}.json.gz"));
        let now = serde_json::to_value(rankplace::Report::read(&path).unwrap()).unwrap();
        assert!(keeps(&now, &serde_json::from_str(&unpacked(&path)).unwrap()), "{command}");
    }
}

#[test]
fn its_flow_file_guides_buffer_plan_and_edits_still_hold() {
    let scratch = with_stored_files();
    let check = "check flow.yaml --def placed.def --guide route.guide --max-length 35 --buffer-plan";
    assert_eq!(run(&scratch, &format!("{check} buffers.csv -q")), "");
    // The plan is needed, so it was read.
    scratch.write("none.csv", "net,x_um,y_um\n");
    scratch.run(&Vec::from_iter(check.split(' ').chain(["none.csv"]))).expect(1);

    let warnings = run(&scratch, "place flow.yaml --def placed.def --edits edits.txt --html off -q");
    assert!(!warnings.contains("the edits were made on"), "{warnings}");
    assert_eq!(scratch.report("out")["edits"]["edited_cells"], 3);
    assert!(scratch.read("out/placed.def").contains("tap0_g2 BUF_X2 + PLACED ( 15600 27200 )"));
}

#[test]
fn its_cell_tables_come_back_whole() {
    let scratch = with_stored_files();
    for table in ["cells.csv", "cells.yaml"] {
        assert_eq!(run(&scratch, &format!("convert --lef {table} --lib {table} --to csv -q")), "");
        assert_eq!(scratch.read("out/cells.csv"), scratch.read("cells.csv"), "{table}");
    }
}

/// A flow file's keys are the long flags, so this covers them too.
#[test]
fn its_commands_keep_their_flags_and_choices() {
    let scratch = Scratch::new();
    for line in fs::read_to_string(stored("flags.txt")).unwrap().lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = scratch.run(&[command, "--help"]).expect(0).stdout;
        let starts = regex_lite::Regex::new(r"(?m)^ {2,6}-").unwrap().replace_all(&help, "\0-").into_owned();
        for flag in flags.split(' ') {
            let (name, choices) = flag.split_once('=').map_or((flag, None), |(name, choices)| (name, Some(choices)));
            let is_it = |text: &&str| text.split_whitespace().take(2).any(|word| word.trim_end_matches(',') == name);
            let usage = starts.split('\0').find(is_it).unwrap_or_else(|| panic!("{command} has lost {name}"));
            if name.starts_with("--") {
                assert_eq!(usage.contains(&format!("{name} <")), choices.is_some(), "{command} {name}");
            }
            let offered = usage.rsplit("ossible values:").next().unwrap();
            for choice in choices.iter().flat_map(|all| all.split_terminator('|')) {
                assert!(
                    offered.split([',', ' ', ']', ':', '\n']).any(|word| word == choice),
                    "{command} {name} {choice}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs tclsh"]
fn its_tcl_package_keeps_its_commands_and_their_own_flags() {
    let scratch = Scratch::new();
    run(&scratch, "unpack -o . -q");
    // Without OpenROAD a call fails, but only after it has taken its own flags. The rest go to the executable.
    let script = "lappend auto_path tcl; package require rankplace 0.1
        puts [lsort [lmap name {place route override restore} {
          if {$name ni [namespace eval rankplace {namespace export}]} continue
          namespace which rankplace::$name
        }]]
        proc rankplace::executable {} { puts [uplevel 1 {set flags}]; error stop }
        catch {rankplace::place -skip_io -density 0.7 -out here}
        catch {rankplace::route -allow_congestion -layers a-b}
        puts [rankplace::override_options {-place {-effort 1} -route stock}]";
    scratch.write("script.tcl", script);
    let output = std::process::Command::new("tclsh").arg("script.tcl").current_dir(scratch.path("")).output().unwrap();
    let expected = "::rankplace::override ::rankplace::place ::rankplace::restore ::rankplace::route\n\
                    density 0.7 out here\nlayers a-b\n-place {-effort 1} -route stock\n";
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{}", String::from_utf8_lossy(&output.stderr));
}
