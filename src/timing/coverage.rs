//! What the constraints leave untimed, so that a design never looks closed when it is not.

use super::Timer;
use super::clocks::ClockUsage;
use super::graph::{Edge, Role};
use super::search::Search;
use crate::design::liberty::LATE;
use crate::design::library::CornerId;
use crate::design::{Design, IdVec, NetId, PinId};
use crate::error::Warning;

/// The gaps in the timing of a design. Paths that exceptions or constants take out are none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Coverage {
    /// The clock pins of registers that no clock reaches.
    pub unclocked: Vec<PinId>,
    /// Data pins and output ports at which no clock launches a path, or none captures it.
    pub unconstrained: Vec<PinId>,
    /// Input ports that lead somewhere, and have neither a delay nor a clock.
    pub undelayed: Vec<PinId>,
}

impl Timer {
    pub fn coverage(&mut self, design: &Design) -> Coverage {
        self.structure.graph.sort(design);
        let (search, netlist) = (self.search(design, CornerId::default(), LATE), &design.netlist);
        let (graph, constraints) = (search.graph, search.inputs.constraints);
        let is_clocked = |pin| search.clocks.at(graph, pin).any(|(_, node)| node.usage == ClockUsage::Clock);
        let is_port = |pin: PinId| netlist.pins[pin].terminal.cell().is_none();
        let launched = search.launched_nets();

        let mut coverage = Coverage::default();
        for edge in netlist.nets.ids().flat_map(|net| &graph.edges[net]) {
            let leads_somewhere = || graph.sinks(design, edge.from_net).any(|sink| sink != edge.to);
            match graph.role(edge) {
                Role::Launch if !is_clocked(edge.from) => coverage.unclocked.push(edge.from),
                Role::Start
                    if is_port(edge.to)
                        && !is_clocked(edge.to)
                        && !constraints.input_delays.contains_key(&edge.to)
                        && leads_somewhere() =>
                {
                    coverage.undelayed.push(edge.to);
                }
                _ => {}
            }
        }
        for pin in netlist.live_pins().filter(|&pin| graph.pins[pin].is_endpoint && graph.constants.at(pin).is_none()) {
            let mut clock_pins = search.checks_of(pin).map(|(_, clock)| clock).peekable();
            let is_checked = clock_pins.peek().is_some() || is_port(pin) && !is_clocked(pin);
            let is_captured = clock_pins.any(is_clocked) || constraints.output_delays.contains_key(&pin);
            let is_timed = self.is_constrained() && search.own().slacks.contains_key(&pin);
            if is_checked && !is_timed && !(is_captured && launched[netlist.pins[pin].net]) {
                coverage.unconstrained.push(pin);
            }
        }
        coverage.unclocked.sort_unstable();
        coverage.unclocked.dedup();
        coverage
    }

    /// Where the timing departs from what the netlist and its constraints say.
    pub fn warnings(&self, design: &Design) -> Vec<Warning> {
        let lost = &self.structure.graph.levels.lost;
        let cut = lost.first().map(|&pin| {
            let (count, name) = (lost.len(), design.pin_name(pin));
            format!("timing loops are cut at {count} pins, such as {name}; choose the cuts with set_disable_timing")
        });
        let overflowed = self.overflowed.map(|net| {
            let name = &design.netlist.net_names[net];
            format!("too many exceptions with -through overlap at the net {name}, so some paths through it are not timed; merge them, or give each a -to")
        });
        cut.into_iter().chain(overflowed).map(Warning::new).collect()
    }
}

impl Search<'_> {
    /// The nets that a clock would launch paths to if there were no exceptions.
    fn launched_nets(&self) -> IdVec<NetId, bool> {
        let (graph, constraints) = (self.graph, self.inputs.constraints);
        let mut launched = IdVec::filled(false, graph.order().len());
        let has_clock = |pin| {
            self.clocks.pins[pin].has_nodes
                || constraints.input_delays.get(&pin).is_some_and(|all| all.iter().any(|it| it.clock.is_some()))
        };
        for &net in graph.order() {
            let launches = |edge: &Edge| {
                has_clock(edge.from)
                    || !matches!(graph.role(edge), Role::Launch | Role::Start) && launched[edge.from_net]
            };
            launched[net] = graph.edges[net].iter().any(launches);
        }
        launched
    }
}
