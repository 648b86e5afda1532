//! The commands on lists. A collection of design objects is a list too.

use super::patterns::{Brackets, glob, regex};
use super::value::{integer, position, real, span};
use super::{Budget, Call, Function, Value, switches};
use crate::Result;

pub fn find(name: &str) -> Option<Function> {
    Some(match name {
        "list" => |call, _| Ok(Value::list(call.args)),
        "concat" | "copy_collection" => |call, _| Ok(concat(call.args)),
        "llength" | "sizeof_collection" => |call, _| Ok(Value::of(call.exactly::<1>("LIST")?[0].items()?.len())),
        "lindex" | "index_collection" => lindex,
        "lreverse" => |call, _| Ok(Value::list(call.exactly::<1>("LIST")?[0].items()?.iter().rev())),
        "lrange" => |call, _| {
            let [list, first, last] = call.exactly("LIST FIRST LAST")?;
            let items = list.items()?;
            Ok(Value::list(&items[span(first, last, items.len())?]))
        },
        "lreplace" => |call, _| {
            let [list, first, last, new @ ..] = call.args else { return Err(call.misuse("LIST FIRST LAST ITEM...")) };
            let items = list.items()?;
            Ok(splice(items, span(first, last, items.len())?, new))
        },
        "linsert" => |call, _| {
            let [list, at, new @ ..] = call.args else { return Err(call.misuse("LIST INDEX ITEM...")) };
            let items = list.items()?;
            let at = position(at, items.len() + 1)?.clamp(0, items.len() as i64) as usize;
            Ok(splice(items, at..at, new))
        },
        "lrepeat" => |call, budget| {
            let [count, items @ ..] = call.args else { return Err(call.misuse("COUNT ITEM...")) };
            let (count, once) = (integer(count)?.max(0) as usize, format!("{} ", &*Value::list(items)));
            budget.spend(count.saturating_mul(once.len()))?;
            Ok(once.repeat(count).trim_end().into())
        },
        "lsearch" => lsearch,
        "lsort" => lsort,
        "join" => join,
        "split" => split,
        _ => return None,
    })
}

/// Joins words with spaces, as `concat`, `eval` and `expr` do.
pub fn concat(words: &[Value]) -> Value {
    fn trim(word: &Value) -> &str {
        let (start, both) = (word.trim_start(), word.trim());
        // A space after a backslash is part of the last item.
        &start[..both.len() + usize::from(both.ends_with('\\') && start[both.len()..].starts_with(' '))]
    }
    words.iter().map(trim).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").into()
}

fn splice(items: &[Box<str>], gone: std::ops::Range<usize>, new: &[Value]) -> Value {
    let (before, after) = (items[..gone.start].iter().map(|i| &**i), items[gone.end..].iter().map(|i| &**i));
    Value::list(before.chain(new.iter().map(|item| &**item)).chain(after))
}

fn lindex(call: &Call, budget: &mut Budget) -> Result<Value> {
    let (list, indices) = call.args.split_first().ok_or_else(|| call.misuse("LIST INDEX"))?;
    indices.iter().try_fold(list.clone(), |list, index| {
        let items = list.items()?;
        let item = usize::try_from(position(index, items.len())?).ok().and_then(|index| items.get(index));
        let item = item.map_or("", |item| item);
        budget.spend_bytes(item.len() + index.len())?;
        Ok(item.into())
    })
}

/// Of switches that exclude each other, the last one given counts, or else the first of the `choices`.
fn last_of<'a>(flags: &[&'a str], choices: &[&'a str]) -> &'a str {
    flags.iter().rfind(|flag| choices.contains(flag)).unwrap_or(&choices[0])
}

fn lsearch(call: &Call, budget: &mut Budget) -> Result<Value> {
    let (flags, rest) = switches(call, &["-all", "-inline", "-not", "-exact", "-glob", "-regexp"], 2)?;
    let [list, pattern] = rest else { return Err(call.misuse("?SWITCHES? LIST PATTERN")) };
    let has = |flag| flags.contains(&flag);
    let style = last_of(&flags, &["-glob", "-exact", "-regexp"]);
    budget.spend_match(if style == "-exact" { "" } else { pattern }, list)?;
    let expression = (style == "-regexp").then(|| regex(pattern, false)).transpose()?;
    let matches = |item: &str| match &expression {
        Some(expression) => expression.is_match(item),
        None if style == "-exact" => item == &**pattern,
        None => glob(pattern, item, Brackets::Set),
    };
    let hits = list.items()?.iter().enumerate().filter(|(_, item)| matches(item) != has("-not"));
    let mut hits = hits.map(|(index, item)| if has("-inline") { Value::from(&**item) } else { Value::of(index) });
    let none = if has("-inline") { "" } else { "-1" };
    Ok(if has("-all") { Value::list(hits) } else { hits.next().unwrap_or_else(|| none.into()) })
}

fn lsort(call: &Call, budget: &mut Budget) -> Result<Value> {
    let known = ["-ascii", "-dictionary", "-integer", "-real", "-increasing", "-decreasing", "-unique"];
    let (flags, [list]) = switches(call, &known, 1)? else { return Err(call.misuse("?SWITCHES? LIST")) };
    let style = last_of(&flags, &["-ascii", "-dictionary", "-integer", "-real"]);
    budget.spend(list.items()?.len())?;
    let mut keyed = Vec::new();
    for item in list.items()? {
        let key = match style {
            "-ascii" => (0.0, Vec::new(), &**item),
            "-dictionary" => (0.0, dictionary_key(item), &**item),
            _ => (real(item)?, Vec::new(), ""),
        };
        keyed.push((key, item));
    }
    let falls = last_of(&flags, &["-increasing", "-decreasing"]) == "-decreasing";
    keyed.sort_by(|(a, _), (b, _)| if falls { b.partial_cmp(a) } else { a.partial_cmp(b) }.expect("reals are finite"));
    let unique = flags.contains(&"-unique");
    let runs = keyed.chunk_by(|(a, _), (b, _)| unique && a == b);
    Ok(Value::list(runs.filter_map(|run| Some(run.last()?.1))))
}

/// Ignores case and orders runs of digits by their value, so that `d[9]` comes before `d[10]`.
fn dictionary_key(text: &str) -> Vec<(u8, u64)> {
    let runs = text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let value =
        |run: &[u8]| run.iter().fold(0u64, |sum, digit| sum.saturating_mul(10).saturating_add(u64::from(digit - b'0')));
    runs.map(|run| if run[0].is_ascii_digit() { (b'0', value(run)) } else { (run[0].to_ascii_lowercase(), 0) })
        .collect()
}

fn list_and_separator<'a>(call: &Call<'a>, default: &'a str) -> Result<(&'a Value, &'a str)> {
    match call.args {
        [value] => Ok((value, default)),
        [value, separator] => Ok((value, separator)),
        _ => Err(call.misuse("VALUE ?SEPARATOR?")),
    }
}

fn join(call: &Call, budget: &mut Budget) -> Result<Value> {
    let (list, separator) = list_and_separator(call, " ")?;
    budget.spend_bytes(list.items()?.len().saturating_mul(separator.len()))?;
    Ok(list.items()?.join(separator).into())
}

fn split(call: &Call, budget: &mut Budget) -> Result<Value> {
    let (text, separators) = list_and_separator(call, " \t\r\n")?;
    budget.spend_match(separators, text)?;
    Ok(if separators.is_empty() || text.is_empty() {
        Value::list(text.chars().map(String::from))
    } else {
        Value::list(text.split(|c| separators.contains(c)))
    })
}
