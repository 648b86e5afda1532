//! The open rows that a group of cells may use, and how columns of cells are poured into them.

use super::circuit::{Circuit, NodeId};
use super::slots;
use crate::design::{Dbu, Id, IdVec, Orient, Point, Rect};
use crate::floorplan::segment::RowSegment;

/// Cells from left to right, and from bottom to top within each column.
pub type Columns = Vec<Vec<NodeId>>;

/// Where a method wants a cell: the lower left corner, and the way the row there faces.
pub type RowPosition = (Point, Orient);

type Size<'a> = &'a dyn Fn(NodeId) -> f64;

/// Open segments, by rows from the bottom. There is at least one.
#[derive(Debug, Clone)]
pub struct Area {
    pub rows: Vec<Vec<RowSegment>>,
}

impl Area {
    /// The segments must run from bottom to top and from left to right.
    pub fn new(segments: &[RowSegment]) -> Option<Self> {
        let rows: Vec<_> = segments.chunk_by(|a, b| a.rect.lo.y == b.rect.lo.y).map(<[_]>::to_vec).collect();
        (!rows.is_empty()).then_some(Self { rows })
    }

    fn rects(&self) -> impl Iterator<Item = Rect> + '_ {
        self.rows.iter().flatten().map(|segment| segment.rect)
    }

    pub fn bounds(&self) -> Rect {
        self.rects().reduce(Rect::union).unwrap_or_default()
    }

    pub fn row_height(&self) -> Dbu {
        self.rows[0][0].rect.height()
    }

    /// The summed length of all segments.
    pub fn length(&self) -> i64 {
        self.rects().map(|rect| i64::from(rect.width())).sum()
    }

    /// The number of columns that gives `cells` cells about one row each.
    pub fn column_count(&self, cells: usize) -> usize {
        cells.div_ceil(self.rows.len()).max(1)
    }

    /// Spreads columns of cells evenly over the area, keeping their order.
    ///
    /// Each column gets an upright strip with its share of the open length. What it leaves empty in a row, or takes
    /// too much, is passed to the next column, so all rows end up equally full to within about one cell.
    pub fn pour(&self, circuit: &Circuit, columns: &Columns) -> IdVec<NodeId, RowPosition> {
        self.pour_by(circuit, columns, &|node| circuit.widths[node].into())
    }

    /// The number of [slots](super::slots).
    pub fn slot_count(&self, circuit: &Circuit) -> usize {
        slots::count(circuit.len(), circuit.width_of_all(), self.rows.len(), self.length())
    }

    /// Centres each cell on its slot, so that wide ones overlap. The nodes beyond the circuit's are the empty slots.
    pub fn pour_slots(&self, circuit: &Circuit, columns: &Columns) -> IdVec<NodeId, RowPosition> {
        self.pour_by(circuit, columns, &|_| 1.0)
    }

    /// Each node takes room in proportion to its `size`.
    fn pour_by(&self, circuit: &Circuit, columns: &Columns, size: Size) -> IdVec<NodeId, RowPosition> {
        let fill = columns.iter().flatten().map(|&node| size(node)).sum::<f64>() / self.length() as f64;
        let mut front = Front::new(self);
        let mut rows: Vec<Vec<NodeId>> = vec![Vec::new(); self.rows.len()];
        let mut used = vec![0.0; self.rows.len()];
        let mut room = Vec::new();
        for column in columns.iter().filter(|column| !column.is_empty()) {
            let width = column.iter().map(|&node| size(node)).sum::<f64>();
            front.advance(width / fill);
            room.clear();
            room.extend(front.open_lengths().zip(&used).map(|(open, used)| (open * fill - used).max(0.0)));
            let scale = room.iter().sum::<f64>() / width;
            let (mut row, mut top, mut level) = (0, room[0], 0.0);
            for &node in column {
                let width = size(node);
                while top < (level + width / 2.0) * scale && row + 1 < room.len() {
                    row += 1;
                    top += room[row];
                }
                level += width;
                used[row] += width;
                rows[row].push(node);
            }
        }

        let mut positions = IdVec::filled(RowPosition::default(), circuit.len());
        for (segments, nodes) in self.rows.iter().zip(&rows) {
            spread_in_row(segments, circuit, nodes, size, &mut positions);
        }
        positions
    }
}

