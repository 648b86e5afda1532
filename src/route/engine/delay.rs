//! The price of delay: what a route's capacitance costs at its driver, and its Elmore delay at each sink.
//!
//! The timer's prices are Lagrange multipliers, so the cost is a plain weighted sum, in edges of wire like every other. A
//! piece of resistance `r` costs `r` times the weight times the load behind it (Boese, Kahng and Robins, DAC 1993).

use super::grid::Node;
use super::tree::Step;

/// One edge of a layer, and the via to the layer above, in kiloohms and femtofarads.
#[derive(Debug, Clone, Copy, Default)]
pub struct EdgeRc {
    pub resistance: f32,
    pub capacitance: f32,
    pub via: f32,
}

/// A buffer whose delay is `intrinsic + resistance × load`.
#[derive(Debug, Clone, Copy)]
pub struct LinearBuffer {
    pub input_load: f32,
    pub resistance: f32,
    pub intrinsic: f32,
}

/// What the delay of a route follows from.
#[derive(Debug, Clone, Default)]
pub struct Electrical {
    pub layers: Vec<EdgeRc>,
    /// Stands for any layer while none is chosen.
    pub typical: EdgeRc,
    /// With it, nets that may have buffers get them for their delay and not for their length.
    pub buffer: Option<LinearBuffer>,
}

/// What lies behind a point of a route.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Downstream {
    /// The price of a picosecond to all sinks there.
    pub weight: f32,
    /// Up to the next buffers.
    pub load: f32,
}

impl std::ops::AddAssign for Downstream {
    fn add_assign(&mut self, other: Self) {
        (self.weight, self.load) = (self.weight + other.weight, self.load + other.load);
    }
}

/// The sinks at one node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sink {
    pub node: Node,
    pub own: Downstream,
    /// By how much a buffer may delay it. Its weight says nothing of that while it is not critical.
    pub spare: f32,
}

/// What delay costs one net.
#[derive(Debug, Clone, PartialEq)]
pub struct DelayPrices {
    /// Of a femtofarad at the driver.
    pub per_load: f32,
    sinks: Vec<Sink>,
}

impl DelayPrices {
    pub fn new(per_load: f32, mut sinks: Vec<Sink>) -> Self {
        sinks.sort_by_key(|sink| sink.node);
        sinks.dedup_by(|next, first| {
            if next.node == first.node {
                first.own += next.own;
                first.spare = first.spare.min(next.spare);
            }
            next.node == first.node
        });
        Self { per_load, sinks }
    }

    pub fn sink(&self, node: Node) -> Option<&Sink> {
        self.sinks.binary_search_by_key(&node, |sink| sink.node).ok().map(|index| &self.sinks[index])
    }

    pub fn at(&self, node: Node) -> Downstream {
        self.sink(node).map_or_else(Default::default, |sink| sink.own)
    }
}

/// The way from the driver to a point of a route, as a new branch there would feel it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Upstream {
    /// The price of the branch's delay so far, but for its own load.
    pub cost: f32,
    /// The price of a femtofarad there.
    pub per_load: f32,
}

/// The delay of one net.
#[derive(Debug, Clone, Copy)]
pub struct DelayModel<'a> {
    pub rc: &'a Electrical,
    pub prices: &'a DelayPrices,
}

