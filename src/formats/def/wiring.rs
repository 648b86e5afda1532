//! Metal: the `VIAS` and `NONDEFAULTRULES` sections, and the wiring of nets.

use std::sync::atomic::Ordering::Relaxed;

use super::reader::{Reader, not_in_section};
use super::stated::Wiring;
use super::syntax::{self, clause, distance, path_point, skip_clause};
use crate::Result;
use crate::design::floorplan::NonDefaultRule;
use crate::design::ids::RuleId;
use crate::design::supply::Cuts;
use crate::design::{Dbu, LayerId, Orient, Point, Rect, Shape};
use crate::formats::lef::shapes::{self, CutArray, Via};
use crate::formats::lexer::{Lexer, ORIENTS, excerpt};

/// The most vias that all `DO .. BY` arrays of a file may make.
const MAX_ARRAYED_VIAS: usize = 1 << 23;

/// The keywords that start wiring without a `+`, within a `SUBNET`.
pub const SUBNET_WIRING: [&str; 4] = ["ROUTED", "NOSHIELD", "FIXED", "COVER"];

/// How wide a net's wires are.
#[derive(Clone, Copy)]
pub enum Width {
    /// Each path says, and its wires end flush with their points.
    Special,
    /// As the layer or a rule says, and its wires run on by half their width.
    Regular(Option<RuleId>),
}

