//! Matches the pins, buses and bundles of a Liberty cell with the pins of its master.

use rustc_hash::FxHashMap;

use super::header::{Header, counts_upwards};
use super::syntax::{Parsed, Statement};
use crate::design::{Master, MasterPinId};

/// One pin of the master, with the groups that describe it.
pub struct Member<'s, 'a> {
    pub pin: MasterPinId,
    /// Its place in its bus or bundle, if it has one.
    pub place: Option<usize>,
    /// From the most specific: its own group, then that of its bus or bundle.
    groups: Vec<&'s Statement<'a>>,
}

impl<'s, 'a> Member<'s, 'a> {
    /// The most specific group that has a statement of this name, or else any.
    pub fn holder(&self, name: &str) -> &'s Statement<'a> {
        self.groups.iter().find(|group| group.find(name).is_some()).unwrap_or(&self.groups[0])
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.holder(name).text(name)
    }

    pub fn is(&self, name: &str) -> bool {
        self.holder(name).is(name)
    }

    pub fn number(&self, name: &str) -> Parsed<'a, Option<f32>> {
        self.holder(name).number(name)
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &'s Statement<'a>> {
        self.groups.iter().flat_map(move |&group| group.all(name))
    }
}

/// The pins that a cell and its master have in common.
pub struct Pins<'s, 'a> {
    pub members: Vec<Member<'s, 'a>>,
    /// Each bus whose type is known, and whether it counts upwards.
    pub ascending_buses: Vec<(String, bool)>,
    singles: FxHashMap<&'s str, MasterPinId>,
    /// The numbered pins of the master by their stem, from the highest number.
    bits: FxHashMap<&'s str, Vec<(u32, MasterPinId)>>,
    /// Buses and bundles, in their own order.
    vectors: FxHashMap<&'a str, Vec<MasterPinId>>,
}

impl<'s, 'a> Pins<'s, 'a> {
    pub fn new(cell: &'s Statement<'a>, master: &'s Master, header: &Header) -> Parsed<'a, Self> {
        let singles = master.pins.enumerated().map(|(id, pin)| (pin.name.as_str(), id)).collect();
        let mut pins = Self {
            members: Vec::new(),
            ascending_buses: Vec::new(),
            singles,
            bits: FxHashMap::default(),
            vectors: FxHashMap::default(),
        };
        for (id, pin) in master.pins.enumerated() {
            if let Some((stem, number)) = split_bit(&pin.name, header.bus_naming.as_deref()) {
                pins.bits.entry(stem).or_default().push((number, id));
            }
        }
        pins.bits.values_mut().for_each(|bits| bits.sort_unstable_by(|a, b| b.cmp(a)));

        for group in &cell.body {
            match group.name {
                "pin" => {
                    let members =
                        pins.named_by(group).into_iter().map(|pin| Member { pin, place: None, groups: vec![group] });
                    pins.members.extend(members);
                }
                "bundle" => {
                    pins.add_vector(group, group.find("members").map_or(Vec::new(), |list| pins.named_by(list)))
                }
                "bus" => {
                    let bus_type = group.text("bus_type").unwrap_or_default();
                    let upwards = match cell.all("type").find(|local| local.value() == bus_type) {
                        Some(local) => Some(counts_upwards(local)?),
                        None => header.rising_buses.get(bus_type).copied(),
                    };
                    let mut bits = pins.find(group.value());
                    pins.ascending_buses.extend(upwards.map(|upwards| (group.value().to_owned(), upwards)));
                    if upwards == Some(true) {
                        bits.reverse();
                    }
                    pins.add_vector(group, bits);
                }
                _ => {}
            }
        }
        Ok(pins)
    }

    fn add_vector(&mut self, vector: &'s Statement<'a>, pins: Vec<MasterPinId>) {
        let inner = vector.all("pin").flat_map(|group| self.named_by(group).into_iter().map(move |pin| (pin, group)));
        let own: FxHashMap<_, _> = inner.collect();
        for (place, &pin) in pins.iter().enumerate() {
            let groups = own.get(&pin).copied().into_iter().chain([vector]).collect();
            self.members.push(Member { pin, place: Some(place), groups });
        }
        self.vectors.insert(vector.value(), pins);
    }

    fn named_by(&self, statement: &Statement) -> Vec<MasterPinId> {
        statement.values.iter().flat_map(|names| self.list(names)).collect()
    }

    /// The pins of all names in a list.
    pub fn list(&self, names: &str) -> Vec<MasterPinId> {
        names.split([' ', ',']).flat_map(|name| self.find(name)).collect()
    }

    /// The pins that a name stands for: `A`, a bus or bundle, `A[3]` or `A[7:4]`.
    pub fn find(&self, name: &str) -> Vec<MasterPinId> {
        if let Some(pins) = self.vectors.get(name) {
            return pins.clone();
        }
        if let Some(&pin) = self.singles.get(name) {
            return vec![pin];
        }
        let (stem, range) = split_range(name).unwrap_or((name, [0, u32::MAX]));
        let bits = self.bits.get(stem).into_iter().flatten();
        bits.filter(|(number, _)| (range[0]..=range[1]).contains(number)).map(|&(_, pin)| pin).collect()
    }

    /// The same, but of a bus or bundle only the pin in this place.
    pub fn find_at(&self, name: &str, place: Option<usize>) -> Vec<MasterPinId> {
        let pins = self.find(name);
        place.and_then(|place| pins.get(place)).map(|&pin| vec![pin]).unwrap_or(pins)
    }
}

/// `A[3]`, `A<3>` or a name in the library's own style, as `("A", 3)`.
fn split_bit<'n>(name: &'n str, style: Option<&str>) -> Option<(&'n str, u32)> {
    let own = style.and_then(|style| style.strip_prefix("%s")?.split_once("%d"));
    own.into_iter().chain([("[", "]"), ("<", ">")]).find_map(|(open, close)| {
        let (stem, number) = name.strip_suffix(close)?.rsplit_once(open)?;
        Some((stem.trim_end_matches('\\'), number.trim_end_matches('\\').parse().ok()?))
    })
}

/// `A[7:4]` as `("A", [4, 7])`, and `A[3]` as `("A", [3, 3])`.
fn split_range(name: &str) -> Option<(&str, [u32; 2])> {
    let (stem, range) = name.strip_suffix([']', '>'])?.rsplit_once(['[', '<'])?;
    let (from, to) = range.split_once(':').unwrap_or((range, range));
    let (from, to): (u32, u32) = (from.parse().ok()?, to.parse().ok()?);
    Some((stem, [from.min(to), from.max(to)]))
}
