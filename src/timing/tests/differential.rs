//! The timer against OpenSTA, at every endpoint of random netlists under random constraints, without wires.
//!
//! `RANKPLACE_TIMING_SEEDS=FIRST..END` chooses the cases.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use super::opensta::{self, Slacks};
use super::{RandomCase, departures, library};
use crate::design::liberty::{EARLY, LATE};
use crate::design::units::WireRc;
use crate::timing::search::CheckTimes;
use crate::timing::{Params, Timer};

const TOLERANCE_PS: f32 = 1.0;
const CASES_PER_RUN: usize = 200;
/// A case takes OpenSTA a hundredth of a second.
const PATIENCE: Duration = Duration::from_secs(10);
/// The share of all slacks that may differ where the timer departs from OpenSTA on purpose.
const MOST_DEPARTED: f32 = 0.005;
const BOUNDS: [(usize, &str); 2] = [(EARLY, "min"), (LATE, "max")];

/// The endpoints at which the two disagree, each with a description, and how many there are in all.
fn differences(case: &RandomCase, timer: &Timer, bound: usize, theirs: &Slacks) -> (Vec<[String; 2]>, usize) {
    let design = &case.design;
    let ours: BTreeMap<_, _> = timer.endpoints(bound).iter().map(|it| (design.pin_name(it.pin), it.slack.0)).collect();
    // OpenSTA also ends delay limits where the logic just stops, as at an open output.
    let search = timer.search(design, Default::default(), bound);
    let can_end: BTreeSet<_> =
        design.netlist.live_pins().filter(|&pin| search.is_endpoint(pin)).map(|pin| design.pin_name(pin)).collect();
    let theirs: BTreeMap<_, _> = theirs
        .iter()
        .filter(|(pin, it)| !it.1 || can_end.contains(*pin))
        .map(|(pin, it)| (pin.clone(), it.0))
        .collect();
    let pins: BTreeSet<&String> = ours.keys().chain(theirs.keys()).collect();
    let differs =
        |pin: &&&String| ours.get(**pin).zip(theirs.get(**pin)).is_none_or(|(a, b)| (a - b).abs() > TOLERANCE_PS);
    let describe = |&pin: &&String| {
        [pin.clone(), format!("{} {pin}: ours {:?}, theirs {:?}", BOUNDS[bound].1, ours.get(pin), theirs.get(pin))]
    };
    (pins.iter().filter(differs).map(describe).collect(), pins.len())
}

/// Our worst path to each endpoint, one to a line, for whoever looks into a difference.
fn paths(case: &RandomCase, timer: &Timer) -> String {
    let (design, mut text) = (&case.design, String::new());
    for (bound, name) in BOUNDS {
        for path in timer.worst_paths(design, bound, usize::MAX) {
            _ = write!(text, "{name} {}:", design.pin_name(path.endpoint.pin));
            for it in path.launch_clock.iter().chain(&path.points) {
                let (pin, edge) = (design.pin_name(it.pin), ["^", "v"][it.edge]);
                _ = write!(text, " {pin}{edge} at {:.1} slew {:.1},", it.arrival.0, it.slew.0);
            }
            let CheckTimes { kind, relationship, capture_latency, margin, credit, .. } = path.check;
            _ = writeln!(text, " {kind:?} {relationship} latency {capture_latency} margin {margin} credit {credit}");
        }
    }
    text
}

/// OpenSTA's slacks, by `minSEED` and `maxSEED`. It lacks those of a case on which OpenSTA hangs or crashes.
fn their_slacks(folder: &Path, library: &str, mut seeds: &[u64]) -> BTreeMap<String, Slacks> {
    let mut all = BTreeMap::new();
    while !seeds.is_empty() {
        let mut script = format!("read_liberty {library}\n");
        for seed in seeds {
            _ = writeln!(script, "read_verilog {seed}.v; link_design top");
            _ = writeln!(script, "set_operating_conditions -analysis_type on_chip_variation; source {seed}.sdc");
            _ = writeln!(script, "list_slacks min{seed} min; list_slacks max{seed} max");
        }
        let lists = opensta::slacks(folder, &script, PATIENCE);
        seeds = seeds.get(lists.len() / BOUNDS.len() + 1..).unwrap_or_default();
        all.extend(lists);
    }
    all
}

