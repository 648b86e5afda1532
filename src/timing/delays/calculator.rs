//! The delays of the arcs into one net, and the slews and wire delays at its pins.
//!
//! A net keeps the worst slew of all its arcs, so an input that is not critical can slow a path that is. The arc with
//! that slew also gives the waveform and the effective capacitance; the others get their own only where the wire hides
//! much of the load. One more waveform is tried if the weakest arc's resistance alone could make it slower.

use std::f32::consts::LN_2;
use std::sync::atomic::Ordering::Relaxed;

use super::driver::{DelayModel, Driver};
use super::waveform::Source;
use super::{Delays, is_worse};
use crate::design::constraints::Drive;
use crate::design::liberty::{ArcTables, EdgeThresholds, FALL, LATE, RISE};
use crate::design::library::CornerId;
use crate::design::{Direction, MasterId, NetId, PinId};
use crate::timing::clocks::ClockNetwork;
use crate::timing::graph::{Edge, Graph, Inputs, Role, Transition};
use crate::timing::parasitics::PiModel;

/// If the wire hides more than this share of the load, each arc gets an effective capacitance of its own.
const MUCH_HIDDEN: f32 = 0.03;
/// The waveform of an arc can be the slowest if its response to a step has this share of the worst slew.
const NEARLY: f32 = 0.8;

/// Delay calculation for one bound of one corner.
#[derive(Clone, Copy)]
pub struct Calculator<'a> {
    pub inputs: Inputs<'a>,
    pub graph: &'a Graph,
    pub clocks: &'a ClockNetwork,
    pub delays: &'a Delays,
    pub corner: CornerId,
    pub bound: usize,
    pub model: DelayModel,
}

impl<'a> Calculator<'a> {
    /// Times a net whose load and fanin are up to date. Returns whether its fanout must follow.
    pub fn update(&self, net: NetId) -> bool {
        let (graph, of_net) = (self.graph, &self.delays.nets[net]);
        let edges = &graph.edges[net];
        let is_fed = |edge: &&Edge| match graph.role(edge) {
            Role::Start => self.is_port(edge.to),
            role => role.orders() && !self.delays.nets[edge.from_net].is_isolated(),
        };
        let is_driven = edges.iter().any(|edge| is_fed(&edge));
        let is_disabled = |edge: &Edge| {
            graph.pins[edge.to].is_constrained && self.inputs.constraints.disabled_pins.contains(&edge.to)
        };
        let has_driver =
            || self.inputs.design().netlist.pins_of_net(net).any(|pin| graph.pins[pin].direction != Direction::Input);
        let is_isolated = edges.iter().filter(is_fed).all(is_disabled) && has_driver();
        // A swap would wait for all earlier stores, and only this thread writes to the net.
        let mut changed = of_net.is_isolated() != is_isolated;
        of_net.is_isolated.store(is_isolated, Relaxed);

        for edge in [RISE, FALL] {
            let load = of_net.load(edge);
            let driver = if is_driven { self.driver(net, edge, load) } else { self.no_driver(edge, load) };
            of_net.slew.set(edge, driver.slew);
            of_net.effective_load.set(edge, driver.effective_load);
            self.set_arc_delays(net, edge, load, &driver);
            for pin in self.inputs.design().netlist.pins_of_net(net) {
                let of_pin = &self.delays.pins[pin];
                let (delay, slew) = match graph.pins[pin].direction {
                    Direction::Output => (0.0, driver.slew),
                    _ if graph.models.has_mixed_thresholds => {
                        driver.behind_at(of_pin.elmore.get(edge), edge, self.thresholds(self.master(pin), edge))
                    }
                    _ => driver.behind(of_pin.elmore.get(edge)),
                };
                changed |= of_pin.wire.set(edge, delay) | of_pin.slew.set(edge, slew);
            }
        }
        changed
    }

    fn is_port(&self, pin: PinId) -> bool {
        self.master(pin).is_none()
    }

    fn master(&self, pin: PinId) -> Option<MasterId> {
        let netlist = &self.inputs.design().netlist;
        netlist.pins[pin].terminal.cell().map(|cell| netlist.cells[cell].master)
    }

    #[inline]
    fn thresholds(&self, master: Option<MasterId>, edge: usize) -> EdgeThresholds {
        let cell = master
            .filter(|_| self.graph.models.has_mixed_thresholds)
            .and_then(|it| self.inputs.library.corners[self.corner].liberty.cell(it));
        cell.map_or(&self.graph.models.port_thresholds[self.corner], |cell| &cell.thresholds)[edge]
    }

    /// The slew at the input of a transition.
    #[inline(always)]
    pub fn input_slew(&self, edge: &Edge, transition: &Transition) -> f32 {
        let ideal = (self.graph.role(edge) == Role::Launch)
            .then(|| self.clocks.ideal_slew(edge.from, self.bound, transition.edge_in));
        ideal.flatten().unwrap_or_else(|| self.delays.pins[edge.from].slew.get(transition.edge_in))
    }

