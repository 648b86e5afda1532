//! The constraints on ports, resolved against the design. Several for one port all hold.

use std::collections::BTreeSet;

use crate::design::port_rules::{DieEdge, PortGroup, PortRules, Window};
use crate::design::units::Microns;
use crate::design::{Design, Direction, LayerId, PortId, Status, Technology};
use crate::formats::def::matches_pattern;
use crate::formats::lef::list_warning;
use crate::options::PortOptions;
use crate::{Error, Result, Warning};

const RULE_WORDS: &str =
    "left, right, top, bottom, an interval such as 10-40, a routing layer, group, ordered or mirrored";

/// The rules for the ports without a position, and a warning of those that have one.
pub fn resolve(design: &Design, options: &PortOptions) -> Result<(PortRules, Option<Warning>)> {
    let tech = &design.tech;
    let mut rules = PortRules {
        blockages: options.port_blockage.iter().map(|entry| blockage(tech, entry)).collect::<Result<_>>()?,
        layers: options.port_layers.iter().map(|name| layer(tech, name)).collect::<Result<_>>()?,
        spacing: options.port_spacing.map(|length| tech.dbu(Microns(length))),
        ..PortRules::default()
    };
    let mut placed = BTreeSet::new();
    for entry in &options.ports {
        let within = |error: Error| Error::new(format!("in --ports `{entry}`, {}", error.cause()), error.remedy());
        add(&mut rules, design, entry, &mut placed).map_err(within)?;
    }
    share_windows(&mut rules, design)?;
    let message = "these ports have a position in the DEF, so --ports has no effect on them";
    Ok((rules, list_warning(message, placed.into_iter().map(|port| &design.netlist.port_names[port]))))
}

fn add(rules: &mut PortRules, design: &Design, entry: &str, placed: &mut BTreeSet<PortId>) -> Result<()> {
    let (names, words) =
        entry.rsplit_once('=').ok_or_else(|| Error::new("there is no `=`", "write `data[*]=left,ordered`"))?;
    let lists: Vec<Vec<PortId>> =
        names.split_whitespace().map(|pattern| ports(design, pattern)).collect::<Result<_>>()?;
    let is_loose = |port: &PortId| design.placement.ports[*port].status == Status::Unplaced;
    placed.extend(lists.iter().flatten().filter(|port| !is_loose(port)));
    let words = Vec::from_iter(words.split([',', ' ']).filter(|word| !word.is_empty()));
    let has = |rule: &str| words.iter().any(|word| word.eq_ignore_ascii_case(rule));

    // Of mirrored ports, the other rules are for the first of each pair.
    let mut ports = lists.concat();
    if has("mirrored") {
        if lists.len() % 2 == 1 || lists.chunks(2).any(|pair| pair[0].len() != pair[1].len()) {
            return Err(Error::new("the ports do not pair up", "name them two by two, such as `a[*] b[*]`"));
        }
        ports = lists.iter().step_by(2).flatten().copied().collect();
        let pairs = ports.iter().zip(lists.iter().skip(1).step_by(2).flatten());
        for (&first, &second) in pairs.filter(|(first, second)| is_loose(first) && is_loose(second)) {
            let is_paired = |port| rules.mirrors.iter().any(|(&a, &b)| a == port || b == port);
            if first == second || is_paired(first) || is_paired(second) {
                return Err(twice(design, if is_paired(first) { first } else { second }, "mirrored pairs"));
            }
            rules.mirrors.insert(first, second);
        }
    }
    let mut seen = BTreeSet::new();
    ports.retain(|port| is_loose(port) && seen.insert(*port));
    for word in words.iter().filter(|word| !["group", "ordered", "mirrored"].contains(&&*word.to_lowercase())) {
        let unknown = || Error::new(format!("`{word}` is no rule"), format!("choose from {RULE_WORDS}"));
        let window = window(&design.tech, word).ok_or_else(unknown)?;
        ports.iter().try_for_each(|&port| narrow(rules, design, port, window))?;
    }
    if (has("group") || has("ordered")) && !ports.is_empty() {
        if let Some(&port) = rules.groups.iter().flat_map(|group| &group.ports).find(|port| ports.contains(port)) {
            return Err(twice(design, port, "groups"));
        }
        rules.groups.push(PortGroup { ports, is_ordered: has("ordered") });
    }
    Ok(())
}

fn twice(design: &Design, port: PortId, kind: &str) -> Error {
    Error::new(format!("`{}` is in two {kind}", &design.netlist.port_names[port]), "keep it in one")
}

