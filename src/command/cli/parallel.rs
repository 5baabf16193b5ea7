//! Work on every core, with the results in order.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::thread;

use anyhow::Result;

/// Results that may wait behind a slow one, for each thread.
const BACKLOG: usize = 64;

/// Calls `work` on the items in parallel, and `take` on the results in order, until that fails.
pub fn in_order<T: Sync, R: Send>(
    items: &[T],
    threads: Option<NonZeroUsize>,
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(&T, R) -> Result<()>,
) -> Result<()> {
    if let [item] = items {
        return take(item, work(item));
    }
    let threads = threads
        .or_else(|| thread::available_parallelism().ok())
        .map_or(1, NonZeroUsize::get)
        .min(items.len());
    let (orders, queue) = crossbeam_channel::unbounded::<(&T, crossbeam_channel::Sender<R>)>();
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| queue.iter().try_for_each(|(item, reply)| reply.send(work(item)).ok()));
        }
        let orders = orders;
        let (mut unordered, mut awaited) = (items.iter(), VecDeque::new());
        loop {
            for item in unordered.by_ref().take(threads * BACKLOG - awaited.len()) {
                let (reply, result) = crossbeam_channel::bounded(1);
                orders.send((item, reply)).ok();
                awaited.push_back((item, result));
            }
            let Some((item, result)) = awaited.pop_front() else { return Ok(()) };
            take(item, result.recv()?)?;
        }
    })
}
