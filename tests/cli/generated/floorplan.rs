//! A random floorplan together with a legal placement of its cells, the witness that it can be placed.

use std::ops::Range;

use fastrand::Rng;

use super::library::{CORE, LOW, MACRO, SITE, TALL, TALL_SITES};

/// Between the die's corner and the core's.
pub const MARGIN: i32 = 2000;
/// The share of each run of free sites that the witness fills at most.
const MAX_FILL: f64 = 0.65;

/// Some sites of some rows.
#[derive(Debug, Clone)]
pub struct Area {
    pub sites: Range<i32>,
    pub rows: Range<usize>,
}

#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub y: i32,
    pub height: i32,
    pub upside_down: bool,
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub name: String,
    pub master: String,
    pub site: i32,
    pub row: usize,
    pub upside_down: bool,
    pub fixed: bool,
    pub in_region: bool,
}

/// What a site is good for.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Site {
    Free,
    Region,
    Partial,
    Closed,
}

#[derive(Debug, Default)]
pub struct Floorplan {
    pub sites: i32,
    pub rows: Vec<Row>,
    /// The site and the lowest row of each row that lies over two others.
    pub tall_rows: Vec<(&'static str, usize)>,
    pub has_rails: bool,
    pub has_narrow_filler: bool,
    pub padding: [i32; 2],
    pub macro_padding: [i32; 2],
    pub halo: i32,
    pub notch: Option<Area>,
    /// With the words that give their kind.
    pub blockages: Vec<(String, Area)>,
    pub region: Option<(&'static str, Area)>,
    pub strap: Option<Area>,
    /// The gates, in an order in which each may feed the later ones.
    pub cells: Vec<Cell>,
    /// The gates that are wired to the next one.
    pub wired: Vec<usize>,
    pub macros: Vec<Cell>,
    pub fillers: Vec<Cell>,
    grid: Vec<Vec<Site>>,
}

impl Floorplan {
    pub fn new(random: &mut Rng) -> Self {
        let mut plan = Self {
            sites: random.i32(50..80),
            has_rails: random.bool(),
            has_narrow_filler: random.u8(..4) > 0,
            padding: [(); 2].map(|()| i32::from(random.u8(..5) == 0)),
            macro_padding: [(); 2].map(|()| 2 * random.i32(0..2)),
            halo: 300 * random.i32(0..2),
            ..Self::default()
        };
        plan.add_rows(random);
        plan.add_areas(random);
        plan.add_macros(random);
        (0..random.usize(..3)).for_each(|_| plan.add_wired_pair(random));
        (0..random.usize(..5)).for_each(|_| plan.add_tall_cell(random));
        plan.add_gates(random);
        // With wires on most nets, `check` would demand them of all.
        plan.wired.truncate(plan.cells.len() / 6);
        plan
    }

    pub fn x(&self, site: i32) -> i32 {
        MARGIN + site * SITE
    }

    /// The bottom of a row, or the top of the last.
    pub fn y(&self, row: usize) -> i32 {
        MARGIN + self.rows[..row].iter().map(|row| row.height).sum::<i32>()
    }

    pub fn site_of(&self, row: usize) -> &'static str {
        if self.rows[row].height == CORE { "core" } else { "low" }
    }

    /// Rows of one height, of two by turns, or of two in two halves.
    fn add_rows(&mut self, random: &mut Rng) {
        let (count, pattern, flip) = (random.usize(6..10), random.u8(..5), random.usize(..2));
        for row in 0..count {
            let is_low = pattern == 0 && (row + flip) % 2 == 1 || pattern == 1 && row >= count / 2;
            let (y, height) = (self.y(row), if is_low { LOW } else { CORE });
            self.rows.push(Row { y, height, upside_down: (row + flip) % 2 == 1 });
        }
        if let Some(site) = [Some("both"), None, Some("double")].get(usize::from(pattern)).copied().flatten() {
            self.tall_rows.extend((flip..count - 1).step_by(2).map(|row| (site, row)));
        }
        self.grid = vec![vec![Site::Free; self.sites as usize]; count];
    }

    fn add_areas(&mut self, random: &mut Rng) {
        let (sites, rows) = (self.sites, self.rows.len());
        if random.u8(..3) == 0 {
            let notch = Area { sites: sites - random.i32(8..20)..sites, rows: rows - random.usize(1..4)..rows };
            self.notch = self.take(notch, Site::Free, Site::Closed);
        }
        if random.u8(..4) == 0 {
            let site = random.i32(20..sites - 20);
            self.strap = self.take(Area { sites: site..site + 2, rows: 0..rows }, Site::Free, Site::Closed);
        }
        if random.bool() {
            let size = (random.i32(18..26), random.usize(2..5));
            let kind = if random.u8(..3) > 0 { "+ TYPE FENCE" } else { "" };
            self.region = self.find(size, Site::Free, Site::Region, random).map(|area| (kind, area));
        }
        if random.u8(..3) == 0 {
            let area = self.find((random.i32(24..48), random.usize(2..6)), Site::Free, Site::Partial, random);
            self.blockages.extend(area.map(|area| (format!("+ PARTIAL {}", random.u8(50..95)), area)));
        }
        for kind in ["", "+ SOFT"].into_iter().take(random.usize(..3)) {
            let area = self.find((random.i32(2..12), random.usize(1..3)), Site::Free, Site::Closed, random);
            self.blockages.extend(area.map(|area| (kind.to_owned(), area)));
        }
    }

    /// Each gets room for its halo, its padding and its blockage. The last may be movable.
    fn add_macros(&mut self, random: &mut Rng) {
        for index in 0..random.usize(..3) {
            let Some(area) = self.find((MACRO.0 + 12, 4), Site::Free, Site::Closed, random) else { continue };
            self.macros.push(Cell {
                name: format!("ram{index}"),
                master: "RAM".into(),
                site: area.sites.start + 6,
                row: area.rows.start + 1,
                upside_down: random.bool(),
                fixed: index == 1 || random.u8(..3) == 0,
                in_region: false,
            });
        }
    }

    /// Two gates with so little room between them that only their wire lies there.
    fn add_wired_pair(&mut self, random: &mut Rng) {
        let gap = 2 * (self.padding[0] + self.padding[1]);
        let Some(area) = self.find((6 + gap + 4, 1), Site::Free, Site::Closed, random) else { return };
        let (fixed, row) = (random.bool(), area.rows.start);
        self.wired.push(self.cells.len());
        for site in [2, 5 + gap].map(|offset| area.sites.start + offset) {
            self.add_cell(format!("{}3", self.site_of(row)), site, row, Site::Free).fixed = fixed;
        }
    }

    fn add_tall_cell(&mut self, random: &mut Rng) {
        let (master, ground) =
            (&TALL[random.usize(..TALL.len())], if random.u8(..4) == 0 { Site::Region } else { Site::Free });
        let area = self.area((TALL_SITES + 4, master.heights.len()), random);
        let (rows, row) = (&self.rows[area.rows.clone()], area.rows.start);
        let rails = || master.rails.chars().enumerate().filter(|&(_, rail)| rail != '-');
        let is_ground = |edge: usize| (edge % 2 == 1) == rows[0].upside_down;
        let way_up = [false, true].into_iter().find(|&flipped| {
            rails().all(|(edge, rail)| is_ground(if flipped { rows.len() - edge } else { edge }) == (rail == 'G'))
        });
        let suits = rows.iter().map(|row| row.height).eq(master.heights.iter().copied())
            && (master.site == "core" || self.tall_rows.contains(&(master.site, row)));
        if let Some(upside_down) = way_up.filter(|_| suits)
            && let Some(area) = self.take(area, ground, Site::Closed)
        {
            self.add_cell(master.name.into(), area.sites.start + 2, row, ground).upside_down = upside_down;
        }
    }

    /// Packs gates into the left part of each run of like sites, and fillers after them.
    fn add_gates(&mut self, random: &mut Rng) {
        let (fill, gap) = (MAX_FILL * (0.4 + 0.6 * random.f64()), 2 * (self.padding[0] + self.padding[1]));
        for (row, sites) in self.grid.clone().iter().enumerate() {
            let mut start = 0;
            for run in sites.chunk_by(|a, b| a == b) {
                let share = [fill, 0.5 * fill][usize::from(run[0] == Site::Partial)];
                let (mut site, end) = (start + 2, start + (share * run.len() as f64) as i32);
                start += run.len() as i32;
                while let Some(width) =
                    Some(random.i32(3..=6)).filter(|width| run[0] != Site::Closed && site + width <= end)
                {
                    self.add_cell(format!("{}{width}", self.site_of(row)), site, row, run[0]);
                    site += width + gap;
                }
                for site in (site..start - 3).step_by(2).filter(|_| run[0] == Site::Free) {
                    let (name, master) =
                        (format!("fill{}", self.fillers.len()), format!("{}_fill2", self.site_of(row)));
                    let upside_down = self.rows[row].upside_down;
                    self.fillers.push(Cell { name, master, site, row, upside_down, fixed: false, in_region: false });
                }
            }
        }
    }

    fn add_cell(&mut self, master: String, site: i32, row: usize, ground: Site) -> &mut Cell {
        let (name, upside_down) = (format!("c{}", self.cells.len()), self.rows[row].upside_down);
        self.cells.push(Cell { name, master, site, row, upside_down, fixed: false, in_region: ground == Site::Region });
        self.cells.last_mut().unwrap()
    }

    fn area(&self, (sites, rows): (i32, usize), random: &mut Rng) -> Area {
        let (site, row) = (random.i32(0..=self.sites - sites), random.usize(..=self.rows.len() - rows));
        Area { sites: site..site + sites, rows: row..row + rows }
    }

    fn find(&mut self, size: (i32, usize), from: Site, to: Site, random: &mut Rng) -> Option<Area> {
        (0..20).find_map(|_| self.take(self.area(size, random), from, to))
    }

    /// Turns an area from one use to another, if all of it has the first.
    fn take(&mut self, area: Area, from: Site, to: Site) -> Option<Area> {
        let (rows, sites) = (&mut self.grid[area.rows.clone()], area.sites.start as usize..area.sites.end as usize);
        rows.iter().all(|row| row[sites.clone()].iter().all(|&site| site == from)).then(|| {
            rows.iter_mut().for_each(|row| row[sites.clone()].fill(to));
            area
        })
    }
}
