//! Holds the direction of imports that `docs/architecture.md` describes. Test code is free of it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The modules of `src/` from the top down. Each may import only those of later layers.
const LAYERS: &[&[&str]] = &[
    &["main", "bench", "fuzz"],
    &["cli"],
    &["commands"],
    &["flow", "generate"],
    &["session"],
    &["report"],
    &["opt"],
    &["place", "route"],
    &["timing", "power"],
    &["floorplan", "check", "formats", "options"],
    &["design"],
    &["math"],
    &["error", "progress"],
];

/// Modules that may import less than their layer allows, with all that they may.
const LIMITED: &[(&str, &[&str])] = &[
    ("options", &["error"]),
    ("report::schema", &["options", "check::fault", "formats::source", "design", "error"]),
    ("generate", &["formats", "design", "math", "error"]),
];

/// Engines do no I/O, and take parameters instead of flags. Nor do they lean on the checker that judges them.
const ENGINES: [&str; 5] = ["opt", "place", "route", "timing", "power"];
const NOT_FOR_ENGINES: [&str; 3] = ["formats", "options", "check"];

/// In these, files may import each other in a circle only within one subfolder of at most so many lines.
const ORDERED_BY_FILE: [&str; 6] = ["cli", "commands", "flow", "options", "report", "session"];
const SMALL_MODULE_LINES: usize = 800;

/// Each module, as a path such as `flow::place`, with those that it imports.
type Graph = BTreeMap<String, BTreeSet<String>>;

#[derive(Default)]
struct Module {
    lines: usize,
    /// All paths that it names, from the root of the crate.
    paths: Vec<String>,
    /// Those of them that it exports again.
    reexports: Vec<String>,
}

impl Module {
    fn parse(name: &str, text: &str) -> Self {
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let mut module = Self { lines: code.lines().count(), ..Self::default() };
        let code = Vec::from_iter(code.lines().filter(|line| !line.trim_start().starts_with("//"))).join("\n");
        let pattern = regex_lite::Regex::new(
            r"(?m)(#\[cfg\(test\)\]\s*)?(?:^ *(pub )?use ([^;]+);|\b((?:crate|super)(?:::\w+)+))",
        );
        for found in pattern.unwrap().captures_iter(&code).filter(|found| found.get(1).is_none()) {
            let tree = found.get(3).or(found.get(4)).unwrap().as_str();
            let paths = Vec::from_iter(flatten(tree).iter().map(|path| absolute(name, path)));
            module.reexports.extend(paths.iter().filter(|_| found.get(2).is_some()).cloned());
            module.paths.extend(paths);
        }
        module
    }
}

/// The paths of a tree such as `a::{self, b::{c, d}}`.
fn flatten(tree: &str) -> Vec<String> {
    let (mut paths, mut prefixes) = (Vec::new(), vec![String::new()]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let name = piece.trim_end_matches(['{', '}', ',']).split_whitespace().next().unwrap_or_default();
        let path = prefixes.last().unwrap().clone() + name;
        if piece.ends_with('{') {
            prefixes.push(path);
            continue;
        }
        paths.extend((!name.is_empty()).then(|| path.trim_end_matches("::self").to_owned()));
        prefixes.truncate(prefixes.len() - usize::from(piece.ends_with('}')));
    }
    paths
}

/// A path into another crate comes out as an item of the module itself, which does no harm.
fn absolute(module: &str, path: &str) -> String {
    let mut parts = Vec::from_iter(module.split_terminator("::"));
    for part in path.split("::") {
        match part {
            "crate" => parts.clear(),
            "super" => _ = parts.pop(),
            "self" => {}
            name => parts.push(name),
        }
    }
    parts.join("::")
}

fn read_modules(folder: &Path, parent: &str, modules: &mut BTreeMap<String, Module>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = match path.file_stem().unwrap().to_str().unwrap() {
            "tests" | "testing" | "samples" => continue,
            "mod" | "lib" => parent.to_owned(),
            stem => absolute(parent, stem),
        };
        if path.is_dir() {
            read_modules(&path, &name, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            modules.insert(name.clone(), Module::parse(&name, &fs::read_to_string(path).unwrap()));
        }
    }
}

/// The module that defines what a path names, through any re-exports within a folder or from the root.
fn definer(path: &str, modules: &BTreeMap<String, Module>) -> String {
    let name = modules.keys().rfind(|name| is_within(path, name)).unwrap();
    let item = path[name.len()..].trim_start_matches("::").split("::").next().unwrap();
    let is_source =
        |source: &&String| source.ends_with(&format!("::{item}")) && is_within(source, name) && *source != path;
    modules[name].reexports.iter().find(is_source).map_or(name.clone(), |source| definer(source, modules))
}

