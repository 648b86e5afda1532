//! Generated floorplans with macros, fences, tall cells, notches, wires, blockages and rows of two heights.
//!
//! Each comes with a legal placement, so a refusal is a failure; and with one change that makes it impossible, whose
//! refusal must name that cause. `RANKPLACE_SEEDS` gives the number of floorplans, or a range such as `17..18`.

mod def;
mod floorplan;
pub mod library;

use std::env;
use std::num::NonZero;
use std::ops::Range;
use std::panic::catch_unwind;

use fastrand::Rng;
use rankplace::{BufferMode, Options, Report, Rule, Start, Switch};

use self::def::{MACRO_BLOCKAGES, PORTS, Shown};
use self::floorplan::{Area, Cell, Floorplan};
use crate::support::Scratch;

const DEFAULT_SEEDS: u64 = 24;

#[test]
fn every_result_passes_check_and_every_refusal_is_true() {
    let seeds = seeds();
    let failed: Vec<u64> = seeds.clone().filter(|&seed| catch_unwind(|| trial(seed)).is_err()).collect();
    assert!(failed.is_empty(), "{} of the seeds {seeds:?} fail: {failed:?}", failed.len());
}

fn seeds() -> Range<u64> {
    let Ok(text) = env::var("RANKPLACE_SEEDS") else { return 0..DEFAULT_SEEDS };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    first.parse().unwrap()..end.parse().unwrap()
}

fn trial(seed: u64) {
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(seed));
    let mut plan = Floorplan::new(&mut random);
    let options = options(&scratch, &plan, &mut random);
    scratch.write("cells.lef", library::lef(plan.has_narrow_filler));

    scratch.write("top.def", plan.def(Shown::Witness, seed));
    let witness = check(&scratch, &options, "top.def", false);
    assert!(witness.passed(), "seed {seed}: the witness has faults: {:?}", witness.misses);

    let (shown, routes) = (if random.bool() { Shown::Placed } else { Shown::Unplaced }, random.bool());
    scratch.write("top.def", plan.def(shown, seed));
    let result = if routes { rankplace::run(&options, &|_| {}) } else { rankplace::place(&options, &|_| {}) };
    let result =
        result.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{:?}\n{}", options.rules, scratch.read("top.def")));
    let own = result.check.as_ref().unwrap();
    assert!(own.counts.keys().all(|&rule| rule == Rule::RunTooLong), "seed {seed}: {:?}", own.faults);
    assert_eq!(own.inherited, 0, "seed {seed}: {:?}", result.warnings);

    let again = check(&scratch, &options, "out/placed.def", routes).check.unwrap();
    assert_eq!(again.counts, own.counts, "seed {seed}: {:?}", again.faults);
    assert_carried_over(&plan, shown, &scratch.read("out/placed.def"), &result);

    let cause = spoil(&mut plan, &mut random);
    let def = plan.def(Shown::Unplaced, seed);
    let exchanged = || def.replace("USE GROUND", "USE ?").replace("USE POWER", "USE GROUND").replace('?', "POWER");
    scratch.write("top.def", if cause.contains("rails") { exchanged() } else { def.clone() });
    let refusal = rankplace::place(&options, &|_| {}).expect_err(cause).to_string();
    assert!(refusal.contains(cause), "seed {seed}: `{cause}` is not in: {refusal}");
}

fn options(scratch: &Scratch, plan: &Floorplan, random: &mut Rng) -> Options {
    let mut options = Options::default();
    options.input.lef = vec![scratch.path("cells.lef")];
    options.input.def = Some(scratch.path("top.def"));
    options.common.out = Some(scratch.path("out"));
    options.common.threads = NonZero::new(1);
    options.view.html = Switch::Off;
    options.place.effort = 1;
    options.place.refine = if random.u8(..3) == 0 { Switch::Off } else { Switch::On };
    options.place.start.start = [Start::Rank, Start::Rank, Start::Keep, Start::Centre][random.usize(..4)];
    let ([left, right], [before, after]) = (plan.padding, plan.macro_padding);
    options.rules.padding = vec![format!("{left},{right}"), format!("RAM={before},{after}")];
    options.route.buffers = [BufferMode::Off, BufferMode::Plan, BufferMode::Insert][random.usize(..3)];
    if options.route.buffers != BufferMode::Off {
        (options.route.buffer, options.route.max_length) = (Some("BUF".into()), Some(random.u8(6..12).into()));
    }
    options
}

