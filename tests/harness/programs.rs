//! Programs in a scratch folder's `bin`, for a command to be given as its whole PATH.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::{env, fs};

use super::Scratch;

impl Scratch {
    /// A shell script that stands in for a program.
    pub fn install_program(&self, name: &str, script: &str) {
        let path = self.write(format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// The real program, which must be installed.
    pub fn borrow_program(&self, name: &str) {
        let folders = env::var_os("PATH").unwrap();
        let program =
            env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file());
        fs::create_dir_all(self.path("bin")).unwrap();
        symlink(
            program.unwrap_or_else(|| panic!("{name} is not installed")),
            self.path("bin").join(name),
        )
        .unwrap();
    }
}
