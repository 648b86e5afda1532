//! Static supply drop: the voltage that each cell loses in the power and the ground net together.
//!
//! The grid is a network of resistors with a node wherever a wire has a via, a pin or another wire. Cells draw their
//! current between those nodes. That needs no further ones: the current divides between the two ends of its span by the
//! lever rule, and adds a drop within the span that has a closed form. So the network is factored once for all
//! placements, and is exact for any.
//!
//! Drop is symmetric in where current is drawn and where voltage is measured. Solving with weights in place of currents
//! therefore gives the derivative of the weighted drop by the current at any place.

mod layout;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use self::layout::{IDEAL_OHMS, Layout, Station, WireId};
use crate::design::technology::Usage;
use crate::design::{CellId, Design, Id, IdVec, Jagged, LayerId, Point, Rect, Shape, Status};
use crate::math::resistors::Network;

/// The resistances of a routing layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LayerOhms {
    pub square: f64,
    /// Of one cut to the layer above.
    pub cut: f64,
}

crate::design::ids::define_ids! {
    /// The stretch of a wire between two nodes, or beyond its first or last.
    SpanId,
}

/// Where a cell meets a supply net.
#[derive(Debug, Clone, Copy, Default)]
pub struct Contact {
    pub span: SpanId,
    /// The same twice for a span with an open end.
    nodes: [u32; 2],
    /// From the first of those.
    ohms: f32,
    /// The share of its current that the first of those supplies.
    lever: f32,
    /// The share of the cell's current that passes here.
    share: f32,
}

/// All contacts of one cell. It is empty if some net does not reach the cell.
pub type Feed = SmallVec<[Contact; 2]>;

/// The power grid of a design.
#[derive(Debug)]
pub struct SupplyGrid {
    layout: Layout,
    /// The coordinates of each wire's nodes, which are numbered in this order.
    stations: Jagged<WireId, i32>,
    network: Network,
    /// Of power and ground, those that have a source, each with a layer of its rails.
    supplies: Vec<(Usage, LayerId)>,
}

impl SupplyGrid {
    /// `None` if no net has a source.
    pub fn new(design: &Design, ohms: &IdVec<LayerId, LayerOhms>) -> Option<Self> {
        let (layout, joints) = Layout::new(design, ohms);
        joints.sources.first()?;
        let mut nodes =
            Vec::from_iter(joints.between.iter().flat_map(|(ends, _)| ends).chain(&joints.sources).copied());
        nodes.sort_unstable();
        nodes.dedup();
        let stations = Jagged::grouped(layout.wires.len(), nodes.iter().copied());
        let node = |(wire, at): Station| stations.range(wire).start + stations[wire].partition_point(|&it| it < at);

        let along = nodes.windows(2).zip(0..).filter(|(pair, _)| pair[0].0 == pair[1].0).map(|(pair, first)| {
            ([first, first + 1], layout.wires[pair[0].0].siemens_dbu / (f64::from(pair[1].1) - f64::from(pair[0].1)))
        });
        let across = joints.between.iter().map(|&(ends, ohms)| (ends.map(|end| node(end) as u32), ohms.recip()));
        let mut to_ground = vec![0.0; nodes.len()];
        joints.sources.iter().for_each(|&source| to_ground[node(source)] = IDEAL_OHMS.recip());
        let network = Network::new(to_ground, &Vec::from_iter(along.chain(across)));

        let supplies = [Usage::Power, Usage::Ground].into_iter().filter_map(|usage| {
            joints.sources.iter().find(|&&(wire, _)| layout.wires[wire].usage == usage)?;
            let nets = design.floorplan.supplies.iter().filter(|net| net.usage == usage);
            Some((usage, nets.flat_map(|net| &net.wires).map(|wire| wire.layer).min()?))
        });
        let supplies = supplies.collect();
        Some(Self { layout, stations, network, supplies })
    }

    /// A standard cell draws its current from the rails under its middle. A macro draws equal shares wherever the grid
    /// touches its pins.
    pub fn feed_of(&self, design: &Design, cell: CellId) -> Feed {
        let master = design.master(cell);
        if design.placement.cells[cell].status == Status::Unplaced {
            return Feed::new();
        } else if master.class.sits_in_rows() {
            return self.feed_at(design.outline(cell));
        }
        self.feed(|usage, _| {
            let shapes = master.pins.iter().filter(|pin| pin.usage == usage).flat_map(|pin| &pin.shapes);
            let touched = shapes.flat_map(|shape| {
                let pin = Shape { rect: design.locate(cell, shape.rect), ..*shape };
                let wires = self.layout.under(pin).filter(|&wire| self.layout.wires[wire].usage == usage);
                wires.map(move |wire| (wire, pin.rect.clamp(self.layout.wires[wire].rect.centre())))
            });
            let mut touched = Vec::from_iter(touched);
            touched.sort_unstable();
            touched.dedup();
            touched.into_iter().filter_map(|(wire, at)| self.contact(wire, at)).collect()
        })
    }

