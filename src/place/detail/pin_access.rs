//! White space between abutting cells for pin access, where that costs little wire.
//!
//! Shortest wires pack cells into long runs. A detailed router must then fit the vias of each cell to those of its
//! neighbours, and finds no free track between them. Each strip is solved by dynamic programming over small slides, as
//! in the single-row placement of Kahng, Tucker and Zelikovsky (ASP-DAC 1999), with a price added for each contact.

use std::array::from_fn;

use super::greedy::LEAST_GAIN;
use super::tile::{Shift, Tile};

/// How many sites a cell may slide either way in one pass.
const REACH: usize = 4;
const SLIDES: usize = 2 * REACH + 1;

/// One place for a cell, with the cheapest way to place it and all cells before it.
#[derive(Clone, Copy)]
struct Choice {
    shift: Shift,
    end: i32,
    price: f32,
    contacts: usize,
    /// The slide of the cell before.
    from: usize,
}

/// Slides the cells of each strip, in their order. The ends of a strip count as cells, since one may stand there.
pub fn open(tile: &mut Tile, abutment_cost: f32) {
    let mut table: Vec<[Choice; SLIDES]> = Vec::new();
    for strip in 0..tile.strips.len() as u32 {
        let (start, end) = (tile.strip(strip).start, tile.strip(strip).end);
        let wall = Choice { shift: Shift::default(), end: start, price: 0.0, contacts: 0, from: 0 };
        table.clear();
        table.push([wall; SLIDES]);
        let (mut contacts, mut last_end) = (0, start);
        for cell in tile.cells_of(strip) {
            let node = tile.node(cell);
            let choice = |slide: usize| {
                let x = tile.strip(strip).confine(node.x + slide as i32 - REACH as i32, node.width);
                let (shift, before) = (tile.shift(cell, strip, x), cheapest_before(&table, x, abutment_cost));
                // Of equal places, the nearest wins.
                let price = before.price + shift.price + LEAST_GAIN * (x - node.x).abs() as f32;
                Choice { shift, end: x + node.width, price, ..before }
            };
            table.push(from_fn(choice));
            contacts += usize::from(node.x == last_end);
            last_end = node.end();
        }
        contacts += usize::from(last_end == end);

        let best = cheapest_before(&table, end, abutment_cost);
        let mut from = best.from;
        let chosen = table[1..].iter().rev().map(|choices| {
            let choice = choices[from];
            from = choice.from;
            choice.shift
        });
        let shifts: Vec<Shift> = chosen.filter(|shift| shift.x != tile.node(shift.cell).x).collect();
        tile.attempt(&shifts, 0, abutment_cost * (contacts as f32 - best.contacts as f32) - LEAST_GAIN);
    }
}

/// The best place for the table's last cell if something begins at `x`, with the contact counted and `from` naming it.
fn cheapest_before(table: &[[Choice; SLIDES]], x: i32, abutment_cost: f32) -> Choice {
    let follow = |(from, choice): (usize, &Choice)| {
        let touches = choice.end == x;
        let added = if choice.end > x { f32::INFINITY } else { abutment_cost * f32::from(touches) };
        Choice { price: choice.price + added, contacts: choice.contacts + usize::from(touches), from, ..*choice }
    };
    let choices = table[table.len() - 1].iter().enumerate().map(follow);
    choices.min_by(|a, b| a.price.total_cmp(&b.price)).expect("there are slides")
}
