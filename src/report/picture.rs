//! Still pictures of a scene, for logs and CI. Each shows the die above a titled scale.

use std::io::{self, Write};

use font8x8::legacy::BASIC_LEGACY;

use super::palette::{self, CELLS, Colour, MAPS, Ramp};
use super::{Scene, Wiring};
use crate::design::technology::Class;
use crate::design::{Axis, CellId, Dbu, Design, Id, Point, Rect, Status};
use crate::power::heat::Map;

/// In pixels: the longer side of the die, the space around it, and a letter.
const SIDE: usize = 960;
const MARGIN: usize = 20;
const LETTER: usize = 16;
/// The bins along a side of the density map, for a design with cells enough to fill them.
const DENSITY_BINS: usize = 96;
const CELLS_PER_BIN: usize = 12;

const BACKGROUND: Colour = [11, 14, 20];
const DIE: Colour = [24, 29, 39];
const FIXED: Colour = [84, 93, 110];
const TEXT: Colour = [226, 231, 240];
/// Beyond the end of a scale. No ramp has a colour like it.
const EXCESS: Colour = [0, 229, 255];

/// The pictures that a scene has the data for, with the names of their files.
pub fn pictures(scene: Scene) -> Vec<(String, Picture)> {
    let Scene { design, notes, wiring, stack } = scene;
    let mut all = Vec::new();
    for die in 0..stack.map_or(1, |(tiers, _)| tiers.count) {
        let prefix = stack.map(|_| format!("tier{die}-")).unwrap_or_default();
        let is_shown = |&cell: &CellId| {
            let is_placed = design.placement.cells[cell].status != Status::Unplaced;
            let is_here = stack.is_none_or(|(tiers, _)| tiers.levels[cell] == Some(die));
            is_placed && is_here && !matches!(design.master(cell).class, Class::Cover | Class::Spacer)
        };
        let cells: Vec<CellId> = design.netlist.cells.ids().filter(is_shown).collect();
        let heat = notes.rises.get(usize::from(die)).map(|rise| temperature(design, rise, notes.ambient));
        let pictures = [
            ("placement", Some(placement(scene, &cells))),
            ("density", Some(density(design, &cells))),
            ("congestion", wiring.map(|wiring| congestion(design, wiring))),
            ("temperature", heat),
            ("supply-drop", notes.supply.as_ref().map(|it| supply_drop(design, &it.map))),
        ];
        all.extend(pictures.into_iter().filter_map(|(name, it)| Some((format!("{prefix}{name}.png"), it?))));
    }
    all
}

fn placement(Scene { design, notes, .. }: Scene, cells: &[CellId]) -> Picture {
    let depth = notes.ranks.iter().copied().max().unwrap_or(1).max(2);
    let mut picture = Picture::new(design, "cells by rank; grey is fixed", &CELLS, ["1".into(), depth.to_string()]);
    for &cell in cells {
        let rank = notes.ranks.get(cell.index()).filter(|_| design.is_movable(cell));
        let colour = rank.map_or(FIXED, |&rank| palette::shade(&CELLS, (rank - 1) as f32 / (depth - 1) as f32));
        picture.paint(design.outline(cell), colour);
    }
    picture
}

fn density(design: &Design, cells: &[CellId]) -> Picture {
    let (die, side) = (design.floorplan.die, (cells.len() / CELLS_PER_BIN).isqrt().clamp(4, DENSITY_BINS));
    let bin_area = die.area() as f64 / (side * side) as f64;
    let outlines = cells.iter().map(|&cell| design.outline(cell));
    let shares = Map::spread(die, side, outlines.map(|rect| (rect, rect.area() as f64 / bin_area)));
    let mut picture = Picture::new(design, "cell density", &MAPS, ["0%".into(), "100%".into()]);
    picture.paint_map(&shares, |share| share);
    picture
}

fn congestion(design: &Design, Wiring { gcells, grid, .. }: Wiring) -> Picture {
    let mut sums = vec![(0, 0, false); grid.bounds.area()];
    for (edge, tracks) in grid.edges() {
        let (load, capacity, overflows) = &mut sums[grid.bounds.offset(edge.from.tile)];
        (*load, *capacity) = (*load + tracks.load, *capacity + tracks.capacity);
        *overflows |= tracks.overflow() > 0;
    }
    let mut picture = Picture::new(design, "tracks in use; cyan overflows", &MAPS, ["0%".into(), "100%".into()]);
    picture.flood(|at| match sums[grid.bounds.offset(gcells.tile(at))] {
        (.., true) => EXCESS,
        (load, capacity, false) => palette::shade(&MAPS, load as f32 / capacity.max(1) as f32),
    });
    picture
}

