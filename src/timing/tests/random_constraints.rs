//! Random SDC for a random netlist.

use fastrand::Rng;

use super::random_netlist::{Netlist, pick};

struct Generator<'a> {
    random: &'a mut Rng,
    netlist: &'a Netlist,
    clocks: Vec<String>,
    lines: Vec<String>,
    /// Whether to say what OpenSTA 2.0 takes in other ways than its later releases.
    is_current: bool,
}

pub fn generate(random: &mut Rng, netlist: &Netlist, is_current: bool) -> String {
    let mut generator = Generator { random, netlist, clocks: Vec::new(), lines: Vec::new(), is_current };
    generator.clocks();
    generator.ports();
    for _ in 0..generator.random.usize(..12) {
        let line = match generator.random.u8(..10) {
            0..3 => generator.of_clock(),
            3..7 => generator.exception(),
            _ => generator.of_design(),
        };
        generator.lines.extend(line);
    }
    generator.lines.join("\n") + "\n"
}

impl Generator<'_> {
    /// One of some options, of which an empty one stands for none.
    fn option(&mut self, options: &[&str]) -> String {
        pick(self.random, options).to_owned()
    }

    fn chance(&mut self, one_in: u8) -> bool {
        self.random.u8(..one_in) == 0
    }

    fn clock(&mut self) -> String {
        format!("[get_clocks {}]", pick(self.random, &self.clocks))
    }

    /// One or two objects of a list.
    fn some(&mut self, query: &str, names: &[String]) -> Option<String> {
        let count = self.random.usize(1..=2);
        (!names.is_empty()).then(|| {
            format!("[{query} {{{}}}]", Vec::from_iter((0..count).map(|_| pick(self.random, names))).join(" "))
        })
    }

    fn cases(&mut self) -> String {
        let cases = self.option(&["", "", "", "-min", "-max"]) + " " + &self.option(&["", "", "", "-rise", "-fall"]);
        if self.is_current { cases } else { String::new() }
    }

    fn clocks(&mut self) {
        let ports = self.netlist.clock_ports.iter().map(|port| format!("[get_ports {port}]"));
        for (index, source) in ports.chain(self.chance(3).then(String::new)).enumerate().collect::<Vec<_>>() {
            let period = pick(self.random, &[400, 400, 600, 800]);
            let waveform = self.option(&["", "", "-waveform {50 200}", "-waveform {0 300}"]);
            self.lines.push(format!("create_clock -name k{index} -period {period} {waveform} {source}"));
            self.clocks.push(format!("k{index}"));
        }
        let real = self.netlist.clock_ports.len();
        let mut propagated = Vec::from_iter((0..real).map(|index| format!("k{index}")));
        for (index, (pin, is_divider)) in self.netlist.generators.iter().enumerate() {
            let shapes: &[&str] = match is_divider {
                true => &["-divide_by 2", "-divide_by 2", "-divide_by 3", "-divide_by 2 -invert", "-edges {1 3 5}"],
                false => &[
                    "-divide_by 1",
                    "-divide_by 1 -combinational",
                    "-multiply_by 2",
                    "-edges {1 2 3} -edge_shift {10 20 10}",
                ],
            };
            if !(self.is_current && self.chance(5)) {
                let (shape, query) = (self.option(shapes), if pin.contains('/') { "get_pins" } else { "get_ports" });
                let source = self.random.usize(..real);
                self.lines.push(format!(
                    "create_generated_clock -name g{index} -source [get_ports c{source}] {shape} [{query} {pin}]"
                ));
                [&mut self.clocks, &mut propagated].into_iter().for_each(|list| list.push(format!("g{index}")));
            }
        }
        if self.is_current {
            propagated.truncate(pick(self.random, &[0, 0, 1, usize::MAX, usize::MAX]));
        }
        self.lines.extend(propagated.iter().map(|clock| format!("set_propagated_clock [get_clocks {clock}]")));
    }

    fn ports(&mut self) {
        let inputs = self.netlist.inputs.iter().map(|port| ("set_input_delay", port));
        for (command, port) in inputs.chain(self.netlist.outputs.iter().map(|port| ("set_output_delay", port))) {
            for _ in 0..if self.is_current { pick(self.random, &[0, 1, 1, 1, 1, 2]) } else { 1 } {
                let (delay, clock, cases) = (self.random.i32(-20..300), self.clock(), self.cases());
                let options =
                    ["", "", "", "-clock_fall", "-add_delay", "-source_latency_included", "-network_latency_included"];
                let option = self.option(&options);
                let option = if self.is_current || option == "-clock_fall" { &option } else { "" };
                self.lines.push(format!("{command} {delay} -clock {clock} {cases} {option} [get_ports {port}]"));
            }
        }
    }

    fn of_clock(&mut self) -> Option<String> {
        let (time, clock, other, cases) = (self.random.u8(5..90), self.clock(), self.clock(), self.cases());
        let (check, pins) = (self.option(&["", "-setup", "-hold"]), self.some("get_pins", &self.netlist.clock_pins)?);
        Some(match self.random.u8(..if self.is_current { 12 } else { 6 }) {
            0 if self.is_current => format!("set_clock_latency {time} {cases} {clock}"),
            1 if self.is_current => format!(
                "set_clock_latency -source {time} {} {}",
                self.option(&["", "-early", "-late", "-min", "-max", "-rise"]),
                if clock.contains(" g") && self.lines.iter().any(|it| it.contains("propagated")) {
                    "k0"
                } else {
                    &clock
                }
            ),
            2 => format!("set_clock_uncertainty {time} {check} {clock}"),
            3 => {
                let [from, to] = ["from", "to"].map(|end| self.option(&["-", "-", "-rise_", "-fall_"]) + end);
                format!("set_clock_uncertainty {time} {check} {from} {clock} {to} {other}")
            }
            4 if clock != other => {
                format!("set_clock_groups -name group{time} -asynchronous -group {clock} -group {other}")
            }
            5 => format!("set_clock_transition {time} {cases} [get_clocks k0]"),
            6 => format!("set_clock_latency {time} {pins}"),
            7 => format!("set_clock_uncertainty {time} {check} {pins}"),
            8 => format!("set_propagated_clock {pins}"),
            9 => format!("set_clock_gating_check -setup {time} -hold {} {}", time / 2, self.option(&["", &clock])),
            10 => format!("set_max_time_borrow {time} {clock}"),
            11 => format!("set_sense -type clock -stop_propagation {pins}"),
            _ => return None,
        })
    }

    fn of_design(&mut self) -> Option<String> {
        let (netlist, value, cases) = (self.netlist, self.random.u8(1..30), self.cases());
        let clock_ports = netlist.clock_ports.iter().filter(|_| self.is_current);
        let driven = Vec::from_iter(netlist.inputs.iter().chain(clock_ports).filter(|port| *port != "io").cloned());
        let (ports, gates) = (self.some("get_ports", &driven)?, self.some("get_cells", &netlist.gates)?);
        let (factor, bound) =
            pick(self.random, &[(1.0 + f32::from(value) / 100.0, "-late"), (1.0 - f32::from(value) / 100.0, "-early")]);
        Some(match self.random.u8(..if self.is_current { 13 } else { 7 }) {
            0 => format!("set_load {value} {cases} {}", self.some("get_ports", &netlist.outputs)?),
            1 => format!("set_input_transition {value} {cases} {ports}"),
            2 => format!(
                "set_driving_cell -lib_cell {} -pin Y -input_transition_rise {value} {ports}",
                self.option(&["BUF1", "INV2"])
            ),
            3 | 4 => format!(
                "set_timing_derate {bound} {factor} {}",
                self.option(if self.is_current {
                    &["", "", "-clock", "-data", "-cell_delay", "-rise"]
                } else {
                    &["-data"]
                })
            ),
            5 if !self.is_current => return None,
            5 => format!("set_case_analysis {} [get_ports i{}]", value % 2, self.random.u8(..2)),
            6 => format!("set_drive {} {cases} {ports}", value % 4),
            7 => format!("set_timing_derate {bound} {factor} -cell_check"),
            8 => format!("set_timing_derate {bound} {factor} {gates}"),
            9 => format!(
                "set_case_analysis {} {}",
                self.option(&["0", "1", "rise"]),
                self.some("get_pins", &netlist.inner_pins)?
            ),
            10 => {
                let flip_flops = Vec::from_iter(netlist.registers.iter().filter(|it| it.contains("dff")).cloned());
                let objects = [
                    gates,
                    self.some("get_pins", &netlist.inner_pins)?,
                    format!("-from CK -to D {}", self.some("get_cells", &flip_flops)?),
                ];
                format!("set_disable_timing {}", pick(self.random, &objects))
            }
            11 => format!(
                "set_input_delay {} -clock {} {}",
                5 * value,
                self.clock(),
                self.some("get_pins", &netlist.inner_pins)?
            ),
            _ => {
                let [from, to] = [(); 2].map(|()| pick(self.random, &netlist.data_pins));
                format!(
                    "set_data_check -from [get_pins {from}] -to [get_pins {to}] {} {value}",
                    self.option(&["-setup", "-hold"])
                )
            }
        })
    }

    fn exception(&mut self) -> Option<String> {
        let (netlist, time, cycles) = (self.netlist, self.random.u16(50..600), self.random.u8(1..4));
        let check = self.option(&["", "-setup", "-hold"]);
        let (command, is_limit) = match self.random.u8(..7) {
            0 | 1 => (format!("set_false_path {check}"), false),
            2..5 => {
                (format!("set_multicycle_path {cycles} {check} {}", self.option(&["", "", "-start", "-end"])), false)
            }
            5 if self.is_current => {
                (format!("set_max_delay {time} {}", self.option(&["", "", "", "-ignore_clock_latency"])), true)
            }
            6 if self.is_current => (format!("set_min_delay {}", time / 4), true),
            _ => return None,
        };
        let inner = self.some("get_pins", &netlist.inner_pins)?;
        let clock_pins = Vec::from_iter(netlist.registers.iter().map(|register| format!("{register}/CK")));
        let mut ends = |ports, pins| {
            let mut lists = vec![
                self.clock(),
                self.some("get_ports", ports)?,
                self.some("get_cells", &netlist.registers)?,
                self.some("get_pins", pins)?,
            ];
            lists.extend((is_limit && self.chance(3)).then(|| inner.clone()));
            Some(pick(self.random, &lists))
        };
        let (from, to) = (ends(&netlist.inputs, &clock_pins)?, ends(&netlist.outputs, &netlist.data_pins)?);
        let mut points = Vec::from_iter(self.random.bool().then_some(("from", from)));
        for _ in 0..pick(self.random, &[0, 0, 0, 1, 1, 2]) {
            let lists = [
                self.some("get_pins", &netlist.inner_pins),
                self.some("get_pins", &netlist.module_pins),
                self.some("get_cells", &netlist.gates).filter(|_| self.is_current),
            ];
            points.extend(pick(self.random, &lists).map(|list| ("through", list)));
        }
        points.extend((points.is_empty() || self.random.bool()).then_some(("to", to)));
        let words = points
            .into_iter()
            .map(|(place, list)| format!(" {}{place} {list}", self.option(&["-", "-", "-", "-", "-rise_", "-fall_"])));
        Some(command + &words.collect::<String>())
    }
}
