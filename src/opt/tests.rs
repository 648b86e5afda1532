//! Random edits of small random designs in the demo's library, against simulation and through the writers.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use fastrand::Rng;

use super::Editor;
use crate::check::{self, Untouched};
use crate::design::diff::Diff;
use crate::design::liberty::{Liberty, Variable};
use crate::design::netlist::{Cell, Net};
use crate::design::{
    CellId, Design, Id, Location, MasterId, NetId, Netlist, Orient, PinId, Point, Technology, Terminal,
};
use crate::formats::def::{self, Template};
use crate::formats::source::Source;
use crate::formats::{changes, lef, liberty, verilog};
use crate::generate;

const GATES: [(&str, &[&str]); 9] = [
    ("INV_X1", &["A"]),
    ("BUF_X1", &["A"]),
    ("BUF_X2", &["A"]),
    ("NAND2_X1", &["A", "B"]),
    ("NOR2_X1", &["A", "B"]),
    ("AND2_X1", &["A", "B"]),
    ("OR2_X1", &["A", "B"]),
    ("XOR2_X1", &["A", "B"]),
    ("MUX2_X1", &["A", "B", "S"]),
];
const GATE_COUNT: usize = 14;
/// The six ports and register outputs that the logic reads. One word holds all their values.
const SOURCES: [&str; 6] = ["i0", "i1", "i2", "i3", "r0/Q", "r1/Q"];

struct World {
    library: lef::Library,
    liberty: Liberty,
}

impl World {
    fn new() -> Self {
        let library = Self::lef();
        let liberty = liberty::read_source(&Source::from_text("lib", generate::liberty::library()), &library.tech);
        Self { liberty: liberty.unwrap(), library }
    }

    fn lef() -> lef::Library {
        lef::read(&[Source::from_text("lef", generate::lef::technology() + &generate::lef::cells())], None).unwrap()
    }

    fn master(&self, name: &str) -> MasterId {
        self.library.tech.master_names.find(name).unwrap()
    }

    fn read(&self, text: &str) -> (Design, Template) {
        let (design, template, _) = def::read(Source::from_text("def", text), Self::lef()).expect(text);
        (design, template)
    }

    /// Gates in a row each, whose even ones are in a region. The text has attributes that the design does not hold.
    fn random_def(&self, random: &mut Rng) -> String {
        let mut nets: Vec<Vec<String>> = SOURCES
            .iter()
            .map(|name| vec![name.split_once('/').map_or(format!("PIN {name}"), |(cell, _)| format!("{cell} Q"))])
            .collect();
        let mut cells = vec![("r0".to_owned(), "DFF_X1"), ("r1".to_owned(), "DFF_X1")];
        for gate in 0..GATE_COUNT {
            let (master, inputs) = GATES[random.usize(..GATES.len())];
            for input in inputs {
                let net = random.usize(..nets.len());
                nets[net].push(format!("g{gate} {input} + SYNTHESIZED"));
            }
            nets.push(vec![format!("g{gate} Y")]);
            cells.push((format!("g{gate}"), master));
        }
        for (net, load) in nets.iter_mut().rev().zip(["PIN o0", "PIN o1", "r0 D", "r1 D", "PIN o2"]) {
            net.push(load.into());
        }
        nets[0].push("* CK".into());

        let site = &self.library.tech.sites[Id::new(0)].name;
        let mut text = "DESIGN top ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( 40000 25600 ) ;\n".to_owned();
        let place = |row: usize| format!("0 {} ) {}", 1600 * row, ["N", "FS"][row % 2]);
        (0..cells.len()).for_each(|row| {
            _ = writeln!(text, "ROW r{row} {site} {} DO 200 BY 1 STEP 200 0 ;", place(row).replace(") ", ""))
        });
        let mut section = |name: &str, entries: Vec<String>| {
            _ = writeln!(text, "{name} {} ;", entries.len());
            entries.iter().for_each(|entry| _ = writeln!(text, "  - {entry} ;"));
            _ = writeln!(text, "END {name}");
        };
        section("REGIONS", vec!["all ( 0 0 ) ( 40000 25600 )".into()]);
        let component = |(row, (name, master)): (usize, &(String, &str))| {
            format!("{name} {master} + PROPERTY of \"{name}\" + PLACED ( {}", place(row))
        };
        section("COMPONENTS", cells.iter().enumerate().map(component).collect());
        let port = |(net, pins): (usize, &Vec<String>)| {
            let name = pins.iter().find_map(|pin| pin.strip_prefix("PIN "))?;
            let direction = if name.starts_with('i') { "INPUT" } else { "OUTPUT" };
            Some(format!(
                "{name} + NET n{net} + DIRECTION {direction} + LAYER M2 ( 0 0 ) ( 100 100 ) + FIXED ( {} 0 ) N",
                1000 * net
            ))
        };
        section("PINS", nets.iter().enumerate().filter_map(port).collect());
        let each = |form: &str| cells.iter().map(|(name, _)| form.replace('@', name)).collect::<Vec<_>>();
        section("PINPROPERTIES", each("@ VDD + PROPERTY p 1"));
        section(
            "SPECIALNETS",
            vec![format!("VDD {} + USE POWER", each("( @ VDD )").join(" ")), "VSS ( * VSS ) + USE GROUND".into()],
        );
        let net =
            |(net, pins): (usize, &Vec<String>)| format!("n{net} ( {} ) + WEIGHT {net}", pins.join(" ) # kept\n ( "));
        section("NETS", nets.iter().enumerate().map(net).collect());
        section(
            "SCANCHAINS",
            vec![format!("chain + START PIN i0 + ORDERED {} + STOP PIN o0", each("@ ( IN A )").join(" "))],
        );
        let members: Vec<String> = each("@").into_iter().step_by(2).collect();
        section("GROUPS", vec![format!("even {} rp_* + REGION all", members.join(" "))]);
        text + "END DESIGN\n"
    }

