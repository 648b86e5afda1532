//! Where the timer departs from OpenSTA on purpose, and which endpoints that can reach. `docs/timing.md` says why.

use std::collections::btree_map::{BTreeMap, Entry};

use super::RandomCase;
use crate::design::constraints::{Exception, Rule};
use crate::design::liberty::{EARLY, FALL, LATE};
use crate::design::{Direction, NetId, PinId};
use crate::timing::Timer;
use crate::timing::clocks::{ClockNodeId, ClockUsage};
use crate::timing::search::{Launcher, Search, Signal, Tag};

/// Whether a departure starts at a pin.
type Cause = fn(&View, PinId) -> bool;

/// For each pin at which the two may differ, the first of the reasons.
pub fn reach(case: &RandomCase, timer: &Timer) -> BTreeMap<PinId, &'static str> {
    let view = View { case, late: timer.search(&case.design, Default::default(), LATE) };
    let kinds: [(&str, Cause); 9] = [
        ("no delay calculation", |view, pin| view.is_beyond_delay_calculation(pin)),
        ("contradicted case analysis", |view, pin| view.contradicts_case_analysis(pin)),
        ("start that no path comes to", |view, pin| view.is_unreached_start(pin)),
        ("start at a -through pin", |view, pin| view.starts_at_through(pin)),
        ("merged latencies", |view, pin| view.merges_latencies(pin)),
        ("edge beyond the period", |view, pin| view.has_edge_beyond_period(pin)),
        ("source path", |view, pin| view.has_unsettled_source_path(pin)),
        ("borrowing with pessimism", |view, pin| view.borrows_with_pessimism(pin)),
        ("merged multicycle paths", |view, _| view.has_alike_multicycles()),
    ];
    let mut reasons = BTreeMap::new();
    for (reason, starts) in kinds {
        let mut pending = Vec::from_iter(case.design.netlist.live_pins().filter(|&pin| starts(&view, pin)));
        while let Some(pin) = pending.pop() {
            if let Entry::Vacant(entry) = reasons.entry(pin) {
                entry.insert(reason);
                pending.extend(view.dependents(pin));
            }
        }
    }
    reasons
}

struct View<'a> {
    case: &'a RandomCase,
    late: Search<'a>,
}

