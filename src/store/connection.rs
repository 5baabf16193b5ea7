//! One connection, which runs transactions.

use super::backend::{Access, Backend};
use super::transaction::{Reader, Writer};
use crate::error::Result;

/// One connection to a database.
pub struct Store {
    pub(super) backend: Box<dyn Backend>,
}

impl Store {
    pub fn read<T>(&self, work: impl FnOnce(&Reader) -> Result<T>) -> Result<T> {
        self.transaction(Access::Read, |reader| work(&reader))
    }

    /// All that `work` does becomes visible at once, or not at all.
    pub fn write<T>(&self, work: impl FnOnce(&Writer) -> Result<T>) -> Result<T> {
        self.transaction(Access::Write, |reader| work(&Writer(reader)))
    }

    fn transaction<T>(&self, access: Access, work: impl FnOnce(Reader) -> Result<T>) -> Result<T> {
        self.backend.begin(access)?;
        let outcome = work(Reader { backend: &*self.backend });
        let outcome = self.backend.check_transaction(access).and(outcome);
        let value = outcome.inspect_err(|_| self.backend.roll_back())?;
        match self.backend.commit().inspect_err(|_| self.backend.roll_back()) {
            Err(error) if access == Access::Write => Err(error),
            // What was read stands, even if SQLite met damage and so refuses to commit.
            _ => Ok(value),
        }
    }
}
