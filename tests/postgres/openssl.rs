//! Makes certificates and revocation lists in a scratch folder, as PostgreSQL's manual does.

use std::fs;
use std::process::Command;

use crate::harness::{Run, Scratch};

pub const AUTHORITY: &str = "basicConstraints=critical,CA:TRUE";

#[track_caller]
pub fn openssl(scratch: &Scratch, arguments: &str) {
    let mut command = Command::new("openssl");
    Run::of(command.args(arguments.split_whitespace()).current_dir(scratch.path("")))
        .expect_code(0);
}

/// NAME.crt and NAME.key, to be made.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub name: &'a str,
    pub common_name: &'a str,
    /// With its own name, it is self-signed.
    pub issuer: &'a str,
    /// With none, it is of X.509 version 1.
    pub extensions: &'a str,
    pub days: i32,
    pub key: &'a str,
    /// Options of `openssl x509` that choose how it is signed.
    pub signing: &'a str,
}

impl<'a> Request<'a> {
    pub fn new(name: &'a str, issuer: &'a str, extensions: &'a str) -> Self {
        let key = "ec -pkeyopt ec_paramgen_curve:P-256";
        Self { name, common_name: name, issuer, extensions, days: 30, key, signing: "" }
    }

    pub fn for_localhost(name: &'a str, issuer: &'a str, extensions: &'a str) -> Self {
        Self { common_name: "localhost", ..Self::new(name, issuer, extensions) }
    }

    #[track_caller]
    pub fn issue(self, scratch: &Scratch) {
        let Self { name, common_name, issuer, extensions, days, key, signing } = self;
        let request = format!("-keyout {name}.key -out request -subj /CN={common_name}");
        openssl(scratch, &format!("req -new -nodes -newkey {key} {request}"));
        let mut command = format!("x509 -req -in request -text -days {days} -out {name}.crt");
        command += &if issuer == name {
            format!(" -signkey {name}.key")
        } else {
            format!(" -CA {issuer}.crt -CAkey {issuer}.key -CAcreateserial")
        };
        if !extensions.is_empty() {
            scratch.write("extensions", extensions);
            command += " -extfile extensions";
        }
        openssl(scratch, &format!("{command} {signing}"));
    }
}

/// Writes a revocation list to `file`. It is of version 1 unless `options` ask for `-crlexts v2`.
pub fn revoke(scratch: &Scratch, issuer: &str, names: &[&str], file: &str, options: &str) {
    scratch.write("issued", "");
    let settings = "[ca]\ndefault_ca=own\n[own]\ndatabase=issued\ndefault_md=sha256\n\
         default_crl_days=30\n[v2]\nauthorityKeyIdentifier=keyid";
    scratch.write("ca.cnf", settings);
    let ca = format!("ca -config ca.cnf -cert {issuer}.crt -keyfile {issuer}.key");
    names.iter().for_each(|name| openssl(scratch, &format!("{ca} -revoke {name}.crt")));
    openssl(scratch, &format!("{ca} -gencrl -out {file} {options}"));
}

pub fn concatenate(scratch: &Scratch, parts: &[&str], whole: &str) {
    let parts: Vec<_> = parts.iter().map(|part| fs::read(scratch.path(part)).unwrap()).collect();
    scratch.write(whole, parts.concat());
}
