//! The LEF reader, after the LEF/DEF 5.8 Language Reference.
//!
//! It keeps what placement and routing need and skips the rest. Of two definitions of a name, the first counts.

mod antenna;
pub mod block;
mod layer;
mod master;
pub mod plain;
pub mod shapes;
#[cfg(test)]
pub mod tests;

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

pub use self::master::PinIndex;
use self::shapes::{CutArray, Via};
use super::lexer::{Lexer, excerpt};
use super::source::Source;
use crate::Result;
use crate::design::floorplan::NonDefaultRule;
use crate::design::technology::{EdgeSpacing, Site};
use crate::design::units::Kiloohms;
use crate::design::{Dbu, LayerId, MasterId, Point, SiteId, Technology};
use crate::error::Warning;

/// The finest database unit that LEF allows.
pub const MAX_DBU_PER_MICRON: Dbu = 20_000;
/// For files that state no unit: fine enough for any manufacturing grid.
const DEFAULT_DBU_PER_MICRON: Dbu = 1000;

/// What a set of LEF files defines.
#[derive(Debug, Clone, Default)]
pub struct Library {
    pub tech: Technology,
    pub vias: FxHashMap<String, Via>,
    pub rules: Vec<NonDefaultRule>,
    pub layers: FxHashMap<String, LayerKind>,
    pub warnings: Vec<Warning>,
}

/// What a layer's name stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LayerKind {
    Routing(LayerId),
    /// The layer that gives masters their outline.
    Overlap,
    /// Cuts, wells, back-side metal and the like.
    Other,
}

impl LayerKind {
    pub fn routing(self) -> Option<LayerId> {
        if let Self::Routing(layer) = self { Some(layer) } else { None }
    }
}

/// Reads LEF files in the given units, or in the finest that any of them states.
pub fn read(sources: &[Source], dbu_per_micron: Option<Dbu>) -> Result<Library> {
    let mut reader = Reader::default();
    reader.library.tech.dbu_per_micron =
        dbu_per_micron.or_else(|| sources.iter().filter_map(stated_units).max()).unwrap_or(DEFAULT_DBU_PER_MICRON);
    // The technology goes first wherever it was named, since a shell's `*.lef` may put it last.
    let (technologies, others): (Vec<_>, Vec<_>) = sources.iter().partition(|source| starts_with_layers(source));
    for source in technologies.into_iter().chain(others) {
        reader.file(&mut Lexer::new(source))?;
    }
    Ok(reader.finish())
}

fn stated_units(source: &Source) -> Option<Dbu> {
    let mut lexer = Lexer::new(source);
    while !(lexer.eat("DATABASE") && lexer.eat("MICRONS")) {
        lexer.token().ok().filter(|&token| token != "PIN")?;
    }
    lexer.integer_in(1, MAX_DBU_PER_MICRON).ok()
}

fn starts_with_layers(source: &Source) -> bool {
    let mut lexer = Lexer::new(source);
    let mut tokens = std::iter::from_fn(|| lexer.token().ok());
    tokens.find(|&token| token == "ROUTING" || token == "PORT") == Some("ROUTING")
}

#[derive(Default)]
struct Reader<'a> {
    library: Library,
    /// Sites may be defined after the masters that name them.
    wanted_sites: Vec<(MasterId, &'a str)>,
    undefined: BTreeSet<&'a str>,
    redefined: BTreeSet<&'a str>,
    /// The rectangles of all macros so far.
    shapes: usize,
}

impl<'a> Reader<'a> {
    fn file(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let mut defines_something = false;
        while !lexer.is_done() {
            let keyword = lexer.keyword()?;
            defines_something |= matches!(&*keyword, "LAYER" | "VIA" | "SITE" | "MACRO" | "NONDEFAULTRULE");
            match &*keyword {
                "LAYER" => self.layer(lexer)?,
                "VIA" => self.via(lexer)?,
                "SITE" => self.site(lexer)?,
                "MACRO" => self.master(lexer)?,
                "NONDEFAULTRULE" => self.rule(lexer)?,
                "PROPERTYDEFINITIONS" => self.property_definitions(lexer)?,
                "VIARULE" | "ARRAY" => lexer.name().and_then(|name| lexer.skip_block(name))?,
                "UNITS" if lexer.eat("DISTANCE") => return Err(lexer.error("this is a DEF file", "name it with --def")),
                "DESIGN" => return Err(lexer.error("this is a DEF file", "name it with --def")),
                "UNITS" | "SPACING" | "IRDROP" | "NOISETABLE" | "CORRECTIONTABLE" => lexer.skip_block(&keyword)?,
                "BEGINEXT" => lexer.skip_extension()?,
                // Files that were joined end to end go on after this.
                "END" => lexer.expect("LIBRARY")?,
                ";" => {}
                _ => lexer.skip_statement()?,
            }
        }
        if !defines_something {
            let name = lexer.source().path().display();
            self.library
                .warnings
                .push(Warning::new(format!("{name} defines no layer, site or macro; is it a LEF file?")));
        }
        Ok(())
    }

