//! The global router proper. It knows tiles, capacities and pins, and nothing of designs or files.
//!
//! 1. Every net gets a pattern route. Overflow is cheap at first, and a few more pattern passes let each edge find
//!    its price, so that the nets which climb to higher layers are those that pay the fewest vias for it.
//! 2. Nets with a length limit get their buffers.
//! 3. While edges or buffer sites are overfull, the wire around them is ripped up and found again by search, at
//!    prices that rise with each round (McMurchie and Ebeling's PathFinder, 1995). History is added to the length,
//!    as the Lagrange multiplier of Roy and Markov's FGR (2007), and is not multiplied with it.
//! 4. If overflow remains, nets that run through an obstacle look for a way round it, however far, and wide
//!    wires take their tracks ahead of narrow ones.
//! 5. Every branch is offered a new path at prices without history, which takes back needless detours.
//!
//! In all of these, a net whose [delay] has a price pays for the resistance and capacitance of its wire too.
//!
//! Nets are worked on in batches against loads that stand still. Each proposal is then priced again in a fixed order
//! and kept only if it still pays, so the result does not depend on the number of threads.

mod buffering;
mod cost;
mod delay;
mod delay_buffering;
mod grid;
mod heuristic;
mod lookahead;
mod net;
mod pattern;
mod reroute;
mod rip_up;
mod router;
mod schedule;
mod search;
#[cfg(test)]
mod tests;
mod tree;
mod worker;

pub use self::buffering::Limit;
pub use self::cost::{LayerUse, NetClass};
pub use self::delay::{DelayPrices, Downstream, EdgeRc, LinearBuffer, Sink};
pub use self::grid::{Edge, Grid, Node, Tile, Window};
pub use self::net::{Net, NetClassId};
pub use self::router::Router;
pub use self::schedule::Schedule;
pub use self::tree::{Route, Step, TreeBuilder};
