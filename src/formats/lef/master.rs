//! The `MACRO` statement.

use rustc_hash::FxHashMap;

use super::antenna::AntennaReader;
use super::{LayerKind, Reader, block, shapes, statements};
use crate::Result;
use crate::design::technology::{Class, MasterPin};
use crate::design::{Dbu, Master, MasterId, MasterPinId, Point, Rect, Shape, Technology};
use crate::formats::lexer::{DIRECTIONS, Lexer, USAGES, excerpt};

/// The most rectangles in all macros; a large hardened block has some hundred thousand.
const MAX_SHAPES: usize = 1 << 24;

const CLASSES: &[(&str, Class)] = &[
    ("CORE", Class::Core),
    ("ENDCAP", Class::Endcap),
    ("BLOCK", Class::Block),
    ("PAD", Class::Pad),
    ("COVER", Class::Cover),
    ("RING", Class::Cover),
    ("BUMP", Class::Cover),
];
const CORE_CLASSES: &[(&str, Class)] = &[("SPACER", Class::Spacer), ("WELLTAP", Class::WellTap)];
/// An end cap with one of these is a corner of the pad ring.
const PAD_CORNERS: &[&str] = &["TOPLEFT", "TOPRIGHT", "BOTTOMLEFT", "BOTTOMRIGHT"];

impl<'a> Reader<'a> {
    pub(super) fn master(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let name = lexer.name()?;
        let mut master = Master { name: name.into(), ..Master::default() };
        let (mut origin, mut site, mut size) = (Point::ORIGIN, None, None);
        let mut known_pins = FxHashMap::default();
        block(lexer, name, |keyword, lexer| {
            match keyword {
                "PIN" => return self.pin(lexer, &mut master, &mut known_pins),
                "OBS" => return self.geometry(lexer, &mut master.obstructions, &mut master.footprint),
                "DENSITY" => return statements(lexer, |_, lexer| lexer.skip_statement()),
                "TIMING" => return lexer.skip_block("TIMING"),
                "MACRO" => return Err(lexer.error(format!("`END {}` is missing", excerpt(name)), "add it above")),
                "CLASS" => (master.class, master.is_diode) = (class(lexer), lexer.eat("ANTENNACELL")),
                "ORIGIN" => origin = self.point(lexer)?,
                "SIZE" => size = Some(self.size(lexer)?),
                "SITE" => site = site.or(Some(lexer.name()?)),
                "SYMMETRY" => symmetry(lexer, &mut master)?,
                "PROPERTY" => properties(lexer, &mut master)?,
                _ => {}
            }
            lexer.skip_statement()
        })?;
        let sizeless = || lexer.error(format!("the macro `{}` has no SIZE", excerpt(name)), "give it one");
        master.size = size.ok_or_else(sizeless)?;
        settle(&mut master, origin);

        let tech = &mut self.library.tech;
        match tech.master_names.add(name) {
            Ok(_) => self.wanted_sites.extend(Some(tech.masters.push(master)).zip(site)),
            Err(first) if tech.masters[first] != master => self.redefined.extend([name]),
            Err(_) => {}
        }
        Ok(())
    }

    /// A pin that is defined again gains the further shapes.
    fn pin(
        &mut self,
        lexer: &mut Lexer<'a>,
        master: &mut Master,
        known: &mut FxHashMap<&'a str, MasterPinId>,
    ) -> Result<()> {
        let name = lexer.name()?;
        let mut pin = MasterPin { name: name.into(), ..MasterPin::default() };
        let mut antennas = AntennaReader::default();
        block(lexer, name, |keyword, lexer| {
            match keyword {
                "PORT" => return self.geometry(lexer, &mut pin.shapes, &mut Vec::new()),
                "DIRECTION" => pin.direction = lexer.one_of(DIRECTIONS)?,
                "USE" => pin.usage = lexer.one_of(USAGES)?,
                _ => antennas.of_pin(keyword, lexer, &mut pin)?,
            }
            lexer.skip_statement()
        })?;
        pin.shapes.shrink_to_fit();
        match known.get(name) {
            Some(&first) => master.pins[first].shapes.extend(pin.shapes),
            None => _ = known.insert(name, master.pins.push(pin)),
        }
        Ok(())
    }

    /// The body of a `PORT` or `OBS`.
    fn geometry(&mut self, lexer: &mut Lexer<'a>, metal: &mut Vec<Shape>, outline: &mut Vec<Rect>) -> Result<()> {
        let (mut kind, mut width) = (LayerKind::Other, 0);
        statements(lexer, |keyword, lexer| {
            let (before, room) = (metal.len() + outline.len(), MAX_SHAPES - self.shapes);
            match keyword {
                "LAYER" => {
                    kind = self.layer_kind(lexer)?;
                    width = kind.routing().map_or(0, |layer| self.library.tech.layers[layer].width);
                }
                "WIDTH" => width = self.distance(lexer)?,
                "RECT" | "POLYGON" | "PATH" => {
                    let rects = self.figure(keyword, lexer, width)?;
                    let offsets = shapes::copies(lexer, Point::ORIGIN, self.scale())?;
                    let rects =
                        offsets.flat_map(|offset| rects.iter().map(move |rect| rect.shifted(offset))).take(room);
                    match kind {
                        LayerKind::Routing(layer) => metal.extend(rects.map(|rect| Shape { layer, rect })),
                        LayerKind::Overlap => outline.extend(rects),
                        LayerKind::Other => {}
                    }
                }
                "VIA" => {
                    skip_modifiers(lexer)?;
                    let (at, name) = (self.point(lexer)?, lexer.name()?);
                    let Some(via) = self.library.vias.get(name) else {
                        self.undefined.insert(name);
                        return lexer.skip_statement();
                    };
                    let place =
                        |at| via.shapes.iter().map(move |&shape| Shape { rect: shape.rect.shifted(at), ..shape });
                    metal.extend(shapes::copies(lexer, at, self.scale())?.flat_map(place).take(room));
                }
                _ => {}
            }
            self.shapes += metal.len() + outline.len() - before;
            if self.shapes == MAX_SHAPES {
                return Err(lexer.error(format!("the macros have over {MAX_SHAPES} shapes"), "write simpler abstracts"));
            }
            lexer.skip_statement()
        })
    }