/// A bus comes from its lowest bit up.
fn ports(design: &Design, pattern: &str) -> Result<Vec<PortId>> {
    let netlist = &design.netlist;
    let is_meant = |&(port, name): &(PortId, &str)| match pattern {
        "all_inputs" => netlist.ports[port].direction == Direction::Input,
        "all_outputs" => netlist.ports[port].direction == Direction::Output,
        _ => matches_pattern(pattern, name) || netlist.spelling.bus_bit(name).is_some_and(|(bus, _)| bus == pattern),
    };
    if let Some(port) = netlist.port_names.find(pattern) {
        return Ok(vec![port]);
    }
    let mut found = Vec::from_iter(netlist.port_names.iter().filter(is_meant));
    found.sort_by_key(|&(_, name)| netlist.spelling.bus_bit(name).unwrap_or((name, 0)));
    if found.is_empty() {
        return Err(Error::new(
            format!("`{pattern}` matches no port"),
            "spell it as the netlist does, with * for any text",
        ));
    }
    Ok(found.into_iter().map(|(port, _)| port).collect())
}

/// An edge, a layer or an interval.
fn window(tech: &Technology, word: &str) -> Option<Window> {
    let edge = DieEdge::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, edge)| edge);
    let length = |text: &str| text.parse().ok().filter(|it: &f64| it.abs() < 1e6).map(|it| tech.dbu(Microns(it)));
    let mut dashes = word.match_indices('-').map(|(dash, _)| (&word[..dash], &word[dash + 1..]));
    let interval = dashes.find_map(|(lo, hi)| Some([length(lo)?, length(hi)?])).filter(|[lo, hi]| lo <= hi);
    Some(Window { edge, interval, layer: tech.find_layer(word) }).filter(|&window| window != Window::default())
}

fn blockage(tech: &Technology, entry: &str) -> Result<Window> {
    let mut parts = entry.split(['=', ':']).map(|word| window(tech, word.trim()));
    let whole = parts.try_fold(Window::default(), |all, part| all.intersection(part?));
    whole.filter(|window| window.edge.is_some() && window.layer.is_none()).ok_or_else(|| {
        Error::new(format!("cannot understand --port-blockage {entry}"), "give an edge, or one such as `left=10-40`")
    })
}

fn layer(tech: &Technology, name: &str) -> Result<LayerId> {
    let unknown =
        || Error::new(format!("--port-layers names `{name}`, which is no routing layer"), "spell it as the LEF does");
    tech.find_layer(name.trim()).ok_or_else(unknown)
}

fn narrow(rules: &mut PortRules, design: &Design, port: PortId, window: Window) -> Result<()> {
    let own = rules.windows.entry(port).or_default();
    *own = own.intersection(window).ok_or_else(|| {
        let (name, [one, other]) =
            (&design.netlist.port_names[port], [*own, window].map(|it| it.describe(&design.tech)));
        Error::new(format!("`{name}` cannot be both{one} and{other}"), "drop one of the two constraints")
    })?;
    Ok(())
}

/// Gives the first of a mirrored pair the constraints of the second, and the first of a group those of all.
fn share_windows(rules: &mut PortRules, design: &Design) -> Result<()> {
    let window_of = |rules: &PortRules, port: PortId| rules.windows.get(&port).copied().unwrap_or_default();
    let shape_of = |port: PortId| design.floorplan.port_shapes.get(&port).map(|it| (it.layer, it.rect.size()));
    let name = |port: PortId| &design.netlist.port_names[port];
    for (&port, shape) in
        design.floorplan.port_shapes.iter().filter(|(port, _)| rules.windows.contains_key(port)).collect::<Vec<_>>()
    {
        narrow(rules, design, port, Window { layer: Some(shape.layer), ..Window::default() })?;
    }
    let members = rules.groups.iter().flat_map(|group| group.ports.iter().map(|&port| (group.ports[0], port, false)));
    let bonds = Vec::from_iter(rules.mirrors.iter().map(|(&first, &second)| (first, second, true)).chain(members));
    for (first, other, is_mirrored) in bonds {
        if shape_of(first) != shape_of(other) {
            let cause = format!(
                "`{}` and `{}` are placed together, but the DEF gives them unlike shapes",
                name(first),
                name(other)
            );
            return Err(Error::new(cause, "give them the same layer and size, or none"));
        } else if is_mirrored && rules.groups.iter().any(|group| group.ports.contains(&other)) {
            let cause = format!("`{}` is in a group, and is to follow `{}` as its mirror", name(other), name(first));
            return Err(Error::new(cause, "name the port of the group first in its pair"));
        }
        let window = window_of(rules, other);
        narrow(rules, design, first, if is_mirrored { window.mirrored() } else { window })?;
    }
    Ok(())
}
