//! Process antenna rules, as LEF 5.8 defines them, and what they make of a net's wiring.
//!
//! While a layer is etched, only it and those below exist. Each piece of a net that is connected by then gathers charge
//! in proportion to its metal on that layer, and the gates on the piece must bear it. Diffusion drains it, and so raises
//! the limit. As in OpenROAD, only the first oxide model counts, and the metal inside macros does not.

use petgraph::unionfind::UnionFind;

use super::technology::MasterPin;
use super::{Design, Id, LayerId, PinId, Terminal};

/// A piecewise linear function of the diffusion area, through some points by rising area. Without any it has no value.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Curve(pub Vec<[f32; 2]>);

impl Curve {
    fn at(&self, area: f32) -> Option<f32> {
        let Some(last) = self.0.len().checked_sub(2) else { return self.0.first().map(|point| point[1]) };
        let index = self.0.partition_point(|point| point[0] <= area).saturating_sub(1).min(last);
        let ([x0, y0], [x1, y1]) = (self.0[index], self.0[index + 1]);
        Some(if x1 > x0 { y0 + (y1 - y0) * (area - x0) / (x1 - x0) } else { y1 })
    }
}

/// The most metal for a square micron of gate.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Limit {
    pub without_diffusion: Option<f32>,
    pub with_diffusion: Curve,
}

/// The rules on one measure of metal: its area, or that of its sides.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Measure {
    /// On the ratio of this layer, and on the sum of the ratios up to it.
    pub limits: [Limit; 2],
    /// What the metal is multiplied by, and whether only a piece with diffusion is.
    pub factor: Option<(f32, bool)>,
}

/// The rules of a routing layer or a cut layer. Areas are in square microns.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rule {
    /// Area, then side area.
    pub measures: [Measure; 2],
    pub thickness: f32,
    /// Diffusion scales the metal, is taken off it, or is added to the gates.
    pub area_diffusion_reduce: Curve,
    pub area_minus_diffusion: f32,
    pub gate_plus_diffusion: f32,
}

/// A step of manufacture: a routing layer, or the cuts above it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Etch {
    pub layer: LayerId,
    pub is_cut: bool,
}

/// What is connected in one step.
#[derive(Debug, Clone, Copy, Default)]
struct Piece {
    metal: [f32; 2],
    gates: f32,
    diffusion: f32,
}

impl Rule {
    pub fn has_limit(&self) -> bool {
        self.measures.iter().flat_map(|measure| &measure.limits).any(|limit| *limit != Limit::default())
    }

    /// Adds the ratios of a piece to the sums for one of its gates, and returns the highest share of any limit.
    fn judge(&self, Piece { metal, gates, diffusion }: Piece, sums: &mut [f32; 2]) -> f32 {
        let (has_diffusion, mut highest) = (diffusion > 0.0, 0.0f32);
        for ((measure, metal), sum) in self.measures.iter().zip(metal).zip(sums) {
            let factor = measure.factor.filter(|&(_, only_with_diffusion)| has_diffusion || !only_with_diffusion);
            let metal = metal * factor.map_or(1.0, |it| it.0) * self.area_diffusion_reduce.at(diffusion).unwrap_or(1.0);
            let ratio =
                (metal - self.area_minus_diffusion * diffusion) / (gates + self.gate_plus_diffusion * diffusion);
            *sum += ratio.max(0.0);
            for (limit, ratio) in measure.limits.iter().zip([ratio, *sum]) {
                let most = limit.without_diffusion.filter(|_| !has_diffusion).or(limit.with_diffusion.at(diffusion));
                highest = highest.max(most.filter(|&most| most > 0.0).map_or(0.0, |most| ratio / most));
            }
        }
        highest
    }
}

/// The wiring of one net, as a graph.
#[derive(Debug, Default)]
pub struct Wiring {
    /// Of each node.
    pub layers: Vec<LayerId>,
    /// Two nodes and the microns between them. A link between layers is a via.
    pub links: Vec<([usize; 2], f32)>,
    /// Each pin with its node, and the microns of wire that it takes on a layer to get there.
    pub pins: Vec<(PinId, usize, (LayerId, f32))>,
}

/// The step in which a gate comes nearest to a limit, or goes furthest beyond one.
#[derive(Debug, Clone, Copy)]
pub struct Exposure {
    pub pin: PinId,
    pub node: usize,
    pub layer: LayerId,
    /// Above 1 is a violation.
    pub share: f32,
}