impl View<'_> {
    fn net(&self, pin: PinId) -> NetId {
        self.case.design.netlist.pins[pin].net
    }

    fn drives(&self, pin: PinId) -> bool {
        self.late.graph.pins[pin].direction != Direction::Input
    }

    fn pins_of_cell(&self, pin: PinId) -> &[PinId] {
        let netlist = &self.case.design.netlist;
        netlist.pins[pin].terminal.cell().map_or(&[], |cell| netlist.pins_of_cell(cell))
    }

    fn signals(&self, pin: PinId) -> &[Signal] {
        &self.late.own().signals[self.net(pin)]
    }

    /// The pins whose slacks or arrivals follow directly from the time or slew at one.
    fn dependents(&self, pin: PinId) -> Vec<PinId> {
        let (design, constraints, graph) = (&self.case.design, &self.case.constraints, self.late.graph);
        let mut all = Vec::from_iter(graph.fanout(design, pin).map(|(_, edge)| graph.edges.item(edge).to));
        if self.drives(pin) {
            all.extend(design.netlist.pins_of_net(self.net(pin)));
        } else if graph.constants.at(pin).is_some() {
            all.extend(self.pins_of_cell(pin));
        } else if self.late.clocks.pins[pin].in_network || graph.pins[pin].is_related {
            all.extend(self.pins_of_cell(pin).iter().filter(|&&other| !self.late.clocks.pins[other].has_nodes));
        } else {
            // It may be a condition of their checks.
            all.extend(self.pins_of_cell(pin).iter().filter(|&&other| graph.pins[other].is_endpoint));
        }
        for (&port, delays) in constraints.input_delays.iter().chain(&constraints.output_delays) {
            let mut clocks = delays.iter().filter_map(|delay| delay.clock);
            all.extend(clocks.any(|edge| constraints.clocks[edge.clock].sources.contains(&pin)).then_some(port));
        }
        let compared = constraints.data_checks.iter().filter(|(_, checks)| checks.iter().any(|it| it.related == pin));
        all.extend(compared.map(|(&data, _)| data));
        all
    }

    /// OpenSTA works out delays only where a port or a clock leads, and for all drivers of a net only if one leads to the
    /// first of them. Paths elsewhere take no time.
    fn is_beyond_delay_calculation(&self, pin: PinId) -> bool {
        let (netlist, constraints) = (&self.case.design.netlist, &self.case.constraints);
        let is_isolated = |pin: PinId| self.late.own().delays.nets[self.net(pin)].is_isolated();
        let is_held = |&pin: &PinId| {
            self.late.graph.constants.at(pin).is_some() || is_isolated(pin) || constraints.disabled_pins.contains(&pin)
        };
        let shares_net = self.drives(pin) && netlist.pins_of_net(self.net(pin)).any(|it| it != pin && self.drives(it));
        let is_timed = !self.signals(pin).is_empty() || self.late.clocks.pins[pin].has_nodes || self.is_start(pin);
        shares_net && self.pins_of_cell(pin).iter().any(is_held) || is_isolated(pin) && is_timed
    }

    fn contradicts_case_analysis(&self, pin: PinId) -> bool {
        let mut of_net = self.case.design.netlist.pins_of_net(self.net(pin));
        self.case.constraints.single_edges.contains_key(&pin)
            && of_net.any(|it| self.late.graph.constants.at(it).is_some())
    }

    /// Whether paths start at a pin of a cell without a clock's coming to it.
    fn is_start(&self, pin: PinId) -> bool {
        let constraints = &self.case.constraints;
        let is_unclocked = self.late.graph.pins[pin].is_related && !self.late.clocks.pins[pin].has_nodes;
        let is_named = constraints.input_delays.contains_key(&pin) || constraints.internal_starts.contains_key(&pin);
        !self.pins_of_cell(pin).is_empty() && (is_named || is_unclocked && constraints.has_path_delays())
    }

    /// OpenSTA looks for starts only where some other path has led it.
    fn is_unreached_start(&self, pin: PinId) -> bool {
        let is_reached = |bound| {
            let mut is_reached = false;
            Search { bound, ..self.late }
                .steps_into(self.net(pin), |step| is_reached |= step.signal.time != step.time_in);
            is_reached
        };
        self.is_start(pin) && !(is_reached(EARLY) && is_reached(LATE))
    }

    fn starts_at_through(&self, pin: PinId) -> bool {
        let mut lists = self.case.constraints.exceptions.iter().flat_map(|exception| &exception.through);
        self.is_start(pin) && lists.any(|through| self.pins_of_cell(pin).iter().any(|it| through.pins.contains(it)))
    }

    /// Of two ways of one clock edge to a pin, OpenSTA keeps the one with more delay, whatever is stated for them.
    fn merges_latencies(&self, pin: PinId) -> bool {
        let nodes = Vec::from_iter(self.late.clocks.at(self.late.graph, pin).map(|(_, it)| it));
        let tags = Vec::from_iter(self.signals(pin).iter().map(|signal| signal.tag));
        let class = |tag: &Tag| (tag.launch, tag.progress, tag.edge());
        any_two(&nodes, |a, b| {
            (a.clock, a.edge) == (b.clock, b.edge) && (a.ideal, a.uncertainty) != (b.ideal, b.uncertainty)
        }) || any_two(&tags, |a, b| class(a) == class(b) && (a.latency, a.uncertainty) != (b.latency, b.uncertainty))
    }

    fn has_edge_beyond_period(&self, pin: PinId) -> bool {
        let mut clocks = self.case.constraints.clocks.iter();
        clocks.any(|clock| clock.sources.contains(&pin) && clock.edges[FALL] > clock.period)
    }

    /// A generated clock whose way from its master is ideal in part, has a false path, or is another early than late.
    fn has_unsettled_source_path(&self, pin: PinId) -> bool {
        let (constraints, network) = (&self.case.constraints, self.late.clocks);
        let way = |root: ClockNodeId, bound| Vec::from_iter(self.late.timing.clocks.path(root, bound));
        let is_false = |&id: &ClockNodeId| {
            let lists = constraints.exceptions.iter().filter(|it| it.rule == Rule::False).flat_map(|it| &it.through);
            lists.into_iter().any(|through| through.pins.contains(&network.nodes[id].pin))
        };
        network.at(self.late.graph, pin).any(|(id, node)| {
            let clock = &constraints.clocks[node.clock.clock];
            let Some(generated) = clock.generated.as_ref().filter(|_| node.root == id) else { return false };
            if constraints.clocks[generated.master].propagated {
                return way(id, EARLY) != way(id, LATE) || way(id, LATE).iter().any(is_false);
            }
            let mut nodes = network.nodes.iter().filter(|it| it.root == id && it.usage == ClockUsage::Clock);
            nodes.any(|it| it.ideal.contains(&None))
        })
    }

    /// OpenSTA keeps only the later of a latch's own and its borrowed path, although they get unlike credit.
    fn borrows_with_pessimism(&self, pin: PinId) -> bool {
        let of_cell = self.pins_of_cell(pin);
        let is_own =
            |signal: &&Signal| signal.origin().is_some_and(|it| of_cell.contains(&self.late.clocks.nodes[it].pin));
        let own = Vec::from_iter(
            self.signals(pin).iter().filter(|it| self.drives(pin) && it.max_credit > 0.0).filter(is_own),
        );
        let fails = of_cell.iter().any(|it| self.late.own().slacks.get(it).is_some_and(|&(slack, _)| slack < 0.0));
        own.iter().filter(|it| it.tag.launcher == Launcher::Latch).any(|borrowed| {
            fails || own.iter().any(|other| other.tag.launcher != Launcher::Latch && other.time > borrowed.time)
        })
    }

    /// OpenSTA takes two that differ in `-start` and in one list for one.
    fn has_alike_multicycles(&self) -> bool {
        any_two(&self.case.constraints.exceptions, |a: &Exception, b| match (a.rule, b.rule) {
            (Rule::Multicycle { cycles, of_launch }, Rule::Multicycle { .. }) => {
                b.rule == Rule::Multicycle { cycles, of_launch: !of_launch } && a.checks == b.checks
            }
            _ => false,
        })
    }
}

fn any_two<T>(items: &[T], holds: impl Fn(&T, &T) -> bool) -> bool {
    items.iter().enumerate().any(|(index, a)| items[..index].iter().any(|b| holds(a, b)))
}
