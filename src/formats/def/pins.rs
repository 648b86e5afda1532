//! The `PINS` section.

use std::borrow::Cow;

use super::reader::{Reader, defined_twice};
use super::stated::StatedPort;
use super::syntax::{self, has_clause, skip_clause};
use crate::Result;
use crate::design::placement::PortLocation;
use crate::design::{LayerId, Location, Rect, Shape, Status};
use crate::formats::lef::list_warning;
use crate::formats::lexer::{DIRECTIONS, Lexer, Span, USAGES};

impl<'a> Reader<'a> {
    pub fn port(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let name = lexer.name()?;
        let mut port = StatedPort::default();
        // The shapes and the position of one `PORT`, which may come in either order.
        let (mut shapes, mut spot, mut unplaced) = (Vec::new(), Location::default(), Vec::new());
        loop {
            port.text.end = lexer.last_end();
            if !has_clause(lexer)? {
                break;
            }
            let mut is_geometry = true;
            if let Some(stated) = syntax::spot(lexer)? {
                spot = stated;
            } else {
                match &*lexer.keyword()? {
                    "PORT" => {
                        put_down(&mut port.text.spot, &mut shapes, std::mem::take(&mut spot));
                        unplaced.append(&mut shapes);
                    }
                    keyword @ ("LAYER" | "POLYGON") => self.layer_shapes(lexer, keyword == "POLYGON", &mut shapes)?,
                    "VIA" => self.placed_vias(lexer, &mut shapes)?,
                    keyword => {
                        is_geometry = false;
                        port.attribute(keyword, lexer)?;
                    }
                }
            }
            skip_clause(lexer)?;
            if is_geometry {
                port.text.geometry.push(lexer.span_from(port.text.end));
            }
        }
        put_down(&mut port.text.spot, &mut shapes, spot);
        unplaced.append(&mut shapes);
        if port.text.spot.status == Status::Unplaced && !unplaced.is_empty() {
            self.port_shapes.push((name, unplaced));
        }

        let base = without_extra(name);
        match self.port_names.find(&base).filter(|_| base != name) {
            Some(first) => self.ports[first].text.spot.shapes.extend(port.text.spot.shapes),
            None => {
                self.port_names.add(name).map_err(|_| defined_twice(self.source, "pin", name))?;
                self.ports.push(port);
            }
        }
        Ok(())
    }

    /// Notes the layer and size that each unplaced signal port is to have.
    pub fn finish_ports(&mut self) {
        let mut several = Vec::new();
        for (name, shapes) in self.port_shapes.drain(..) {
            if let Some(port) = self.design.netlist.port_names.find(name) {
                self.design.floorplan.port_shapes.insert(port, shapes[0]);
                several.extend((shapes.len() > 1).then_some(name));
            }
        }
        self.warnings.extend(list_warning(
            "these unplaced pins have several shapes, and are placed with the first alone",
            several,
        ));
    }
}

impl<'a> StatedPort<'a> {
    fn attribute(&mut self, keyword: &str, lexer: &mut Lexer<'a>) -> Result<()> {
        match keyword {
            "NET" => {
                let start = lexer.offset();
                self.net = lexer.name()?;
                self.text.net = Some(Span::new(start, lexer.last_end()));
            }
            "DIRECTION" => self.direction = Some(lexer.one_of(DIRECTIONS)?),
            "USE" => self.usage = lexer.one_of(USAGES)?,
            _ => {}
        }
        Ok(())
    }
}

/// Moves the shapes of one `PORT` onto the die, if it has a position.
fn put_down(port: &mut PortLocation, shapes: &mut Vec<Shape>, spot: Location) {
    if spot.status != Status::Unplaced {
        if shapes.is_empty() {
            shapes.push(Shape { layer: LayerId::default(), rect: Rect::default() });
        }
        let place = |rect: Rect| Rect::between(spot.orient.apply(rect.lo), spot.orient.apply(rect.hi)).shifted(spot.at);
        port.shapes.extend(shapes.iter().map(|&shape| Shape { rect: place(shape.rect), ..shape }));
        port.status = spot.status;
        shapes.clear();
    }
}

/// Before DEF 5.7, further shapes of the pin `a[0]` were pins named `a.extra1[0]` and so on.
pub fn without_extra(name: &str) -> Cow<'_, str> {
    match name.rsplit_once(".extra") {
        Some((base, rest)) => (base.to_owned() + rest.trim_start_matches(|c: char| c.is_ascii_digit())).into(),
        None => name.into(),
    }
}
