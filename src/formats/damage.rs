//! Damaged files are read or refused, and never cause a panic. `PROPTEST_CASES` lengthens the search.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::source::Source;
use super::{bench, bookshelf, cell_table, def, guide, lef, verilog};
use crate::Result;

const EXTREMES: [&str; 9] =
    ["0", "-1", "536870912", "-536870912", "2147483647", "99999999999999999999", "1e308", "1e-308", "nan"];
const MARKS: [&str; 16] = ["", "0", "*", "(", ")", ";", "\"", "\\", "#", "µ", "END", "+", "-", "{", "'", "\n"];

/// Where to change a text, how, and with what.
type Mutation = (Index, u8, Index);

fn mutations() -> impl Strategy<Value = Vec<Mutation>> {
    prop::collection::vec((any::<Index>(), 0..8u8, any::<Index>()), 1..4)
}

fn mutated(text: &str, mutations: &[Mutation]) -> String {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"._".contains(byte) || !byte.is_ascii();
    let pieces =
        text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b) || a.is_ascii_whitespace() && b.is_ascii_whitespace());
    let mut pieces: Vec<&str> = pieces.map(|piece| str::from_utf8(piece).unwrap()).collect();
    for (place, kind, choice) in mutations {
        let (at, other) = (place.index(pieces.len()), choice.index(pieces.len()));
        match kind {
            0 => pieces.truncate(at + 1),
            1 => pieces.swap(at, other),
            2 => pieces[at] = pieces[other],
            3 => pieces.insert(at, MARKS[choice.index(MARKS.len())]),
            4 => _ = pieces.splice(at..at, pieces[other..].iter().take(24).copied().collect::<Vec<_>>()),
            // An extreme in place of a number leaves the syntax sound, so it gets furthest.
            5 | 6 => {
                let number = pieces[at..].iter_mut().find(|piece| piece.parse::<f64>().is_ok());
                number.into_iter().for_each(|piece| *piece = EXTREMES[choice.index(EXTREMES.len())]);
            }
            _ => pieces[at] = MARKS[choice.index(MARKS.len())],
        }
    }
    pieces.concat()
}

/// A refusal must say what to do.
fn accepted<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|error| assert!(!error.cause().is_empty() && !error.remedy().is_empty())).ok()
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn damaged_lef(mutations in mutations()) {
        if let Some(library) = accepted(lef::tests::parse(&mutated(lef::tests::LEF, &mutations))) {
            accepted(def::read(Source::from_text("t", def::tests::DEF), library));
        }
    }

    #[test]
    fn damaged_def_comes_back_unchanged(mutations in mutations()) {
        let text = mutated(def::tests::DEF, &mutations);
        if let Some((design, template)) = accepted(def::tests::parse(&text)) {
            prop_assert_eq!(def::tests::written(&design, &template), text);
        }
    }

    #[test]
    fn damaged_verilog_is_written_soundly(mutations in mutations()) {
        if let Some(design) = accepted(verilog::tests::parse(&mutated(verilog::tests::VERILOG, &mutations))) {
            let again = verilog::tests::parse(&verilog::tests::written(&design)).unwrap();
            prop_assert_eq!(again.netlist.cells, design.netlist.cells);
        }
    }

    #[test]
    fn damaged_guides(mutations in mutations()) {
        let text = mutated("n1\n(\n0 0 100 100 m1\n0 0 100 300 m2\n)\nin\n(\n5 5 9 9 m1\n)\n", &mutations);
        accepted(guide::read(&Source::from_text("t", text), &def::tests::parse(def::tests::DEF).unwrap().0));
    }

    #[test]
    fn damaged_bookshelf(file in 0..4usize, mutations in mutations()) {
        let mut files = bookshelf::tests::FILES;
        let text = mutated(files[file], &mutations);
        files[file] = &text;
        prop_assert!(accepted(bookshelf::tests::parse(files)).is_none_or(|design| design.hpwl().0 >= 0.0));
    }

    #[test]
    fn damaged_bench(mutations in mutations()) {
        accepted(bench::read(&Source::from_text("t", mutated(bench::tests::BENCH, &mutations))));
    }

    #[test]
    fn a_cell_table_that_is_read_makes_a_sound_library(mutations in mutations()) {
        let text = mutated(cell_table::tests::TABLE, &mutations);
        if accepted(cell_table::tests::parse("t.csv", &text)).is_some() {
            let (tech, liberty) = cell_table::tests::library(&text);
            prop_assert!(tech.masters.ids().all(|master| liberty.cell(master).is_some()));
        }
    }

    #[test]
    fn damaged_yaml_table(mutations in mutations()) {
        let mut bytes = Vec::new();
        cell_table::write_yaml(&cell_table::tests::parse("t.csv", cell_table::tests::TABLE).unwrap(), &mut bytes).unwrap();
        accepted(cell_table::tests::parse("t.yaml", &mutated(str::from_utf8(&bytes).unwrap(), &mutations)));
    }
}
