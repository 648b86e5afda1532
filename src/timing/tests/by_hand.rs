//! Small circuits with answers worked out by hand. Without wire, a toy gate takes 10 ps and 2 ps for each sink.

use super::{inputs, library, unplaced};
use crate::design::constraints::*;
use crate::design::liberty::testing::{self as toy, HOLD, INTRINSIC, RESISTANCE, SETUP};
use crate::design::liberty::{ArcTables, FALL, LibCell, RISE, Table};
use crate::design::technology::Class;
use crate::design::testing::Builder;
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds};
use crate::design::{CellId, Direction, Id, Location, MasterId, Orient, PinId, Point, Terminal};
use crate::formats::sdc;
use crate::formats::source::Source;
use crate::timing::queries::PinTiming;
use crate::timing::*;

const GATE: f32 = INTRINSIC + RESISTANCE;
const CLOCK: &str = "create_clock -name a -period 100 [get_ports p0]\n";

/// A circuit from nets such as `p0 c0/C c1/C`, driver first. `kinds` has a letter for each cell: nand, buffer,
/// flip-flop or latch. Ports are numbered as they first appear.
fn circuit(kinds: &str, nets: &[&str]) -> (Design, Liberty) {
    let mut builder = Builder::new(100, 1000);
    let models: [(char, LibCell); 4] =
        [('n', toy::nand()), ('b', toy::buffer()), ('f', toy::flip_flop()), ('l', toy::latch())];
    let masters: Vec<MasterId> = (2..6).map(|sites| builder.master(Class::Core, sites, 1)).collect();
    for kind in kinds.chars() {
        builder.instance(masters[models.iter().position(|&(letter, _)| letter == kind).unwrap()], Location::default());
    }
    for net in nets {
        let terminal = |(place, name): (usize, &str)| match name.split_once('/') {
            Some((cell, pin)) => builder.pin(CellId::new(cell[1..].parse().unwrap()), pin),
            None => builder.port(if place == 0 { Direction::Input } else { Direction::Output }, None),
        };
        let terminals: Vec<Terminal> = net.split(' ').enumerate().map(terminal).collect();
        builder.net(terminals);
    }
    let design = builder.finish();
    let liberty = toy::library(&design.tech, masters.into_iter().zip(models.map(|(_, model)| model)));
    (design, liberty)
}

fn timer((design, liberty): &(Design, Liberty), constraints: &str) -> Timer {
    let (constraints, _) = sdc::read(&Source::from_text("toy.sdc", constraints), design, liberty).unwrap();
    analyzed(design, liberty, constraints, WireRc::default(), Params::SIGN_OFF)
}

fn analyzed(design: &Design, liberty: &Liberty, constraints: Constraints, wire: WireRc, params: Params) -> Timer {
    let mut timer = Timer::new(design, inputs(&[liberty], constraints, wire));
    timer.analyze(design, params);
    timer
}

/// For hold, and for setup.
fn slacks(circuit: &(Design, Liberty), constraints: &str, pin: &str) -> [Option<f32>; 2] {
    let timer = timer(circuit, constraints);
    [EARLY, LATE]
        .map(|bound| timer.endpoints(bound).iter().find(|it| circuit.0.pin_name(it.pin) == pin).map(|it| it.slack.0))
}

fn slack(circuit: &(Design, Liberty), constraints: &str, pin: &str) -> Option<f32> {
    slacks(circuit, constraints, pin)[LATE]
}

/// c0 launches and c1 captures, on clocks of their own. The long way passes c2 and c3, the short one only c3.
fn two_ways() -> (Design, Liberty) {
    circuit("ffbn", &["p0 c0/C", "p1 c1/C", "c0/Y c2/A c3/B", "c2/Y c3/A", "c3/Y c1/A", "p2 c3/C"])
}
const ONE_CLOCK: &str = "create_clock -name a -period 100 [get_ports {p0 p1}]\n";
const SHORT: f32 = GATE + RESISTANCE + GATE + SETUP;
const LONG: f32 = SHORT + GATE;

