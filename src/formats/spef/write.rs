//! Writes parasitics, so that another timer can be given the very same wires.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::design::rc_tree::Parasitics;
use crate::design::{Design, Direction, NetId, PinId, Terminal};

const HEADER: &str = "*DATE \"\"\n*VENDOR \"rankplace\"\n*PROGRAM \"rankplace\"\n*VERSION \"\"\n\
                      *DESIGN_FLOW \"PIN_CAP NONE\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER []\n\
                      *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n*L_UNIT 1 HENRY";
/// Threads print the nets of a batch side by side.
const NETS_PER_BATCH: usize = 64 * NETS_PER_TASK;
const NETS_PER_TASK: usize = 128;

pub fn write(design: &Design, wires: &Parasitics, out: &mut dyn Write) -> io::Result<()> {
    let netlist = &design.netlist;
    writeln!(out, "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"{}\"\n{HEADER}", design.name.replace(['\\', '"'], ""))?;
    let pin_name = |pin: PinId| match netlist.pins[pin].terminal {
        Terminal::Cell(cell, index) => format!(
            "{}:{}",
            escaped(&netlist.cell_names[cell], false),
            escaped(&design.master(cell).pins[index].name, true)
        ),
        Terminal::Port(port) => escaped(&netlist.port_names[port], true),
    };
    let write_net = |net: NetId, out: &mut Vec<u8>| {
        let (tree, name) = (&wires[net], escaped(&netlist.net_names[net], true));
        writeln!(out, "\n*D_NET {name} {}\n*CONN", tree.iter().map(|node| node.capacitance.0).sum::<f32>())?;
        for pin in netlist.pins_of_net(net) {
            let (kind, direction) = match netlist.pins[pin].terminal {
                Terminal::Cell(cell, index) => ('I', design.master(cell).pins[index].direction),
                Terminal::Port(port) => ('P', netlist.ports[port].direction),
            };
            let letter = [(Direction::Input, 'I'), (Direction::Output, 'O')]
                .iter()
                .find(|it| it.0 == direction)
                .map_or('B', |it| it.1);
            writeln!(out, "*{kind} {} {letter}", pin_name(pin))?;
        }
        let nodes: Vec<String> = tree
            .iter()
            .enumerate()
            .map(|(index, node)| node.pin.map_or_else(|| format!("{name}:{index}"), pin_name))
            .collect();
        writeln!(out, "*CAP")?;
        for (number, (node, name)) in (1..).zip(tree.iter().zip(&nodes)) {
            writeln!(out, "{number} {name} {}", node.capacitance.0)?;
        }
        writeln!(out, "*RES")?;
        for (number, (node, name)) in tree.iter().zip(&nodes).enumerate().skip(1) {
            writeln!(out, "{number} {} {name} {}", nodes[node.parent as usize], node.resistance.0)?;
        }
        writeln!(out, "*END")
    };
    let text = |nets: &[NetId]| {
        let mut text = Vec::new();
        nets.iter().try_for_each(|&net| write_net(net, &mut text)).map(|()| text)
    };
    for batch in Vec::from_iter(netlist.live_nets().filter(|&net| wires[net].len() > 1)).chunks(NETS_PER_BATCH) {
        let texts: Vec<_> = batch.par_chunks(NETS_PER_TASK).map(text).collect();
        texts.into_iter().try_for_each(|text| out.write_all(&text?))?;
    }
    Ok(())
}

/// A name of DEF with a backslash before all that is no letter, digit, divider or, if `has_bits`, bit of a bus.
fn escaped(name: &str, has_bits: bool) -> String {
    let bit = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
    let is_bit = |(bus, bit): &(&str, &str)| has_bits && !bus.ends_with('\\') && bit.parse::<u32>().is_ok();
    let (stem, bit) = name.split_at(bit.filter(is_bit).map_or(name.len(), |(bus, _)| bus.len()));
    let (mut text, mut characters) = (String::new(), stem.chars());
    while let Some(c) = characters.next() {
        match c {
            '\\' => text.extend(['\\'].into_iter().chain(characters.next())),
            _ if c.is_ascii_alphanumeric() || c == '_' || c == '/' => text.push(c),
            _ => text.extend(['\\', c]),
        }
    }
    text + bit
}