    /// Tries one move of the editor, and returns its kind unless it is refused.
    fn edit(&self, editor: &mut Editor, random: &mut Rng) -> Option<u8> {
        let (design, kind) = (editor.design(), random.u8(..5));
        let netlist = &design.netlist;
        let cell = random.choice(netlist.live_cells().collect::<Vec<_>>())?;
        let pins = netlist.pins_of_cell(cell).to_vec();
        let net = netlist.pins[*pins.iter().find(|&&pin| design.is_driver(pin))?].net;
        let loads: Vec<PinId> =
            netlist.pins_of_net(net).filter(|&pin| !design.is_driver(pin) && random.u8(..3) > 0).collect();
        let at = Location::placed(Point::new(random.i32(0..30_000), random.i32(0..20_000)), Orient::N);
        let buffer = self.master(["BUF_X1", "BUF_X2", "BUF_X4"][random.usize(..3)]);
        let outcome = match kind {
            0 => editor.insert_buffer(self.liberty.buffer(buffer)?.pins(), &loads, at).map(drop),
            1 => editor.remove_buffer(cell),
            2 => editor.replace_cell(cell, buffer),
            3 => editor.swap_pins(*random.choice(&pins)?, *random.choice(&pins)?),
            _ => editor.clone_cell(cell, &loads, at).map(drop),
        };
        outcome.ok().map(|()| kind)
    }

    /// An edit through the journal alone, which may or may not keep the function. It makes no loop and opens no pin.
    fn tamper(&self, design: &mut Design, random: &mut Rng) {
        let (netlist, start) = (&design.netlist, design.checkpoint());
        let load =
            random.choice(netlist.live_pins().filter(|&pin| !design.is_driver(pin)).collect::<Vec<_>>()).unwrap();
        let (terminal, mut net) = (netlist.pins[load].terminal, netlist.pins[load].net);
        let other = random.choice(netlist.live_nets().collect::<Vec<_>>()).unwrap();
        match (random.u8(..4), terminal.cell()) {
            (0, Some(cell)) => {
                let pins = design.master(cell).pins.len();
                let alike = GATES
                    .iter()
                    .map(|gate| self.master(gate.0))
                    .filter(|&it| design.tech.masters[it].pins.len() == pins);
                if let Some(master) = random.choice(alike.collect::<Vec<_>>()) {
                    _ = design.replace_master(cell, master);
                }
            }
            (1, _) => _ = design.connect(terminal, other),
            _ => {
                for _ in 0..random.usize(1..=2) {
                    net = self.add_gate(design, "INV_X1", &[net]);
                }
                design.connect(terminal, net);
            }
        }
        if self.simulate(design).is_none() {
            design.rollback(start);
        }
    }

