//! Running OpenSTA: the program `sta`, or the one that `RANKPLACE_OPENSTA` names.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};

/// The least slack at each endpoint, in picoseconds, and whether only delay limits end there.
pub type Slacks = BTreeMap<String, (f32, bool)>;

/// Defines `list_slacks LABEL min|max [OPTIONS]`, and gives OpenSTA 2.0 `all_inputs -no_clocks`.
const PROCEDURE: &str = r#"
if {[string match 2.0.* [sta::version]]} {
  proc all_inputs {args} {
    set clocks [concat {*}[lmap clock [all_clocks] {lmap pin [$clock sources] {get_full_name $pin}}]]
    lmap port [sta::all_ports_for_direction input] {
      if {[llength $args] && [get_full_name $port] in $clocks} continue
      set port
    }
  }
}
proc list_slacks {label bound args} {
  set count [expr {[string match 2.0.* [sta::version]] ? "-group_count" : "-group_path_count"}]
  foreach end [find_timing_paths -path_delay $bound $count 1000000 {*}$args] {
    puts "slack $label [get_full_name [[$end vertex] pin]] [$end slack] [$end is_path_delay]"
  }
}
"#;

fn command() -> Command {
    let mut command = Command::new(std::env::var_os("RANKPLACE_OPENSTA").unwrap_or("sta".into()));
    command.stdin(Stdio::null());
    command
}

/// Whether it is newer than 2.0, the release that Debian has.
pub fn is_current() -> bool {
    !command().arg("-version").output().expect("OpenSTA is installed").stdout.starts_with(b"2.0.")
}

/// Runs a script in a folder, and returns the slacks that it listed under each label.
pub fn slacks(folder: &Path, script: &str) -> BTreeMap<String, Slacks> {
    std::fs::write(folder.join("run.tcl"), format!("{PROCEDURE}{script}\nputs finished\n")).unwrap();
    let output = command().args(["-no_init", "-no_splash", "-exit", "run.tcl"]).current_dir(folder).output().unwrap();
    let (text, mut all) = (String::from_utf8_lossy(&output.stdout), BTreeMap::<String, Slacks>::new());
    let errors: Vec<&str> = text.lines().filter(|line| line.starts_with("Error")).collect();
    assert!(errors.is_empty() && text.contains("finished"), "{errors:?} after {:?} in {folder:?}", text.lines().last());
    for line in text.lines() {
        if let ["slack", label, pin, seconds, is_limit] = line.split(' ').collect::<Vec<_>>()[..] {
            let (slack, is_limit) = ((seconds.parse::<f64>().unwrap() * 1e12) as f32, is_limit == "1");
            let held = all.entry(label.into()).or_default().entry(pin.replace('\\', "")).or_insert((slack, is_limit));
            *held = (held.0.min(slack), held.1 && is_limit);
        }
    }
    all
}