fn is_within(path: &str, module: &str) -> bool {
    module.is_empty() || path.strip_prefix(module).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

fn graph(modules: &BTreeMap<String, Module>) -> Graph {
    let imports = |(name, module): (&String, &Module)| {
        let others = module.paths.iter().map(|path| definer(path, modules)).filter(|other| other != name);
        (name.clone(), others.collect())
    };
    modules.iter().filter(|(name, _)| !name.is_empty()).map(imports).collect()
}

fn top(module: &str) -> &str {
    module.split("::").next().unwrap()
}

fn wrong_imports(graph: &Graph) -> Vec<String> {
    let layer = |module| {
        let found = LAYERS.iter().position(|layer| layer.contains(&top(module)));
        found.unwrap_or_else(|| panic!("`{module}` needs a place in LAYERS"))
    };
    let is_allowed = |from: &str, to: &str| {
        let keeps_limit = |&(module, allowed): &(&str, &[&str])| {
            !is_within(from, module) || allowed.iter().chain([&module]).any(|other| is_within(to, other))
        };
        LIMITED.iter().all(keeps_limit) && !(ENGINES.contains(&top(from)) && NOT_FOR_ENGINES.contains(&top(to)))
    };
    let imports = graph.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    let wrong = imports.filter(|(from, to)| top(from) != top(to) && layer(from) >= layer(to) || !is_allowed(from, to));
    wrong.map(|(from, to)| format!("{from} imports {to}")).collect()
}

/// The sets of modules that import each other, directly or not.
fn circles(graph: &Graph) -> BTreeSet<Vec<&str>> {
    let reach = |start: &String| {
        let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(&graph[start]));
        while let Some(module) = pending.pop() {
            if reached.insert(module) {
                pending.extend(graph.get(module).into_iter().flatten());
            }
        }
        reached
    };
    let reached = BTreeMap::from_iter(graph.keys().map(|module| (module, reach(module))));
    let circle = |module| {
        let leads_back = |other: &&&String| reached.get(**other).is_some_and(|all| all.contains(module));
        Vec::from_iter(reached[module].iter().filter(leads_back).map(|other| other.as_str()))
    };
    graph.keys().map(circle).filter(|circle| !circle.is_empty()).collect()
}

fn wide_circles(modules: &BTreeMap<String, Module>) -> Vec<String> {
    let is_small = |circle: &Vec<&str>| {
        let subfolder = Vec::from_iter(circle[0].split("::").take(2)).join("::");
        circle.iter().all(|module| subfolder.contains("::") && is_within(module, &subfolder))
            && circle.iter().map(|&module| modules[module].lines).sum::<usize>() <= SMALL_MODULE_LINES
    };
    let graph = graph(modules);
    let watched =
        circles(&graph).into_iter().filter(|circle| circle.iter().any(|it| ORDERED_BY_FILE.contains(&top(it))));
    watched.filter(|circle| !is_small(circle)).map(|circle| circle.join(", ")).collect()
}

fn sources() -> BTreeMap<String, Module> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut modules);
    modules
}

#[test]
fn imports_between_folders_point_one_way() {
    assert_eq!(wrong_imports(&graph(&sources())), [""; 0]);
}

#[test]
fn no_circle_of_files_spans_more_than_one_small_module() {
    assert_eq!(wide_circles(&sources()), [""; 0]);
}

#[test]
fn a_wrong_import_is_found_however_it_is_spelled() {
    let files = [
        ("", "pub use cli::parse;"),
        ("cli", ""),
        ("design", "use crate::{parse, math::{self, Id}};\n// crate::flow\n#[cfg(test)]\nuse crate::flow;"),
        ("math", "fn f() { super::flow::g() }"),
        ("flow", "pub use self::a::g;"),
        ("flow::a", "use super::b::*;"),
        ("flow::b", "use crate::flow::g as h;"),
    ];
    let modules = BTreeMap::from(files.map(|(name, text)| (name.to_owned(), Module::parse(name, text))));
    assert_eq!(wrong_imports(&graph(&modules)), ["design imports cli", "math imports flow::a"]);
    assert_eq!(wide_circles(&modules), ["flow::a, flow::b"]);
}

/// The compiler finds those of the library, but cannot tell for dependencies that tests and benchmarks share.
#[test]
fn every_development_dependency_is_used() {
    fn all_code(folder: &Path) -> String {
        let text = |path: std::path::PathBuf| match path.extension() {
            None if path.is_dir() && !path.ends_with("node_modules") => all_code(&path),
            Some(extension) if extension == "rs" => fs::read_to_string(path).unwrap(),
            _ => String::new(),
        };
        folder.read_dir().unwrap().map(|entry| text(entry.unwrap().path())).collect()
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let code = ["src", "tests", "benches", "examples"].map(|folder| all_code(&root.join(folder))).concat();
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    let section = manifest.lines().skip_while(|line| *line != "[dev-dependencies]").take_while(|line| !line.is_empty());
    let names = Vec::from_iter(section.filter_map(|line| Some(line.split_once(" = ")?.0.replace('-', "_"))));
    assert!(!names.is_empty() && names.iter().all(|name| code.contains(&format!("{name}::"))), "{names:?}");
}
