//! The kernels that `benches/kernels.rs` times. This is no part of the API.

use std::hint::black_box;
use std::path::Path;

use crate::check::{self, Untouched};
use crate::design::{Design, Point};
use crate::flow::{load, route, timing};
use crate::formats::def;
use crate::math::dct::CosineTransform;
use crate::math::steiner::{self, Goal};
use crate::place::detail::{self, DetailedPlacer};
use crate::place::global::{self, PlacerHooks, hooks::PlacementWeights};
use crate::place::legalize::legalize;
use crate::session::context::Context;
use crate::{BufferMode, Options, Result, write_demo};

const DENSITY: f32 = 0.75;
const GRID_SIDE: usize = 256;

/// Takes the name of a kernel, and a function that runs it once.
pub type Measure<'a> = &'a mut dyn FnMut(&str, &mut dyn FnMut());

/// Takes a demo of about so many cells through the flow, and offers each kernel on the design as it is by then.
pub fn each_kernel(folder: &Path, cells: usize, measure: Measure) -> Result<()> {
    let mut options = Options::from_flow_file(write_demo(folder, cells)?)?;
    let context = &Context::new(options.common.seed, &|_| {});
    let (mut design, _) = load::load(&options, context)?;
    measure("read LEF and DEF", &mut || drop(black_box(load::load(&options, context))));

    let (effort, seed) = (options.place.effort, context.seed);
    let params =
        global::Params { density: Some(DENSITY), effort, incremental: false, seed, schedule: Default::default() };
    stage("global placement", &mut design, measure, |design| {
        global::place(design, &params, &mut PlacerHooks::default(), &|_| {})
    })?;
    stage("legalize", &mut design, measure, legalize)?;
    let params = detail::Params {
        density: DENSITY.into(),
        effort,
        seed,
        weights: &PlacementWeights::default(),
        watts: None,
        tuning: Default::default(),
    };
    stage("detailed placement", &mut design, measure, |design| {
        DetailedPlacer::new(design, &params).anneal(design, 1.0, &|_| {})
    });

    let inputs = timing::load(&options.timing, &design, context)?.expect("the demo has a library");
    let mut timer = inputs.time(&design);
    measure("update timing", &mut || timer.update(black_box(&design)));
    for (name, mode) in [("route", BufferMode::Off), ("route with a buffer plan", BufferMode::Plan)] {
        options.route.buffers = mode;
        let route =
            |design: &mut Design| route::route(design, &options.route, &options.timing, Some(&inputs), &[], context);
        stage(name, &mut design, measure, route)?;
    }
    measure("check placement", &mut || drop(black_box(check::placement(&design, None, &Untouched::NOTHING))));
    measure("write DEF", &mut || def::write_new(&design, &mut std::io::sink()).expect("a sink takes all"));
    steiner_trees(&design, measure);
    cosine_transform(measure);
    Ok(())
}

/// Offers a stage, which starts from the same placement each time, and then runs it for good.
fn stage<T>(name: &str, design: &mut Design, measure: Measure, mut work: impl FnMut(&mut Design) -> T) -> T {
    let before = design.placement.clone();
    let mut afresh = || {
        design.placement.clone_from(&before);
        work(design)
    };
    measure(name, &mut || drop(black_box(afresh())));
    afresh()
}

fn steiner_trees(design: &Design, measure: Measure) {
    let points = |net| design.netlist.pins_of_net(net).filter_map(|pin| design.pin_centre(pin)).collect();
    let nets: Vec<Vec<Point>> = design.netlist.nets.ids().map(points).collect();
    let mut builder = steiner::Builder::default();
    measure("Steiner trees", &mut || {
        for net in &nets {
            black_box(builder.build(net, Goal::Minimum));
        }
    });
}

fn cosine_transform(measure: Measure) {
    let mut transform = CosineTransform::new(GRID_SIDE, GRID_SIDE);
    let load: Vec<f32> = (0..GRID_SIDE * GRID_SIDE).map(|bin| (bin % 7) as f32).collect();
    let (mut grid, gains) = (load.clone(), vec![1.0; load.len()]);
    measure("cosine filter", &mut || {
        grid.copy_from_slice(&load);
        transform.filter(black_box(&mut grid), &gains);
    });
}
