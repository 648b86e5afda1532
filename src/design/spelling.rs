//! How names are spelled, and finding them as other tools spell them.

use std::borrow::Cow;
use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::Id;
use super::names::Names;

/// The characters that a DEF puts between levels of hierarchy and around bus bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spelling {
    pub divider: char,
    pub brackets: [char; 2],
}

impl Default for Spelling {
    fn default() -> Self {
        Self { divider: '/', brackets: ['[', ']'] }
    }
}

impl Spelling {
    /// The bus and the index of a name such as `data[3]`.
    pub fn bus_bit(self, name: &str) -> Option<(&str, u32)> {
        let (bus, index) = name.strip_suffix(self.brackets[1])?.rsplit_once(self.brackets[0])?;
        Some((bus, index.trim_end_matches('\\').parse().ok()?))
    }

    /// A name without escapes and with the default characters, as timers and simulators print it.
    pub fn plain(self, name: &str) -> Cow<'_, str> {
        if self == Self::default() && !name.contains('\\') {
            return name.into();
        }
        let usual = |c| match c {
            _ if c == self.divider => '/',
            _ if c == self.brackets[0] => '[',
            _ if c == self.brackets[1] => ']',
            _ => c,
        };
        name.chars().filter(|&c| c != '\\').map(usual).collect()
    }

    /// Respells a name that has the default characters.
    pub fn respell(self, name: &str) -> Cow<'_, str> {
        if self == Self::default() {
            return name.into();
        }
        let (mut respelled, mut chars) = (String::new(), name.chars());
        let is_special = |c| c == self.divider || c == '\\' || self.brackets.contains(&c);
        while let Some(c) = chars.next() {
            match c {
                '/' => respelled.push(self.divider),
                '[' => respelled.push(self.brackets[0]),
                ']' => respelled.push(self.brackets[1]),
                _ => {
                    let literal = if c == '\\' { chars.next().unwrap_or(c) } else { c };
                    respelled.extend(is_special(literal).then_some('\\').into_iter().chain([literal]));
                }
            }
        }
        respelled.into()
    }
}

/// Finds objects by their own names, or else by their [plain](Spelling::plain) ones.
pub struct Lookup<'a, I> {
    names: &'a Names<I>,
    spelling: Spelling,
    /// Only the plain names that differ, listed on first use.
    respelled: OnceCell<FxHashMap<String, I>>,
}

impl<'a, I: Id> Lookup<'a, I> {
    pub fn new(names: &'a Names<I>, spelling: Spelling) -> Self {
        Self { names, spelling, respelled: OnceCell::new() }
    }

    pub fn find(&self, name: &str) -> Option<I> {
        self.names.find(name).or_else(|| {
            let differing = |(id, name)| {
                Some(self.spelling.plain(name)).filter(|plain| plain != name).map(|plain| (plain.into(), id))
            };
            let respelled = self.respelled.get_or_init(|| self.names.iter().filter_map(differing).collect());
            let plain = self.spelling.plain(name);
            respelled.get(&*plain).copied().or_else(|| self.names.find(&plain))
        })
    }
}