    /// Returns the net that it drives.
    fn add_gate(&self, design: &mut Design, master: &str, inputs: &[NetId]) -> NetId {
        let name = format!("x{}", design.netlist.cells.len());
        let cell = design.add_cell(&name, Cell::of(self.master(master))).unwrap();
        let output = design.add_net(&format!("{name}_y"), Net::default()).unwrap();
        for (pin, &net) in ["A", "B"].into_iter().zip(inputs).chain([("Y", &output)]) {
            design.connect(Terminal::Cell(cell, design.master(cell).find_pin(pin).unwrap()), net);
        }
        output
    }

    /// The truth table at each output port and register input; `None` if there is a loop.
    fn simulate(&self, design: &Design) -> Option<BTreeMap<String, u64>> {
        let (netlist, mut values) = (&design.netlist, BTreeMap::<NetId, u64>::new());
        let value_of = |net: NetId, values: &BTreeMap<NetId, u64>| {
            let driver = design.driver(net)?;
            if let Some(index) = SOURCES.iter().position(|&name| name == design.pin_name(driver)) {
                return Some((0..64).fold(0, |word, case: u64| word | (case >> index & 1) << case));
            }
            let Terminal::Cell(cell, output) = netlist.pins[driver].terminal else { return None };
            let function = self.liberty.pin(netlist.cells[cell].master, output)?.function.as_ref()?;
            let input = |read| match read {
                Variable::Pin(pin) => {
                    values.get(&netlist.pins[netlist.pin_at(Terminal::Cell(cell, pin))?].net).copied()
                }
                _ => None,
            };
            function
                .variables()
                .into_iter()
                .all(|read| input(read).is_some())
                .then(|| function.evaluate(|read| input(read).unwrap()))
        };
        while values.len() < netlist.live_nets().count() {
            let known = values.len();
            for net in netlist.live_nets() {
                let value = values.get(&net).copied().or_else(|| value_of(net, &values));
                values.extend(value.map(|value| (net, value)));
            }
            if values.len() == known {
                return None;
            }
        }
        let loads = netlist.live_pins().filter(|&pin| !design.is_driver(pin));
        let named = loads.map(|pin| (design.pin_name(pin), values[&netlist.pins[pin].net]));
        Some(named.filter(|(name, _)| ["o", "r0/", "r1/"].iter().any(|start| name.starts_with(start))).collect())
    }

    fn is_proved(&self, design: &Design) -> bool {
        check::logic(design, &Diff::of(design), Some(&self.liberty)).faults.is_empty()
    }

