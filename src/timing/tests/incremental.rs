//! After random edits, a timer that followed them equals a fresh one to the last bit.

use fastrand::Rng;

use super::random_netlist::pick;
use super::{RandomCase, library};
use crate::design::liberty::{Classes, EARLY, LATE};
use crate::design::netlist::{Cell, Net};
use crate::design::units::{Femtofarads, Kiloohms, WireRc};
use crate::design::{CellId, Design, Id, Location, Orient, PinId, Point, Terminal};
use crate::timing::{Params, Timer};

const WIRE: WireRc = WireRc { resistance: Kiloohms(0.01), capacitance: Femtofarads(0.1) };

fn somewhere(random: &mut Rng) -> Location {
    Location::placed(Point::new(random.i32(0..60_000), random.i32(0..60_000)), Orient::N)
}

fn add_buffer(design: &mut Design, sink: PinId, random: &mut Rng) -> CellId {
    let (name, master) =
        (format!("added{}", design.netlist.cells.len()), design.tech.master_names.find("BUF1").unwrap());
    let (cell, net) =
        (design.add_cell(&name, Cell::of(master)).unwrap(), design.add_net(&name, Net::default()).unwrap());
    let [input, output] = ["A", "Y"].map(|pin| Terminal::Cell(cell, design.master(cell).find_pin(pin).unwrap()));
    design.connect(input, design.netlist.pins[sink].net);
    design.connect(design.netlist.pins[sink].terminal, net);
    design.connect(output, net);
    design.move_cell(cell, somewhere(random));
    cell
}

fn edit(design: &mut Design, classes: &Classes, random: &mut Rng) {
    let netlist = &design.netlist;
    let cell = pick(random, &Vec::from_iter(netlist.live_cells()));
    let sinks = Vec::from_iter(
        netlist.live_pins().filter(|&pin| !design.is_driver(pin) && netlist.pins[pin].terminal.cell().is_some()),
    );
    let sink = pick(random, &sinks);
    match random.u8(..10) {
        0..3 => design.replace_master(cell, pick(random, classes.equivalents(netlist.cells[cell].master))).unwrap(),
        3..5 => design.move_cell(cell, somewhere(random)),
        5..8 => _ = add_buffer(design, sink, random),
        8 => _ = design.connect(netlist.pins[sink].terminal, pick(random, &Vec::from_iter(netlist.live_nets()))),
        _ => design.remove_cell(cell),
    }
}

/// All that can be asked of a timer.
fn state(timer: &mut Timer, design: &Design) -> Vec<String> {
    timer.update_required(design);
    let endpoints = [EARLY, LATE].into_iter().flat_map(|bound| timer.endpoints(bound)).map(|it| format!("{it:?}"));
    let pins = design.netlist.live_pins().map(|pin| {
        format!(
            "{} {:?} {:?}",
            design.pin_name(pin),
            timer.slew(pin),
            [EARLY, LATE].map(|bound| timer.pin_timing(design, pin, bound))
        )
    });
    endpoints.chain(pins).collect()
}

#[test]
fn following_edits_gives_the_times_of_a_fresh_timer() {
    let [fast, slow] = [1, 2].map(|seed| library::read(&library::text(seed, true)));
    let classes = Classes::new(&fast.0, &fast.1);
    let count = std::env::var("RANKPLACE_EDIT_SEEDS").map_or(40, |count| count.parse().unwrap());
    for seed in 0..count {
        let (mut case, mut random) = (RandomCase::new(seed, &fast, true), Rng::with_seed(seed));
        case.design.placement.cells.fill_with(|| somewhere(&mut random));
        let (inputs, design) = (case.inputs(&[&fast.1, &slow.1], WIRE), &mut case.design);
        let mut timer = Timer::new(design, inputs.clone());
        timer.analyze(design, Params::SIGN_OFF);
        for round in 0..8 {
            let checkpoint = design.checkpoint();
            (0..random.usize(1..=2)).for_each(|_| edit(design, &classes, &mut random));
            if random.u8(..4) == 0 {
                timer.update(design);
                design.rollback(checkpoint);
            }
            timer.update(design);
            let mut fresh = Timer::new(design, inputs.clone());
            fresh.analyze(design, Params::SIGN_OFF);
            let (followed, fresh) = (state(&mut timer, design), state(&mut fresh, design));
            assert_eq!(followed.iter().zip(&fresh).find(|(a, b)| a != b), None, "seed {seed}, round {round}");
            assert_eq!(followed.len(), fresh.len());
        }
    }
}

#[test]
fn the_predicted_cost_of_a_resize_follows_the_real_one() {
    let cells = library::read(&library::text(3, false));
    let (classes, mut pairs) = (Classes::new(&cells.0, &cells.1), Vec::new());
    for seed in 0..15 {
        let mut case = RandomCase::new(seed, &cells, false);
        let (inputs, design) = (case.inputs(&[&cells.1], WireRc::default()), &mut case.design);
        let mut timer = Timer::new(design, inputs);
        timer.analyze(design, Params::SIGN_OFF);
        let gates = (0..design.netlist.cells.len())
            .map(CellId::new)
            .filter(|&cell| case.gates.iter().any(|it| *it == design.netlist.cell_names[cell]));
        for cell in Vec::from_iter(gates) {
            let Some(&output) = design.netlist.pins_of_cell(cell).iter().find(|&&pin| design.is_driver(pin)) else {
                continue;
            };
            let own = design.netlist.cells[cell].master;
            let other = classes.equivalents(own).iter().copied().find(|&master| master != own).unwrap();
            let mut slack = |design: &Design| {
                timer.update(design);
                timer.update_required(design);
                timer.pin_timing(design, output, LATE).map(|it| it.slack).zip(timer.if_resized(design, cell, other))
            };
            let Some((before, predicted)) = slack(design) else { continue };
            design.replace_master(cell, other).unwrap();
            pairs.extend(slack(design).map(|(after, _)| [predicted.0, (before - after).0]));
        }
    }
    let [error, size] = pairs
        .iter()
        .fold([0.0; 2], |[error, size], [predicted, real]| [error + (predicted - real).abs(), size + real.abs()]);
    assert!(pairs.len() > 30 && error < 0.3 * size, "{error} of {size} over {}", pairs.len());
}