    #[inline]
    fn tables(&self, transition: &'a Transition) -> &'a [(ArcTables, bool)] {
        let tables = &transition.corners[self.corner];
        if self.model == DelayModel::Ramp && self.bound == LATE { &tables.envelope } else { &tables.conditions }
    }

    /// The driver with the worst slew. A port gets its delay on the way.
    fn driver(&self, net: NetId, edge_out: usize, load: PiModel) -> Driver {
        let mut worst: Option<((&ArcTables, f32, f32), MasterId)> = None;
        let mut worst_port: Option<Driver> = None;
        for (id, edge) in self.graph.edges.enumerated(net) {
            let arcs = self.graph.arcs(edge);
            if arcs.role == Role::Start {
                let port = self.is_port(edge.to).then(|| self.port(edge.to, edge_out, load));
                self.delays.edges[id].set(3 * edge_out, port.as_ref().map_or(0.0, |&(_, delay)| delay));
                if let Some((port, _)) = port
                    && worst_port.as_ref().is_none_or(|other| is_worse(self.bound, port.slew, other.slew))
                {
                    worst_port = Some(port);
                }
            }
            for transition in arcs.transitions.iter().filter(|it| it.edge_out == edge_out && arcs.role.orders()) {
                let input = self.input_slew(edge, transition);
                for (tables, _) in self.tables(transition) {
                    let slew = tables.slew.at(input, load.total);
                    if worst.is_none_or(|((.., other), _)| is_worse(self.bound, slew, other)) {
                        worst = Some(((tables, input, slew), arcs.master));
                    }
                }
            }
        }
        let Some((arc, master)) = worst else { return worst_port.unwrap_or_else(|| self.no_driver(edge_out, load)) };
        let gate = || {
            let thresholds = self.thresholds(Some(master), edge_out);
            let driver = Driver::gate(self.model, arc, load, thresholds);
            let has_tail = self.model == DelayModel::Waveform && self.bound == LATE && load.far_time > 0.0;
            match has_tail.then(|| self.weakest_arc(net, edge_out, load)).flatten() {
                Some((weakest, constant)) if constant * thresholds.step_slew > NEARLY * driver.slew => {
                    driver.with_slower(Driver::gate(self.model, weakest, load, thresholds))
                }
                _ => driver,
            }
        };
        match worst_port {
            // A two-way port that nothing is said to drive has no slew of its own.
            Some(port) if port.slew > 0.0 && is_worse(self.bound, port.slew, gate().slew) => port,
            _ => gate(),
        }
    }

    /// The arc whose delay grows most with the load, and the time constant of that load behind its resistance.
    fn weakest_arc(&self, net: NetId, edge_out: usize, load: PiModel) -> Option<((&'a ArcTables, f32, f32), f32)> {
        let mut weakest: Option<(&ArcTables, f32, f32)> = None;
        for edge in self.graph.edges[net].iter().filter(|edge| self.graph.role(edge).orders()) {
            for transition in self.graph.arcs(edge).transitions.iter().filter(|it| it.edge_out == edge_out) {
                let input = self.input_slew(edge, transition);
                for (tables, _) in self.tables(transition) {
                    let (_, [_, slope]) = tables.delay.with_slopes(input, load.total);
                    weakest = weakest.filter(|&(.., other)| other >= slope).or(Some((tables, input, slope)));
                }
            }
        }
        let (tables, input, slope) = weakest?;
        Some(((tables, input, tables.slew.at(input, load.total)), LN_2 * slope * load.total))
    }

    fn no_driver(&self, edge: usize, load: PiModel) -> Driver {
        Driver::ideal(0.0, PiModel { far_time: 0.0, ..load }, self.thresholds(None, edge))
    }

    /// What drives an input port, and the delay that its load causes.
    fn port(&self, pin: PinId, edge: usize, load: PiModel) -> (Driver, f32) {
        let Drive { cell, resistance, slew } =
            self.inputs.constraints.drives.get(&pin).map(|it| it[self.bound][edge]).unwrap_or_default();
        let liberty = &self.inputs.library.corners[self.corner].liberty;
        let by_cell = cell.and_then(|cell| {
            let model = liberty.cell(cell.master)?;
            let arcs = model.arcs.iter().filter(|arc| (arc.from, arc.to) == (cell.input, cell.output));
            let causes = arcs
                .flat_map(|arc| [RISE, FALL].map(|edge_in| (arc, edge_in)))
                .filter(|(arc, edge_in)| arc.kind.causes(*edge_in, edge));
            let drivers = causes.filter_map(|(arc, edge_in)| {
                let (tables, input) = (arc.edges[edge].as_ref()?, cell.input_slew[edge_in].0);
                let driver = Driver::gate(
                    self.model,
                    (tables, input, tables.slew.at(input, load.total)),
                    load,
                    model.thresholds[edge],
                );
                let delay = tables.delay.at(input, driver.effective_load) - tables.delay.at(input, 0.0);
                Some((driver, delay))
            });
            drivers.reduce(|one, other| if is_worse(self.bound, other.1, one.1) { other } else { one })
        });
        by_cell.unwrap_or_else(|| {
            let delay = resistance.map(|resistance| resistance.0 * load.total);
            (Driver::ideal(delay.unwrap_or(slew.0), load, self.thresholds(None, edge)), delay.unwrap_or(0.0))
        })
    }

    fn set_arc_delays(&self, net: NetId, edge_out: usize, load: PiModel, driver: &Driver) {
        let is_shielded =
            self.model == DelayModel::Waveform && driver.effective_load < (1.0 - MUCH_HIDDEN) * load.total;
        for (id, edge) in self.graph.edges.enumerated(net) {
            for transition in
                self.graph.arcs(edge).transitions.iter().filter(|it| it.edge_out == edge_out && it.is_timed)
            {
                let (input, mut worst) = (self.input_slew(edge, transition), None);
                for (tables, _) in self.tables(transition).iter().filter(|&&(_, holds)| holds) {
                    let delay = tables.delay.at(input, driver.effective_load);
                    if worst.is_none_or(|(other, _)| is_worse(self.bound, delay, other)) {
                        worst = Some((delay, tables));
                    }
                }
                let Some((mut delay, tables)) = worst else { continue };
                if is_shielded && let Some(source) = Source::fit(tables, input, load, driver.thresholds) {
                    delay = tables.delay.at(input, source.effective_load);
                }
                self.delays.edges[id].set(2 * transition.edge_in + edge_out, delay);
            }
        }
    }
}