#[test]
fn the_longest_path_sets_the_slack() {
    let circuit = two_ways();
    let mut timer = timer(&circuit, ONE_CLOCK);
    assert_eq!(slacks(&circuit, ONE_CLOCK, "c1/A"), [Some(SHORT - SETUP - HOLD), Some(100.0 - LONG)]);
    let slack = Some(Picoseconds(100.0 - LONG));
    assert_eq!(*timer.net_slacks(&circuit.0), [None, None, slack, slack, slack, None]);
    let names: Vec<_> =
        timer.worst_paths(&circuit.0, LATE, 9)[0].points.iter().map(|point| circuit.0.pin_name(point.pin)).collect();
    assert_eq!(names, ["c0/C", "c0/Y", "c2/A", "c2/Y", "c3/A", "c3/Y", "c1/A"]);
    let short_way = circuit.0.netlist.live_pins().find(|&pin| circuit.0.pin_name(pin) == "c3/B").unwrap();
    let [arrival, required, slack] = [GATE + RESISTANCE, 100.0 - SETUP - GATE, 100.0 - SHORT].map(Picoseconds);
    assert_eq!(timer.pin_timing(&circuit.0, short_way, LATE), Some(PinTiming { arrival, required, slack }));
}

#[test]
fn each_constraint_moves_the_slack_as_it_should() {
    let cases = [
        ("set_clock_uncertainty 3 [get_clocks a]", Some(97.0 - LONG)),
        ("set_clock_latency 7 [get_clocks a]", Some(100.0 - LONG)),
        ("set_clock_latency 7 [get_pins c1/C]", Some(107.0 - LONG)),
        ("set_false_path -through [get_pins c2/Y]", Some(100.0 - SHORT)),
        ("set_false_path -through [get_pins c2/Y] -through [get_pins c3/Y] -to [get_pins c1/A]", Some(100.0 - SHORT)),
        ("set_false_path -through [get_pins c3/Y] -through [get_pins c2/Y]", Some(100.0 - LONG)),
        ("set_false_path -from [get_cells c0]", None),
        ("set_false_path -to [get_clocks a]", None),
        ("set_multicycle_path 3 -to [get_pins c1/A]", Some(300.0 - LONG)),
        ("set_multicycle_path 2 -from [get_clocks a] -through [get_pins c3/A]", Some(100.0 - SHORT)),
        ("set_multicycle_path 2 -from [get_cells c0]; set_max_delay 20 -to [get_pins c1/A]", Some(20.0 - LONG)),
        ("set_disable_timing [get_cells c2]", Some(100.0 - SHORT)),
        ("set_case_analysis 0 [get_ports p2]", None),
        ("set_case_analysis 1 [get_ports p2]", Some(100.0 - LONG)),
        ("set_case_analysis 1 [get_pins c2/A]", Some(100.0 - SHORT)),
        ("set_input_delay 90 -clock a [get_ports p2]", Some(10.0 - GATE - SETUP)),
        ("set_input_delay 90 -clock a p2; set_drive 4 [get_ports p2]", Some(6.0 - GATE - SETUP)),
        (
            "set_input_delay 90 -clock a p2; set_driving_cell -lib_cell Core_3x1 p2",
            Some(10.0 - RESISTANCE - GATE - SETUP),
        ),
        ("create_clock -name v -period 100; set_input_delay 40 -clock v -clock_fall p2", Some(10.0 - GATE - SETUP)),
        ("set_timing_derate -late 2", Some(100.0 - 2.0 * LONG + SETUP)),
    ];
    for (line, expected) in cases {
        assert_eq!(slack(&two_ways(), &format!("{ONE_CLOCK}{line}"), "c1/A"), expected, "{line}");
    }
}

#[test]
fn the_closest_edges_of_two_clocks_count() {
    let cases = [
        ("create_clock -name b -period 60 p1", Some(20.0)),
        ("create_clock -name b -period 100 -waveform {30 80} p1", Some(30.0)),
        ("create_generated_clock -name b -source p0 -divide_by 2 p1", Some(100.0)),
        ("create_clock -name b -period 60 p1; set_clock_groups -asynchronous -group a -group b", None),
        ("", None),
    ];
    for (line, gap) in cases {
        assert_eq!(slack(&two_ways(), &format!("{CLOCK}{line}"), "c1/A"), gap.map(|gap| gap - LONG), "{line}");
    }
}

#[test]
fn a_clock_tree_inverts_and_delays_only_when_propagated() {
    let circuit = circuit("ffn", &["p0 c0/C c2/A", "c2/Y c1/C", "c0/Y c1/A"]);
    assert_eq!(slack(&circuit, CLOCK, "c1/A"), Some(50.0 - GATE - SETUP));
    assert_eq!(slack(&circuit, &format!("{CLOCK}set_propagated_clock [all_clocks]"), "c1/A"), Some(50.0 - SETUP));
}

#[test]
fn a_gate_in_the_clock_checks_its_enable_and_makes_no_loop() {
    let circuit = circuit("fn", &["p0 c1/A", "c1/Y c0/C", "c0/Y c1/B"]);
    assert_eq!(slack(&circuit, CLOCK, "c1/B"), Some(50.0 - GATE));
    assert_eq!(timer(&circuit, CLOCK).warnings(&circuit.0), []);
}

