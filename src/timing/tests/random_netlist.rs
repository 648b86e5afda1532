//! Small random netlists of gates, flip-flops, latches, clock gates, dividers and three-state cells. They have no loops
//! but through registers.

use std::fmt::Write;

use fastrand::Rng;

use super::library;

/// A netlist, and the objects that constraints can name.
#[derive(Default)]
pub struct Netlist {
    pub verilog: String,
    pub clock_ports: Vec<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub registers: Vec<String>,
    pub gates: Vec<String>,
    /// The pins of the gates.
    pub inner_pins: Vec<String>,
    /// The outputs of the cells in clock networks, and the clock pins of registers.
    pub clock_pins: Vec<String>,
    /// The pins at which a clock is made from another, and whether by a register.
    pub generators: Vec<(String, bool)>,
    pub data_pins: Vec<String>,
    pub module_pins: Vec<String>,
}

struct Generator<'a> {
    random: &'a mut Rng,
    netlist: Netlist,
    clocks: Vec<String>,
    data: Vec<String>,
    /// The nets that several clocks, or both edges of one, may come to. OpenSTA opens a latch by only one of them.
    mixed: Vec<String>,
    /// The nets that a latch or a generated clock leads to. Behind a latch, OpenSTA may search for the source of a
    /// generated clock for ever; behind another such clock, it would be given the wrong master.
    indirect: Vec<String>,
    /// Each instance, with `?` for a net that is chosen last, so that it may come from any register.
    instances: Vec<String>,
    /// Whether to make what OpenSTA 2.0 times in other ways than its later releases.
    is_current: bool,
}

pub fn pick<T: Clone>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())].clone()
}

pub fn generate(random: &mut Rng, is_current: bool) -> Netlist {
    let names = |stem: &str, count: usize| Vec::from_iter((0..count).map(|index| format!("{stem}{index}")));
    let (clock_ports, inputs) = (names("c", random.usize(1..=2)), names("i", random.usize(2..=4)));
    let (clocks, data) = (clock_ports.clone(), inputs.clone());
    let netlist = Netlist { clock_ports, inputs, ..Netlist::default() };
    let mut generator = Generator {
        random,
        netlist,
        clocks,
        data,
        mixed: Vec::new(),
        indirect: Vec::new(),
        instances: Vec::new(),
        is_current,
    };
    for _ in 0..generator.random.usize(8..40) {
        match generator.random.u8(..20) {
            0..4 => generator.clock_cell(),
            4..10 => generator.register(),
            10 if is_current => generator.bus(),
            _ => generator.gate(),
        }
    }
    generator.register();
    generator.finish()
}

