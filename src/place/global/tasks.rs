//! How the work of an iteration is split among threads.

/// The nodes in one piece of work. Float sums run over such pieces, so it must not depend on the threads.
pub const TASK_NODES: usize = 2048;

/// How many threads share a sum of `tasks` pieces of work. Each needs a copy of the sum, so a few are enough.
pub fn shares(tasks: usize) -> usize {
    const MAX_SHARES: usize = 8;
    tasks.clamp(1, rayon::current_num_threads().min(MAX_SHARES))
}
