//! The `LAYER` statement.

use super::antenna::AntennaReader;
use super::{LayerKind, Reader, block};
use crate::Result;
use crate::design::antenna::{self, Etch};
use crate::design::technology::Layer;
use crate::design::units::{Femtofarads, Kiloohms, WireRc};
use crate::design::{Axis, Dbu, Point};
use crate::formats::lexer::{Lexer, excerpt};

/// A layer as the file gives it.
#[derive(Default)]
struct Stated {
    kind: String,
    backside: bool,
    direction: Option<Axis>,
    pitch: Option<Point>,
    offset: Option<Point>,
    width: Dbu,
    /// `(from this width, gap)`
    spacings: Vec<(Dbu, Dbu)>,
    area_um2: f64,
    /// Per square of metal, or per cut.
    ohms: f64,
    pf_per_um2: f64,
    edge_pf_per_um: f64,
    antenna: antenna::Rule,
}

impl<'a> Reader<'a> {
    pub(super) fn layer(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let name = lexer.name()?;
        let (mut stated, mut antennas) = (Stated::default(), AntennaReader::default());
        block(lexer, name, |keyword, lexer| {
            self.layer_statement(keyword, lexer, &mut stated)?;
            antennas.of_layer(keyword, lexer, &mut stated.antenna)?;
            lexer.skip_statement()
        })?;
        if self.library.layers.contains_key(name) {
            return Ok(());
        }
        let (antenna, is_cut) = (std::mem::take(&mut stated.antenna), stated.kind == "CUT");
        let kind = match stated.kind.as_str() {
            "ROUTING" if !stated.backside => {
                let layer = self.routing_layer(name, stated);
                if layer.pitch.x == 0 || layer.pitch.y == 0 {
                    let cause = format!("the routing layer `{}` has no pitch", excerpt(name));
                    return Err(lexer.error(cause, "give it a PITCH and a WIDTH"));
                }
                LayerKind::Routing(self.library.tech.layers.push(layer))
            }
            "CUT" => {
                if let Some(below) = self.library.tech.layers.ids().next_back() {
                    self.offer_via_resistance(below, stated.ohms);
                    let plain = stated.spacings.iter().filter(|&&(from, _)| from == 0);
                    let spacing = &mut self.library.tech.layers[below].cut_spacing;
                    *spacing = plain.fold(*spacing, |most, &(_, gap)| most.max(gap));
                }
                LayerKind::Other
            }
            "OVERLAP" => LayerKind::Overlap,
            _ => LayerKind::Other,
        };
        let tech = &mut self.library.tech;
        if let Some(layer) =
            tech.layers.ids().next_back().filter(|_| antenna.has_limit() && (is_cut || kind.routing().is_some()))
        {
            tech.antenna_rules.entry(Etch { layer, is_cut }).or_insert(antenna);
        }
        self.library.layers.insert(name.into(), kind);
        Ok(())
    }

