//! Forgets the files that are gone or left out, but not those whose drive is merely away.

use std::collections::BTreeMap;
use std::path::Path;

use super::events::{IndexEvent, Report};
use super::plan::Plan;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::library::files::state::{FileState, StateChecker};
use crate::store::{FileRow, Pool};

pub struct Pruner<'a> {
    pub pool: &'a Pool,
    pub plan: &'a Plan,
    /// Whether a file's fate may be decided in this run.
    pub is_due: &'a dyn Fn(&Path) -> bool,
    pub interrupt: &'a Interrupt,
}

impl Pruner<'_> {
    /// Call this after indexing `root`, so that files which only moved have been recognised.
    pub fn under(&self, root: &Path, report: &mut Report) -> Result<()> {
        let files = self.pool.read(|reader| reader.files_at(root))?;
        let checker = StateChecker::new(&self.plan.roots, files.iter().map(|it| it.path.clone()));
        let (mut unwanted, mut spared) = (Vec::new(), BTreeMap::<&Path, usize>::new());
        for file in files.iter().filter(|file| (self.is_due)(&file.path)) {
            self.interrupt.check()?;
            match checker.state_of(file) {
                _ if self.plan.leaves_out(&file.path) => unwanted.push(file),
                FileState::Gone => unwanted.push(file),
                FileState::Offline(area) if area.starts_with(root) => {
                    *spared.entry(area).or_default() += 1;
                }
                FileState::Offline(_) => *spared.entry(root).or_default() += 1,
                FileState::Present => {}
            }
        }
        for (folder, tracks) in spared {
            report.summary.spared += tracks;
            (report.listener)(IndexEvent::Spared { folder, tracks });
        }
        self.forget(&unwanted, report)
    }

    fn forget(&self, files: &[&FileRow], report: &mut Report) -> Result<()> {
        if !files.is_empty() {
            self.pool.write_or_stop(self.interrupt, |writer| {
                files.iter().try_for_each(|file| writer.forget_file(file.id))
            })?;
        }
        report.summary.pruned += files.len();
        files.iter().for_each(|file| (report.listener)(IndexEvent::Pruned { path: &file.path }));
        Ok(())
    }
}
