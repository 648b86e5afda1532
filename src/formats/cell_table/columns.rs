//! The columns of a cell table: how each is written, read and checked.

use super::{Kind, Row};
use crate::formats::lexer::{excerpt, word_for};
use crate::{Error, Result};

pub const COLUMNS: [&str; 15] = [
    "cell",
    "kind",
    "width_um",
    "height_um",
    "inputs",
    "outputs",
    "function",
    "clock",
    "input_ff",
    "delay_ps",
    "drive_kohm",
    "setup_ps",
    "power_nw_per_mhz",
    "leakage_nw",
    "dont_use",
];

const KINDS: &[(&str, Kind)] = &[
    ("gate", Kind::Gate),
    ("flip-flop", Kind::FlipFlop),
    ("latch", Kind::Latch),
    ("filler", Kind::Filler),
    ("block", Kind::Block),
];
/// No cell is larger, and any length up to this fits the database units.
const MAX_SIZE_UM: f64 = 20_000.0;
const MAX_FIGURE: f64 = 1e12;

/// The column that a heading means, in any letter case and with any punctuation.
pub fn column(heading: &str) -> Option<usize> {
    let heading = bare(&heading.replace(['µ', 'μ'], "u"));
    COLUMNS.iter().position(|column| bare(column) == heading)
}

