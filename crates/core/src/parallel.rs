//! The worker pool: runs a function on many items, on several threads.
//!
//! The threads last for one call, so the work may borrow, and a process that forks inherits no
//! half of a pool. Each thread takes the next item when it is free. A panic in the work reaches the caller.

use std::num::NonZeroUsize;
use std::sync::mpsc::{self, Receiver};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

/// Results that may wait to be taken, for each thread.
const BACKLOG: usize = 32;

/// The number of threads that was asked for, or else one for each core.
pub fn thread_count(wanted: Option<NonZeroUsize>) -> NonZeroUsize {
    // Finding out takes reading several files.
    static CORES: LazyLock<NonZeroUsize> =
        LazyLock::new(|| thread::available_parallelism().unwrap_or(NonZeroUsize::MIN));
    wanted.unwrap_or_else(|| *CORES)
}

/// Calls `work` on each item, on this thread and others. The items may wait, as those of a channel do.
pub fn for_each<T>(
    items: impl Iterator<Item = T> + Send,
    threads: Option<NonZeroUsize>,
    work: impl Fn(T) + Sync,
) {
    let threads = thread_count(threads).get().min(items.size_hint().1.unwrap_or(usize::MAX));
    let items = Mutex::new(items.fuse());
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    let worker = || std::iter::from_fn(next).for_each(&work);
    thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no more threads to give, fewer do the work.
            let _ = thread::Builder::new().spawn_scoped(scope, worker);
        }
        worker();
    });
}

/// The results of `work`, in the order of the items.
pub fn map<T, R: Send>(
    items: impl Iterator<Item = T> + Send,
    threads: Option<NonZeroUsize>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let (sender, results) = mpsc::channel();
    for_each(items.enumerate(), threads, move |(place, item)| _ = sender.send((place, work(item))));
    let mut results: Vec<_> = results.into_iter().collect();
    results.sort_unstable_by_key(|(place, _)| *place);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Calls `take` on this thread with each item and its result, in order, until that fails.
pub fn in_order<T: Sync, R: Send, E>(
    items: &[T],
    threads: Option<NonZeroUsize>,
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(&T, R) -> Result<(), E>,
) -> Result<(), E> {
    if let [item] = items {
        return take(item, work(item));
    }
    let backlog = thread_count(threads).get().min(items.len()) * BACKLOG;
    let (queue, pending) = mpsc::sync_channel(backlog);
    let jobs = items.iter().map_while(move |item| {
        let (reply, result) = mpsc::sync_channel(1);
        queue.send((item, result)).ok().map(|()| (item, reply))
    });
    thread::scope(|scope| {
        scope.spawn(|| for_each(jobs, threads, |(item, reply)| _ = reply.send(work(item))));
        // A result is missing only after a panic, which the scope passes on.
        let mut results =
            pending.into_iter().map_while(|(item, result)| Some((item, result.recv().ok()?)));
        results.try_for_each(|(item, result)| take(item, result))
    })
}

/// Gives `take`, on this thread, the results as they are finished. Once it has returned, the items that
/// are left are still worked on, so end them first.
pub fn as_finished<T, R: Send, O>(
    items: impl Iterator<Item = T> + Send,
    threads: Option<NonZeroUsize>,
    work: impl Fn(T) -> R + Sync,
    take: impl FnOnce(Receiver<R>) -> O,
) -> O {
    let most = items.size_hint().1.unwrap_or(usize::MAX);
    let (sender, results) = mpsc::sync_channel(thread_count(threads).get().min(most) * BACKLOG);
    let work = &work;
    thread::scope(|scope| {
        scope.spawn(move || for_each(items, threads, |item| _ = sender.send(work(item))));
        take(results)
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    const THREE: Option<NonZeroUsize> = NonZeroUsize::new(3);

    #[test]
    fn as_many_items_as_threads_are_worked_on_at_once() {
        let all_three = Barrier::new(3);
        let doubled = map(0..30, THREE, |number| (all_three.wait(), 2 * number).1);
        assert_eq!(doubled, (0..60).step_by(2).collect::<Vec<_>>());
    }

    #[test]
    fn results_come_in_order_and_a_failure_ends_the_work() {
        let (numbers, begun): (Vec<usize>, _) = ((0..10_000).collect(), AtomicUsize::new(0));
        let work = |number: &usize| (begun.fetch_add(1, Ordering::Relaxed), *number).1;
        let mut taken = Vec::new();
        let outcome = in_order(&numbers, THREE, work, |_, result| {
            taken.push(result);
            if result < 500 { Ok(()) } else { Err("enough") }
        });
        assert_eq!((outcome, &taken[..]), (Err("enough"), &numbers[..=500]));
        assert!(begun.into_inner() <= 501 + 3 * BACKLOG);
        assert_eq!(in_order(&[], THREE, |()| (), |(), ()| Err(())), Ok(()));
    }

    #[test]
    fn a_slow_item_holds_up_no_other_result() {
        let released = Barrier::new(2);
        let work = |number: u32| ((number == 0).then(|| released.wait()), number).1;
        as_finished(0..200, THREE, work, |results| {
            assert_eq!(results.iter().take(199).sum::<u32>(), (1..200).sum());
            released.wait();
            assert_eq!(results.iter().collect::<Vec<_>>(), [0]);
        });
    }

    #[test]
    #[should_panic = "panicked"]
    fn a_panic_in_the_work_reaches_the_caller() {
        let work = |number: &u32| assert_ne!(*number, 7, "it panicked");
        let _ = in_order(&Vec::from_iter(0..1_000), THREE, work, |_, ()| Ok::<(), ()>(()));
    }
}
