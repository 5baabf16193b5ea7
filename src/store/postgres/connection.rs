//! The asynchronous driver, behind calls that block and that an interrupt can end.

use std::pin::pin;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::Client;

use super::connect::Server;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How long an orderly close may take.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(100);

pub struct Connection {
    /// The client, and the task that owns its socket. `None` once closed.
    driver: Option<(Client, JoinHandle<()>)>,
    /// Runs only during a call. `None` only while this is dropped.
    runtime: Option<Runtime>,
}

impl Connection {
    pub fn open(server: &Server) -> Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|cause| Error::Database(cause.into()))?;
        let outcome = runtime.block_on(server.connect());
        let mut connection = Self { driver: None, runtime: Some(runtime) };
        connection.driver = Some(outcome?);
        Ok(connection)
    }

    /// Once `interrupt` is raised, a call that is blocked ends with the connection, and the server
    /// rolls back. One that finishes in time is left alone, since an interrupted writer saves its work.
    ///
    /// A cancel request would not do: the driver closes its socket so soon that PgBouncer drops it.
    pub fn call<T>(
        &mut self,
        interrupt: Option<&Interrupt>,
        work: impl AsyncFnOnce(&Client) -> T,
    ) -> Result<T> {
        let (Some(runtime), Some((client, task))) = (&self.runtime, &self.driver) else {
            return Err(Error::Interrupted);
        };
        let outcome = runtime.block_on(async {
            let mut work = pin!(work(client));
            let Some(interrupt) = interrupt else { return Some(work.await) };
            while !interrupt.is_raised() {
                if let Ok(outcome) = timeout(POLL_INTERVAL, &mut work).await {
                    return Some(outcome);
                }
            }
            timeout(Interrupt::GRACE, work).await.ok()
        });
        if outcome.is_none() {
            task.abort();
            self.close();
        }
        outcome.ok_or(Error::Interrupted)
    }

    fn close(&mut self) {
        if let (Some(runtime), Some((client, task))) = (&self.runtime, self.driver.take()) {
            drop(client);
            let _ = runtime.block_on(async { timeout(CLOSE_TIMEOUT, task).await });
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.close();
        // Dropping it would wait for the look-up of a name that has timed out.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}