    fn finish(mut self) -> Library {
        let mut unknown_sites = BTreeSet::new();
        for &(master, name) in &self.wanted_sites {
            let site = find_site(&self.library.tech, name);
            self.library.tech.masters[master].site = site;
            if site.is_none() && self.library.tech.masters[master].class.sits_in_rows() {
                unknown_sites.insert(name);
            }
        }
        self.library.warnings.extend(
            [
                list_warning("no LEF file defines these layers or vias, so their shapes are ignored", self.undefined),
                list_warning("no LEF file defines these sites, so their cells go in any row", unknown_sites),
                list_warning("these macros have two different definitions, of which the first counts", self.redefined),
            ]
            .into_iter()
            .flatten(),
        );
        self.library
    }

    fn scale(&self) -> f64 {
        self.library.tech.dbu_per_micron.into()
    }

    fn length(&self, lexer: &mut Lexer) -> Result<Dbu> {
        lexer.scaled(self.scale())
    }

    /// A width, a pitch or a gap.
    fn distance(&self, lexer: &mut Lexer) -> Result<Dbu> {
        if lexer.sees(b'-') { Err(lexer.expected("a length that is not negative")) } else { self.length(lexer) }
    }

    fn point(&self, lexer: &mut Lexer) -> Result<Point> {
        let bracketed = lexer.eat_mark(b'(');
        let point = Point::new(self.length(lexer)?, self.length(lexer)?);
        if bracketed {
            lexer.expect_mark(b')')?;
        }
        Ok(point)
    }

    fn size(&self, lexer: &mut Lexer) -> Result<Point> {
        let width = self.distance(lexer)?;
        lexer.expect("BY")?;
        Ok(Point::new(width, self.distance(lexer)?))
    }

    fn layer_kind(&mut self, lexer: &mut Lexer<'a>) -> Result<LayerKind> {
        let name = lexer.name()?;
        match self.library.layers.get(name) {
            Some(&kind) => Ok(kind),
            None if self.library.layers.is_empty() => Err(lexer.error(
                format!("the layer `{}` is used, but no layer is defined", excerpt(name)),
                "name the technology LEF with --lef too",
            )),
            None if name.eq_ignore_ascii_case("OVERLAP") => Ok(LayerKind::Overlap),
            None => {
                self.undefined.insert(name);
                Ok(LayerKind::Other)
            }
        }
    }

    fn site(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let name = lexer.name()?;
        let mut site = Site { name: name.into(), size: Point::ORIGIN, is_pad: false };
        block(lexer, name, |keyword, lexer| {
            match keyword {
                "CLASS" => site.is_pad = lexer.eat("PAD"),
                "SIZE" => site.size = self.size(lexer)?,
                _ => {}
            }
            lexer.skip_statement()
        })?;
        if site.size.x == 0 || site.size.y == 0 {
            return Err(lexer.error(format!("the site `{}` has no size", excerpt(name)), "give it a SIZE"));
        }
        if find_site(&self.library.tech, name).is_none() {
            self.library.tech.sites.push(site);
        }
        Ok(())
    }

    fn via(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let name = lexer.name()?;
        while ["DEFAULT", "GENERATED", "TOPOFSTACKONLY"].iter().any(|word| lexer.eat(word)) {}
        let (mut via, mut array, mut layer, mut ohms) = (Via::default(), CutArray::default(), None, 0.0);
        block(lexer, name, |keyword, lexer| {
            match keyword {
                "+" => return Ok(()),
                "VIARULE" | "PATTERN" => _ = lexer.name()?,
                "LAYER" => layer = self.layer_kind(lexer)?.routing(),
                "LAYERS" => {
                    let [lower, _, upper] = [self.layer_kind(lexer)?, self.layer_kind(lexer)?, self.layer_kind(lexer)?];
                    array.layers = [lower.routing(), upper.routing()];
                }
                "RECT" | "POLYGON" => {
                    self.figure(keyword, lexer, 0)?.into_iter().for_each(|rect| via.add(layer, rect));
                }
                "RESISTANCE" => ohms = lexer.number()?,
                _ => array.read(keyword, lexer, self.scale())?,
            }
            // OpenROAD's `write_lef` gives a generated via in DEF's syntax, with `+` and without `;`.
            if matches!(lexer.peek(), "+" | "END" | "RESISTANCE") { Ok(()) } else { lexer.skip_statement() }
        })?;
        array.add_to(&mut via, lexer)?;
        if let [a, b] = via.shapes[..] {
            self.offer_via_resistance(a.layer.min(b.layer), ohms);
        }
        if let Entry::Vacant(entry) = self.library.vias.entry(name.into()) {
            entry.insert(via).named(name).into_iter().for_each(|via| _ = self.library.tech.vias.push(via));
        }
        Ok(())
    }

