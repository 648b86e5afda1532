//! The latency that the constraints ask of a clock tree, and the constraints under which a tree is planned.

use crate::design::constraints::{ClockEdge, ClockId, Constraints};
use crate::design::liberty::{LATE, RISE};
use crate::design::units::Picoseconds;

/// When the constraints want a clock at its registers, counted like the timer's arrivals: by its own latency, or else
/// by that of the virtual clocks of the ports. `start` is its time at its source.
pub fn stated_arrival(constraints: &Constraints, clock: ClockId, start: f32) -> Option<f32> {
    let network = |clock| constraints.network_latency(ClockEdge::new(clock, RISE), None, LATE).map(|time| time.0);
    let source = |clock| constraints.source_latency(ClockEdge::new(clock, RISE), None, LATE).map(|time| time.0);
    let delays = constraints.input_delays.values().chain(constraints.output_delays.values()).flatten();
    let is_outside = |&other: &ClockId| {
        let (own, outside) = (&constraints.clocks[clock], &constraints.clocks[other]);
        outside.sources.is_empty() && outside.period == own.period && constraints.are_related(clock, other)
    };
    let of_ports = delays.filter_map(|delay| Some(delay.clock?.clock)).filter(is_outside);
    let of_ports =
        of_ports.filter_map(|other| [source(other), network(other)].into_iter().flatten().reduce(|a, b| a + b));
    network(clock).map(|latency| start + latency).or_else(|| of_ports.reduce(f32::max))
}

/// Makes all clocks ideal, with this slew. Real clocks lose their network latencies, as they will when they are
/// propagated, so that ports are timed as they will be then.
pub fn idealize(constraints: &mut Constraints, slew: Picoseconds) {
    constraints.propagate_clocks();
    for clock in constraints.clocks.iter_mut().filter(|clock| !clock.sources.is_empty()) {
        (clock.propagated, clock.slew) = (false, [[slew; 2]; 2]);
    }
}