fn check(scratch: &Scratch, options: &Options, def: &str, with_routes: bool) -> Report {
    let mut options = options.clone();
    (options.input.def, options.common.out) = (Some(scratch.path(def)), None);
    options.check.guide = with_routes.then(|| scratch.path("out/route.guide"));
    let has_plan = with_routes && options.route.buffers == BufferMode::Plan;
    options.check.buffer_plan = has_plan.then(|| scratch.path("out/buffers.csv"));
    rankplace::check(&options, &|_| {}).unwrap()
}

/// What `check` cannot tell from the result alone: that blockages, wires, layers and fillers fared as they should.
fn assert_carried_over(plan: &Floorplan, shown: Shown, def: &str, report: &Report) {
    let entry = |start: &str| def.split(';').map(str::trim).find(|entry| entry.starts_with(start)).expect(start);
    let numbers = |text: &str| -> Vec<i32> {
        text[text.find('(').unwrap()..].split_whitespace().filter_map(|word| word.parse().ok()).collect()
    };
    for Cell { name, .. } in plan.macros.iter().filter(|cell| cell.fixed || shown == Shown::Placed) {
        let corner = numbers(entry(&format!("- {name} ")));
        for (kind, offsets) in MACRO_BLOCKAGES {
            let expected = Vec::from_iter(offsets.iter().zip(corner.iter().cycle()).map(|(offset, at)| offset + at));
            assert_eq!(numbers(entry(&format!("- {kind} + COMPONENT {name} "))), expected);
        }
    }
    for (port, layer) in PORTS.iter().filter_map(|&(port, layer)| Some((port, layer?))) {
        assert!(entry(&format!("- {port} + NET")).contains(&format!("LAYER {layer} ( -")));
    }
    for index in plan.wired.iter().filter(|&&index| plan.cells[index].fixed) {
        assert!(entry(&format!("- n{index} ")).contains("ROUTED"));
    }
    let is_warned = report.warnings.iter().any(|warning| warning.message.contains("fill0"));
    assert_eq!((def.contains("fill"), is_warned), (false, shown == Shown::Placed && !plan.fillers.is_empty()));
}

/// Makes a floorplan impossible, and returns words that the refusal must have.
fn spoil(plan: &mut Floorplan, random: &mut Rng) -> &'static str {
    let row = (0..plan.rows.len()).find(|&row| plan.site_of(row) == "core").unwrap();
    let all = Area { sites: 0..plan.sites, rows: 0..plan.rows.len() };
    let (master, count, in_region, cause) = match random.u8(..6) {
        0 if plan.region.is_some() => ("core6", 20, true, "the cells do not fit in"),
        1 if plan.has_rails => ("core3", 0, false, "is turned against its rails"),
        2 => {
            plan.blockages.push(("+ PARTIAL 5".into(), all));
            ("core6", 8, false, "too little")
        }
        choice @ (3 | 4) => {
            plan.cells.truncate(2);
            plan.wired.clear();
            plan.macros.clear();
            (plan.notch, plan.region, plan.blockages) = (None, None, Vec::new());
            plan.sites = 190;
            if choice == 3 {
                ("WIDE", 1, false, "extra0 (WIDE, 40 × 2 µm) does not fit")
            } else {
                ("HUGE", 1, false, "extra0 (HUGE")
            }
        }
        _ => ("core6", 130, false, "the core"),
    };
    let cell = |index| {
        let (name, master) = (format!("extra{index}"), master.to_owned());
        Cell { name, master, site: 0, row, upside_down: false, fixed: false, in_region }
    };
    if master == "HUGE" { &mut plan.macros } else { &mut plan.cells }.extend((0..count).map(cell));
    if in_region { "region r, from" } else { cause }
}
