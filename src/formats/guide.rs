//! Route guides, in the format of the ISPD 2018 contest that OpenROAD reads.
//!
//! Each net has a line with its name, a line `(`, a line `xlo ylo xhi yhi layer` for each rectangle, and a line `)`.

use std::io::{self, Write};

use rayon::prelude::*;

use super::lexer::{Lexer, excerpt};
use super::source::Source;
use crate::Result;
use crate::design::routes::Guides;
use crate::design::{Dbu, Design, Id, Jagged, NetId, Rect, Shape};

/// The nets that one task prints, and the tasks whose text is held at once.
const NETS_PER_TASK: usize = 1024;
const TASKS_PER_ROUND: usize = 32;

/// Reads guides. A net that is listed twice gets the rectangles of both lists.
pub fn read(source: &Source, design: &Design) -> Result<Guides> {
    Ok(read_lists(source, design, false)?.0)
}

/// Reads the guides of an earlier state of the design, and counts the lists of nets that are gone.
pub fn read_earlier(source: &Source, design: &Design) -> Result<(Guides, usize)> {
    read_lists(source, design, true)
}

fn read_lists(source: &Source, design: &Design, may_be_gone: bool) -> Result<(Guides, usize)> {
    let remedy = "check that the guides were made for this design and technology";
    let mut lexer = Lexer::new(source);
    let (mut guides, mut gone) = (Vec::new(), 0);
    while !lexer.is_done() {
        let name = lexer.token()?;
        let net = design.netlist.net_names.find(name);
        if net.is_none() && !may_be_gone {
            return Err(lexer.error(format!("the design has no signal net `{}`", excerpt(name)), remedy));
        }
        gone += usize::from(net.is_none());
        lexer.expect_mark(b'(')?;
        while !lexer.eat_mark(b')') {
            let rect = Rect::new(lexer.integer()?, lexer.integer()?, lexer.integer()?, lexer.integer()?);
            let name = lexer.token()?;
            let unknown = || lexer.error(format!("there is no routing layer `{}`", excerpt(name)), remedy);
            let layer = design.tech.find_layer(name).ok_or_else(unknown)?;
            guides.extend(net.map(|net| (net, Shape { layer, rect })));
        }
    }
    Ok((Jagged::grouped(design.netlist.nets.len(), guides.iter().copied()), gone))
}

/// Writes the guides of the nets that have any, in the order given.
pub fn write(design: &Design, guides: &Guides, out: &mut dyn Write) -> io::Result<()> {
    let starts: Vec<usize> = (0..guides.len()).step_by(NETS_PER_TASK).collect();
    for round in starts.chunks(TASKS_PER_ROUND) {
        let print = |&start: &usize| {
            let mut text = Vec::new();
            let nets = (start..guides.len().min(start + NETS_PER_TASK)).map(NetId::new);
            nets.filter(|&net| !guides[net].is_empty()).for_each(|net| print_net(design, net, &guides[net], &mut text));
            text
        };
        round.par_iter().map(print).collect::<Vec<_>>().iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}

fn print_net(design: &Design, net: NetId, shapes: &[Shape], text: &mut Vec<u8>) {
    text.extend(design.netlist.net_names[net].as_bytes());
    text.extend(b"\n(\n");
    for &Shape { layer, rect } in shapes {
        for coordinate in [rect.lo.x, rect.lo.y, rect.hi.x, rect.hi.y] {
            print_integer(coordinate, text);
            text.push(b' ');
        }
        text.extend(design.tech.layers[layer].name.as_bytes());
        text.push(b'\n');
    }
    text.extend(b")\n");
}

/// Several times as fast as `write!`, and a large design has tens of millions of these.
fn print_integer(value: Dbu, text: &mut Vec<u8>) {
    let (mut digits, mut first, mut rest) = ([b'-'; 11], 11, value.unsigned_abs());
    loop {
        first -= 1;
        digits[first] = b'0' + (rest % 10) as u8;
        rest /= 10;
        if rest == 0 {
            return text.extend_from_slice(&digits[first - usize::from(value < 0)..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::def::tests::{DEF, parse};

    #[test]
    fn guides_come_back_in_the_strict_form() {
        let (design, _) = parse(DEF).unwrap();
        let loose = "n2\r\n (\r\n -100 0 5700 10 m2 \r\n)\r\n\r\nin\n(\n)\nn2\n(\n0 0 1 1 m1\n)";
        let mut bytes = Vec::new();
        write(&design, &read(&Source::from_text("g", loose), &design).unwrap(), &mut bytes).unwrap();
        assert_eq!(String::from_utf8(bytes).unwrap(), "n2\n(\n-100 0 5700 10 m2\n0 0 1 1 m1\n)\n");
        for (text, line) in [("n9\n(\n)", 1), ("n2\n(\n0 0 1 1 v1\n)", 3), ("n2\n(\n0 0 1 1 m1\n", 3)] {
            assert_eq!(read(&Source::from_text("g", text), &design).unwrap_err().line(), Some(line));
        }
    }
}