impl Wiring {
    /// Those of the gates that reach more than a share of some limit.
    pub fn exposures(&self, design: &Design, least_share: f32) -> Vec<Exposure> {
        let (tech, mut connected) = (&design.tech, UnionFind::new(self.layers.len()));
        let gates = self.pins.iter().filter(|it| master_pin(design, it.0).is_some_and(|pin| pin.gate_area > 0.0));
        let unexposed = |&(pin, node, _): &(_, _, _)| Exposure { pin, node, layer: LayerId::default(), share: 0.0 };
        // With each gate go its sums of ratios, for metal and for cuts.
        let mut gates = Vec::from_iter(gates.map(|gate| (unexposed(gate), [[0.0; 2]; 2])));
        let top = self.layers.iter().map(|layer| layer.index()).max().unwrap_or(0);
        for layer in (0..=top).map(LayerId::new) {
            for &([a, b], _) in self.links.iter().filter(|([a, b], _)| self.layers[*a].max(self.layers[*b]) == layer) {
                connected.union(a, b);
            }
            for etch in [false, true].map(|is_cut| Etch { layer, is_cut }) {
                let Some(rule) = tech.antenna_rules.get(&etch) else { continue };
                let pieces = self.pieces(design, etch, rule, &connected);
                for (exposure, sums) in &mut gates {
                    let piece = pieces[connected.find(exposure.node)];
                    let share = rule.judge(piece, &mut sums[usize::from(etch.is_cut)]);
                    if share > exposure.share && piece.metal[0] > 0.0 {
                        (exposure.layer, exposure.share) = (layer, share);
                    }
                }
            }
        }
        gates.into_iter().map(|gate| gate.0).filter(|exposure| exposure.share > least_share).collect()
    }

    /// By the node that stands for each.
    fn pieces(
        &self,
        design: &Design,
        Etch { layer, is_cut }: Etch,
        rule: &Rule,
        connected: &UnionFind<usize>,
    ) -> Vec<Piece> {
        let (tech, mut pieces) = (&design.tech, vec![Piece::default(); self.layers.len()]);
        let width = tech.microns(tech.layers[layer].width).0 as f32;
        let via = tech.vias.iter().find(|via| via.lower == layer);
        let cut_area = via.map_or(width * width, |via| (via.cut.area() as f64 * tech.microns(1).0.powi(2)) as f32);
        let mut add = |node: usize, length: f32| {
            let [area, sides] = &mut pieces[connected.find(node)].metal;
            *area += if is_cut { cut_area } else { length * width };
            *sides += 2.0 * length * rule.thickness;
        };
        for &([a, b], length) in &self.links {
            let lower = if self.layers[a] <= self.layers[b] { a } else { b };
            if self.layers[lower] == layer && is_cut == (self.layers[a] != self.layers[b]) {
                add(lower, length);
            }
        }
        self.pins.iter().filter(|(.., stub)| !is_cut && stub.0 == layer).for_each(|&(_, node, stub)| add(node, stub.1));
        for (pin, node) in self.pins.iter().filter_map(|&(pin, node, _)| Some((master_pin(design, pin)?, node))) {
            let piece = &mut pieces[connected.find(node)];
            (piece.gates, piece.diffusion) = (piece.gates + pin.gate_area, piece.diffusion + pin.diffusion_area);
        }
        pieces
    }
}

fn master_pin(design: &Design, pin: PinId) -> Option<&MasterPin> {
    let Terminal::Cell(cell, index) = design.netlist.pins[pin].terminal else { return None };
    Some(&design.master(cell).pins[index])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rule(partial: Limit, cumulative: Limit) -> Rule {
        Rule {
            measures: [Measure { limits: [partial, cumulative], factor: None }, Measure::default()],
            ..Rule::default()
        }
    }

    fn share(rule: &Rule, metal: f32, diffusion: f32, sum: f32) -> f32 {
        rule.judge(Piece { metal: [metal, 0.0], gates: 0.5, diffusion }, &mut [sum, 0.0])
    }

    #[test]
    fn a_curve_is_straight_between_its_points_and_beyond_them() {
        let curve = Curve(vec![[0.0, 400.0], [1.0, 400.0], [1.0, 1000.0], [3.0, 2000.0]]);
        assert_eq!(
            [0.0, 0.5, 1.0, 2.0, 5.0].map(|area| curve.at(area).unwrap()),
            [400.0, 400.0, 1000.0, 1500.0, 3000.0]
        );
        assert_eq!([Curve::default().at(1.0), Curve(vec![[0.0, 7.0]]).at(9.0)], [None, Some(7.0)]);
    }

    #[test]
    fn diffusion_lifts_a_plain_limit_and_changes_one_that_knows_of_it() {
        let plain = Limit { without_diffusion: Some(100.0), ..Limit::default() };
        assert_eq!(
            [0.0, 1.0].map(|diffusion| share(&rule(plain.clone(), Limit::default()), 75.0, diffusion, 0.0)),
            [1.5, 0.0]
        );
        let mut both = rule(Limit { with_diffusion: Curve(vec![[0.0, 300.0]]), ..plain }, Limit::default());
        assert_eq!([0.0, 1.0].map(|diffusion| share(&both, 75.0, diffusion, 0.0)), [1.5, 0.5]);
        (both.gate_plus_diffusion, both.area_minus_diffusion) = (2.0, 15.0);
        assert_eq!(share(&both, 165.0, 1.0, 0.0), 0.2);
    }

    #[test]
    fn a_cumulative_limit_counts_the_layers_below() {
        let rule = rule(Limit::default(), Limit { without_diffusion: Some(200.0), ..Limit::default() });
        assert_eq!([0.0, 150.0].map(|below| share(&rule, 50.0, 0.0, below)), [0.5, 1.25]);
    }
}
