//! The edits that `report.html` saves: a version line, then one edit a line. `docs/report.md` defines it.

use super::lexer::excerpt;
use super::source::Source;
use crate::design::units::Microns;
use crate::design::{CellId, Design, MasterId, Point};
use crate::{Error, Result};

const SIGNATURE: &str = "rankplace-edits";
const VERSION: &str = "1";
const FORMS: &str = "write `move CELL X Y` in microns, `swap CELL CELL`, `wirelength MICRONS`, `resize CELL MASTER`, \
                     `buffer MASTER X Y PIN...`, `unbuffer CELL`, `swap-pins PIN PIN` or `clone CELL X Y PIN...`";

/// Changes to a placement and its netlist.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Edits {
    /// That of the placement that they were made on, if the file says.
    pub wirelength: Option<Microns>,
    pub steps: Vec<Edit>,
    /// Each with its line.
    pub netlist: Vec<(usize, NetlistEdit)>,
}

/// One change to the netlist. Its cells and pins go by name, since an earlier change may make them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum NetlistEdit {
    Resize { cell: String, master: MasterId },
    Buffer { master: MasterId, at: Point, loads: Vec<String> },
    Unbuffer { cell: String },
    SwapPins([String; 2]),
    Clone { cell: String, at: Point, loads: Vec<String> },
}

/// One change. Its cells are movable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edit {
    /// To this lower left corner.
    Move(CellId, Point),
    /// Each to the lower left corner of the other.
    Swap(CellId, CellId),
}

pub fn read(source: &Source, design: &Design) -> Result<Edits> {
    let lines = (1..).zip(source.text().lines().map(without_comment));
    let mut lines = lines.filter(|(_, line)| !line.is_empty());
    let (number, first) = lines.next().unwrap_or((1, ""));
    check_version(first).map_err(|error| error.in_file(source.path()).at_line(number))?;
    let mut edits = Edits::default();
    for (number, line) in lines {
        enter(number, line, design, &mut edits).map_err(|error| error.in_file(source.path()).at_line(number))?;
    }
    Ok(edits)
}

/// A comment starts with a `#` at the start of a word, as no name in DEF does.
fn without_comment(line: &str) -> &str {
    let starts_word = |&at: &usize| at == 0 || line[..at].ends_with(char::is_whitespace);
    line[..line.match_indices('#').map(|(at, _)| at).find(starts_word).unwrap_or(line.len())].trim()
}

fn check_version(line: &str) -> Result<()> {
    match line.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
        [SIGNATURE, VERSION] => Ok(()),
        [SIGNATURE, other] => Err(Error::new(
            format!("these edits have version {}, and this rankplace reads {VERSION}", excerpt(other)),
            "use the rankplace that made the page",
        )),
        _ => Err(Error::new("this is no file of edits", format!("start it with the line `{SIGNATURE} {VERSION}`"))),
    }
}

fn enter(number: usize, line: &str, design: &Design, edits: &mut Edits) -> Result<()> {
    let words: Vec<&str> = line.split_whitespace().collect();
    match (&*words[0].to_lowercase(), &words[1..]) {
        ("move", &[name, x, y]) => edits.steps.push(Edit::Move(cell(name, design)?, corner([x, y], design)?)),
        ("swap", &[one, other]) => edits.steps.push(Edit::Swap(cell(one, design)?, cell(other, design)?)),
        ("wirelength", &[length]) => edits.wirelength = Some(microns(length)?),
        (verb, words) => {
            let unknown = || Error::new(format!("`{}` is no edit", excerpt(line)), FORMS);
            edits.netlist.push((number, netlist_edit(verb, words, design)?.ok_or_else(unknown)?));
        }
    }
    Ok(())
}