    fn random_design(&self, seed: u64) -> (Design, Template, Rng) {
        let mut random = Rng::with_seed(seed);
        let (design, template) = self.read(&self.random_def(&mut random));
        (design, template, random)
    }
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The master of each cell, and the pins of each net. It names no net, since Verilog calls some after their ports.
type Structure = (BTreeMap<String, MasterId>, BTreeSet<BTreeSet<String>>);

fn structure(netlist: &Netlist, tech: &Technology) -> Structure {
    let name = |pin: PinId| match netlist.pins[pin].terminal {
        Terminal::Cell(cell, pin) => {
            format!("{}\t{}", &netlist.cell_names[cell], tech.masters[netlist.cells[cell].master].pins[pin].name)
        }
        Terminal::Port(port) => format!("PIN\t{}", &netlist.port_names[port]),
    };
    let cells = netlist.live_cells().map(|cell| (netlist.cell_names[cell].to_owned(), netlist.cells[cell].master));
    (cells.collect(), netlist.live_nets().map(|net| netlist.pins_of_net(net).map(name).collect()).collect())
}

/// What a reader of version 2 of `changes.txt` makes of the given design.
fn with_changes(given: &Design, changes: &str) -> Structure {
    let (netlist, (mut cells, _)) = (&given.netlist, structure(&given.netlist, &given.tech));
    let field = |pin: PinId| match given.pin_name(pin).split_once('/') {
        Some((cell, pin)) => format!("{cell}\t{pin}"),
        None => format!("PIN\t{}", given.pin_name(pin)),
    };
    let mut net_of: BTreeMap<String, &str> =
        netlist.live_pins().map(|pin| (field(pin), &netlist.net_names[netlist.pins[pin].net])).collect();
    for line in changes.lines() {
        match line.split('\t').collect::<Vec<_>>()[..] {
            ["add" | "resize", cell, master, ..] => {
                _ = cells.insert(cell.into(), given.tech.master_names.find(master).unwrap())
            }
            ["remove", cell] => {
                cells.remove(cell);
                net_of.retain(|pin, _| !pin.starts_with(&format!("{cell}\t")));
            }
            ["connect", net, ref pins @ ..] => net_of.extend(pins.chunks(2).map(|pin| (pin.join("\t"), net))),
            ["version", "2"] | ["cell", ..] => {}
            _ => panic!("{line}"),
        }
    }
    let mut nets = BTreeMap::<&str, BTreeSet<String>>::new();
    net_of.into_iter().for_each(|(pin, net)| _ = nets.entry(net).or_default().insert(pin));
    (cells, nets.into_values().collect())
}

#[test]
fn random_edits_and_a_rollback_give_the_same_files() {
    let (world, mut kinds) = (World::new(), BTreeSet::new());
    for seed in 0..15 {
        let (mut design, template, mut random) = world.random_design(seed);
        let files = |design: &Design| {
            (
                written(|out| def::write(design, &template, out)),
                written(|out| verilog::write(design, out)),
                Diff::of(design),
            )
        };
        let (mut editor, mut states) = (Editor::new(&mut design, Some(&world.liberty)), Vec::new());
        for _ in 0..2 {
            states.push((editor.checkpoint(), files(editor.design())));
            kinds.extend((0..25).filter_map(|_| world.edit(&mut editor, &mut random)));
        }
        for (checkpoint, state) in states.into_iter().rev() {
            assert_ne!(files(editor.design()), state);
            editor.rollback(checkpoint);
            assert_eq!(files(editor.design()), state, "seed {seed}");
        }
    }
    assert_eq!(kinds.len(), 5);
}

#[test]
fn random_edits_are_legal_and_proved_and_survive_every_format() {
    let world = World::new();
    for seed in 0..30 {
        let (mut design, template, mut random) = world.random_design(seed);
        let given = design.clone();
        let mut editor = Editor::new(&mut design, Some(&world.liberty));
        (0..60).for_each(|_| _ = world.edit(&mut editor, &mut random));
        assert_eq!(check::placement(&design, None, &Untouched::NOTHING), [], "seed {seed}");
        assert!(world.is_proved(&design) && world.simulate(&design) == world.simulate(&given), "seed {seed}");

        let (tech, text) = (&design.tech, written(|out| def::write(&design, &template, out)));
        let (expected, again) = (structure(&design.netlist, tech), world.read(&text).0);
        let verilog = Source::from_text("v", written(|out| verilog::write(&design, out)));
        assert_eq!(structure(&again.netlist, tech), expected, "{text}");
        assert_eq!(structure(&world.read(&written(|out| def::write_new(&design, out))).0.netlist, tech), expected);
        assert_eq!(structure(&verilog::read(&[verilog], None, tech).unwrap().netlist, tech), expected);
        assert_eq!(with_changes(&given, &written(|out| changes::write(&design, &given.placement, out))), expected);
        assert_rest_survives(&given, &design, &again, &text);
    }
}

fn assert_rest_survives(given: &Design, design: &Design, again: &Design, text: &str) {
    let words: Vec<&str> = text.split_whitespace().collect();
    for (cell, name) in design.netlist.cell_names.iter() {
        let Some(same) = again.netlist.cell_names.find(name) else {
            assert!(!words.contains(&name), "{name} is still in\n{text}");
            continue;
        };
        let state = |design: &Design, cell: CellId| (design.netlist.cells[cell], design.placement.cells[cell]);
        assert_eq!(state(again, same), state(design, cell), "{name} in\n{text}");
        let attributes =
            [format!("PROPERTY of \"{name}\""), format!("- {name} VDD + PROP"), format!(" {name} ( IN A )")];
        let is_given = cell.index() < given.netlist.cells.len();
        assert!(text.contains(&format!("( {name} VDD )")) && attributes.iter().all(|it| text.contains(it) == is_given));
    }
    for net in design.netlist.live_nets().filter(|net| net.index() < given.netlist.nets.len()) {
        assert!(text.contains(&format!("+ WEIGHT {} ;", net.index())));
    }
    for section in ["COMPONENTS", "PINPROPERTIES", "NETS"] {
        let body = text.split_once(&format!("\n{section} ")).unwrap().1.split_once("END").unwrap().0;
        assert_eq!(body.split(' ').next().unwrap(), body.matches(" - ").count().to_string(), "{section} in\n{text}");
    }
}

#[test]
fn the_logic_check_agrees_with_exhaustive_simulation() {
    let (world, mut outcomes) = (World::new(), [0; 2]);
    for seed in 0..40 {
        let (mut design, _, mut random) = world.random_design(seed);
        let (start, given) = (design.checkpoint(), world.simulate(&design));
        for trial in 0..12 {
            for _ in 0..random.usize(1..=3) {
                let mut editor = Editor::new(&mut design, Some(&world.liberty));
                (0..random.usize(..8)).for_each(|_| _ = world.edit(&mut editor, &mut random));
                world.tamper(&mut design, &mut random);
            }
            let is_equal = world.simulate(&design) == given;
            assert_eq!(world.is_proved(&design), is_equal, "seed {seed}, trial {trial}");
            outcomes[usize::from(is_equal)] += 1;
            design.rollback(start);
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

/// `o = !(i0 & i1)` by way of the net `both`, and `i1` also feeds a register.
fn small_design(world: &World) -> (Design, impl Fn(&Design, &str) -> Terminal + use<>, [NetId; 4]) {
    let text = "DESIGN top ;\nDIEAREA ( 0 0 ) ( 9000 9000 ) ;\n\
        COMPONENTS 3 ;\n- and AND2_X1 ;\n- not INV_X1 ;\n- r0 DFF_X1 ;\nEND COMPONENTS\n\
        PINS 3 ;\n- i0 + NET i0 + DIRECTION INPUT ;\n- i1 + NET i1 + DIRECTION INPUT ;\n\
        - o + NET o + DIRECTION OUTPUT ;\nEND PINS\nNETS 4 ;\n- i0 ( and A ) ;\n- i1 ( and B ) ( r0 D ) ;\n\
        - both ( and Y ) ( not A ) ;\n- o ( not Y ) ;\nEND NETS\nEND DESIGN\n";
    let terminal = |design: &Design, name: &str| {
        let (cell, pin) = name.split_once('/').unwrap();
        let cell = design.netlist.cell_names.find(cell).unwrap();
        Terminal::Cell(cell, design.master(cell).find_pin(pin).unwrap())
    };
    (world.read(text).0, terminal, [0, 1, 2, 3].map(NetId::new))
}

#[test]
fn restructured_logic_is_proved_although_a_net_changes_its_function() {
    let world = World::new();
    let (mut design, pin, [i0, i1, ..]) = small_design(&world);
    let [and, not] = [0, 1].map(CellId::new);
    design.replace_master(and, world.master("NAND2_X1")).unwrap();
    assert!(!world.is_proved(&design));
    design.replace_master(not, world.master("BUF_X1")).unwrap();
    assert!(world.is_proved(&design));

    design.replace_master(and, world.master("OR2_X1")).unwrap();
    for (input, name) in [(i0, "and/A"), (i1, "and/B")] {
        assert!(!world.is_proved(&design));
        let inverted = world.add_gate(&mut design, "INV_X1", &[input]);
        design.connect(pin(&design, name), inverted);
    }
    assert!(world.is_proved(&design));
}

#[test]
fn loops_opens_shorts_and_changed_registers_are_faults() {
    let world = World::new();
    let (given, pin, [i0, _, both, o]) = small_design(&world);
    let open = |design: &mut Design, name| design.disconnect(design.netlist.pin_at(pin(design, name)).unwrap());
    let tamperings: [&dyn Fn(&mut Design); 7] = [
        &|design| open(design, "and/Y"),
        &|design| open(design, "and/A"),
        &|design| open(design, "r0/D"),
        &|design| _ = design.connect(pin(design, "r0/CK"), i0),
        &|design| _ = design.connect(pin(design, "r0/Q"), both),
        &|design| design.remove_cell(CellId::new(2)),
        // Each of the two nets is then the inverse of the other, as it was.
        &|design| {
            design.remove_cell(CellId::new(0));
            let inverse = world.add_gate(design, "INV_X1", &[o]);
            design.connect(design.netlist.pins[design.driver(inverse).unwrap()].terminal, both);
        },
    ];
    for (index, tamper) in tamperings.iter().enumerate() {
        let mut design = given.clone();
        tamper(&mut design);
        assert!(!world.is_proved(&design), "{index}");
    }
}

#[test]
fn without_liberty_only_inserted_buffers_are_taken_on_trust() {
    let world = World::new();
    let (mut design, pin, [.., both, _]) = small_design(&world);
    let buffer = world.master("BUF_X1");
    let last = (0..3000).fold(both, |net, _| world.add_gate(&mut design, "BUF_X1", &[net]));
    design.connect(pin(&design, "not/A"), last);
    assert_ne!(check::logic(&design, &Diff::of(&design), None).faults, []);
    design.journal.buffer_masters.insert(buffer);
    let verdict = check::logic(&design, &Diff::of(&design), None);
    assert_eq!((verdict.faults, verdict.assumed_buffers), (vec![], vec![buffer]));

    design.replace_master(CellId::new(1), buffer).unwrap();
    assert_ne!(check::logic(&design, &Diff::of(&design), None).faults, []);
}

#[test]
fn supply_pins_without_a_use_make_no_cut_point() {
    let world = World::new();
    let (mut design, pin, [.., both, _]) = small_design(&world);
    for pin in design.tech.masters.iter_mut().flat_map(|master| master.pins.iter_mut()) {
        pin.usage = Default::default();
    }
    let buffered = world.add_gate(&mut design, "BUF_X1", &[both]);
    design.connect(pin(&design, "not/A"), buffered);
    design.add_cell("tap", Cell::of(world.master("TAP"))).unwrap();
    assert!(world.is_proved(&design));
    design.connect(pin(&design, "tap/VDD"), buffered);
    assert!(!world.is_proved(&design));
}

#[test]
fn the_editor_leaves_alone_what_it_must_not_touch() {
    let world = World::new();
    let (mut design, pin, [i0, ..]) = small_design(&world);
    let [a, b, load] = ["and/A", "and/B", "not/A"].map(|name| design.netlist.pin_at(pin(&design, name)).unwrap());
    (design.netlist.nets[i0].dont_touch, design.netlist.cells[CellId::new(1)].dont_touch) = (true, true);
    let buffer = world.liberty.buffer(world.master("BUF_X1")).unwrap().pins();
    let mut editor = Editor::new(&mut design, Some(&world.liberty));
    let refusals = [
        (editor.swap_pins(a, b), "net `i0` is dont_touch"),
        (editor.insert_buffer(buffer, &[load], Location::default()).map(drop), "`not` (INV_X1) is dont_touch"),
        (editor.insert_buffer(buffer, &[b, load], Location::default()).map(drop), "no load of the net `i1`"),
        (editor.clone_cell(CellId::new(2), &[b], Location::default()).map(drop), "no combinational gate"),
        (editor.replace_cell(CellId::new(0), world.master("OR2_X1")), "not known to equal"),
        (editor.remove_buffer(CellId::new(0)), "no buffer"),
        (editor.insert_buffer(buffer, &[b], Location::default()).map(drop), "no row has room"),
    ];
    for (outcome, words) in refusals {
        assert!(outcome.as_ref().is_err_and(|error| error.cause().contains(words)), "{outcome:?}");
    }
    assert_eq!(design.journal.edits(), []);
}