#[test]
fn a_latch_lends_time_until_it_closes() {
    let circuit = circuit("l", &["p0 c0/C", "p1 c0/A", "c0/Y p2"]);
    let slacks = |delay: f32| {
        let constraints =
            format!("{CLOCK}set_input_delay {delay} -clock a -clock_fall p1; set_output_delay 0 -clock a p2");
        ["c0/A", "p2"].map(|pin| slack(&circuit, &constraints, pin).unwrap())
    };
    assert_eq!(slacks(40.0), [10.0, 100.0 - INTRINSIC]);
    assert_eq!(slacks(70.0), [0.0, 80.0 - INTRINSIC]);
    assert_eq!(slacks(99.0), [1.0 - SETUP, 50.0 + SETUP - INTRINSIC]);
}

#[test]
fn without_constraints_the_latest_output_sets_the_time_and_loops_are_cut() {
    let circuit = circuit("nnb", &["p0 c0/A c2/A", "c0/Y c1/A", "c1/Y c0/B p1", "c2/Y p2"]);
    assert_eq!(timer(&circuit, "").warnings(&circuit.0).len(), 1);
    assert_eq!(["p1", "p2"].map(|pin| slack(&circuit, "", pin)), [Some(0.0), Some(2.0 * GATE - INTRINSIC)]);
}

#[test]
fn a_long_wire_has_its_elmore_delay() {
    let (mut design, liberty) = circuit("bb", &["p0 c0/A", "c0/Y c1/A", "c1/Y p1"]);
    let [from, to] = [2, 3].map(PinId::new);
    design.placement.cells.fill(Location::placed(Point::ORIGIN, Orient::N));
    let start = design.pin_centre(from).unwrap() - design.pin_centre(to).unwrap();
    design.placement.cells[CellId::new(1)].at = start + Point::new(60_000, 40_000);
    let wire = WireRc { resistance: Kiloohms(0.01), capacitance: Femtofarads(0.2) };
    let timer = analyzed(&design, &liberty, Constraints::default(), wire, Params::SIGN_OFF);
    let net = design.netlist.pins[to].net;
    assert!(
        (timer.load(net)[RISE].0 - 21.0).abs() < 1e-3
            && (timer.corners.first().unwrap().bounds[LATE].delays.pins[to].elmore.get(RISE) - 11.0).abs() < 1e-3
    );
    assert!(timer.slew(to)[FALL] > timer.slew(from)[FALL]);
}

#[test]
fn only_for_placement_is_an_overloaded_net_buffered() {
    let sinks: String = (1..=200).map(|cell| format!(" c{cell}/A")).collect();
    let (design, liberty) = circuit(&"b".repeat(201), &["p0 c0/A", &format!("c0/Y{sinks}"), "c1/Y p1"]);
    let delay = |params, limit| {
        let constraints =
            Constraints { max_loads: [(LimitScope::Design, Femtofarads(limit))].into(), ..Constraints::default() };
        analyzed(&design, &liberty, constraints, WireRc::default(), params).critical_delay(&design).unwrap().0
    };
    let plain = 2.0 * INTRINSIC + 200.0 * RESISTANCE;
    assert_eq!([delay(Params::SIGN_OFF, 20.0), delay(Params::PLACEMENT, 200.0)], [plain; 2]);
    assert!((2.0 * INTRINSIC + GATE..plain / 4.0).contains(&delay(Params::PLACEMENT, 20.0)));
}

