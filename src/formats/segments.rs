//! OpenROAD's own form of global routes, and its list of the gcell that it counts each pin in.
//!
//! Guides lose the vias and the branch points of a route, which OpenROAD needs for parasitics and antenna checks. Its
//! segment file keeps them. Each net has a line with its name, a line `(`, a line `x1 y1 layer1 x2 y2 layer2` for each
//! wire or via between gcell centres, and a line `)`.

use std::io::{self, Write};

use super::lexer::{Lexer, excerpt};
use super::source::Source;
use crate::Result;
use crate::design::{Design, Id, LayerId, NetId, PinId, Point, Terminal};

/// The two ends of a wire or a via.
type Segment = [(Point, LayerId); 2];

/// Reads what `grt::write_pin_locations` writes: for each net `name count`, then `pin x y` for each of its pins. The
/// result is in the order of the pins, and so of the nets.
pub fn read_pin_gcells(source: &Source, design: &Design) -> Result<Vec<(PinId, Point)>> {
    let remedy = "write the file anew from the same design, with grt::write_pin_locations";
    let mut lexer = Lexer::new(source);
    let mut gcells = Vec::new();
    while !lexer.is_done() {
        let name = lexer.token()?;
        let unknown = || lexer.error(format!("the design has no signal net `{}`", excerpt(name)), remedy);
        let net = design.netlist.net_names.find(name).ok_or_else(unknown)?;
        for _ in 0..lexer.integer()? {
            let name = lexer.token()?;
            let unknown = || lexer.error(format!("this net has no pin `{}`", excerpt(name)), remedy);
            let pin = find_pin(design, net, name).ok_or_else(unknown)?;
            let centre = Point::new(lexer.integer()?, lexer.integer()?);
            if design.floorplan.die.clamp(centre) != centre {
                return Err(lexer.error(format!("the gcell of `{}` is outside the die", excerpt(name)), remedy));
            }
            gcells.push((pin, centre));
        }
    }
    gcells.sort_by_key(|&(pin, _)| pin);
    Ok(gcells)
}

/// A port may have a slash in its name too, so the net decides.
fn find_pin(design: &Design, net: NetId, name: &str) -> Option<PinId> {
    let netlist = &design.netlist;
    let on_cell = name.rsplit_once('/').and_then(|(cell, pin)| {
        let cell = netlist.cell_names.find(cell)?;
        Some(Terminal::Cell(cell, design.master(cell).find_pin(pin)?))
    });
    let terminals = on_cell.into_iter().chain(netlist.port_names.find(name).map(Terminal::Port));
    terminals.filter_map(|terminal| netlist.pin_at(terminal)).find(|&pin| netlist.pins[pin].net == net)
}

/// Writes the routes of the nets that `gcells` lists. OpenROAD crashes on any other.
pub fn write(
    design: &Design,
    route_of: impl Fn(NetId) -> Vec<Segment>,
    gcells: &[(PinId, Point)],
    out: &mut dyn Write,
) -> io::Result<()> {
    let net_of = |&(pin, _): &(PinId, Point)| design.netlist.pins[pin].net;
    for pins in gcells.chunk_by(|a, b| net_of(a) == net_of(b)) {
        let net = net_of(&pins[0]);
        let route = route_of(net);
        if route.is_empty() {
            continue;
        }
        writeln!(out, "{}\n(", &design.netlist.net_names[net])?;
        for &[(a, from), (b, to)] in route.iter().chain(&vias_down(design, &route, pins)) {
            let [from, to] = [from, to].map(|layer| &design.tech.layers[layer].name);
            writeln!(out, "{} {} {from} {} {} {to}", a.x, a.y, b.x, b.y)?;
        }
        writeln!(out, ")")?;
    }
    Ok(())
}

/// The vias that take a route down to the lowest layer of each pin. Where a pin has metal on several layers, OpenROAD
/// insists on one of them, and does not say which.
fn vias_down(design: &Design, route: &[Segment], pins: &[(PinId, Point)]) -> Vec<Segment> {
    let mut vias: Vec<Segment> = Vec::new();
    for &(pin, at) in pins {
        let layers = || design.pin_shapes(pin).map(|shape| shape.layer);
        let Some(lowest) = layers().min().filter(|&lowest| Some(lowest) != layers().max()) else { continue };
        let ends = route.iter().chain(&vias).flatten();
        let reached = ends.filter(|end| end.0 == at).map(|end| end.1).min().unwrap_or(lowest);
        let via = |level| [(at, LayerId::new(level)), (at, LayerId::new(level + 1))];
        vias.extend((lowest.index()..reached.index()).map(via));
    }
    vias
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::testing::Builder;
    use crate::design::{Direction, Shape};

    /// A cell that drives a port with metal on M2 and M3, and the names of the net and its two pins.
    fn one_net() -> (Design, [String; 3]) {
        let mut builder = Builder::new(4, 40);
        let (cell, port) = (builder.cell(2), builder.port(Direction::Output, Some(Point::ORIGIN)));
        let net = builder.net([builder.pin(cell, "Y"), port]);
        let mut design = builder.finish();
        let shapes = &mut design.placement.ports[Id::new(0)].shapes;
        *shapes = [1, 2].map(|level| Shape { layer: LayerId::new(level), ..shapes[0] }).into();
        let names = [design.netlist.net_names[net].into(), design.pin_name(Id::new(0)), design.pin_name(Id::new(1))];
        (design, names)
    }

    #[test]
    fn a_route_reaches_every_layer_of_a_pin_and_unlisted_nets_are_left_out() {
        let (design, [net, pin, port]) = one_net();
        let source = Source::from_text("pins", format!("{net} 2\n{port} 1500 1500\n{pin} 4500 1500\n\n"));
        let gcells = read_pin_gcells(&source, &design).unwrap();
        let end = |x| (Point::new(x, 1500), LayerId::new(2));
        let written = |gcells| {
            let mut text = Vec::new();
            write(&design, |_| vec![[end(1500), end(4500)]], gcells, &mut text).unwrap();
            String::from_utf8(text).unwrap()
        };
        assert_eq!(written(&gcells), format!("{net}\n(\n1500 1500 M3 4500 1500 M3\n1500 1500 M2 1500 1500 M3\n)\n"));
        assert_eq!(written(&[]), "");
    }

    #[test]
    fn a_list_for_another_design_is_refused_by_line() {
        let (design, [net, pin, _]) = one_net();
        let lists = ["\nother 0".into(), format!("{net} 1\nx/Y 0 0"), format!("{net} 1\n{pin} -5 0")];
        for text in lists {
            assert_eq!(read_pin_gcells(&Source::from_text("pins", text), &design).unwrap_err().line(), Some(2));
        }
    }
}
