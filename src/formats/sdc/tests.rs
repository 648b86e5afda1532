use super::*;
use crate::design::constraints::{ClockEdge, ClockId, DerateScope, Derating, LimitScope, Rule};
use crate::design::liberty::{EARLY, FALL, LATE, RISE, testing as cells};
use crate::design::names::Names;
use crate::design::testing::Builder;
use crate::design::units::{Femtofarads, Kiloohms, Picoseconds};
use crate::design::{Direction, Id, PinId};

/// `d[0]` → register → gate (with `d[1]`) → register → `q`. The second register is clocked through an inverting gate.
struct Fixture {
    design: Design,
    liberty: Liberty,
}

fn names<I: Id>(list: &[&str]) -> Names<I> {
    let mut names = Names::default();
    list.iter().for_each(|name| _ = names.add(name));
    names
}

impl Fixture {
    fn new() -> Self {
        let mut b = Builder::new(4, 40);
        let [clk, d0, d1] = [(); 3].map(|()| b.port(Direction::Input, None));
        let q = b.port(Direction::Output, None);
        let [first, gate, second, inverter] = [5, 2, 5, 2].map(|sites| b.cell(sites));
        b.net([clk, b.pin(first, "C"), b.pin(inverter, "A")]);
        b.net([b.pin(inverter, "Y"), b.pin(second, "C")]);
        b.net([d0, b.pin(first, "A")]);
        b.net([d1, b.pin(gate, "B")]);
        b.net([b.pin(first, "Y"), b.pin(gate, "A")]);
        b.net([b.pin(gate, "Y"), b.pin(second, "A")]);
        b.net([b.pin(second, "Y"), q]);
        let mut design = b.finish();
        design.netlist.port_names = names(&["clk", "d[0]", "d[1]", "q"]);
        design.netlist.cell_names = names(&[r"r\[0\]$_DFF_", "u/gate", r"u/r\[1\]", "inv"]);
        let liberty = cells::library(&design.tech, [(design.netlist.cells[first].master, cells::flip_flop())]);
        Self { design, liberty }
    }

    fn try_read(&self, script: &str) -> Result<(Constraints, Vec<Warning>)> {
        let text = format!("create_clock -period 100 clk\n{script}");
        read(&Source::from_text("test.sdc", text), &self.design, &self.liberty)
    }

    fn read(&self, script: &str) -> Constraints {
        self.try_read(script).unwrap().0
    }

    fn names(&self, pins: &[PinId]) -> String {
        pins.iter()
            .map(|&pin| self.design.netlist.spelling.plain(&self.design.pin_name(pin)).into_owned())
            .collect::<Vec<_>>()
            .join(" ")
    }
}

