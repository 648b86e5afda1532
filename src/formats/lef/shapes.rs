//! Geometry that LEF and DEF share: polygons, wire segments and vias, all reduced to rectangles.

use crate::Result;
use crate::design::supply::Cuts;
use crate::design::{Axis, Dbu, Id, LayerId, Point, Rect, Shape, technology};
use crate::formats::lexer::Lexer;

/// Cutting a polygon takes time in the square of its corners. Round pads have about a hundred.
const MAX_CORNERS: usize = 4096;
/// The most copies that one `DO .. BY .. STEP` may make.
const MAX_COPIES: Dbu = 1 << 20;

/// Covers a polygon with rectangles: exactly, unless it has slanted edges.
pub fn polygon(corners: &[Point], lexer: &Lexer) -> Result<Vec<Rect>> {
    check_corners(corners, lexer)?;
    Ok(cover(edges(corners).collect()))
}

/// The parts of the box around a polygon that lie outside it.
pub fn notches(corners: &[Point], around: Rect, lexer: &Lexer) -> Result<Vec<Rect>> {
    check_corners(corners, lexer)?;
    let side = |x| (Point::new(x, around.lo.y), Point::new(x, around.hi.y));
    Ok(cover(edges(corners).chain([side(around.lo.x), side(around.hi.x)]).collect()))
}

fn check_corners(corners: &[Point], lexer: &Lexer) -> Result<()> {
    if (3..=MAX_CORNERS).contains(&corners.len()) {
        return Ok(());
    }
    let cause = format!("a polygon has {} corners, but must have from 3 to {MAX_CORNERS}", corners.len());
    Err(lexer.error(cause, "write the shape as rectangles"))
}

/// The edges that are not horizontal, each from its lower end.
fn edges(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    let pairs = corners.iter().zip(corners.iter().cycle().skip(1));
    pairs.filter(|(a, b)| a.y != b.y).map(|(&a, &b)| if a.y < b.y { (a, b) } else { (b, a) })
}

/// Cuts the plane into bands at every corner, and fills each between alternate edges.
fn cover(edges: Vec<(Point, Point)>) -> Vec<Rect> {
    let mut levels: Vec<Dbu> = edges.iter().flat_map(|(lo, hi)| [lo.y, hi.y]).collect();
    levels.sort_unstable();
    levels.dedup();
    let (mut finished, mut growing) = (Vec::new(), Vec::<Rect>::new());
    for band in levels.windows(2) {
        let (bottom, top) = (band[0], band[1]);
        let crossing = edges.iter().filter(|(lo, hi)| lo.y <= bottom && top <= hi.y);
        let mut sides: Vec<[Dbu; 2]> = crossing.map(|&edge| [x_at(edge, bottom), x_at(edge, top)]).collect();
        sides.sort_unstable_by_key(|[a, b]| a + b);
        let pieces = sides.chunks_exact(2).map(|s| Rect::new(s[0][0].min(s[0][1]), bottom, s[1][0].max(s[1][1]), top));
        let mut below = std::mem::take(&mut growing).into_iter().peekable();
        for piece in pieces.filter(|piece| piece.width() > 0) {
            finished.extend(std::iter::from_fn(|| below.next_if(|rect| rect.lo.x < piece.lo.x)));
            let same = below.next_if(|rect| (rect.lo.x, rect.hi.x) == (piece.lo.x, piece.hi.x));
            growing.push(same.map_or(piece, |rect| rect.union(piece)));
        }
        finished.extend(below);
    }
    finished.extend(growing);
    finished
}

fn x_at((lo, hi): (Point, Point), y: Dbu) -> Dbu {
    lo.x + (i64::from(hi.x - lo.x) * i64::from(y - lo.y) / i64::from(hi.y - lo.y)) as Dbu
}

/// The metal of a wire between two points, each with the length that the wire runs on beyond it.
/// A slanted wire gives the box around it.
pub fn segment(a: (Point, Dbu), b: (Point, Dbu), width: Dbu) -> Rect {
    let line = Rect::between(a.0, b.0);
    let mut rect = line.grown(width / 2);
    if let Some(along) = Axis::BOTH.into_iter().find(|axis| line.size()[axis.other()] == 0) {
        let (first, last) = if a.0[along] <= b.0[along] { (a, b) } else { (b, a) };
        rect.lo[along] = first.0[along] - first.1;
        rect.hi[along] = last.0[along] + last.1;
    }
    rect
}

/// Reads `DO columns BY rows STEP x y` if it comes next, and gives the positions of the copies of `origin`.
pub fn copies(lexer: &mut Lexer, origin: Point, scale: f64) -> Result<impl ExactSizeIterator<Item = Point> + use<>> {
    let (mut count, mut step) = (Point::new(1, 1), Point::ORIGIN);
    if lexer.eat("DO") {
        count.x = lexer.integer_in(1, MAX_COPIES)?;
        lexer.expect("BY")?;
        count.y = lexer.integer_in(1, MAX_COPIES)?;
        if count.y > MAX_COPIES / count.x {
            return Err(lexer.error(format!("this array has over {MAX_COPIES} copies"), "check its DO and BY"));
        }
        if lexer.eat("STEP") {
            step = Point::new(lexer.scaled(scale)?, lexer.scaled(scale)?);
        }
        for axis in Axis::BOTH {
            lexer.in_range(i64::from(origin[axis]) + i64::from(count[axis] - 1) * i64::from(step[axis]))?;
        }
    }
    Ok((0..count.x * count.y).map(move |i| origin + Point::new(i % count.x * step.x, i / count.x * step.y)))
}

