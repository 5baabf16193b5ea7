//! The threads that use the library, and the bounded queues in front of them.
//!
//! They are plain threads: the library blocks, and its PostgreSQL client may be neither used nor
//! dropped inside an async runtime. No async code holds the library, so none can get this wrong.

use std::convert::Infallible;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;
use std::{io, thread};

use earmark::{Interrupt, Library};
use earmark_core::parallel;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::refusal::{Cause, Refusal, Result};

/// How long the process waits for interrupted work. Only a database that hangs takes longer.
const JOIN_TIMEOUT: Duration = Duration::from_secs(3);

type Job = Box<dyn FnOnce(&Library) + Send>;

/// Owns the library, and outlives the runtime.
pub struct Threads {
    library: Arc<Library>,
    /// Each pool holds a sender, so the channel closes when the last one ends.
    running: (Sender<Infallible>, Receiver<Infallible>),
}

impl Threads {
    pub fn new(library: Library) -> Self {
        Self { library: Arc::new(library), running: mpsc::channel() }
    }

    /// Starts threads that last until the returned value is dropped.
    pub fn spawn_pool(&self, size: usize, queue: usize, timeout: Duration) -> io::Result<Workers> {
        let (jobs, waiting) = mpsc::channel::<Job>();
        let (library, running) = (self.library.clone(), self.running.0.clone());
        thread::Builder::new().name("worker".into()).spawn(move || {
            // A panic drops the job's reply, which fails that one request.
            let run = |job: Job| _ = catch_unwind(AssertUnwindSafe(|| job(&library)));
            parallel::for_each(waiting.into_iter(), NonZeroUsize::new(size), run);
            drop((library, running));
        })?;
        let capacity = size + queue;
        Ok(Workers { jobs, permits: Arc::new(Semaphore::new(capacity)), capacity, timeout })
    }

    /// Waits for the threads, and then closes the library.
    pub fn join(self) {
        let (running, all_ended) = self.running;
        drop(running);
        let _ = all_ended.recv_timeout(JOIN_TIMEOUT);
    }
}

pub struct Workers {
    jobs: Sender<Job>,
    permits: Arc<Semaphore>,
    capacity: usize,
    timeout: Duration,
}

impl Workers {
    /// Takes a permit to join the queue, or refuses at once.
    pub fn admit(&self) -> Result<Permit<'_>> {
        let permit = self.permits.clone().try_acquire_owned().map_err(|_| {
            Cause::Busy.because("the server is busy, and its queue is full; try again in a moment")
        })?;
        Ok(Permit { workers: self, permit })
    }

    /// Runs work that is too short to need interrupting.
    pub async fn ask<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Library) -> earmark::Result<T> + Send + 'static,
    ) -> Result<T> {
        self.admit()?.run(|library, _| Ok(work(library)?)).await
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn queue_length(&self) -> usize {
        self.capacity - self.permits.available_permits()
    }
}

/// The right to run one job. It is given back when the job has really ended.
pub struct Permit<'a> {
    workers: &'a Workers,
    permit: OwnedSemaphorePermit,
}

impl Permit<'_> {
    /// How long an upload may stall, and how long its answer may take.
    pub fn timeout(&self) -> Duration {
        self.workers.timeout
    }

    /// The interrupt is raised when time runs out or the client leaves.
    pub async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(&Library, &Interrupt) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Self { workers, permit } = self;
        let awaited = RaiseOnDrop(Interrupt::default());
        let interrupt = awaited.0.clone();
        let (reply, outcome) = oneshot::channel();
        let job = move |library: &Library| {
            if !interrupt.is_raised() {
                let outcome = work(library, &interrupt);
                // In this order, a client that asks again at once finds the permit free.
                drop(permit);
                let _ = reply.send(outcome);
            }
        };
        workers.jobs.send(Box::new(job)).map_err(|_| crashed())?;
        match tokio::time::timeout(workers.timeout, outcome).await {
            Ok(outcome) => outcome.map_err(|_| crashed())?,
            Err(_) => Err(Cause::TimedOut.because(format!(
                "the answer took longer than the limit of {} s",
                workers.timeout.as_secs_f64()
            ))),
        }
    }
}

fn crashed() -> Refusal {
    Cause::Internal.because("the work on this request crashed; that is a bug in earmark")
}

struct RaiseOnDrop(Interrupt);

impl Drop for RaiseOnDrop {
    fn drop(&mut self) {
        self.0.raise();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_one_worker(timeout: Duration, test: impl AsyncFnOnce(&Workers)) {
        let threads = Threads::new(Library::temporary().unwrap());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
        runtime.block_on(test(&threads.spawn_pool(1, 1, timeout).unwrap()));
        threads.join();
    }

    #[test]
    fn a_panic_fails_one_request_and_spares_the_thread() {
        with_one_worker(Duration::from_secs(60), async |workers| {
            let crash = workers.ask::<()>(|_| panic!("a bug")).await.unwrap_err();
            assert_eq!(crash.cause, Cause::Internal);
            assert!(workers.ask(|library| library.tracks("")).await.unwrap().is_empty());
        });
    }

    #[test]
    fn work_runs_outside_the_runtime() {
        with_one_worker(Duration::from_secs(60), async |workers| {
            let outside = workers.ask(|_| Ok(tokio::runtime::Handle::try_current().is_err()));
            assert!(outside.await.unwrap());
        });
    }

    #[test]
    fn late_work_is_interrupted_and_gives_its_permit_back() {
        with_one_worker(Duration::from_millis(20), async |workers| {
            let endless = workers.admit().unwrap().run(|_, interrupt| {
                while !interrupt.is_raised() {
                    thread::yield_now();
                }
                Ok(())
            });
            assert_eq!(endless.await.unwrap_err().cause, Cause::TimedOut);
            let _both_permits = workers.permits.acquire_many(2).await.unwrap();
        });
    }
}