/// Gives every cell of a row a share of its segments in proportion to its size.
fn spread_in_row(
    segments: &[RowSegment],
    circuit: &Circuit,
    nodes: &[NodeId],
    size: Size,
    positions: &mut IdVec<NodeId, RowPosition>,
) {
    let length = |segment: &RowSegment| f64::from(segment.rect.width());
    let scale = segments.iter().map(length).sum::<f64>() / nodes.iter().map(|&node| size(node)).sum::<f64>();
    let (mut index, mut passed, mut level) = (0, 0.0, 0.0);
    for &node in nodes {
        let centre = (level + size(node) / 2.0) * scale;
        while passed + length(&segments[index]) < centre && index + 1 < segments.len() {
            passed += length(&segments[index]);
            index += 1;
        }
        level += size(node);
        let (segment, Some(&width)) = (segments[index], circuit.widths.get(node.index())) else { continue };
        let offset = ((centre - passed).round() as Dbu - width / 2).min(segment.rect.width() - width).max(0);
        positions[node] = (segment.rect.lo + Point::new(offset - offset % segment.step, 0), segment.orient);
    }
}

/// An upright line that sweeps an area from left to right.
struct Front<'a> {
    x: f64,
    /// Where the number of open rows changes, and by how much; the nearest last.
    ahead: Vec<(Dbu, i32)>,
    open_rows: i32,
    /// For each row, the length of the segments wholly behind the line, and the other segments.
    rows: Vec<(f64, &'a [RowSegment])>,
}

impl<'a> Front<'a> {
    fn new(area: &'a Area) -> Self {
        let mut ahead: Vec<_> = area.rects().flat_map(|rect| [(rect.lo.x, 1), (rect.hi.x, -1)]).collect();
        ahead.sort_unstable_by(|a, b| b.cmp(a));
        let rows = area.rows.iter().map(|row| (0.0, row.as_slice())).collect();
        Self { x: area.bounds().lo.x.into(), ahead, open_rows: 0, rows }
    }

    /// Moves right until it has passed `length` more of open row.
    fn advance(&mut self, mut length: f64) {
        while let Some(&(x, change)) = self.ahead.last() {
            let up_to_change = (f64::from(x) - self.x) * f64::from(self.open_rows);
            if up_to_change > length {
                self.x += length / f64::from(self.open_rows);
                return;
            }
            length -= up_to_change;
            (self.x, self.open_rows) = (x.into(), self.open_rows + change);
            self.ahead.pop();
        }
    }

    /// The open length of each row to the left of the line.
    fn open_lengths(&mut self) -> impl Iterator<Item = f64> {
        let x = self.x;
        self.rows.iter_mut().map(move |(behind, rest)| {
            while let Some(passed) = rest.first().filter(|segment| f64::from(segment.rect.hi.x) <= x) {
                *behind += f64::from(passed.rect.width());
                *rest = &rest[1..];
            }
            *behind + rest.first().map_or(0.0, |segment| (x - f64::from(segment.rect.lo.x)).max(0.0))
        })
    }
}

/// Cuts a sequence of cells into at most `count` columns of about equal summed width.
pub fn cut_into_columns(circuit: &Circuit, sequence: &[NodeId], count: usize) -> Columns {
    let share = circuit.width_of(sequence) as f64 / count as f64;
    let mut columns = vec![Vec::new(); count];
    let mut level = 0.0;
    for &node in sequence {
        let width = f64::from(circuit.widths[node]);
        columns[(((level + width / 2.0) / share) as usize).min(count - 1)].push(node);
        level += width;
    }
    columns.retain(|column| !column.is_empty());
    columns
}
