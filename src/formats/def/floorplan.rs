//! The die, rows, tracks, blockages and regions.

use super::reader::{Reader, not_in_lef};
use super::syntax::{self, clause, distance, skip_clause};
use crate::Result;
use crate::design::floorplan::{Region, RegionKind, Row, Tracks};
use crate::design::{Axis, Dbu, Orient, Point, Rect, Technology};
use crate::error::Warning;
use crate::formats::lef::{find_site, shapes};
use crate::formats::lexer::{Lexer, MAX_COORDINATE, ORIENTS};

/// The most tracks in one pattern: a full reticle at a pitch of 8 nm.
const MAX_TRACKS: Dbu = 1 << 22;
/// The most tracks of all patterns.
const MAX_ALL_TRACKS: i64 = 1 << 26;
/// The most rows, counting each piece of a cut one.
const MAX_ROWS: usize = 1 << 22;

pub const AXES: &[(&str, Axis)] = &[("X", Axis::X), ("Y", Axis::Y)];
pub const REGION_KINDS: &[(&str, RegionKind)] = &[("FENCE", RegionKind::Fence), ("GUIDE", RegionKind::Guide)];

impl<'a> Reader<'a> {
    pub fn die(&mut self, lexer: &mut Lexer) -> Result<()> {
        let corners = syntax::points(lexer)?;
        let floorplan = &mut self.design.floorplan;
        floorplan.die = Rect::around(corners.iter().copied()).unwrap_or_default();
        if corners.len() > 2 {
            floorplan.notches = shapes::notches(&corners, floorplan.die, lexer)?;
        }
        Ok(())
    }

    pub fn row(&mut self, lexer: &mut Lexer<'a>) -> Result<()> {
        let (name, site_name) = (lexer.name()?, lexer.name()?);
        let site = find_site(&self.library.tech, site_name).ok_or_else(|| not_in_lef(lexer, "site", site_name))?;
        let size = self.library.tech.sites[site].size;
        let origin = Point::new(lexer.integer()?, lexer.integer()?);
        let orient = lexer.one_of(ORIENTS)?;
        let (mut count, mut step) = (Point::new(1, 1), size);
        if lexer.eat("DO") {
            count.x = distance(lexer)?;
            lexer.expect("BY")?;
            count.y = distance(lexer)?;
            if lexer.eat("STEP") {
                step = Point::new(distance(lexer)?, distance(lexer)?);
            }
        }
        for axis in Axis::BOTH {
            if step[axis] == 0 || count[axis] == 1 {
                step[axis] = size[axis];
            }
            lexer.in_range(i64::from(origin[axis]) + i64::from(count[axis]) * i64::from(step[axis].max(size[axis])))?;
        }
        let rows = &mut self.design.floorplan.rows;
        if self.library.tech.sites[site].is_pad || count.x == 0 {
            return Ok(());
        } else if !matches!(orient, Orient::N | Orient::FN | Orient::S | Orient::FS) {
            self.turned_rows.push(name);
        } else if rows.len() + count.y as usize > MAX_ROWS {
            return Err(lexer.error(format!("there are over {MAX_ROWS} rows"), "check this row's DO and BY"));
        } else {
            let origins = (0..count.y).map(|level| origin + Point::new(0, level * step.y));
            rows.extend(origins.map(|origin| Row { site, origin, orient, count: count.x, step: step.x }));
        }
        Ok(())
    }

    pub fn tracks(&mut self, lexer: &mut Lexer) -> Result<()> {
        let (axis, start) = (lexer.one_of(AXES)?, lexer.integer()?);
        lexer.expect("DO")?;
        let count = lexer.integer_in(0, MAX_TRACKS)?;
        lexer.expect("STEP")?;
        let step = lexer.integer_in(Dbu::from(count > 1), MAX_COORDINATE)?.max(1);
        lexer.in_range(i64::from(start) + i64::from(count) * i64::from(step))?;
        if lexer.eat("MASK") {
            lexer.name()?;
            lexer.eat("SAMEMASK");
        }
        if lexer.eat("LAYER") {
            while !lexer.sees(b';') {
                let layer = self.layer(lexer)?.filter(|_| count > 0);
                self.design.floorplan.tracks.extend(layer.map(|layer| Tracks { layer, axis, start, count, step }));
            }
        }
        Ok(())
    }

    pub fn region(&mut self, lexer: &mut Lexer) -> Result<()> {
        let mut region = Region { name: lexer.name()?.into(), rects: Vec::new(), kind: RegionKind::Inclusive };
        while region.rects.is_empty() || lexer.sees(b'(') {
            region.rects.push(syntax::rect(lexer)?);
        }
        while let Some(keyword) = clause(lexer)? {
            if keyword == "TYPE" {
                region.kind = lexer.eat_one_of(REGION_KINDS).unwrap_or(RegionKind::Inclusive);
            }
            skip_clause(lexer)?;
        }
        self.design.floorplan.regions.push(region);
        Ok(())
    }

    pub fn finish_floorplan(&mut self) -> Result<()> {
        let (tech, floorplan) = (&self.library.tech, &mut self.design.floorplan);
        if floorplan.die.area() == 0 {
            let no_die =
                || self.source.error("the DEF has no rows, and no DIEAREA of any size", "make a floorplan first");
            floorplan.die = floorplan.rows.iter().map(|row| row.rect(tech)).reduce(Rect::union).ok_or_else(no_die)?;
            self.warnings.push(Warning::new("the DEF has no DIEAREA, so the box around its rows stands in"));
        }
        if floorplan.tracks.iter().map(|tracks| i64::from(tracks.count)).sum::<i64>() > MAX_ALL_TRACKS {
            return Err(self
                .source
                .error(format!("there are over {MAX_ALL_TRACKS} tracks"), "check the TRACKS' counts"));
        }
        if floorplan.tracks.is_empty() && !tech.layers.is_empty() {
            floorplan.tracks = tracks_from_pitch(tech, floorplan.die);
            self.warnings.push(Warning::new("the DEF has no TRACKS, so those of the LEF's pitches stand in"));
        }
        Ok(())
    }
}

/// Tracks on both axes of every layer, at the pitches and offsets of the LEF, whose wires stay inside the die.
pub fn tracks_from_pitch(tech: &Technology, die: Rect) -> Vec<Tracks> {
    let patterns = tech.layers.enumerated().flat_map(|(id, layer)| {
        Axis::BOTH.map(|axis| {
            let (step, margin) = (layer.pitch[axis], layer.width / 2);
            let first = margin + (layer.offset[axis] - margin).rem_euclid(step);
            let count = (die.size()[axis] - margin - first).div_euclid(step) + 1;
            Tracks { layer: id, axis, start: die.lo[axis] + first, count: count.min(MAX_TRACKS), step }
        })
    });
    patterns.filter(|tracks| tracks.count > 0).collect()
}
