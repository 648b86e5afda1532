//! Structural Verilog (IEEE 1364-2005): modules made of wires, instances and `assign`.
//!
//! [`read`] parses each module into numbered bits, then flattens the hierarchy below the top. Names come out as
//! OpenROAD spells them: `/` between levels, and a `\` before each `[`, `]`, `/` and `\` of an escaped identifier.

mod boundaries;
mod expression;
mod flatten;
mod module;
mod parse;
#[cfg(test)]
pub mod tests;
mod tokens;
mod write;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::module::Module;
pub use self::write::{pin_bit, write};
use super::circuit::Circuit;
use super::lexer::excerpt;
use super::source::Source;
use crate::design::Technology;
use crate::{Error, Result};

/// Reads a netlist of the technology's cells. Without a `top`, it is the one module that no other uses.
pub fn read(sources: &[Source], top: Option<&str>, tech: &Technology) -> Result<Circuit> {
    let parsed: Vec<_> = sources.par_iter().map(|source| parse::modules(source, tech)).collect();
    let parsed = parsed.into_iter().collect::<Result<Vec<_>>>()?;
    let mut modules = FxHashMap::default();
    for module in parsed.iter().flatten() {
        let first: &mut &Module = modules.entry(module.name).or_insert(module);
        if first.is_stub() {
            *first = module;
        } else if !module.is_stub() && !first.text.split_whitespace().eq(module.text.split_whitespace()) {
            let cause = format!("the module `{}` has two different definitions", excerpt(module.name));
            return Err(module.source.error_on(module.name, cause, "remove one of them"));
        }
    }
    let locate = |error: Error| if let [only] = sources { error.in_file(only.path()) } else { error };
    flatten::flatten(find_top(&modules, top, tech).map_err(locate)?, &modules, tech)
}

fn find_top<'m, 'a>(
    modules: &FxHashMap<&str, &'m Module<'a>>,
    named: Option<&str>,
    tech: &Technology,
) -> Result<&'m Module<'a>> {
    if let Some(&module) = named.and_then(|name| modules.get(name)) {
        return Ok(module);
    }
    let used: FxHashSet<&str> = modules.values().flat_map(|module| &module.instances).map(|one| one.kind).collect();
    let mut roots: Vec<&str> = modules.keys().copied().filter(|name| !used.contains(name)).collect();
    roots.sort_unstable();
    let is_design = |name: &&str| !modules[name].is_stub() && tech.master_names.find(name).is_none();
    if roots.iter().any(is_design) {
        roots.retain(is_design);
    }
    let choices = excerpt(&roots.join(", "));
    match (named, &roots[..]) {
        (None, [only]) => Ok(modules[only]),
        (_, []) => Err(Error::new("every module is used by another", "check for a module that holds itself")),
        (None, _) => Err(Error::new("several modules could be the top", format!("choose with --top: {choices}"))),
        (Some(name), _) => {
            Err(Error::new(format!("there is no module `{name}`"), format!("give --top one of: {choices}")))
        }
    }
}