#[test]
fn the_cost_of_wire_matches_finite_differences() {
    const STEP: i32 = 500;
    let (mut design, mut liberty) = circuit("bnbb", &["p0 c0/A", "c0/Y c1/A c2/A", "c1/Y c3/A", "c3/Y p1"]);
    for tables in liberty
        .cells
        .iter_mut()
        .flatten()
        .flat_map(|cell| &mut cell.arcs)
        .flat_map(|arc| arc.edges.iter_mut().flatten())
    {
        let sloped = |base, per_slew| {
            Table::new(&[0.0, 1.0], &[0.0, 1.0], &[base, base + 2.0, base + per_slew, base + per_slew + 2.0]).unwrap()
        };
        *tables = ArcTables { delay: sloped(10.0, 0.25), slew: sloped(20.0, 0.5) };
    }
    for (spot, x) in design.placement.cells.iter_mut().zip([0, 40_000, 70_000, 90_000]) {
        *spot = Location::placed(Point::new(x, 0), Orient::N);
    }
    let wire = WireRc { resistance: Kiloohms(0.001), capacitance: Femtofarads(0.2) };
    let mut timer = analyzed(&design, &liberty, Constraints::default(), wire, Params::PLACEMENT);
    let weights: Vec<_> = timer.endpoints(LATE).into_iter().map(|endpoint| (endpoint, 1.0)).collect();
    let prices = timer.prices(&design, &weights, Picoseconds(1.0));
    let spans = timer.spans(&design, &prices);
    assert_eq!(spans.len(), 3);

    for cell in design.netlist.cells.ids() {
        // Each span runs from left to right, so it grows with its second pin and shrinks with its first.
        let is_at = |pin: PinId| f32::from(design.netlist.pins[pin].terminal.cell() == Some(cell));
        let predicted: f32 =
            spans.iter().map(|span| span.cost_per_micron * (is_at(span.pins[1]) - is_at(span.pins[0]))).sum();
        let [before, after] = [-STEP, STEP].map(|step| {
            let mut moved = design.clone();
            moved.placement.cells[cell].at.x += step;
            timer.analyze(&moved, Params::PLACEMENT);
            timer.critical_delay(&moved).unwrap().0
        });
        assert!(
            (after - before - predicted).abs() < 0.07 * spans[0].cost_per_micron,
            "{} against {predicted}",
            after - before
        );
    }
}

#[test]
fn the_shared_part_of_a_clock_tree_is_not_both_early_and_late() {
    // Both registers are clocked through c2, and c1 also through c3.
    let circuit = circuit("ffbb", &["p0 c2/A", "c2/Y c0/C c3/A", "c3/Y c1/C", "c0/Y c1/A"]);
    let constraints = format!("{CLOCK}set_propagated_clock a; set_timing_derate -early 0.5; set_timing_derate -late 2");
    let [hold, setup] = [0.5 * GATE - 2.0 * GATE - HOLD, 100.0 + 0.5 * GATE - 2.0 * GATE - SETUP];
    assert_eq!(slacks(&circuit, &constraints, "c1/A"), [Some(hold), Some(setup)]);
    let path = timer(&circuit, &constraints).worst_paths(&circuit.0, LATE, 1).remove(0);
    let names =
        |points: &[PathPoint]| Vec::from_iter(points.iter().map(|point| circuit.0.pin_name(point.pin))).join(" ");
    assert_eq!(
        [names(&path.launch_clock), names(&path.capture_clock)],
        ["p0 c2/A c2/Y", "p0 c2/A c2/Y c3/A c3/Y c1/C"]
    );
    assert_eq!(path.check.credit, 1.5 * (GATE + RESISTANCE));
}

#[test]
fn hold_follows_the_setup_edge_of_a_multicycle_path_until_it_is_moved_back() {
    let hold = SHORT - SETUP - HOLD;
    let cases = [
        ("set_multicycle_path 3 -to c1/A", [hold - 200.0, 300.0 - LONG]),
        ("set_multicycle_path 3 -setup -to c1/A; set_multicycle_path 2 -hold -to c1/A", [hold, 300.0 - LONG]),
        ("set_min_delay 40 -from c0/C -to c1/A; set_clock_uncertainty -hold 1 a", [hold - 41.0, 100.0 - LONG]),
        ("set_max_delay 90 -to c1/A; set_max_delay 95 -to c1/A", [hold, 95.0 - LONG]),
        ("set_max_delay 90 -through c2/A; set_max_delay 95 -through c3/Y", [hold, 90.0 - LONG]),
        ("set_clock_latency -source -early 1 a; set_clock_latency -source -late 4 a", [hold - 3.0, 97.0 - LONG]),
    ];
    for (line, expected) in cases {
        assert_eq!(slacks(&two_ways(), &format!("{ONE_CLOCK}{line}"), "c1/A"), expected.map(Some), "{line}");
    }
}

#[test]
fn drivers_that_fight_settle_no_constant() {
    let circuit = circuit("bbnf", &["p0 c3/C", "p1 c0/A", "p2 c1/A", "c0/Y c1/Y c2/A", "p3 c2/B", "c2/Y c3/A"]);
    let is_timed = |[first, second]: [u8; 2]| {
        let cases = format!("set_case_analysis {first} p1; set_case_analysis {second} p2");
        slack(&circuit, &format!("{CLOCK}set_input_delay 0 -clock a p3; {cases}"), "c3/A").is_some()
    };
    assert_eq!([[0, 0], [0, 1], [1, 0]].map(is_timed), [false, true, true]);
}

