//! How a command shows its result: it has its stages leave notes, and ends with the page and the pictures.

use super::context::Context;
use super::output::Outputs;
use super::place::Switch;
use super::route::Routed;
use crate::Result;
use crate::design::flow_graph::FlowGraph;
use crate::design::liberty::Liberty;
use crate::design::{Design, Point};
use crate::place::global::advice::{Advice, Advisor, Change, Moment};
use crate::report::{self, Notes, Page, Scene, Sheet, Shot, Stack, Wiring};

/// Refinement is caught when it has come these shares of the way from an overflow of 1 to its goal.
const SHOTS: [f32; 4] = [0.25, 0.5, 0.75, 0.95];
/// Until then, the overflow may still be that of the start.
const FIRST_SHOT_ITERATION: usize = 20;

/// How to show the result.
#[derive(Debug, Clone, clap::Args)]
#[non_exhaustive]
pub struct ViewOptions {
    /// Whether to write report.html, the interactive page
    #[arg(long, value_name = "on|off", default_value = "on")]
    pub html: Switch,
    /// Also write PNG pictures of the placement, density, congestion and temperature
    #[arg(long)]
    pub pictures: bool,
}

impl Default for ViewOptions {
    fn default() -> Self {
        Self { html: Switch::On, pictures: false }
    }
}

/// From now on stages leave their notes, if anything is to be shown.
pub fn begin(options: &ViewOptions, context: &Context) {
    *context.notes() = (options.html == Switch::On || options.pictures).then(Notes::default);
}

/// Ranks the cells, unless the start did.
pub fn note_ranks(design: &Design, liberty: Option<&Liberty>, context: &Context) {
    context.note(|notes| {
        if notes.ranks.is_empty() {
            notes.ranks = FlowGraph::new(design, liberty).ranks;
        }
    });
}

pub fn wiring(Routed { routing, guides, rule, planned, .. }: &Routed) -> Wiring<'_> {
    let (gcells, buffer) = (&routing.gcells, rule.as_ref().map(|rule| rule.buffering.master));
    Wiring { guides, tile: Point::new(gcells.size, gcells.size), gcells, grid: routing.grid(), buffer, planned }
}

/// Writes the pictures, and leaves the page to be written with the report.
pub fn finish(
    design: &Design,
    wiring: Option<Wiring>,
    stack: Option<Stack>,
    options: &ViewOptions,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<()> {
    let Some(notes) = context.notes().take() else { return Ok(()) };
    let sheet = show(Scene { design, notes: &notes, wiring, stack }, "", options, outputs, context)?;
    context.log().page = sheet.map(Page::of);
    Ok(())
}

/// Writes the pictures of a scene under names that start with `prefix`, and packs it for the page.
pub fn show(
    scene: Scene,
    prefix: &str,
    options: &ViewOptions,
    outputs: &mut Outputs,
    context: &Context,
) -> Result<Option<Sheet>> {
    context.stage("report", |_| {
        for (name, picture) in options.pictures.then(|| report::pictures(scene)).into_iter().flatten() {
            outputs.write(&format!("{prefix}{name}"), |out| picture.write_png(out))?;
        }
        Ok((options.html == Switch::On).then(|| Sheet::of(scene)))
    })
}

/// An advisor that only looks, and notes where the cells are a few times.
pub struct Camera<'a> {
    context: &'a Context<'a>,
    /// The marks of [`SHOTS`] that lie ahead.
    marks: &'static [f32],
}

impl<'a> Camera<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, marks: if context.notes().is_some() { &SHOTS } else { &[] } }
    }

    fn passed(&self, Moment { overflow, goal, .. }: Moment) -> usize {
        self.marks.partition_point(|mark| mark * (1.0 - goal) <= 1.0 - overflow)
    }
}

impl Advisor for Camera<'_> {
    fn is_due(&self, moment: Moment) -> bool {
        moment.iteration >= FIRST_SHOT_ITERATION && self.passed(moment) > 0
    }

    fn advise(&mut self, design: &mut Design, moment: Moment, _: &mut Advice) -> Result<Change> {
        self.marks = &self.marks[self.passed(moment)..];
        self.context.note(|notes| notes.shots.push(Shot::of(design, Some((moment.iteration, moment.overflow)))));
        Ok(Change::Nothing)
    }
}
