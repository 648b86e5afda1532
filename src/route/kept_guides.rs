//! Incremental routing across runs: from the guides of an earlier result back to routes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Routing;
use super::engine::{Edge, Node, Route, TreeBuilder, Window};
use crate::design::routes::Guides;
use crate::design::{Axis, Id, NetId, Point, Shape};

impl Routing {
    /// A net whose guides still join its pins keeps its route. Any other starts from what is left of it.
    pub(super) fn start_from(&mut self, guides: &Guides) {
        let (mut tree, mut finished) = (TreeBuilder::default(), FxHashSet::default());
        for net in guides.ids() {
            let pins = self.router.nets()[net].pins.clone();
            let links = self.links_in(net, &guides[net]);
            let Some(&root) = pins.iter().find(|pin| links.contains_key(pin)) else { continue };
            tree.start(root);
            let mut next = 0;
            while let Some(step) = tree.steps.get(next) {
                links[&step.node].iter().for_each(|&node| _ = tree.extend(next as u32, node));
                next += 1;
            }
            let is_whole = pins.iter().all(|&pin| tree.find(pin).is_some());
            let route = if is_whole { tree.finish(&pins) } else { Route { steps: tree.steps.clone(), overruns: 0 } };
            let needs_buffers = self.router.nets()[net].limit.is_some_and(|limit| route.reach() > limit.run);
            finished.extend((is_whole && !needs_buffers).then_some(net));
            self.router.replace_route(net, route);
        }
        self.router.resume(|net| finished.contains(&net));
    }

    /// The neighbours of each node in some guides: along a guide in its layer's direction, and through vias.
    fn links_in(&self, net: NetId, guides: &[Shape]) -> FxHashMap<Node, Vec<Node>> {
        let (mut links, half) =
            (FxHashMap::<Node, Vec<Node>>::default(), Point::new(self.gcells.size / 2, self.gcells.size / 2));
        for &Shape { layer, rect } in guides.iter().filter(|it| it.layer.index() < self.grid().layers().len()) {
            let window = Window::of(self.gcells.tile(rect.lo + half)).including(self.gcells.tile(rect.hi - half));
            for from in window.tiles().map(|tile| tile.on(layer.index() as u8)) {
                links.entry(from).or_default();
                let edges = Axis::BOTH.map(|axis| Edge { from, axis }).into_iter();
                for Edge { axis, .. } in
                    edges.filter(|&it| from.tile[it.axis] < window.hi[it.axis] && self.router.may_use(net, it))
                {
                    let to = from.tile.with(axis, from.tile[axis] + 1).on(from.layer);
                    [(from, to), (to, from)].into_iter().for_each(|(a, b)| links.entry(a).or_default().push(b));
                }
            }
        }
        let nodes = FxHashSet::from_iter(links.keys().copied());
        for (node, neighbours) in &mut links {
            let stacked = [node.layer.wrapping_sub(1), node.layer + 1].map(|layer| node.tile.on(layer));
            neighbours.extend(stacked.into_iter().filter(|other| nodes.contains(other)));
        }
        links
    }
}
