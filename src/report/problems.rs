//! The worst paths that are different problems.
//!
//! One slow gate fails every endpoint behind it, and a bus fails bit by bit. So a path counts as an earlier one if it spends
//! most of its time on the pins of that, or runs between the same buses.

use rustc_hash::FxHashMap;

use crate::design::{Design, PinId};
use crate::timing::{Endpoint, Path, Timer};

const MAX_PROBLEMS: usize = 10;
/// No more of the worst endpoints are traced.
const MAX_ENDPOINTS: usize = 1000;

/// A path, and how many more endpoints are like it.
#[derive(Debug)]
pub struct Problem {
    pub path: Path,
    pub alike: usize,
}

/// From the worst.
pub fn find(design: &Design, timer: &Timer, mut endpoints: Vec<Endpoint>) -> Vec<Problem> {
    endpoints.sort_by(|a, b| a.slack.0.total_cmp(&b.slack.0));
    let (mut problems, mut of_pin, mut of_buses) = (Vec::<Problem>::new(), FxHashMap::default(), FxHashMap::default());
    for path in endpoints.into_iter().take(MAX_ENDPOINTS).filter_map(|endpoint| timer.path_to(design, endpoint)) {
        let buses = [path.points[0].pin, path.endpoint.pin].map(|pin| without_indices(&design.pin_name(pin)));
        match of_buses.get(&buses).copied().or_else(|| mostly_on(&path, &of_pin)) {
            Some(known) => problems[known].alike += 1,
            None if problems.len() < MAX_PROBLEMS => {
                path.points.iter().for_each(|point| _ = of_pin.entry(point.pin).or_insert(problems.len()));
                of_buses.insert(buses, problems.len());
                problems.push(Problem { path, alike: 0 });
            }
            None => {}
        }
    }
    problems
}

/// The problem that has most of a path's delay, if the known ones have over half of it.
fn mostly_on(path: &Path, of_pin: &FxHashMap<PinId, usize>) -> Option<usize> {
    let (mut shared, mut all) = ([0.0; MAX_PROBLEMS], 0.0);
    for pair in path.points.windows(2) {
        let delay = (pair[1].arrival - pair[0].arrival).0;
        all += delay;
        of_pin.get(&pair[1].pin).inspect(|&&problem| shared[problem] += delay);
    }
    let most = (0..MAX_PROBLEMS).filter(|&it| shared[it] > 0.0).max_by(|&a, &b| shared[a].total_cmp(&shared[b]));
    most.filter(|_| shared.iter().sum::<f32>() > all / 2.0)
}

fn without_indices(name: &str) -> String {
    let mut parts = name.split('[');
    let first = parts.next().into_iter();
    first.chain(parts.map(|part| part.trim_start_matches(|it: char| it.is_ascii_digit()))).collect()
}