impl Reader<'_> {
    pub fn via(&mut self, lexer: &mut Lexer) -> Result<()> {
        let name = lexer.name()?;
        let (mut via, mut array) = (Via::default(), CutArray::default());
        while let Some(keyword) = clause(lexer)? {
            match &*keyword {
                "RECT" | "POLYGON" => {
                    let layer = self.layer(lexer)?;
                    syntax::rects_of_shape(lexer, keyword == "POLYGON")?
                        .into_iter()
                        .for_each(|rect| via.add(layer, rect));
                }
                "LAYERS" => {
                    let [lower, _, upper] = [self.layer(lexer)?, self.layer(lexer)?, self.layer(lexer)?];
                    array.layers = [lower, upper];
                }
                keyword => array.read(keyword, lexer, 1.0)?,
            }
            skip_clause(lexer)?;
        }
        array.add_to(&mut via, lexer)?;
        self.vias.insert(name.into(), via);
        Ok(())
    }

    pub fn rule(&mut self, lexer: &mut Lexer) -> Result<()> {
        let mut rule = NonDefaultRule { name: lexer.name()?.into(), layers: Vec::new() };
        while let Some(keyword) = clause(lexer)? {
            if keyword == "LAYER"
                && let Some(layer) = self.layer(lexer)?
            {
                lexer.expect("WIDTH")?;
                let width = distance(lexer)?;
                if lexer.eat("DIAGWIDTH") {
                    lexer.number()?;
                }
                let usual = self.library.tech.layers[layer].spacing;
                rule.layers.push((layer, width, if lexer.eat("SPACING") { distance(lexer)? } else { usual }));
            }
            skip_clause(lexer)?;
        }
        self.design.floorplan.rules.push(rule);
        Ok(())
    }

    /// A DEF's rule hides a LEF's of the same name.
    pub fn named_rule(&self, lexer: &mut Lexer) -> Result<Option<RuleId>> {
        let (name, rules) = (lexer.name()?, &self.design.floorplan.rules);
        match rules.ids().rfind(|&rule| rules[rule].name == name) {
            None if name != "DEFAULT" => Err(not_in_section(lexer, "NONDEFAULTRULES", name)),
            found => Ok(found),
        }
    }

    /// A layer, and a rectangle or polygon on it.
    pub fn layer_shapes(&self, lexer: &mut Lexer, is_polygon: bool, shapes: &mut Vec<Shape>) -> Result<()> {
        let (layer, rects) = (self.layer(lexer)?, syntax::rects_of_shape(lexer, is_polygon)?);
        shapes.extend(rects.into_iter().filter_map(|rect| Some(Shape { layer: layer?, rect })));
        Ok(())
    }

    /// A via, and the points that it stands at.
    pub fn placed_vias(&self, lexer: &mut Lexer, shapes: &mut Vec<Shape>) -> Result<()> {
        self.vias_with_cuts(lexer, shapes, &mut Vec::new())
    }

    pub fn vias_with_cuts(&self, lexer: &mut Lexer, shapes: &mut Vec<Shape>, cuts: &mut Vec<Cuts>) -> Result<()> {
        let via = self.named_via(lexer.name()?, lexer)?;
        let orient = lexer.eat_one_of(ORIENTS).unwrap_or_default();
        syntax::skip_to_point(lexer)?;
        for at in syntax::points(lexer)? {
            shapes.extend(via_shapes(via, orient, at));
            cuts.extend(via_cuts(via, orient, at));
        }
        Ok(())
    }

    fn named_via(&self, name: &str, lexer: &Lexer) -> Result<&Via> {
        self.vias.get(name).ok_or_else(|| {
            let cause = format!("neither the DEF nor a LEF file defines the via `{}`", excerpt(name));
            lexer.error(cause, "name the LEF file that does with --lef")
        })
    }

    /// The paths after `ROUTED` or its like.
    pub fn paths(&self, lexer: &mut Lexer, width: Width, wiring: &mut Wiring) -> Result<()> {
        loop {
            let layer = self.layer(lexer)?;
            let stated = if let Width::Special = width { distance(lexer)? } else { 0 };
            let taper = self.taper(lexer)?;
            self.path(lexer, layer, [taper.unwrap_or(width), width], stated, wiring)?;
            if !lexer.eat("NEW") {
                return Ok(());
            }
        }
    }

    /// Reads on to a path's first point, and gives the width that `TAPER` or `TAPERRULE` sets.
    fn taper(&self, lexer: &mut Lexer) -> Result<Option<Width>> {
        let mut taper = None;
        while !lexer.sees(b'(') && !lexer.sees(b';') {
            match &*lexer.keyword()? {
                "TAPER" => taper = Some(Width::Regular(None)),
                "TAPERRULE" => taper = Some(Width::Regular(self.named_rule(lexer)?)),
                _ => {}
            }
        }
        Ok(taper)
    }

    /// A taper holds as far as the first via, so a path has a width before that and one after.
    fn path(
        &self,
        lexer: &mut Lexer,
        mut layer: Option<LayerId>,
        [mut width, after_via]: [Width; 2],
        stated: Dbu,
        out: &mut Wiring,
    ) -> Result<()> {
        let (mut at, mut extension) = path_point(lexer, None)?;
        loop {
            if lexer.sees(b'(') {
                let (to, beyond) = path_point(lexer, Some(at))?;
                if let Some(layer) = layer {
                    let (width, usual) = self.width_and_extension(layer, width, stated);
                    let rect = shapes::segment((at, extension.unwrap_or(usual)), (to, beyond.unwrap_or(usual)), width);
                    out.wires.extend((rect.area() > 0).then_some(Shape { layer, rect }));
                }
                (at, extension) = (to, beyond);
                continue;
            }
            let word = lexer.peek();
            if matches!(word, "+" | ";" | "-") || word.eq_ignore_ascii_case("NEW") || SUBNET_WIRING.contains(&word) {
                return Ok(());
            }
            match lexer.token()? {
                "MASK" => _ = lexer.name()?,
                "VIRTUAL" => (at, extension) = path_point(lexer, Some(at))?,
                "RECT" => {
                    lexer.expect_mark(b'(')?;
                    let rect = Rect::new(lexer.integer()?, lexer.integer()?, lexer.integer()?, lexer.integer()?);
                    lexer.expect_mark(b')')?;
                    out.patches.extend(layer.map(|layer| Shape { layer, rect: rect.shifted(at) }));
                }
                name => {
                    let via = self.named_via(name, lexer)?;
                    let orient = lexer.eat_one_of(ORIENTS).unwrap_or_default();
                    let copies = shapes::copies(lexer, at, 1.0)?;
                    if copies.len() > 1 && self.arrayed_vias.fetch_add(copies.len(), Relaxed) > MAX_ARRAYED_VIAS {
                        let cause = format!("the via arrays make over {MAX_ARRAYED_VIAS} vias");
                        return Err(lexer.source().error(cause, "check their DO and BY"));
                    }
                    for at in copies {
                        out.patches.extend(via_shapes(via, orient, at));
                        out.cuts.extend(via_cuts(via, orient, at));
                    }
                    (layer, extension, width) = (via.other_layer(layer), None, after_via);
                }
            }
        }
    }

    fn width_and_extension(&self, layer: LayerId, width: Width, stated: Dbu) -> (Dbu, Dbu) {
        let Width::Regular(rule) = width else { return (stated, 0) };
        let ruled =
            rule.and_then(|rule| self.design.floorplan.rules[rule].layers.iter().find(|&&(ruled, ..)| ruled == layer));
        let width = ruled.map_or(self.library.tech.layers[layer].width, |&(_, width, _)| width);
        (width, width / 2)
    }
}

fn via_shapes(via: &Via, orient: Orient, at: Point) -> impl Iterator<Item = Shape> {
    via.shapes.iter().map(move |&shape| put(shape, orient, at))
}

fn via_cuts(via: &Via, orient: Orient, at: Point) -> Option<Cuts> {
    via.cuts().map(|cuts| Cuts { shape: put(cuts.shape, orient, at), ..cuts })
}

fn put(Shape { layer, rect }: Shape, orient: Orient, at: Point) -> Shape {
    Shape { layer, rect: Rect::between(orient.apply(rect.lo), orient.apply(rect.hi)).shifted(at) }
}