    /// Reads as much of one statement as matters, short of its `;`.
    fn layer_statement(&self, keyword: &str, lexer: &mut Lexer, layer: &mut Stated) -> Result<()> {
        match keyword {
            "TYPE" => layer.kind = lexer.name()?.to_ascii_uppercase(),
            "DIRECTION" => layer.direction = lexer.eat_one_of(&[("HORIZONTAL", Axis::X), ("VERTICAL", Axis::Y)]),
            "PITCH" => layer.pitch = Some(self.one_or_two(lexer, Self::distance)?),
            "OFFSET" => layer.offset = Some(self.one_or_two(lexer, Self::length)?),
            "WIDTH" => layer.width = self.distance(lexer)?,
            "THICKNESS" => layer.antenna.thickness = lexer.number()? as f32,
            "AREA" => layer.area_um2 = lexer.number()?,
            "SPACING" => {
                let gap = self.distance(lexer)?;
                if lexer.sees(b';') {
                    layer.spacings.push((0, gap));
                } else if lexer.eat("RANGE") {
                    layer.spacings.push((self.distance(lexer)?, gap));
                }
            }
            "SPACINGTABLE" if lexer.eat("PARALLELRUNLENGTH") || lexer.eat("TWOWIDTHS") => {
                self.spacing_table(lexer, &mut layer.spacings)?;
            }
            "RESISTANCE" | "CAPACITANCE" | "EDGECAPACITANCE" => {
                let _ = lexer.eat("RPERSQ") || lexer.eat("CPERSQDIST");
                let value = if lexer.sees_number() { lexer.number()?.max(0.0) } else { 0.0 };
                match keyword {
                    "RESISTANCE" => layer.ohms = value,
                    "CAPACITANCE" => layer.pf_per_um2 = value,
                    _ => layer.edge_pf_per_um = value,
                }
            }
            // A table of currents runs over several statements, and one of them is a `WIDTH`.
            "ACCURRENTDENSITY" | "DCCURRENTDENSITY" => {
                lexer.name()?;
                if !lexer.sees_number() {
                    while lexer.keyword()? != "TABLEENTRIES" {}
                }
            }
            "PROPERTY" => layer.backside |= lexer.eat("LEF58_BACKSIDE"),
            _ => {}
        }
        Ok(())
    }

    fn one_or_two(&self, lexer: &mut Lexer, read: fn(&Self, &mut Lexer) -> Result<Dbu>) -> Result<Point> {
        let x = read(self, lexer)?;
        Ok(Point::new(x, if lexer.sees_number() { read(self, lexer)? } else { x }))
    }

    /// Wires run beside each other for long stretches, so a row of run lengths gives its last gap. A row of second
    /// widths gives its first, which is the one for an ordinary neighbour.
    fn spacing_table(&self, lexer: &mut Lexer, spacings: &mut Vec<(Dbu, Dbu)>) -> Result<()> {
        let by_run_length = lexer.sees_number();
        while lexer.sees_number() {
            lexer.number()?;
        }
        while lexer.eat("WIDTH") {
            let width = self.length(lexer)?.max(0);
            if lexer.eat("PRL") {
                lexer.number()?;
            }
            let first = self.distance(lexer)?;
            let mut last = first;
            while lexer.sees_number() {
                last = self.distance(lexer)?;
            }
            spacings.push((width, if by_run_length && width > 0 { last } else { first }));
        }
        Ok(())
    }

    /// Fills in what the file leaves out: a layer runs across the one below, on tracks as dense as its rules allow.
    fn routing_layer(&self, name: &str, mut stated: Stated) -> Layer {
        let tech = &self.library.tech;
        let direction = stated.direction.unwrap_or(tech.layers.last().map_or(Axis::X, |below| below.direction.other()));
        stated.spacings.sort_unstable();
        let ordinary = stated.spacings.partition_point(|&(from, _)| from <= stated.width);
        let spacing = stated.spacings[..ordinary].iter().map(|&(_, gap)| gap).max();
        let densest = stated.width + spacing.unwrap_or(stated.width);
        let pitch = stated.pitch.filter(|pitch| pitch.x > 0 && pitch.y > 0).unwrap_or(Point::new(densest, densest));
        let width = if stated.width > 0 { stated.width } else { (pitch[direction.other()] / 2).max(1) };
        let width_um = tech.microns(width).0;
        let picofarads = stated.pf_per_um2 * width_um + 2.0 * stated.edge_pf_per_um;
        Layer {
            name: name.into(),
            direction,
            pitch,
            offset: stated.offset.unwrap_or(Point::new(pitch.x / 2, pitch.y / 2)),
            width,
            spacing: spacing.unwrap_or((pitch[direction.other()] - width).max(0)),
            wide_spacing: stated.spacings.split_off(ordinary),
            cut_spacing: 0,
            min_area: (stated.area_um2.max(0.0) * self.scale().powi(2)).round() as i64,
            rc: WireRc {
                resistance: Kiloohms((stated.ohms / width_um / 1000.0) as f32),
                capacitance: Femtofarads((picofarads * 1000.0) as f32),
            },
            via_resistance: Kiloohms(0.0),
        }
    }
}