    /// The first figure counts, and a cut layer's comes before any via's.
    fn offer_via_resistance(&mut self, below: LayerId, ohms: f64) {
        let resistance = &mut self.library.tech.layers[below].via_resistance;
        if resistance.0 == 0.0 && ohms > 0.0 {
            *resistance = Kiloohms((ohms / 1000.0) as f32);
        }
    }

    fn rule(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let name = lexer.name()?;
        let mut rule = NonDefaultRule { name: name.into(), layers: Vec::new() };
        block(lexer, name, |keyword, lexer| match keyword {
            "LAYER" => {
                let (name, layer) = (lexer.peek(), self.layer_kind(lexer)?.routing());
                let (mut width, mut spacing) = (0, None);
                block(lexer, name, |keyword, lexer| {
                    match keyword {
                        "WIDTH" => width = self.distance(lexer)?,
                        "SPACING" => spacing = Some(self.distance(lexer)?),
                        _ => {}
                    }
                    lexer.skip_statement()
                })?;
                let layers = &self.library.tech.layers;
                rule.layers.extend(layer.map(|layer| (layer, width, spacing.unwrap_or(layers[layer].spacing))));
                Ok(())
            }
            "VIA" => self.via(lexer),
            "SPACING" => lexer.skip_block("SPACING"),
            _ => lexer.skip_statement(),
        })?;
        self.library.rules.push(rule);
        Ok(())
    }

    fn property_definitions(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        block(lexer, "PROPERTYDEFINITIONS", |_, lexer| {
            if lexer.eat("LEF58_CELLEDGESPACINGTABLE") && lexer.eat("STRING") && lexer.sees(b'"') {
                self.edge_spacings(&mut lexer.inside(lexer.peek()))?;
            }
            lexer.skip_statement()
        })
    }

    fn edge_spacings(&mut self, lexer: &mut Lexer) -> Result<()> {
        while !lexer.is_done() {
            if lexer.keyword()? != "EDGETYPE" {
                continue;
            }
            let (mut types, mut exact, mut except_abutted, mut binding) = (Vec::new(), false, false, true);
            while types.len() < 2 || !lexer.sees_number() {
                match lexer.name()? {
                    "EXACT" => exact = true,
                    "EXCEPTABUTTED" => except_abutted = true,
                    "OPTIONAL" | "SOFT" => binding = false,
                    word => types.push(word),
                }
            }
            let types = [types[0].into(), types[1].into()];
            let entry = EdgeSpacing { types, spacing: self.distance(lexer)?, exact, except_abutted };
            if binding && !self.library.tech.edge_spacings.contains(&entry) {
                self.library.tech.edge_spacings.push(entry);
            }
        }
        Ok(())
    }
}

/// Hands each statement up to `END name` to `statement`, which gets its keyword and must take all the rest.
fn block<'a>(
    lexer: &mut Lexer<'a>,
    name: &str,
    statement: impl FnMut(&str, &mut Lexer<'a>) -> Result<()>,
) -> Result<()> {
    statements(lexer, statement)?;
    // Some libraries leave out the name.
    let on_same_line = !lexer.source().text()[lexer.last_end()..lexer.offset()].contains('\n') && !lexer.is_done();
    if lexer.eat(name) || !on_same_line { Ok(()) } else { Err(lexer.expected(&format!("`END {}`", excerpt(name)))) }
}

/// [`block`] for one that ends with a bare `END`.
fn statements<'a>(lexer: &mut Lexer<'a>, mut statement: impl FnMut(&str, &mut Lexer<'a>) -> Result<()>) -> Result<()> {
    loop {
        match &*lexer.keyword()? {
            "END" => return Ok(()),
            ";" => {}
            keyword => statement(keyword, lexer)?,
        }
    }
}

pub fn find_site(tech: &Technology, name: &str) -> Option<SiteId> {
    tech.sites.ids().find(|&site| tech.sites[site].name == name)
}

/// One warning for any number of names, unless there are none.
pub fn list_warning<'a>(message: &str, names: impl IntoIterator<Item = &'a str>) -> Option<Warning> {
    const SHOWN: usize = 5;
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(excerpt).collect();
    let more = match names.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    (!shown.is_empty()).then(|| Warning::new(format!("{message}: {}{more}", shown.join(", "))))
}