impl DelayModel<'_> {
    /// The resistance and the capacitance between two neighbours.
    #[inline]
    pub fn link(&self, from: Node, to: Node) -> [f32; 2] {
        let rc = &self.rc.layers[usize::from(from.layer.min(to.layer))];
        match from {
            _ if from.layer != to.layer => [rc.via, 0.0],
            _ if from.tile != to.tile => [rc.resistance, rc.capacitance],
            _ => [0.0; 2],
        }
    }

    fn buffer_at(&self, step: &Step) -> Option<LinearBuffer> {
        self.rc.buffer.filter(|_| step.buffer)
    }

    /// What the wire into a step feeds, given what the step's output does.
    fn input(&self, step: &Step, output: Downstream) -> Downstream {
        self.buffer_at(step).map_or(output, |buffer| Downstream { load: buffer.input_load, ..output })
    }

    /// Fills in what the output of each step feeds, and returns the price of the whole.
    pub fn downstream(&self, steps: &[Step], behind: &mut Vec<Downstream>) -> f32 {
        behind.clear();
        behind.extend(steps.iter().map(|step| self.prices.at(step.node)));
        let mut price = 0.0;
        for (index, step) in steps.iter().enumerate().skip(1).rev() {
            let (output, parent) = (behind[index], step.parent as usize);
            let (Downstream { weight, load }, [resistance, capacitance]) =
                (self.input(step, output), self.link(steps[parent].node, step.node));
            let of_buffer = self.buffer_at(step).map_or(0.0, |it| it.intrinsic + it.resistance * output.load);
            price += weight * (resistance * (load + capacitance / 2.0) + of_buffer);
            behind[parent] += Downstream { weight, load: load + capacitance };
        }
        price + behind.first().map_or(0.0, |all| self.prices.per_load * all.load)
    }

    /// The picoseconds to the output of each step, with what the load adds in the driver.
    pub fn delays(&self, steps: &[Step]) -> Vec<f32> {
        let (mut behind, mut ways) = (Vec::new(), Vec::new());
        self.downstream(steps, &mut behind);
        self.upstream(steps, &behind, 1.0, &mut ways);
        let of_driver = behind[0].load * self.prices.per_load / behind[0].weight.max(f32::MIN_POSITIVE);
        ways.iter().map(|way| of_driver + way.cost).collect()
    }

    /// Fills in the way to the output of each step, for a new branch of this weight.
    pub fn upstream(&self, steps: &[Step], behind: &[Downstream], weight: f32, ways: &mut Vec<Upstream>) {
        ways.clear();
        ways.push(Upstream { cost: 0.0, per_load: self.prices.per_load });
        for (step, &output) in steps.iter().zip(behind).skip(1) {
            let (mut way, input) = (ways[step.parent as usize], self.input(step, output));
            let [resistance, capacitance] = self.link(steps[step.parent as usize].node, step.node);
            way.cost += weight * resistance * (input.load + capacitance / 2.0);
            way.per_load += (weight + input.weight) * resistance;
            if let Some(buffer) = self.buffer_at(step) {
                way.cost += weight * (buffer.intrinsic + buffer.resistance * output.load);
                way.per_load = (weight + output.weight) * buffer.resistance;
            }
            ways.push(way);
        }
    }
}

/// The delay of a new path to one piece of a route. A search extends it step by step.
///
/// What the path ends in is known only at its end, since a buffer may come between. So each cost includes the least load
/// that can follow, and never falls along a path.
#[derive(Debug, Clone, Copy)]
pub struct PathDelay<'a> {
    model: DelayModel<'a>,
    piece: Downstream,
    buffer: Option<LinearBuffer>,
    least_load: f32,
}

impl<'a> PathDelay<'a> {
    pub fn new(model: DelayModel<'a>, piece: Downstream, may_buffer: bool) -> Self {
        let buffer = model.rc.buffer.filter(|_| may_buffer);
        Self { model, piece, buffer, least_load: buffer.map_or(piece.load, |it| it.input_load.min(piece.load)) }
    }

    /// At a point of the tree.
    pub fn start(&self, way: Upstream) -> Upstream {
        Upstream { cost: way.cost + way.per_load * self.least_load, ..way }
    }

    #[inline]
    pub fn along(&self, way: Upstream, from: Node, to: Node) -> Upstream {
        let [resistance, capacitance] = self.model.link(from, to);
        let more = self.piece.weight * resistance;
        let cost = way.cost + way.per_load * capacitance + more * (self.least_load + capacitance / 2.0);
        Upstream { cost, per_load: way.per_load + more }
    }

    pub fn through_buffer(&self, way: Upstream) -> Upstream {
        let Some(LinearBuffer { input_load, resistance, intrinsic }) = self.buffer else { return way };
        let per_load = self.piece.weight * resistance;
        let of_loads = way.per_load * (input_load - self.least_load) + per_load * self.least_load;
        Upstream { cost: way.cost + of_loads + self.piece.weight * intrinsic, per_load }
    }

    /// What is still to be paid on arrival at the piece.
    #[inline]
    pub fn on_arrival(&self, per_load: f32) -> f32 {
        per_load * (self.piece.load - self.least_load)
    }

    /// The least that an edge can add to a path that starts at no less than this price of load.
    pub fn least_per_edge(&self, per_load: f32) -> f32 {
        let per_load = self.buffer.map_or(per_load, |it| per_load.min(self.piece.weight * it.resistance));
        let price = |rc: &EdgeRc| per_load * rc.capacitance + self.piece.weight * rc.resistance * self.least_load;
        self.model.rc.layers.iter().map(price).fold(f32::INFINITY, f32::min)
    }
}
