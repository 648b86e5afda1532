//! Cells against each other: overlap, padding, one-site gaps and edge spacing.

use rayon::prelude::*;

use super::bands::Band;
use super::fault::{Fault, Rule};
use super::instance::Instance;
use super::rows::Rows;
use crate::design::floorplan::BlockageKind;
use crate::design::technology::{Class, EdgeSpacing};
use crate::design::{Design, Master, Rect};

/// Only a heap of overlapping cells has more neighbours than this. Forgetting the rest keeps the sweep linear.
const MAX_NEIGHBOURS: usize = 64;
/// What the edge spacing table calls an edge that has no type.
const UNTYPED_EDGE: &str = "DEFAULT";
const LEFT: usize = 0;
const RIGHT: usize = 1;

type Part<'a> = (Rect, &'a Instance);

/// Each cell gets at most one fault against those on its left, and a new one rather than an inherited one.
pub fn check(design: &Design, rows: &Rows, bands: &[Band<&Instance>]) -> Vec<Fault> {
    let spacing = Spacing::new(design, rows);
    let sweep = |band: &Band<&Instance>| {
        let mut near: Vec<Part> = Vec::new();
        let mut faults = Vec::new();
        for &(rect, instance) in &band.items {
            near.retain(|&(before, _)| gap(before, rect) <= spacing.reach);
            let others =
                near.iter().filter(|&&(before, other)| band.owns(before, rect) && !std::ptr::eq(other, instance));
            let found = others.filter_map(|&left| {
                let is_real = |&rule: &Rule| rule != Rule::OneSiteGap || !is_filled(left.0, rect, &near);
                let fault = instance.fault(spacing.broken_rule(left, (rect, instance)).filter(is_real)?);
                Some(fault.with(left.1.subject).inherited(instance.untouched && left.1.untouched))
            });
            faults.extend(found.min_by_key(|fault| (fault.inherited, fault.rule)));
            near.truncate(MAX_NEIGHBOURS);
            near.push((rect, instance));
        }
        faults
    };
    bands.par_iter().flat_map_iter(sweep).collect()
}

/// Negative where they overlap in x.
fn gap(left: Rect, right: Rect) -> i64 {
    i64::from(right.lo.x) - i64::from(left.hi.x)
}

/// Whether a third cell stands between two, as it can where fixed macros overlap.
fn is_filled(left: Rect, right: Rect, others: &[Part]) -> bool {
    let between = Rect::new(left.hi.x, left.lo.y.max(right.lo.y), right.lo.x, left.hi.y.min(right.hi.y));
    others.iter().any(|(other, _)| other.overlaps(between))
}

struct Spacing<'a> {
    design: &'a Design,
    rows: &'a Rows<'a>,
    site_width: i64,
    fills_one_site: bool,
    /// No rule applies across a wider gap.
    reach: i64,
}

impl<'a> Spacing<'a> {
    fn new(design: &'a Design, rows: &'a Rows) -> Self {
        let (tech, padding) = (&design.tech, &design.floorplan.padding);
        let site_width = design.floorplan.rows.iter().map(|row| row.step).min().unwrap_or(0);
        let is_narrow = |master: &Master| master.class.sits_in_rows() && master.size.x <= site_width;
        // A benchmark without layers is never filled, so its gaps do no harm.
        let fills_one_site = tech.layers.is_empty() || tech.masters.iter().any(is_narrow);

        let paddings = padding.masters.values().chain(padding.cells.values()).chain([&padding.all]);
        let sites = paddings.flatten().fold(i64::from(!fills_one_site), |most, &sites| most.max(sites.into()));
        let site_width = i64::from(site_width);
        let reach = tech.edge_spacings.iter().fold(2 * sites * site_width, |most, rule| most.max(rule.spacing.into()));
        Self { design, rows, site_width, fills_one_site, reach }
    }

    fn broken_rule(&self, (left_rect, left): Part, (right_rect, right): Part) -> Option<Rule> {
        let gap = gap(left_rect, right_rect);
        if !left.standard && !right.standard {
            // Floorplans overlap fixed macros and pads on purpose.
            let rule = if gap < 0 { Rule::Overlap } else { Rule::Padding };
            (gap < self.padding_between(left, right) && !(left.fixed && right.fixed)).then_some(rule)
        } else if gap < 0 {
            Some(Rule::Overlap)
        } else if gap < self.padding_between(left, right) {
            Some(Rule::Padding)
        } else if self.leaves_one_site((left_rect, left), (right_rect, right)) {
            Some(Rule::OneSiteGap)
        } else {
            let mut table = self.design.tech.edge_spacings.iter();
            table.any(|rule| forbids(rule, gap) && self.applies(rule, left, right)).then_some(Rule::EdgeSpacing)
        }
    }

    fn padding_between(&self, left: &Instance, right: &Instance) -> i64 {
        use Class::{Block, Core, WellTap};
        let padding = &self.design.floorplan.padding;
        let sites = |instance: &Instance, side: usize| match instance.cell() {
            Some(cell) if !instance.standard => i64::from(padding.of_macro(cell, instance.master)[side]),
            Some(cell) => i64::from(padding.of(cell, instance.master)[side]),
            None => i64::from(padding.masters.get(&instance.master).unwrap_or(&padding.all)[side]),
        };
        match (left.master(self.design).class, right.master(self.design).class) {
            (WellTap, WellTap) => 0,
            (Core | WellTap | Block, Core | WellTap | Block) => {
                (sites(left, RIGHT) + sites(right, LEFT)) * self.site_width
            }
            _ => 0,
        }
    }

    /// A macro's edge may lie between sites, so the free site is measured from the standard cell.
    fn leaves_one_site(&self, (left_rect, left): Part, (right_rect, right): Part) -> bool {
        if self.fills_one_site || !(self.site_width..2 * self.site_width).contains(&gap(left_rect, right_rect)) {
            return false;
        }
        let width = self.site_width as i32;
        let (x, cell) = if left.standard { (left_rect.hi.x, left) } else { (right_rect.lo.x - width, right) };
        let bottom =
            if left.standard && right.standard { left_rect.lo.y.max(right_rect.lo.y) } else { cell.outline.lo.y };
        let site = Rect::new(x, bottom, x + width, bottom + 1);
        let mut blockages = self.design.placement_blockages();
        self.rows.fill(site)
            && !blockages.any(|(blockage, _)| blockage.kind == BlockageKind::Hard && blockage.rect.overlaps(site))
    }

    fn applies(&self, rule: &EdgeSpacing, left: &Instance, right: &Instance) -> bool {
        let has = |instance: &Instance, side: usize, wanted: &String| {
            let types = &instance.master(self.design).edge_types[side ^ usize::from(instance.is_mirrored())];
            types.contains(wanted) || types.is_empty() && wanted == UNTYPED_EDGE
        };
        let [a, b] = &rule.types;
        has(left, RIGHT, a) && has(right, LEFT, b) || has(left, RIGHT, b) && has(right, LEFT, a)
    }
}

fn forbids(rule: &EdgeSpacing, gap: i64) -> bool {
    let spacing = i64::from(rule.spacing);
    if rule.exact { gap == spacing } else { gap < spacing && !(rule.except_abutted && gap == 0) }
}
