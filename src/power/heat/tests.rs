//! The solver against closed forms, and against a finite-difference mesh that shares no code with it.

use super::*;
use crate::design::Rect;

const SIZE: [f64; 2] = [400e-6, 300e-6];
const SIDE: usize = 32;

fn slab(microns: f64, conductivity: f64, is_die: bool) -> Slab {
    Slab { thickness: microns * 1e-6, conductivity, is_die }
}

fn stack(slabs: &[Slab]) -> Stack {
    Stack { slabs: slabs.to_vec(), heat_transfer: 1e5, cooler_resistance: 0.0 }
}

fn three_dies() -> Stack {
    let (bond, thinned) = (slab(5.0, 2.0, false), slab(20.0, 130.0, true));
    stack(&[slab(60.0, 130.0, true), bond, thinned, bond, thinned])
}

fn even(watts: f64) -> Map {
    Map::spread(Rect::new(0, 0, 1, 1), SIDE, [(Rect::new(0, 0, 1, 1), watts)].into_iter())
}

/// A tenth of a watt on a patch whose corner is given in percent of the die.
fn hot_spot(x: i32, y: i32) -> Map {
    Map::spread(Rect::new(0, 0, 100, 100), SIDE, [(Rect::new(x, y, x + 30, y + 35), 0.1)].into_iter())
}

/// A network of conductances with nodes on horizontal planes, solved by conjugate gradients.
fn mesh_rises(stack: &Stack, power: &[Map]) -> Vec<Vec<f64>> {
    const PLANE: usize = SIDE * SIDE;
    let [dx, dy] = SIZE.map(|length| length / SIDE as f64);
    let (mut edges, mut die_planes, mut planes) = (Vec::new(), Vec::new(), 0);
    for slab in &stack.slabs {
        let steps = (slab.thickness / 5e-6).round();
        let (k, dz) = (slab.conductivity, slab.thickness / steps);
        for plane in planes..planes + steps as usize {
            edges.extend((plane * PLANE..(plane + 1) * PLANE).map(|node| (node, node + PLANE, k * dx * dy / dz)));
            for node in plane * PLANE..(plane + 2) * PLANE {
                edges.extend((node % SIDE + 1 < SIDE).then_some((node, node + 1, k * dy * dz / 2.0 / dx)));
                edges.extend((node % PLANE + SIDE < PLANE).then_some((node, node + SIDE, k * dx * dz / 2.0 / dy)));
            }
        }
        planes += steps as usize;
        die_planes.extend(slab.is_die.then_some(planes));
    }

    let mut residual = vec![0.0; (planes + 1) * PLANE];
    for (plane, map) in die_planes.iter().zip(power) {
        map.values.iter().enumerate().for_each(|(bin, &watts)| residual[plane * PLANE + bin] = watts.into());
    }
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut rise, mut direction) = (vec![0.0; residual.len()], residual.clone());
    let first = dot(&residual, &residual);
    let mut error = first;
    while error > 1e-10 * first {
        let mut outflow = vec![0.0; rise.len()];
        (0..PLANE).for_each(|node| outflow[node] = stack.heat_transfer * dx * dy * direction[node]);
        for &(a, b, conductance) in &edges {
            let flow = conductance * (direction[a] - direction[b]);
            outflow[a] += flow;
            outflow[b] -= flow;
        }
        let step = error / dot(&direction, &outflow);
        rise.iter_mut().zip(&direction).for_each(|(rise, along)| *rise += step * along);
        residual.iter_mut().zip(&outflow).for_each(|(left, out)| *left -= step * out);
        let before = std::mem::replace(&mut error, dot(&residual, &residual));
        direction.iter_mut().zip(&residual).for_each(|(along, left)| *along = left + error / before * *along);
    }
    die_planes.iter().map(|plane| rise[plane * PLANE..][..PLANE].to_vec()).collect()
}

/// Within 2% of each die's spread of temperature, which is much stricter than 2% of its rise.
fn assert_agrees_with_mesh(stack: &Stack, power: &[Map]) {
    for (ours, mesh) in Solver::new(stack, SIZE, SIDE).rises(power).iter().zip(mesh_rises(stack, power)) {
        let spread = mesh.iter().copied().fold(f64::MIN, f64::max) - mesh.iter().copied().fold(f64::MAX, f64::min);
        let worst = ours.values.iter().zip(&mesh).map(|(&a, b)| (f64::from(a) - b).abs()).fold(0.0, f64::max);
        assert!(worst < 0.02 * spread, "off by {worst} K in a spread of {spread} K");
    }
}

#[test]
fn one_die_agrees_with_a_mesh() {
    assert_agrees_with_mesh(&stack(&[slab(20.0, 4.0, false), slab(100.0, 130.0, true)]), &[hot_spot(10, 50)]);
}

#[test]
fn three_dies_agree_with_a_mesh() {
    assert_agrees_with_mesh(&three_dies(), &[hot_spot(10, 50), hot_spot(60, 0), hot_spot(35, 40)]);
}

#[test]
fn even_power_meets_resistances_in_series() {
    let stack = Stack { cooler_resistance: 7.0, ..three_dies() };
    let area = SIZE[0] * SIZE[1];
    let to_ambient = 7.0 + (1e-5 + 60e-6 / 130.0) / area;
    let between = (5e-6 / 2.0 + 20e-6 / 130.0) / area;
    let expected = [0.6 * to_ambient, 0.6 * to_ambient + 0.3 * between, 0.6 * to_ambient + 0.4 * between];
    for (rise, expected) in Solver::new(&stack, SIZE, SIDE).rises(&[0.3, 0.2, 0.1].map(even)).iter().zip(expected) {
        assert!(rise.values.iter().all(|&rise| (f64::from(rise) / expected - 1.0).abs() < 1e-5));
    }
}

#[test]
fn leakage_settles_at_its_fixed_point_or_runs_away() {
    let mut solver = Solver::new(&stack(&[slab(100.0, 130.0, true)]), SIZE, SIDE);
    let law = LeakageLaw { reference_rise: 5.0, doubling_rise: 20.0 };
    let steady = &solver.settle(&[Sources { total: even(0.2), leakage: even(0.05) }], law).unwrap()[0];
    let expected = 0.15 + 0.05 * ((steady.rise.mean() - 5.0) / 20.0).exp2();
    assert!(expected > 0.22 && (steady.power.sum() / expected - 1.0).abs() < 1e-4);
    assert!(solver.settle(&[Sources { total: even(0.5), leakage: even(0.4) }], law).is_none());
}

#[test]
fn spreading_loses_nothing_even_off_the_die() {
    let amounts = [Rect::new(3, 3, 3, 3), Rect::new(-50, 90, 20, 130), Rect::new(200, 200, 210, 210)].map(|r| (r, 1.0));
    assert!((Map::spread(Rect::new(0, 0, 100, 100), SIDE, amounts.into_iter()).sum() - 3.0).abs() < 1e-5);
}

#[test]
fn ten_kelvin_more_about_halve_the_lifetime() {
    assert!((relative_lifetime(115.0, 105.0) - 0.491).abs() < 1e-3);
}