#[test]
fn queries_find_objects_by_their_plain_names() {
    let cases = [
        ("get_ports d", "d[0] d[1]"),
        ("get_port d[*]", "d[0] d[1]"),
        (r"get_ports {d\[1\] q}", "d[1] q"),
        (r"get_ports -regexp {d\[\d\]}", "d[0] d[1]"),
        ("get_ports -nocase CL?", "clk"),
        (r#"if {[info commands get_ports] ne ""} {get_ports q}"#, "q"),
        ("get_ports * -filter {direction == in && !(name =~ d*)}", "clk"),
        ("all_inputs -no_clocks", "d[0] d[1]"),
        ("lsearch -inline -all -not -exact [all_inputs] [get_ports clk]", "d[0] d[1]"),
        ("remove_from_collection [all_inputs] {clk d[0]}", "d[1]"),
        ("filter_collection [all_inputs] \"name =~ *1]\"", "d[1]"),
        ("get_cells {r[0]$_DFF_}", "r[0]$_DFF_"),
        (r"get_cells {\r[0]$_DFF_ {\u/gate } \\inv}", "r[0]$_DFF_ u/gate inv"),
        ("get_cells u/*", "u/gate u/r[1]"),
        ("get_cells -hier r*", "r[0]$_DFF_ u/r[1]"),
        ("get_pins */C", "r[0]$_DFF_/C u/r[1]/C"),
        ("get_pins -of [get_nets -of [get_pins inv/Y]]", "inv/Y u/r[1]/C"),
        ("all_registers -clock clk -data_pins", "r[0]$_DFF_/A u/r[1]/A"),
        ("get_clocks -of_objects [get_pins inv/Y]", "clk"),
        ("get_lib_pins toy/Core_2x1/Y", "Core_2x1/Y"),
    ];
    let fixture = Fixture::new();
    for (query, expected) in cases {
        let script = format!("create_clock -period 1 -name [join [get_full_name [{query}]]]x");
        assert_eq!(fixture.read(&script).clocks[ClockId::new(1)].name, format!("{expected}x"), "{query}");
    }
}

#[test]
fn generated_clocks_follow_their_source() {
    let cases = [
        ("-source clk -divide_by 2", [200.0, 0.0, 100.0]),
        ("-source clk -divide_by 3 -invert", [300.0, 150.0, 300.0]),
        ("-source clk -multiply_by 2 -duty_cycle 20", [50.0, 0.0, 10.0]),
        ("-source clk -edges {1 2 5} -edge_shift {1 2 1}", [200.0, 1.0, 52.0]),
        ("-source {u/r[1]/C} -divide_by 2", [200.0, 0.0, 100.0]),
        ("-source {r[0]$_DFF_/Y} -edges {2 4 6}", [200.0, 50.0, 150.0]),
    ];
    for (options, expected) in cases {
        let all = Fixture::new().read(&format!("create_generated_clock -name g {options} {{u/r[1]/Y}}"));
        let clock = &all.clocks[ClockId::new(1)];
        let found = [clock.period, clock.edges[RISE], clock.edges[FALL]].map(|time| time.0.round());
        assert_eq!(
            (found, clock.generated.as_ref().map(|it| it.master)),
            (expected, Some(ClockId::new(0))),
            "{options}"
        );
    }
}

const WHOLE: &str = "set_units -time 1.0ns -capacitance pF -resistance Ohm
    create_clock -name v -period 2 -waveform {0.5 1}
    set_input_delay 0.5 -clock clk [all_inputs]
    set_input_delay 0.25 -clock v -add_delay -rise -network_latency_included {d[0]}
    set_input_delay -0.125 -clock [get_clocks v] -clock_fall {d[1]}
    set_input_delay 9 -min -clock v -clock_fall {d[1]}
    set_output_delay 1 -clock v q
    set_clock_latency 0.125 v
    set_clock_uncertainty 0.25 [all_clocks]
    set_clock_uncertainty -from clk -to v 0.5
    set_clock_groups -asynchronous -group v
    set_driving_cell -lib_cell Core_2x1 -pin Y {d[0]}
    set_drive 500 {d[1]}
    set_input_transition -fall 0.5 {d[1]}
    set_load 0.5 q; set_load -wire_load 0.25 q
    set_case_analysis 1 u/gate/B
    set_disable_timing -from A -to Y [get_lib_cells Core_2x1]
    set_timing_derate -early 0.9; set_timing_derate -late -net_delay 1.5
    set_max_transition 1 [current_design]";

#[test]
fn values_are_converted_and_later_commands_replace_earlier_ones() {
    let fixture = Fixture::new();
    let (all, [clk, v]) = (fixture.read(WHOLE), [0, 1].map(ClockId::new));
    let delays =
        all.input_delays.iter().chain(&all.output_delays).flat_map(|(&pin, all)| all.iter().map(move |it| (pin, it)));
    let delays = delays
        .map(|(pin, it)| (fixture.names(&[pin]), it.clock.unwrap(), it.delay[LATE].map(|time| time.map(|t| t.0))));
    let [clk_rise, v_rise] = [clk, v].map(|clock| ClockEdge::new(clock, RISE));
    let expected = [
        ("d[0]".to_owned(), clk_rise, [Some(500.0); 2]),
        ("d[0]".to_owned(), v_rise, [Some(250.0), None]),
        ("d[1]".to_owned(), v_rise.opposite(), [Some(-125.0); 2]),
        ("q".to_owned(), v_rise, [Some(1000.0); 2]),
    ];
    assert_eq!(Vec::from_iter(delays), expected);
    assert_eq!((all.clocks[v].period.0, all.clocks[v].edges[RISE].0), (2000.0, 500.0));
    assert_eq!(all.inter_clock_uncertainties[&(clk_rise, v_rise)], [Some(Picoseconds(500.0)); 2]);
    assert_eq!(
        (all.clocks[clk].uncertainty[EARLY].0, all.network_latency(v_rise, None, LATE)),
        (250.0, Some(Picoseconds(125.0)))
    );
    assert!(!all.are_related(clk, v) && !all.are_related(v, clk) && all.are_related(v, v));
    let drives = Vec::from_iter(
        all.drives.values().map(|drive| drive[LATE][FALL]).map(|it| (it.cell.is_some(), it.resistance, it.slew.0)),
    );
    assert_eq!(drives, [(true, None, 0.0), (false, Some(Kiloohms(0.5)), 500.0)]);
    assert_eq!(Vec::from_iter(all.port_loads.into_values()), [[[Femtofarads(750.0); 2]; 2]]);
    assert_eq!(
        Vec::from_iter(all.constants.iter().map(|(&pin, &value)| (fixture.names(&[pin]), value))),
        [("u/gate/B".into(), true)]
    );
    assert_eq!(all.disabled_arcs.len(), 2);
    let factor = |what, bound| all.derates.factor(|| [DerateScope::Design], (what, false), bound, RISE);
    assert_eq!(
        [factor(Derating::CellDelay, EARLY), factor(Derating::CellDelay, LATE), factor(Derating::NetDelay, LATE)],
        [0.9, 1.0, 1.5]
    );
    assert_eq!(all.max_slews[&LimitScope::Design], Picoseconds(1000.0));
}

const EXCEPTIONS: &str = "set_multicycle_path 2 -from clk
    set_multicycle_path 3 -from [get_cells r*] -to [get_cells u/r*]
    set_multicycle_path 4 -start -from clk
    set_multicycle_path 1 -hold -from clk
    set_max_delay 7 -rise_to q
    set_false_path -through [get_nets n4] -through [list [get_cells u/gate]]
    set_false_path -from [get_ports absent] -to q";

#[test]
fn exceptions_are_resolved_to_pins_and_ordered() {
    let fixture = Fixture::new();
    let all = fixture.read(EXCEPTIONS).exceptions;
    let multi = |cycles, of_launch| Rule::Multicycle { cycles, of_launch };
    let limit = Rule::PathDelay { limit: Picoseconds(7.0), ignores_clock_latency: false };
    let expected = [Rule::False, limit, multi(3, false), multi(1, true), multi(4, true)];
    assert_eq!(all.iter().map(|exception| exception.rule).collect::<Vec<_>>(), expected);
    assert_eq!(fixture.names(&all[0].through[0].pins[..1]), "r[0]$_DFF_/Y");
    let mut later_cell = Vec::from_iter(fixture.names(&all[0].through[1].pins).split(' ').map(str::to_owned));
    later_cell.sort();
    assert_eq!(later_cell, ["u/gate/A", "u/gate/B", "u/gate/Y"]);
    assert_eq!(all[1].to.as_ref().unwrap().edge, Some(RISE));
    let ends = [&all[2].from, &all[2].to].map(|ends| fixture.names(&ends.as_ref().unwrap().pins));
    assert_eq!(ends, ["r[0]$_DFF_/C", "u/r[1]/A"]);
}

#[test]
fn what_has_no_effect_or_no_match_is_said_once() {
    let script = "set_max_area 0\nget_ports x*\nget_ports x*\nget_pins -quiet y/*\nset_max_area 1\n\
                  set_min_capacitance 1 q\nset_sense -type data -positive q";
    let messages: Vec<_> = Fixture::new().try_read(script).unwrap().1.into_iter().map(|it| it.message).collect();
    let ignored =
        "test.sdc: these commands have no effect here: set_max_area, set_min_capacitance, set_sense -type data";
    assert_eq!(messages, ["test.sdc:3: no port matches `x*`", ignored]);
}

#[test]
fn mistakes_are_refused_with_a_remedy() {
    let cases = [
        ("set_input_dealy 1 q", "did you mean `set_input_delay`"),
        ("create_clock -name a -perod 1", "no option `-perod`"),
        ("create_clock -name a -period 0", "not positive"),
        ("create_clock -name a -period 5ns", "without a unit"),
        ("set_load 1e300 q", "too large"),
        ("set_load 1 [get_cells inv]", "cannot take the cell `inv`"),
        ("set_false_path -from d[0] d[1]", "in one list"),
        ("set_units -time pF", "no such unit"),
        ("get_ports -filter {name ==}", "no filter"),
    ];
    for (script, words) in cases {
        let error = Fixture::new().try_read(script).unwrap_err();
        assert!(error.to_string().contains(words) && error.line() == Some(2), "{script}: {error}");
    }
}
