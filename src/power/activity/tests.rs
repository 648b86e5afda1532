use super::*;
use crate::design::activity::Activity;
use crate::design::constraints::{Clock, Constraints};
use crate::design::liberty::{Function, Liberty, Operation, Variable, testing as cells};
use crate::design::technology::Class;
use crate::design::testing::Builder;
use crate::design::{Design, Direction, Id, IdVec, MasterPinId, NetId, Terminal};

const NAND: i32 = 2;
const FLOP: i32 = 5;

/// Nets are numbered: first the input ports, then the output of each cell, which reads three nets at `A`, `B` and `C`.
/// A flip-flop stores `A` when `C` rises, and is cleared while `B` is low.
fn circuit(ports: usize, gates: &[(i32, [usize; 3])]) -> (Design, Liberty) {
    let mut b = Builder::new(4, 100);
    let mut nets: Vec<Vec<Terminal>> = (0..ports).map(|_| vec![b.port(Direction::Input, None)]).collect();
    let instances: Vec<_> = gates.iter().map(|&(kind, _)| b.cell(kind)).collect();
    nets.extend(instances.iter().map(|&cell| vec![b.pin(cell, "Y")]));
    for (&cell, (_, inputs)) in instances.iter().zip(gates) {
        inputs.iter().zip(["A", "B", "C"]).for_each(|(&net, pin)| nets[net].push(b.pin(cell, pin)));
    }
    nets.into_iter().for_each(|terminals| _ = b.net(terminals));
    let (master, mut flop) = (b.master(Class::Core, FLOP, 1), cells::flip_flop());
    flop.storage[0].clear = Some(Function::new([Operation::Read(Variable::Pin(MasterPinId::new(1))), Operation::Not]));
    let design = b.finish();
    let liberty = cells::library(&design.tech, [(master, flop)]);
    (design, liberty)
}

fn nand(a: usize, b: usize) -> (i32, [usize; 3]) {
    (NAND, [a, b, b])
}

/// Two-input gates, whose third pin is held high; and a clock of each period on the first nets.
fn network((design, liberty): &(Design, Liberty), periods: &[f32]) -> Network {
    let clock = |(net, &period)| {
        let sources = Vec::from_iter(design.driver(NetId::new(net)));
        Clock { period: Picoseconds(period), sources, ..Clock::default() }
    };
    let is_spare = |&pin: &_| {
        let name = design.pin_name(pin);
        name.ends_with("/C") && design.master(design.netlist.pins[pin].terminal.cell().unwrap()).name == "Core_2x1"
    };
    let constants = design.netlist.pins.ids().filter(is_spare).map(|pin| (pin, true)).collect();
    let clocks = periods.iter().enumerate().map(clock).collect();
    Network::new(design, liberty, &Constraints { clocks, constants, ..Constraints::default() })
}

fn propagated(network: &Network) -> IdVec<NetId, Activity> {
    propagate(network, &IdVec::filled(None, network.clocks.len()))
}

fn assert_near(found: impl IntoIterator<Item = f32>, expected: &[f32], tolerance: f32) {
    let found = Vec::from_iter(found);
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{found:?} is not {expected:?}");
}

fn c17() -> Network {
    network(&circuit(5, &[nand(0, 2), nand(2, 3), nand(1, 6), nand(6, 4), nand(5, 7), nand(7, 8)]), &[])
}

#[test]
fn c17_has_the_known_probabilities() {
    let all = propagated(&c17());
    assert_near(all.iter().skip(5).map(|net| net.probability), &[0.75, 0.75, 0.625, 0.625, 0.53125, 0.609375], 0.0);
    assert_near([all[NetId::new(5)].toggles_per_ns], &[0.375 * 0.1], 1e-7);
}

#[test]
fn simulation_sees_the_reconvergence_in_c17() {
    let all = simulate(&c17(), 1);
    assert_near(all.iter().skip(9).map(|net| net.probability), &[0.5625; 2], 0.012);
    assert_eq!(all, simulate(&c17(), 1));
}

#[test]
fn a_register_in_a_loop_settles_and_its_reset_rests() {
    // q takes !(q & input), so p = 1 - p/2.
    let network = network(&circuit(3, &[(FLOP, [4, 1, 0]), nand(3, 2)]), &[1000.0]);
    for all in [propagated(&network), simulate(&network, 1)] {
        assert_near(all.iter().map(|net| net.probability), &[0.5, 1.0, 0.5, 2.0 / 3.0, 2.0 / 3.0], 0.012);
        assert_near(all.iter().take(3).map(|net| net.toggles_per_ns), &[2.0, 0.0, 0.5], 0.012);
    }
}

#[test]
fn gated_and_slower_clocks_slow_their_registers() {
    let gates = [nand(0, 3), (FLOP, [4, 2, 5]), (FLOP, [4, 2, 1]), nand(7, 2)];
    let network = network(&circuit(5, &gates), &[1000.0, 4000.0]);
    for all in [propagated(&network), simulate(&network, 1)] {
        assert_near(all.iter().skip(5).map(|net| net.toggles_per_ns), &[1.0, 0.25, 0.125, 0.125], 0.02);
    }
}

#[test]
fn a_clock_is_found_without_constraints() {
    let all = propagated(&network(&circuit(3, &[(FLOP, [2, 1, 0])]), &[]));
    assert_near(all.iter().map(|net| net.toggles_per_ns), &[0.2, 0.0, 0.05, 0.05], 1e-6);
}

#[test]
fn recorded_nets_keep_their_activity_and_pass_it_on() {
    let slow = Activity { probability: 0.5, toggles_per_ns: 0.001 };
    let recorded: IdVec<NetId, _> = vec![Some(slow), Some(slow), None].into();
    let all = propagate(&network(&circuit(2, &[nand(0, 1)]), &[]), &recorded);
    assert_near(all.iter().map(|net| net.toggles_per_ns), &[0.001, 0.001, 0.00075], 1e-8);
}