fn netlist_edit(verb: &str, words: &[&str], design: &Design) -> Result<Option<NetlistEdit>> {
    let master = |name| {
        let unknown = || Error::new(format!("no LEF file defines the cell `{}`", excerpt(name)), "name a library cell");
        design.tech.master_names.find(name).ok_or_else(unknown)
    };
    let loads = || words[3..].iter().map(|&pin| pin.to_owned()).collect();
    Ok(Some(match (verb, words) {
        ("resize", &[cell, to]) => NetlistEdit::Resize { cell: cell.into(), master: master(to)? },
        ("buffer", &[name, x, y, _, ..]) => {
            NetlistEdit::Buffer { master: master(name)?, at: corner([x, y], design)?, loads: loads() }
        }
        ("unbuffer", &[cell]) => NetlistEdit::Unbuffer { cell: cell.into() },
        ("swap-pins", &[one, other]) => NetlistEdit::SwapPins([one.into(), other.into()]),
        ("clone", &[cell, x, y, _, ..]) => {
            NetlistEdit::Clone { cell: cell.into(), at: corner([x, y], design)?, loads: loads() }
        }
        _ => return Ok(None),
    }))
}

fn cell(name: &str, design: &Design) -> Result<CellId> {
    let refusal = |cause: &str, remedy| Error::new(format!("the cell `{}` {cause}", excerpt(name)), remedy);
    match design.netlist.cell_names.find(name) {
        Some(cell) if design.is_movable(cell) => Ok(cell),
        Some(_) => Err(refusal("is fixed", "remove this edit, or make the cell PLACED in the DEF")),
        None => Err(refusal("is not in the design", "give the DEF that the page showed with --def")),
    }
}

fn corner(words: [&str; 2], design: &Design) -> Result<Point> {
    let [x, y] = [microns(words[0])?, microns(words[1])?];
    let (corner, die) = (Point::new(design.tech.dbu(x), design.tech.dbu(y)), design.floorplan.die);
    if die.clamp(corner) == corner {
        return Ok(corner);
    }
    let [[left, bottom], [right, top]] = [die.lo, die.hi].map(|corner| design.tech.position_um(corner));
    let remedy = format!("give microns from ({left}, {bottom}) to ({right}, {top})");
    Err(Error::new(format!("({}, {}) lies off the die", excerpt(words[0]), excerpt(words[1])), remedy))
}

fn microns(word: &str) -> Result<Microns> {
    let number = word.parse::<f64>().ok().filter(|number| number.is_finite());
    number.map(Microns).ok_or_else(|| Error::new(format!("`{}` is no number", excerpt(word)), FORMS))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::Status;
    use crate::design::testing::Builder;

    fn parse(text: &str) -> (Result<Edits>, [CellId; 3]) {
        let mut builder = Builder::new(4, 40);
        let cells = [(); 3].map(|()| builder.cell(2));
        let mut design = builder.finish();
        design.placement.cells[cells[2]].status = Status::Fixed;
        (read(&Source::from_text("edits.txt", text), &design), cells)
    }

    #[test]
    fn edits_come_in_order_without_comments() {
        let (edits, [a, b, _]) =
            parse("# mine\r\nRankplace-Edits 1 # v\r\nwirelength 7.5\n\nSwap c1 c0\n MOVE c0 0 0\t#why\n");
        let steps = vec![Edit::Swap(b, a), Edit::Move(a, Point::ORIGIN)];
        assert_eq!(edits.unwrap(), Edits { wirelength: Some(Microns(7.5)), steps, netlist: Vec::new() });
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        let cases = [
            ("\nmove c0 1 1", "no file of edits"),
            ("\nrankplace-edits 2", "version 2"),
            ("rankplace-edits 1\nmove c0 1", "is no edit"),
            ("rankplace-edits 1\nmove c0 1 nan", "is no number"),
            ("rankplace-edits 1\nmove c0 1e30 0", "off the die"),
            ("rankplace-edits 1\nswap c0 c9", "not in the design"),
            ("rankplace-edits 1\nswap c0 c2", "is fixed"),
        ];
        for (text, words) in cases {
            let error = parse(text).0.unwrap_err();
            assert!(error.line() == Some(2) && error.cause().contains(words), "{text}: {error}");
        }
    }
}
