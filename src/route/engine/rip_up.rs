//! Partial rip-up: choosing which wire of a route to remove.

use super::tree::{Route, edge_length};

/// For each step of a route, whether the link to its parent is ripped up.
///
/// A branch is a chain of links with no pin or fork inside it. A cut never spreads beyond its branch.
#[derive(Debug, Default)]
pub struct RipUp {
    pub links: Vec<bool>,
    /// Whether each step lies inside a branch.
    inner: Vec<bool>,
    scratch: Vec<u32>,
}

impl RipUp {
    /// Starts with nothing cut.
    pub fn reset(&mut self, route: &Route) {
        self.links.clear();
        self.links.resize(route.steps.len(), false);
        self.scratch.clear();
        self.scratch.resize(route.steps.len(), 0);
        route.steps.iter().skip(1).for_each(|step| self.scratch[step.parent as usize] += 1);
        self.inner.clear();
        self.inner.extend(route.steps.iter().zip(&self.scratch).map(|(step, &children)| children == 1 && !step.pin));
    }

    /// Also cuts the links that lie within `reach` edges of a cut one.
    pub fn widen(&mut self, route: &Route, reach: u32) {
        let steps = &route.steps;
        let left = &mut self.scratch;
        left.clear();
        left.extend(self.links.iter().map(|&cut| if cut { reach.saturating_add(1) } else { 0 }));
        let inner_links =
            (1..steps.len()).map(|step| (step, steps[step].parent as usize)).filter(|link| self.inner[link.1]);
        for (from, to) in inner_links.clone().rev().chain(inner_links.map(|(step, parent)| (parent, step))) {
            left[to] = left[to].max(left[from].saturating_sub(edge_length(steps, &steps[to])));
        }
        self.links.iter_mut().zip(left).for_each(|(cut, left)| *cut = *left > 0);
    }

    /// Cuts whole branches that have wire. `pick` gets a branch's last step and the number of such branches above it.
    pub fn take_branches(&mut self, route: &Route, mut pick: impl FnMut(usize, u32) -> bool) {
        // Twice the count of branches above, plus one once the present branch has wire.
        let state = &mut self.scratch;
        state.clear();
        state.push(0);
        for (index, step) in route.steps.iter().enumerate().skip(1) {
            let here = state[step.parent as usize] | edge_length(&route.steps, step);
            let ends = !self.inner[index] && here & 1 == 1;
            self.links[index] = ends && pick(index, here / 2);
            state.push(here + u32::from(ends));
        }
        self.widen(route, u32::MAX);
    }

    /// Keeps at most `most` of the cut links, evenly spread; `turn` varies which.
    pub fn thin(&mut self, most: usize, turn: usize) {
        let stride = self.links.iter().filter(|&&cut| cut).count().div_ceil(most);
        let cut = self.links.iter_mut().filter(|cut| **cut);
        cut.enumerate().for_each(|(index, cut)| *cut = (index + turn).is_multiple_of(stride));
    }

    pub fn is_empty(&self) -> bool {
        !self.links.contains(&true)
    }
}