fn bare(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Row {
    /// In the order of [`COLUMNS`].
    pub fn fields(&self) -> [String; 15] {
        // Five digits are more than a straight-line model deserves.
        let figure = |value: f64| format!("{value:.4e}").parse::<f64>().unwrap_or(value).to_string();
        [
            self.cell.clone(),
            word_for(KINDS, self.kind).into(),
            self.width_um.to_string(),
            self.height_um.to_string(),
            self.inputs.join(" "),
            self.outputs.join(" "),
            self.function.clone(),
            self.clock.clone(),
            figure(self.input_ff),
            figure(self.delay_ps),
            figure(self.drive_kohm),
            figure(self.setup_ps),
            figure(self.power_nw_per_mhz),
            figure(self.leakage_nw),
            if self.dont_use { "yes" } else { "" }.into(),
        ]
    }

    /// An empty figure is zero.
    pub fn from_fields(fields: &[String; 15], read_number: impl Fn(&str) -> Result<Option<f64>>) -> Result<Self> {
        let number = |index: usize| {
            let value = if fields[index].is_empty() { Some(0.0) } else { read_number(&fields[index])? };
            value.filter(|value| (0.0..MAX_FIGURE).contains(value)).ok_or_else(|| {
                let cause = format!("`{}` is no {}", excerpt(&fields[index]), COLUMNS[index]);
                Error::new(cause, "write a plain number that is not negative, with no unit and no thousands separator")
            })
        };
        let list = |index: usize| {
            fields[index].split([' ', ',', ';']).filter(|name| !name.is_empty()).map(String::from).collect()
        };
        let kind = KINDS.iter().find(|(word, _)| fields[1].is_empty() || bare(word) == bare(&fields[1]));
        let unknown = |index: usize, remedy| {
            Error::new(format!("`{}` is no {}", excerpt(&fields[index]), COLUMNS[index]), remedy)
        };
        let row = Self {
            cell: fields[0].clone(),
            kind: kind.ok_or_else(|| unknown(1, "write gate, flip-flop, latch, filler or block"))?.1,
            width_um: number(2)?,
            height_um: number(3)?,
            inputs: list(4),
            outputs: list(5),
            function: in_liberty_syntax(&fields[6]),
            clock: in_liberty_syntax(&fields[7]),
            input_ff: number(8)?,
            delay_ps: number(9)?,
            drive_kohm: number(10)?,
            setup_ps: number(11)?,
            power_nw_per_mhz: number(12)?,
            leakage_nw: number(13)?,
            dont_use: match &*fields[14].to_lowercase() {
                "yes" | "y" | "true" | "1" | "x" => true,
                "no" | "n" | "false" | "0" | "" => false,
                _ => return Err(unknown(14, "write yes or no")),
            },
        };
        row.check().map(|()| row)
    }

    /// All that the text of a LEF or Liberty file relies on.
    fn check(&self) -> Result<()> {
        let is_name = |name: &String| {
            !name.is_empty()
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$.[]<>".contains(c))
                && name != "END"
        };
        let mut pins: Vec<&String> = self.inputs.iter().chain(&self.outputs).collect();
        pins.sort_unstable();
        let is_input = |name: &str| self.inputs.iter().any(|input| input == name);
        let is_clocked = matches!(self.kind, Kind::FlipFlop | Kind::Latch);
        let (cause, remedy) = if let Some(name) = pins.iter().copied().chain([&self.cell]).find(|name| !is_name(name)) {
            (format!("`{}` cannot be a name", excerpt(name)), "use letters, digits, `_` and bus bits like `[0]`")
        } else if let Some(pair) = pins.windows(2).find(|pair| pair[0] == pair[1]) {
            (format!("the pin `{}` is listed twice", pair[0]), "list each pin once")
        } else if ![self.width_um, self.height_um].iter().all(|size| (0.001..=MAX_SIZE_UM).contains(size)) {
            ("the width or the height is missing or out of range".into(), "give both in microns")
        } else if !self.function.is_empty() && !is_function(&self.function, is_input) {
            (
                format!("`{}` is no function of the inputs", excerpt(&self.function)),
                "write it with ! & | ^ and parentheses",
            )
        } else if (is_clocked || !self.clock.is_empty())
            && !is_input(self.clock.strip_prefix('!').unwrap_or(&self.clock))
        {
            ("the clock is none of the inputs".into(), "name it in both columns")
        } else {
            return Ok(());
        };
        Err(Error::new(cause, remedy))
    }
}

/// The column that a heading is likely to be a slip for, such as `dealy_ps` or `delay_ns`.
pub fn misspelt_column(heading: &str) -> Option<usize> {
    let (heading, first_word) = (bare(heading), bare(heading.split(['_', ' ', '(', '[']).next()?));
    COLUMNS.iter().position(|column| {
        let is_near = |typed: &str, meant: &str| {
            typed.get(..1) == meant.get(..1) && strsim::osa_distance(typed, meant) <= meant.len() / 4
        };
        let stem = column.split('_').next().unwrap_or(column);
        heading.starts_with(&column[..4]) || is_near(&heading, &bare(column)) || is_near(&first_word, stem)
    })
}

/// Whether a column holds numbers.
pub fn is_figure(column: usize) -> bool {
    matches!(column, 2 | 3 | 8..=13)
}

/// Liberty's spelling of the operators that Verilog and C spell otherwise.
fn in_liberty_syntax(function: &str) -> String {
    function.replace('~', "!").replace("&&", "&").replace("||", "|")
}

/// Whether text is a well-formed Liberty function of some inputs.
fn is_function(text: &str, is_input: impl Fn(&str) -> bool) -> bool {
    const OPERATORS: [char; 10] = ['!', '\'', '&', '*', '|', '+', '^', '(', ')', ' '];
    const MAX_DEPTH: i32 = 32;
    let (mut depth, mut after_operand) = (0, false);
    for piece in text.split_inclusive(OPERATORS) {
        let name = piece.trim_end_matches(OPERATORS);
        after_operand |= !name.is_empty();
        let mark = &piece[name.len()..];
        depth += i32::from(mark == "(") - i32::from(mark == ")");
        let needs_operand = matches!(mark, "&" | "*" | "|" | "+" | "^" | ")" | "'");
        let is_known = matches!(name, "" | "0" | "1") || is_input(name);
        if !is_known || needs_operand && !after_operand || !(0..=MAX_DEPTH).contains(&depth) {
            return false;
        }
        after_operand &= matches!(mark, "" | " " | ")" | "'");
    }
    depth == 0 && after_operand
}