fn temperature(design: &Design, rise: &Map, ambient: f64) -> Picture {
    let (least, most) = (rise.values.iter().copied().fold(f32::INFINITY, f32::min), rise.peak().0 as f32);
    let ends = [least, most].map(|rise| format!("{:.3} C", ambient + f64::from(rise)));
    let mut picture = Picture::new(design, "temperature", &MAPS, ends);
    picture.paint_map(rise, |rise| (rise - least) / (most - least).max(f32::MIN_POSITIVE));
    picture
}

/// The `map` is in volts.
pub fn supply_drop(design: &Design, map: &Map) -> Picture {
    let worst = (map.peak().0 as f32).max(f32::MIN_POSITIVE);
    let mut picture = Picture::new(design, "supply drop", &MAPS, ["0".into(), format!("{:.2} mV", 1e3 * worst)]);
    picture.paint_map(map, |drop| drop / worst);
    picture
}

/// An image of a die.
pub struct Picture {
    width: usize,
    pixels: Vec<Colour>,
    die: Rect,
    /// Pixels for each database unit.
    scale: f32,
}

impl Picture {
    /// An empty die with its captions. `ends` label the scale.
    fn new(design: &Design, subject: &str, ramp: &Ramp, ends: [String; 2]) -> Self {
        let die = design.floorplan.die;
        let scale = SIDE as f32 / die.width().max(die.height()).max(1) as f32;
        let top = 2 * MARGIN + (die.height() as f32 * scale).ceil() as usize;
        let (width, line) = (SIDE + 2 * MARGIN, 3 * LETTER / 2);
        let mut picture = Self { width, pixels: vec![BACKGROUND; width * (top + 4 * line + MARGIN / 2)], die, scale };
        picture.paint(die, DIE);

        let [across, up] = design.tech.position_um(die.size());
        picture.print(MARGIN, top, &format!("{}, {across:.1} x {up:.1} um", design.name));
        picture.print(MARGIN, top + line, subject);
        for row in picture.pixels.chunks_mut(width).skip(top + 2 * line).take(LETTER) {
            (0..SIDE).for_each(|x| row[MARGIN + x] = palette::shade(ramp, x as f32 / SIDE as f32));
        }
        picture.print(MARGIN, top + 3 * line, &ends[0]);
        picture.print((MARGIN + SIDE).saturating_sub(ends[1].len() * LETTER), top + 3 * line, &ends[1]);
        picture
    }

    /// Paints what lies on the die. A pixel that is partly covered takes that part of the colour.
    fn paint(&mut self, rect: Rect, colour: Colour) {
        let Some(Rect { lo, hi }) = rect.intersection(self.die) else { return };
        let spans = |from: i32, to: i32, scale: f32| {
            let (from, to) = (from as f32 * scale, to as f32 * scale);
            let cover = move |at: usize| to.min(at as f32 + 1.0) - from.max(at as f32);
            (from as usize..to.ceil() as usize).map(move |at| (MARGIN + at, cover(at)))
        };
        for (y, tall) in spans(self.die.hi.y - hi.y, self.die.hi.y - lo.y, self.scale) {
            for (x, wide) in spans(lo.x - self.die.lo.x, hi.x - self.die.lo.x, self.scale) {
                let pixel = &mut self.pixels[y * self.width + x];
                *pixel = palette::blend(*pixel, colour, wide * tall);
            }
        }
    }

    /// Covers the die with a map, whose values `share` brings to between 0 and 1.
    fn paint_map(&mut self, map: &Map, share: impl Fn(f32) -> f32) {
        let die = self.die;
        self.flood(|at| palette::shade(&MAPS, share(map.at(die, at) as f32)));
    }

    /// Gives each pixel of the die the colour of the point at its lower left.
    fn flood(&mut self, colour: impl Fn(Point) -> Colour) {
        let [across, up] = Axis::BOTH.map(|axis| (self.die.size()[axis] as f32 * self.scale).round() as usize);
        let length = |pixels: usize| (pixels as f32 / self.scale) as Dbu;
        for (y, row) in self.pixels.chunks_mut(self.width).skip(MARGIN).take(up).rev().enumerate() {
            (0..across).for_each(|x| row[MARGIN + x] = colour(self.die.lo + Point::new(length(x), length(y))));
        }
    }

    fn print(&mut self, left: usize, top: usize, text: &str) {
        for (index, letter) in text.chars().take((self.width - left) / LETTER).enumerate() {
            let glyph = BASIC_LEGACY.get(letter as usize).unwrap_or(&BASIC_LEGACY[usize::from(b'?')]);
            for (x, y) in (0..LETTER).flat_map(|y| (0..LETTER).map(move |x| (x, y))) {
                if glyph[y * 8 / LETTER] >> (x * 8 / LETTER) & 1 == 1 {
                    self.pixels[(top + y) * self.width + left + index * LETTER + x] = TEXT;
                }
            }
        }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.width as u32, (self.pixels.len() / self.width) as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