    /// The rectangles of a `RECT`, a `POLYGON`, or a `PATH` of some width.
    pub(super) fn figure(&self, keyword: &str, lexer: &mut Lexer, width: Dbu) -> Result<Vec<Rect>> {
        skip_modifiers(lexer)?;
        let first = self.point(lexer)?;
        if keyword == "RECT" {
            return Ok(vec![Rect::between(first, self.point(lexer)?)]);
        }
        let mut points = vec![first];
        while lexer.sees_number() || lexer.sees(b'(') {
            points.push(self.point(lexer)?);
        }
        if keyword == "POLYGON" {
            return shapes::polygon(&points, lexer);
        }
        let ends = points.iter().zip(&points[usize::from(points.len() > 1)..]);
        Ok(ends.map(|(&a, &b)| Rect::between(a, b).grown(width / 2)).collect())
    }
}

fn skip_modifiers(lexer: &mut Lexer) -> Result<()> {
    lexer.eat("ITERATE");
    if lexer.eat("MASK") {
        lexer.name()?;
    }
    lexer.eat("ITERATE");
    Ok(())
}

fn class(lexer: &mut Lexer) -> Class {
    match lexer.eat_one_of(CLASSES).unwrap_or_default() {
        Class::Core => lexer.eat_one_of(CORE_CLASSES).unwrap_or_default(),
        Class::Endcap if PAD_CORNERS.iter().any(|corner| lexer.eat(corner)) => Class::Pad,
        class => class,
    }
}

fn symmetry(lexer: &mut Lexer, master: &mut Master) -> Result<()> {
    while !lexer.sees(b';') {
        let symmetry = &mut master.symmetry;
        *[&mut symmetry.x, &mut symmetry.y, &mut symmetry.r90][lexer.one_of(&[("X", 0), ("Y", 1), ("R90", 2)])?] = true;
    }
    Ok(())
}

/// An edge type that holds for only some rows of a tall cell is taken for all of them.
fn properties(lexer: &mut Lexer, master: &mut Master) -> Result<()> {
    while !lexer.sees(b';') {
        if lexer.token()? != "LEF58_EDGETYPE" {
            continue;
        }
        let mut value = lexer.inside(lexer.peek());
        while !value.is_done() {
            let sides = match &*value.keyword()? {
                "LEFT" => 0..1,
                "RIGHT" => 1..2,
                "BOTH" => 0..2,
                _ => continue,
            };
            let name = value.name()?;
            master.edge_types[sides].iter_mut().for_each(|types| types.push(name.into()));
        }
    }
    Ok(())
}

/// Moves all shapes so that they are measured from the lower left corner, and finds the pins' centres.
fn settle(master: &mut Master, origin: Point) {
    let shapes = master.pins.iter_mut().flat_map(|pin| &mut pin.shapes).chain(&mut master.obstructions);
    for rect in shapes.map(|shape| &mut shape.rect).chain(&mut master.footprint) {
        *rect = rect.shifted(origin);
    }
    let whole = Rect::sized(Point::ORIGIN, master.size);
    for pin in master.pins.iter_mut() {
        pin.centre = pin.shapes.iter().map(|shape| shape.rect).reduce(Rect::union).unwrap_or(whole).centre();
    }
    if master.footprint == [whole] {
        master.footprint.clear();
    }
}

/// Finds the pins of masters by name, whichever brackets a file puts around bus bits.
pub struct PinIndex<'a>(FxHashMap<(MasterId, &'a str), MasterPinId>);

impl<'a> PinIndex<'a> {
    pub fn new(tech: &'a Technology) -> Self {
        let pins = |(id, master): (_, &'a Master)| {
            master.pins.enumerated().map(move |(index, pin)| ((id, pin.name.as_str()), index))
        };
        Self(tech.masters.enumerated().flat_map(pins).collect())
    }

    pub fn find(&self, master: MasterId, name: &str) -> Option<MasterPinId> {
        let exact = |name: &str| self.0.get(&(master, name)).copied();
        exact(name).or_else(|| {
            let (bus, bit) = name.strip_suffix([']', '>', ')', '}'])?.rsplit_once(['[', '<', '(', '{'])?;
            let (bus, bit) = (bus.trim_end_matches('\\'), bit.trim_end_matches('\\'));
            let brackets = [("[", "]"), ("<", ">"), ("(", ")"), ("{", "}"), ("\\[", "\\]")];
            brackets.iter().find_map(|(open, close)| exact(&format!("{bus}{open}{bit}{close}")))
        })
    }
}
