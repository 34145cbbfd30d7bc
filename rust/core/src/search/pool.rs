//! The library's own rayon threads. The global pool would hang in a forked child.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

/// Pools that nobody is using, each with the process that made it.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());
const MOST_IDLE: usize = 8;
/// How long the caller, and a helper between calls, stay awake without work. A sleeping core can
/// take a millisecond to wake in a virtual machine; if the caller slept sooner than that, the two
/// would keep each other asleep. They yield meanwhile, in case they share a core.
const CALLER_WAIT: Duration = Duration::from_millis(3);
const HELPER_WAIT: Duration = Duration::from_micros(250);

/// The cores that this process may use, given its CPU affinity and quota.
pub fn default_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Calls `work` on each item, on at most `threads` threads, of which the caller's is one.
///
/// Each call has a pool to itself, so callers on different threads never wait for each other.
pub fn for_each<I>(threads: usize, items: I, work: impl Fn(I::Item) + Sync)
where
    I: ExactSizeIterator + Send,
{
    let helpers = threads.min(items.len()).saturating_sub(1);
    let Some(pool) = (helpers > 0).then(|| borrow(threads - 1)).flatten() else {
        return items.for_each(work);
    };
    let queue = Mutex::new(items);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).for_each(&work);
    let running = AtomicUsize::new(helpers);
    pool.in_place_scope(|scope| {
        for _ in 0..helpers {
            scope.spawn(|_| {
                drain();
                running.fetch_sub(1, Ordering::Relaxed);
            });
        }
        drain();
        let idle_since = Instant::now();
        while running.load(Ordering::Relaxed) > 0 && idle_since.elapsed() < CALLER_WAIT {
            std::thread::yield_now();
        }
    });
    (0..helpers).for_each(|_| pool.spawn(linger));
    if let Ok(mut idle) = IDLE.try_lock() {
        idle.push((std::process::id(), pool));
        if idle.len() > MOST_IDLE {
            idle.remove(0);
        }
    }
}

/// Keeps a thread awake for a moment, as calls tend to come one after another.
fn linger() {
    let since = Instant::now();
    while rayon::yield_now() == Some(Yield::Idle) && since.elapsed() < HELPER_WAIT {
        std::thread::yield_now();
    }
}

/// `None` where the system refuses more threads; the caller then works alone.
fn borrow(threads: usize) -> Option<ThreadPool> {
    // Never wait for the lock: after a fork, the thread that held it no longer exists.
    if let Ok(mut idle) = IDLE.try_lock() {
        let process = std::process::id();
        // An inherited pool has no threads here, and dropping it could wait on their locks.
        idle.extract_if(.., |(owner, _)| *owner != process).for_each(std::mem::forget);
        if let Some(at) = idle.iter().rposition(|(_, pool)| pool.current_num_threads() == threads) {
            return Some(idle.remove(at).1);
        }
    }
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder.thread_name(|index| format!("shopwright-{index}")).build().ok()
}
