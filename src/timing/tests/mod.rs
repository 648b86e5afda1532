//! Tests of the timer, and what they share.

mod by_hand;
mod departures;
mod differential;
mod incremental;
mod library;
mod opensta;
mod random_constraints;
mod random_netlist;
mod suite;

use std::sync::Arc;

use super::TimingInputs;
use crate::design::constraints::Constraints;
use crate::design::liberty::Liberty;
use crate::design::library::{Corner, Library};
use crate::design::units::WireRc;
use crate::design::{Design, IdVec, Placement, Technology};
use crate::formats::source::Source;
use crate::formats::{sdc, verilog};

/// The inputs with one corner for each library.
fn inputs(libraries: &[&Liberty], constraints: Constraints, wire: WireRc) -> Arc<TimingInputs> {
    let corners = libraries.iter().map(|&liberty| Corner { liberty: liberty.clone(), wire, ..Corner::default() });
    Arc::new(TimingInputs { library: Library { corners: corners.collect() }, constraints })
}

/// The design of the module `top`.
fn unplaced(text: &str, tech: &Technology) -> Design {
    let netlist = verilog::read(&[Source::from_text("top.v", text)], Some("top"), tech).unwrap().netlist;
    let cells = IdVec::filled(Default::default(), netlist.cells.len());
    let ports = IdVec::filled(Default::default(), netlist.ports.len());
    Design { tech: tech.clone(), netlist, placement: Placement { cells, ports }, ..Design::default() }
}

/// An unplaced random design with random constraints.
struct RandomCase {
    verilog: String,
    sdc: String,
    design: Design,
    constraints: Constraints,
    /// The names of the cells of its data logic.
    gates: Vec<String>,
}

impl RandomCase {
    /// Unless `is_current`, it keeps to what OpenSTA 2.0 times as its later releases do.
    fn new(seed: u64, (tech, liberty): &(Technology, Liberty), is_current: bool) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let generated = random_netlist::generate(&mut random, is_current);
        let sdc = random_constraints::generate(&mut random, &generated, is_current);
        let design = unplaced(&generated.verilog, tech);
        let (constraints, _) = sdc::read(&Source::from_text("top.sdc", &sdc), &design, liberty).unwrap();
        Self { verilog: generated.verilog, sdc, design, constraints, gates: generated.gates }
    }

    fn inputs(&self, libraries: &[&Liberty], wire: WireRc) -> Arc<TimingInputs> {
        inputs(libraries, self.constraints.clone(), wire)
    }
}