#[test]
#[ignore = "needs OpenSTA"]
fn random_designs_have_the_slacks_of_opensta() {
    let seeds = std::env::var("RANKPLACE_TIMING_SEEDS").unwrap_or("0..400".into());
    let [first, end] = <[&str; 2]>::from(seeds.split_once("..").unwrap()).map(|seed| seed.parse::<u64>().unwrap());
    let (is_current, mut folder) = (opensta::is_current(), tempfile::tempdir().unwrap());
    let path = folder.path().to_owned();
    let write = |name: String, text: &str| std::fs::write(path.join(name), text).unwrap();
    let (mut failures, mut unanswered, mut designs, mut compared) = (Vec::new(), Vec::new(), 0, 0);
    let mut departed = BTreeMap::<&str, usize>::new();
    for seeds in Vec::from_iter(first..end).chunks(CASES_PER_RUN) {
        // OpenSTA 2.0 takes the least of a pin's range of capacitance for late paths too.
        let text = library::text(seeds[0] / CASES_PER_RUN as u64, is_current);
        let (cells, library) = (library::read(&text), format!("uneven{}.lib", seeds[0]));
        write(library.clone(), &text);
        let cases = Vec::from_iter(seeds.iter().map(|&seed| RandomCase::new(seed, &cells, is_current)));
        for (seed, case) in seeds.iter().zip(&cases) {
            write(format!("{seed}.v"), &case.verilog);
            write(format!("{seed}.sdc"), &case.sdc);
        }
        // If OpenSTA refuses a command, its script is left to be looked at.
        folder.disable_cleanup(true);
        let mut theirs = their_slacks(&path, &library, seeds);
        folder.disable_cleanup(false);
        for (&seed, case) in seeds.iter().zip(cases) {
            let [Some(early), Some(late)] = BOUNDS.map(|(_, name)| theirs.remove(&format!("{name}{seed}"))) else {
                unanswered.push(seed);
                continue;
            };
            let mut timer = Timer::new(&case.design, case.inputs(&[&cells.1], WireRc::default()));
            timer.analyze(&case.design, Params::SIGN_OFF);
            designs += 1;
            let found =
                [(EARLY, early), (LATE, late)].map(|(bound, theirs)| differences(&case, &timer, bound, &theirs));
            compared += found[EARLY].1 + found[LATE].1;
            let reach = departures::reach(&case, &timer);
            let reasons = BTreeMap::from_iter(reach.into_iter().map(|(pin, why)| (case.design.pin_name(pin), why)));
            let unexplained = found.into_iter().flat_map(|(lines, _)| lines).filter_map(|[pin, line]| {
                let reason = reasons.get(&pin).inspect(|&&reason| *departed.entry(reason).or_insert(0) += 1);
                reason.is_none().then_some(line)
            });
            let found = Vec::from_iter(unexplained);
            if !found.is_empty() {
                write(format!("{seed}.paths"), &paths(&case, &timer));
            }
            failures.extend((!found.is_empty()).then(|| format!("seed {seed}: {}", found.join("; "))));
        }
    }
    println!("{compared} slacks of {designs} designs compared; OpenSTA gave no answer for {unanswered:?}");
    println!("differences on purpose: {departed:?}");
    assert!(departed.values().sum::<usize>() as f32 <= MOST_DEPARTED * compared as f32);
    assert!(unanswered.len() <= designs / 1000, "OpenSTA gave no answer for too many");
    assert!(compared as u64 > 5 * (end - first));
    assert!(failures.is_empty(), "{} differ; see {}\n{}", failures.len(), folder.keep().display(), failures.join("\n"));
}
