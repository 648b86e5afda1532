//! Reduction of an RC tree: an Elmore delay for each node, and for the driver the π model that matches three moments of
//! the tree's admittance (O'Brien and Savarino, 1989).

use crate::design::PinId;
use crate::design::rc_tree::RcNode;

/// A load as its driver sees it: a capacitance, of which a part lies behind a resistance.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct PiModel {
    pub total: f32,
    pub far: f32,
    /// That resistance times that part.
    pub far_time: f32,
}

/// One value for each edge at each bound, since the capacitance of pins differs between them.
type Cases = [f32; 4];

/// The moments of one tree. Keep one for each thread.
#[derive(Default)]
pub struct Reduction {
    own: Vec<Cases>,
    /// The capacitance at each node and behind it.
    pub below: Vec<Cases>,
    pub elmore: Vec<Cases>,
}

impl Reduction {
    /// The part of each π model that lies behind its resistance, and its time constant. Cases are `2 × bound + edge`.
    pub fn reduce(&mut self, tree: &[RcNode], pin_load: impl Fn(PinId) -> Cases) -> [[f32; 2]; 4] {
        let Self { own, below, elmore } = self;
        own.clear();
        own.extend(tree.iter().map(|node| node.pin.map_or([0.0; 4], &pin_load).map(|pin| pin + node.capacitance.0)));
        below.clone_from(own);
        for (index, node) in tree.iter().enumerate().skip(1).rev() {
            let parent = node.parent as usize;
            below[parent] = each(|case| below[parent][case] + below[index][case]);
        }
        let (mut first, mut second) = ([0.0; 4], [0.0; 4]);
        elmore.clear();
        for (index, node) in tree.iter().enumerate() {
            let above = elmore.get(node.parent as usize).copied().unwrap_or_default();
            let delay = each(|case| above[case] + node.resistance.0 * below[index][case]);
            first = each(|case| first[case] + own[index][case] * delay[case]);
            second = each(|case| second[case] + own[index][case] * delay[case] * delay[case]);
            elmore.push(delay);
        }
        std::array::from_fn(|case| {
            let far_time = second[case] / first[case];
            if far_time.is_normal() { [first[case] / far_time, far_time] } else { [0.0; 2] }
        })
    }
}

#[inline]
fn each(value: impl FnMut(usize) -> f32) -> Cases {
    std::array::from_fn(value)
}
