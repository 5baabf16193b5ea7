//! The format version and the settings that a database records.

use std::collections::HashMap;

use super::backend::Format;
use super::sql::Value;
use super::timeline::Moment;
use super::transaction::{Reader, Writer};
use crate::error::{Error, Result, ensure_sound};
use crate::fingerprint::{Bucketing, settings};
use crate::sketch::Seed;

impl Reader<'_> {
    fn settings(&self) -> Result<HashMap<String, String>> {
        let rows = self
            .all("SELECT name, value FROM settings", &[], |row| Ok((row.text()?, row.text()?)))?;
        Ok(rows.into_iter().collect())
    }

    /// Fingerprints made with other settings would match nothing, and say nothing of why.
    pub(super) fn check_settings(&self) -> Result<()> {
        let stored = self.settings()?;
        settings::by_name().into_iter().try_for_each(|(name, value)| {
            let damage = format!("its setting {name} should be {value}");
            ensure_sound(stored.get(name) == Some(&value), &damage)
        })
    }

    pub fn bucketing(&self) -> Result<Bucketing> {
        let stored = self.settings()?;
        let bands =
            stored.get("bands").and_then(|text| text.parse().ok()).filter(|bands| *bands > 0);
        let seed = stored.get("band_seed").and_then(|text| text.parse().ok()).map(Seed);
        let bucketing = bands.zip(seed).map(|(bands, seed)| Bucketing { bands, seed });
        bucketing.ok_or_else(|| Error::damaged("its bands or their seed are not recorded"))
    }
}

impl Writer<'_> {
    /// Fills the tables of a database that has just been created in the first format.
    pub(super) fn initialise(&self) -> Result<()> {
        self.migrate()?;
        settings::by_name().iter().try_for_each(|(name, value)| self.set(name, value))?;
        self.set_bucketing(Bucketing::default())?;
        self.insert_timeline(Moment::FIRST, 0)
    }

    /// Does nothing if another process has been first.
    pub(super) fn migrate(&self) -> Result<()> {
        if self.format < Format::CURRENT {
            self.backend.migrate()?;
            self.set("format_version", &Format::CURRENT.0.to_string())?;
        }
        Ok(())
    }

    pub(super) fn set_bucketing(&self, bucketing: Bucketing) -> Result<()> {
        self.set("bands", &bucketing.bands.to_string())?;
        self.set("band_seed", &bucketing.seed.0.to_string())
    }

    fn set(&self, name: &str, value: &str) -> Result<()> {
        let sql = "INSERT INTO settings (name, value) VALUES ($1, $2) \
             ON CONFLICT (name) DO UPDATE SET value = excluded.value";
        self.backend.execute(sql, &[Value::Text(name), Value::Text(value)])
    }
}