#[test]
fn a_data_check_takes_the_uncertainty_at_the_register_that_it_compares_with() {
    let circuit = circuit("ffff", &["p0 c0/C c1/C c2/C c3/C", "c0/Y c2/A", "c1/Y c3/A"]);
    let with =
        |pin| format!("{CLOCK}set_data_check -from c3/A -to c2/A -setup 3; set_clock_uncertainty 7 [get_pins {pin}]");
    assert_eq!(["c0/C", "c1/C"].map(|pin| slack(&circuit, &with(pin), "c2/A")), [Some(-3.0), Some(-10.0)]);
}

#[test]
fn a_path_that_starts_behind_the_pin_of_a_module_has_not_passed_it() {
    let (tech, liberty) = library::read(&library::text(0, false));
    let text = "module inner (input a, output y); BUF1 u (.A(a), .Y(y)); endmodule
        module top (input i, output o); inner m (.a(i), .y(o)); endmodule";
    let circuit = (unplaced(text, &tech), liberty);
    let common =
        "create_clock -name a -period 900; set_output_delay 0 -clock a o; set_false_path -through [get_pins m/a]";
    let is_timed = |start| slack(&circuit, &format!("{common}; set_input_delay 0 -clock a {start}"), "o").is_some();
    assert_eq!(["[get_ports i]", "[get_pins m/u/A]"].map(is_timed), [false, true]);
}

#[test]
fn exceptions_through_forty_diamonds_do_not_multiply() {
    // Cell 2n is a detour before the gate 2n + 1, and every register behind the last gate excuses one detour.
    const COUNT: usize = 40;
    let mut nets = vec!["p0 c0/A c1/B".to_owned()];
    nets.extend((0..COUNT).map(|at| format!("c{}/Y c{}/A", 2 * at, 2 * at + 1)));
    nets.extend((1..COUNT).map(|at| format!("c{}/Y c{}/A c{}/B", 2 * at - 1, 2 * at, 2 * at + 1)));
    let registers = |pin: &str| (2 * COUNT..3 * COUNT).map(|cell| format!(" c{cell}/{pin}")).collect::<String>();
    nets.extend([format!("c{}/Y{}", 2 * COUNT - 1, registers("A")), format!("p1{}", registers("C"))]);
    let circuit = circuit(&("bn".repeat(COUNT) + &"f".repeat(COUNT)), &Vec::from_iter(nets.iter().map(String::as_str)));
    let plain = "create_clock -name a -period 100 p1; set_input_delay 0 -clock a p0\n";
    let excuses: String =
        (0..COUNT).map(|at| format!("set_false_path -through c{}/Y -to c{}/A\n", 2 * at, 2 * COUNT + at)).collect();
    let timers = [plain.to_owned(), plain.to_owned() + &excuses].map(|constraints| timer(&circuit, &constraints));
    assert_eq!(timers[1].warnings(&circuit.0), []);
    let [plain, excused] = timers.map(|timer| Vec::from_iter(timer.endpoints(LATE).iter().map(|it| it.slack.0)));
    assert_eq!((excused.len(), excused), (COUNT, plain.iter().map(|slack| slack + GATE).collect()));
}

#[test]
fn what_no_constraint_covers_is_listed_but_not_what_is_excepted() {
    let circuit = circuit("fff", &["p0 c0/C c1/C", "p1 c0/A", "c0/Y c1/A c2/C", "c1/Y c2/A p2", "c2/Y"]);
    let gaps = |constraints: &str| {
        let Coverage { unclocked, unconstrained, undelayed } =
            timer(&circuit, &format!("{CLOCK}{constraints}")).coverage(&circuit.0);
        [unclocked, unconstrained, undelayed]
            .map(|pins| Vec::from_iter(pins.iter().map(|&pin| circuit.0.pin_name(pin))).join(" "))
    };
    assert_eq!(gaps("set_false_path -to c1/A"), ["c2/C", "c0/A c2/A p2", "p1"]);
    assert_eq!(gaps("set_input_delay 0 -clock a p1; set_max_delay 9 -to p2"), ["c2/C", "c2/A", ""]);
}

#[test]
fn pins_over_their_limits_are_listed_from_the_worst() {
    let circuit = circuit("bbbb", &["p0 c0/A", "c0/Y c1/A c2/A c3/A"]);
    let limits =
        "set_max_fanout 1.5 [current_design]; set_max_capacitance 2 [current_design]; set_max_transition 15 c3/A";
    let found = timer(&circuit, limits).violations(&circuit.0);
    let found = Vec::from_iter(found.iter().map(|it| (circuit.0.pin_name(it.pin), it.limit, it.value)));
    assert_eq!(
        found,
        [("c0/Y".into(), Limit::Fanout, 3.0), ("c0/Y".into(), Limit::Load, 3.0), ("c3/A".into(), Limit::Slew, 16.0)]
    );
}