impl Generator<'_> {
    /// Mostly one of the latest, so that paths are long.
    fn data(&mut self) -> String {
        let from = if self.random.bool() { self.data.len().saturating_sub(3) } else { 0 };
        pick(self.random, &self.data[from..])
    }

    fn clock(&mut self) -> String {
        pick(self.random, &self.clocks)
    }

    /// Returns the name of the instance, which drives `output` or else a net of that name with `_y`.
    fn add(&mut self, kind: &str, inputs: &[String], output: Option<&str>) -> String {
        let name = format!("{}{}", kind.to_lowercase(), self.instances.len());
        let pins = library::inputs(kind).zip(inputs).map(|(pin, net)| format!(".{pin}({net}), ")).collect::<String>();
        let output = output.map_or(format!("{name}_y"), str::to_owned);
        let read = &inputs[..library::inputs(kind).count()];
        let clocks = read.iter().filter(|net| self.clocks.contains(net)).count();
        let mixes = clocks > usize::from(kind != "XOR") || read.iter().any(|net| self.mixed.contains(net));
        let is_indirect = kind.starts_with("LAT") || read.iter().any(|net| self.indirect.contains(net));
        self.indirect.extend(is_indirect.then(|| output.clone()));
        self.mixed.extend(mixes.then(|| output.clone()));
        self.instances.push(format!("{kind}{} {name} ({pins}.Y({output}));", self.random.u8(1..=2)));
        name
    }

    fn clock_cell(&mut self) {
        let kind = pick(self.random, &["BUF", "BUF", "BUF", "INV", "ICG", "AND", "OR", "MUX", "DFF"]);
        let kind = if ["MUX", "AND", "OR"].contains(&kind) && !self.is_current { "BUF" } else { kind };
        let inputs = match kind {
            "DFF" if !self.is_current => vec![pick(self.random, &self.netlist.clock_ports), "?".into()],
            "ICG" | "DFF" => vec![self.clock(), "?".into()],
            // A select or an enable from deep in the logic would make a generated clock's source path ambiguous.
            "MUX" => vec![self.clock(), self.clock(), pick(self.random, &self.netlist.inputs)],
            _ => vec![self.clock(), Some(self.data()).filter(|net| !self.mixed.contains(net)).unwrap_or("i0".into())],
        };
        let name = self.add(kind, &inputs, None);
        self.clocks.push(format!("{name}_y"));
        self.netlist.clock_pins.push(format!("{name}/Y"));
        let may_generate = kind == "DFF" || self.is_current && self.random.u8(..8) == 0;
        if may_generate && !self.indirect.contains(&format!("{name}_y")) {
            self.netlist.generators.push((format!("{name}/Y"), kind == "DFF"));
            self.indirect.push(format!("{name}_y"));
        }
    }

    fn register(&mut self) {
        let kind = pick(self.random, &["DFF", "DFF", "DFF", "DFFN", "DFFR", "SDFF", "LATH", "LATL"]);
        let clock = if self.is_current && self.random.u8(..25) == 0 { self.data() } else { self.clock() };
        let may_be_latch = self.is_current && !self.mixed.contains(&clock);
        let kind = if kind.starts_with("LAT") && !may_be_latch { "DFF" } else { kind };
        let name = self.add(kind, &[clock, "?".into(), "?".into(), "?".into()], None);
        self.data.push(format!("{name}_y"));
        self.netlist.clock_pins.push(format!("{name}/CK"));
        self.netlist.data_pins.push(format!("{name}/D"));
        self.netlist.registers.push(name);
    }

    fn gate(&mut self) {
        if self.is_current && self.random.u8(..12) == 0 {
            let (name, input) = (format!("m{}", self.instances.len()), self.data());
            self.instances.push(format!("pair {name} (.a({input}), .y({name}_y));"));
            self.mixed.extend(self.mixed.contains(&input).then(|| format!("{name}_y")));
            self.indirect.extend(self.indirect.contains(&input).then(|| format!("{name}_y")));
            self.netlist.module_pins.extend(["a", "y"].map(|pin| format!("{name}/{pin}")));
            return self.data.push(format!("{name}_y"));
        }
        let kinds = ["BUF", "INV", "AND", "OR", "NAND", "NAND", "XOR", "AOI", "MUX"];
        let kind = if self.is_current && self.random.u8(..30) == 0 {
            pick(self.random, &["TIE0", "TIE1"])
        } else {
            pick(self.random, &kinds)
        };
        let mut inputs = [(); 3].map(|()| self.data());
        if self.is_current && kind == "XOR" && self.random.u8(..8) == 0 {
            inputs[0] = self.clock();
        }
        let name = self.add(kind, &inputs, None);
        self.data.push(format!("{name}_y"));
        self.netlist.inner_pins.extend(library::inputs(kind).chain(["Y"]).map(|pin| format!("{name}/{pin}")));
        self.netlist.gates.push(name);
    }

    /// Two three-state drivers on one net.
    fn bus(&mut self) {
        let net = format!("bus{}", self.instances.len());
        for _ in 0..2 {
            let inputs = [self.data(), self.data()];
            self.add("TBUF", &inputs, Some(&net));
        }
        self.data.push(net);
    }

    fn finish(mut self) -> Netlist {
        let mut ports: Vec<_> =
            self.netlist.clock_ports.iter().chain(&self.netlist.inputs).map(|name| ("input", name.clone())).collect();
        for name in (0..self.random.usize(1..=3)).map(|index| format!("o{index}")) {
            let is_clock = self.is_current && self.random.u8(..8) == 0;
            let input = if is_clock { self.clock() } else { self.data() };
            self.add("BUF", &[input], Some(&name));
            self.netlist.generators.extend((is_clock && !self.indirect.contains(&name)).then(|| (name.clone(), false)));
            self.netlist.outputs.push(name.clone());
            ports.push(("output", name));
        }
        if self.is_current && self.random.u8(..4) == 0 {
            let inputs = [self.data(), self.data()];
            self.add("TBUF", &inputs, Some("io"));
            self.data.push("io".into());
            [&mut self.netlist.inputs, &mut self.netlist.outputs].into_iter().for_each(|list| list.push("io".into()));
            ports.push(("inout", "io".into()));
        }
        let mut text =
            "module pair (a, y); input a; output y; wire n; BUF1 u (.A(a), .Y(n)); INV2 v (.A(n), .Y(y)); endmodule\n"
                .to_owned();
        _ = writeln!(text, "module top ({});", Vec::from_iter(ports.iter().map(|(_, name)| &**name)).join(", "));
        ports.iter().for_each(|(direction, name)| _ = writeln!(text, "{direction} {name};"));
        for instance in &self.instances {
            let connect = |part: &str| {
                part.strip_suffix('?')
                    .map_or(part.to_owned(), |start| start.to_owned() + &pick(self.random, &self.data))
            };
            _ = writeln!(text, "{}", instance.split_inclusive('?').map(connect).collect::<String>());
        }
        Netlist { verilog: text + "endmodule\n", ..self.netlist }
    }
}