/// The metal of a via: one box on each routing layer that it touches.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Via {
    pub shapes: Vec<Shape>,
    /// The box around its cuts.
    cuts: Option<Rect>,
    cut_count: u32,
}

impl Via {
    /// A rectangle on no routing layer is a cut.
    pub fn add(&mut self, layer: Option<LayerId>, rect: Rect) {
        let Some(layer) = layer else {
            self.cuts = Some(self.cuts.map_or(rect, |cuts| cuts.union(rect)));
            self.cut_count = self.cut_count.saturating_add(1);
            return;
        };
        match self.shapes.iter_mut().find(|shape| shape.layer == layer) {
            Some(shape) => shape.rect = shape.rect.union(rect),
            None => self.shapes.push(Shape { layer, rect }),
        }
    }

    /// Its cuts, if it joins two neighbouring routing layers.
    pub fn cuts(&self) -> Option<Cuts> {
        let [a, b] = self.shapes[..] else { return None };
        let rect = self.cuts.or(a.rect.intersection(b.rect))?;
        let cuts = Cuts { shape: Shape { layer: a.layer.min(b.layer), rect }, count: self.cut_count.max(1) };
        (a.layer.index().abs_diff(b.layer.index()) == 1).then_some(cuts)
    }

    /// The via as a router may use it.
    pub fn named(&self, name: &str) -> Option<technology::Via> {
        let (cut, a, b) = (self.cuts()?.shape, self.shapes[0], self.shapes[1]);
        Some(technology::Via {
            name: name.into(),
            lower: cut.layer,
            pads: [a.min(b).rect, a.max(b).rect],
            cut: cut.rect,
        })
    }

    /// The layer that a wire goes on in after this via.
    pub fn other_layer(&self, from: Option<LayerId>) -> Option<LayerId> {
        self.shapes.iter().map(|shape| shape.layer).find(|&layer| Some(layer) != from)
    }
}

/// A via that is given as an array of cuts and the metal's overhang.
#[derive(Default)]
pub struct CutArray {
    /// The lower and the upper metal.
    pub layers: [Option<LayerId>; 2],
    size: Point,
    spacing: Point,
    /// The cuts beyond the first, on each axis.
    more: Point,
    origin: Point,
    enclosures: [Point; 2],
    offsets: [Point; 2],
}

impl CutArray {
    /// Reads the numbers after a keyword, if it is one of the array's.
    pub fn read(&mut self, keyword: &str, lexer: &mut Lexer, scale: f64) -> Result<()> {
        let mut pair = || Ok::<_, crate::Error>(Point::new(lexer.scaled(scale)?, lexer.scaled(scale)?));
        match keyword {
            "CUTSIZE" => self.size = pair()?,
            "CUTSPACING" => self.spacing = pair()?,
            "ORIGIN" => self.origin = pair()?,
            "ENCLOSURE" => self.enclosures = [pair()?, pair()?],
            "OFFSET" => self.offsets = [pair()?, pair()?],
            "ROWCOL" => {
                self.more.y = lexer.integer_in(1, MAX_COPIES)? - 1;
                self.more.x = lexer.integer_in(1, MAX_COPIES)? - 1;
            }
            _ => {}
        }
        Ok(())
    }

    pub fn add_to(&self, via: &mut Via, lexer: &Lexer) -> Result<()> {
        let metal =
            (0..2).filter_map(|side| Some((Some(self.layers[side]?), self.enclosures[side], self.offsets[side])));
        let cuts = (self.size != Point::ORIGIN).then_some((None, Point::ORIGIN, Point::ORIGIN));
        for (layer, enclosure, offset) in metal.chain(cuts) {
            let (mut lo, mut hi) = (Point::ORIGIN, Point::ORIGIN);
            for axis in Axis::BOTH {
                let wide = |point: Point| i64::from(point[axis]);
                let cuts = wide(self.size) + wide(self.more) * (wide(self.size) + wide(self.spacing));
                let reach = cuts / 2 + wide(enclosure);
                let centre = wide(self.origin) + wide(offset);
                (lo[axis], hi[axis]) = (lexer.in_range(centre - reach)?, lexer.in_range(centre + reach)?);
            }
            via.add(layer, Rect::between(lo, hi));
        }
        if cuts.is_some() {
            via.cut_count = (self.more.x.unsigned_abs() + 1).saturating_mul(self.more.y.unsigned_abs() + 1);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(corners: &[(Dbu, Dbu)]) -> Vec<Rect> {
        cover(edges(&corners.iter().map(|&(x, y)| Point::new(x, y)).collect::<Vec<_>>()).collect())
    }

    #[test]
    fn a_u_with_unequal_arms_is_three_rectangles() {
        let rects = cut(&[(0, 0), (9, 0), (9, 8), (6, 8), (6, 2), (3, 2), (3, 5), (0, 5)]);
        assert_eq!(rects, [Rect::new(0, 0, 9, 2), Rect::new(0, 2, 3, 5), Rect::new(6, 2, 9, 8)]);
    }

    #[test]
    fn slanted_edges_are_covered() {
        assert_eq!(cut(&[(0, 0), (4, 0), (0, 4)]), [Rect::new(0, 0, 4, 4)]);
    }
}