    /// That of a standard cell with this outline.
    pub fn feed_at(&self, rect: Rect) -> Feed {
        self.feed(|usage, layer| {
            let is_rail = |&id: &WireId| self.layout.wires[id].is_rail && self.layout.wires[id].usage == usage;
            let mut rails = self.layout.under(Shape { layer, rect }).filter(is_rail);
            rails.find_map(|wire| self.contact(wire, rect.centre())).into_iter().collect()
        })
    }

    fn feed(&self, contacts: impl Fn(Usage, LayerId) -> Feed) -> Feed {
        let mut feed = Feed::new();
        for own in self.supplies.iter().map(|&(usage, layer)| contacts(usage, layer)) {
            if own.is_empty() {
                return own;
            }
            feed.extend(own.iter().map(|&contact| Contact { share: 1.0 / own.len() as f32, ..contact }));
        }
        feed
    }

    /// `None` on a wire that leads to no source.
    fn contact(&self, wire: WireId, at: Point) -> Option<Contact> {
        let (wire, at) = self.layout.station(wire, at);
        let (stations, first) = (&self.stations[wire], self.stations.range(wire).start);
        let beyond = stations.partition_point(|&station| station <= at);
        let ends = [beyond.saturating_sub(1), beyond.min(stations.len().checked_sub(1)?)];
        let [near, far] = ends.map(|end| f64::from(stations[end].abs_diff(at)));
        let contact = Contact {
            span: SpanId::new(first + wire.index() + beyond),
            nodes: ends.map(|end| (first + end) as u32),
            ohms: (near / self.layout.wires[wire].siemens_dbu) as f32,
            lever: if ends[0] == ends[1] { 1.0 } else { (far / (near + far)) as f32 },
            share: 1.0,
        };
        self.network.is_grounded(contact.nodes[0]).then_some(contact)
    }

    /// The drops that these currents cause.
    pub fn solve<'a>(&self, loads: impl Iterator<Item = (&'a Feed, f64)>) -> Drops {
        let (mut nodes, mut taps) = (vec![0.0; self.network.len()], Vec::new());
        for (feed, current) in loads.filter(|&(_, current)| current != 0.0) {
            for &Contact { span, nodes: [near, far], ohms, lever, share } in feed {
                let current = current * f64::from(share);
                let to_near = current * f64::from(lever);
                nodes[near as usize] += to_near;
                nodes[far as usize] += current - to_near;
                taps.push(Tap { span, ohms, before: current * f64::from(ohms), after: to_near });
            }
        }
        self.network.solve(&mut nodes);
        taps.sort_by_key(|tap| (tap.span, tap.ohms.to_bits()));
        let mut starts = vec![0; self.network.len() + self.layout.wires.len() + 1];
        for span in taps.chunk_by_mut(|a, b| a.span == b.span) {
            (1..span.len()).for_each(|at| span[at].before += span[at - 1].before);
            (1..span.len()).rev().for_each(|at| span[at - 1].after += span[at].after);
            starts[span[0].span.index() + 1] = span.len() as u32;
        }
        (1..starts.len()).for_each(|span| starts[span] += starts[span - 1]);
        Drops { nodes, taps, starts }
    }
}

/// The drop at one feed for a unit of current at another, as far as it arises within the spans that they share. Each of
/// those is taken to have `beyond` more ohms at its nodes.
pub fn shared_ohms(one: &Feed, other: &Feed, beyond: f64) -> f64 {
    let pairs = one.iter().flat_map(|a| other.iter().filter(|b| a.span == b.span).map(move |b| (a, b)));
    pairs
        .map(|(a, b)| f64::from(a.share * b.share) * (f64::from(a.ohms.min(b.ohms) * a.lever.min(b.lever)) + beyond))
        .sum()
}

/// A current that is drawn within a span.
#[derive(Debug)]
struct Tap {
    span: SpanId,
    ohms: f32,
    /// The sum of current times `ohms`, over the span's taps up to this.
    before: f64,
    /// The sum of current times lever, over the span's taps from this on.
    after: f64,
}

/// A solved grid.
#[derive(Debug, Default)]
pub struct Drops {
    nodes: Vec<f64>,
    taps: Vec<Tap>,
    /// The first tap of each span.
    starts: Vec<u32>,
}

impl Drops {
    /// For a macro, the mean over its contacts.
    pub fn at(&self, feed: &Feed) -> f64 {
        let at = |&Contact { span, nodes, ohms, lever, share }: &Contact| {
            let taps = &self.taps[self.starts[span.index()] as usize..self.starts[span.index() + 1] as usize];
            let (before, after) = taps.split_at(taps.partition_point(|tap| tap.ohms <= ohms));
            let ([near, far], lever) = (nodes.map(|node| self.nodes[node as usize]), f64::from(lever));
            let within = before.last().map_or(0.0, |tap| lever * tap.before)
                + after.first().map_or(0.0, |tap| f64::from(ohms) * tap.after);
            f64::from(share) * (lever * near + (1.0 - lever) * far + within)
        };
        feed.iter().map(at).sum()
    }
}
