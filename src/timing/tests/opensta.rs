//! Running OpenSTA: the program `sta`, or the one that `RANKPLACE_OPENSTA` names.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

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
    puts "slack [get_full_name [[$end vertex] pin]] [$end slack] [$end is_path_delay]"
  }
  puts "listed $label"
  flush stdout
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

/// Runs a script in a folder, and returns the slacks of each list that it finished. OpenSTA is stopped if it says nothing
/// for `patience`, since some netlists send it round in circles.
pub fn slacks(folder: &Path, script: &str, patience: Duration) -> BTreeMap<String, Slacks> {
    std::fs::write(folder.join("run.tcl"), format!("{PROCEDURE}{script}")).unwrap();
    let (log, mut command) = (folder.join("run.log"), command());
    command.args(["-no_init", "-no_splash", "-exit", "run.tcl"]).current_dir(folder);
    let mut child = command.stdout(File::create(&log).unwrap()).stderr(Stdio::null()).spawn().unwrap();
    let (mut length, mut since) = (0, Instant::now());
    while child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
        let now = log.metadata().unwrap().len();
        if now > length {
            (length, since) = (now, Instant::now());
        } else if since.elapsed() > patience {
            child.kill().unwrap();
        }
    }
    child.wait().unwrap();

    let (mut all, mut list) = (BTreeMap::new(), Slacks::new());
    for line in String::from_utf8_lossy(&std::fs::read(log).unwrap()).lines() {
        assert!(!line.starts_with("Error"), "{line} in {folder:?}");
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["slack", pin, seconds, is_limit] => {
                let (slack, is_limit) = ((seconds.parse::<f64>().unwrap() * 1e12) as f32, is_limit == "1");
                let held = list.entry(pin.replace('\\', "")).or_insert((slack, is_limit));
                *held = (held.0.min(slack), held.1 && is_limit);
            }
            ["listed", label] => _ = all.insert(label.to_owned(), std::mem::take(&mut list)),
            _ => {}
        }
    }
    all
}
