//! Each `sslmode` encrypts and checks what it promises.

use std::fs;
use std::process::Command;

use super::cluster::Cluster;
use super::connecting::list;
use crate::harness::{Run, Scratch, sample};

/// Makes NAME.crt and NAME.key, signed by `authority` or else by itself.
fn certify(scratch: &Scratch, name: &str, authority: Option<&str>) {
    let mut arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} \
         -keyout {name}.key -out {name}.crt -addext subjectAltName=DNS:{name}"
    );
    if let Some(authority) = authority {
        arguments += &format!(" -CA {authority}.crt -CAkey {authority}.key");
        arguments += " -addext basicConstraints=CA:FALSE";
    }
    let mut command = Command::new("openssl");
    Run::of(command.args(arguments.split_whitespace()).current_dir(scratch.path("")))
        .expect_code(0);
}

/// Makes the coordinator show NAME.crt, and admit only by `rule`.
fn serve_with(cluster: &Cluster, scratch: &Scratch, name: &str, rule: &str) {
    let read = |file: &str| fs::read(scratch.path(file)).unwrap();
    cluster.reconfigure(&[
        ("server.crt", &read(&format!("{name}.crt"))),
        ("server.key", &read(&format!("{name}.key"))),
        ("root.crt", &read("authority.crt")),
        ("postgresql.auto.conf", b"ssl = on\nssl_ca_file = 'root.crt'"),
        ("pg_hba.conf", format!("hostssl all all 127.0.0.1/32 {rule}").as_bytes()),
    ]);
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn servers_and_clients_are_verified_as_asked() {
    let (cluster, scratch) = (Cluster::new(), Scratch::sqlite());
    scratch.run(["index", &sample("music"), "--db", &cluster.urls[0]]).expect_code(0);
    certify(&scratch, "authority", None);
    certify(&scratch, "stranger", None);
    certify(&scratch, "localhost", Some("authority"));
    certify(&scratch, "earmark", Some("authority"));
    // The address is always the coordinator's. The host is only the name to verify.
    let expect = |query: &str, variables: &[(&str, &str)], failure: Option<&str>| {
        let url = format!("{}?hostaddr=127.0.0.1&{query}", cluster.urls[0]);
        let run = list(&scratch, &url, variables);
        assert!(!run.stderr.contains(&cluster.password()));
        run.expect_code(if failure.is_some() { 2 } else { 0 })
            .expect_message(failure.unwrap_or_default());
    };
    expect("sslmode=require", &[], Some("does not support TLS"));

    serve_with(&cluster, &scratch, "localhost", "scram-sha-256");
    for (query, failure) in [
        ("", None),
        ("sslmode=disable", Some("no encryption")),
        ("sslmode=require&channel_binding=require", None),
        ("sslmode=require&sslrootcert=stranger.crt", Some("UnknownIssuer")),
        ("sslmode=verify-ca", Some("needs an sslrootcert")),
        ("sslmode=verify-ca&sslrootcert=authority.crt", None),
        ("sslmode=verify-ca&sslrootcert=authority.key", Some("holds no PEM certificate")),
        ("sslmode=verify-full&sslrootcert=authority.crt", Some("not valid for name")),
        ("sslmode=verify-full&sslrootcert=authority.crt&host=localhost", None),
        ("sslmode=verify-full&sslrootcert=missing.crt", Some("missing.crt")),
    ] {
        expect(query, &[], failure);
    }
    for (trusted, failure) in [("authority.crt", None), ("stranger.crt", Some("UnknownIssuer"))] {
        expect("host=localhost&sslrootcert=system", &[("SSL_CERT_FILE", trusted)], failure);
        let variables = [("PGSSLMODE", "verify-full"), ("PGSSLROOTCERT", trusted)];
        expect("host=localhost", &variables, failure);
    }

    serve_with(&cluster, &scratch, "stranger", "cert");
    let self_signed = "sslmode=verify-full&sslrootcert=stranger.crt&host=stranger";
    expect(self_signed, &[], Some("requires a valid client certificate"));
    expect(self_signed, &[("PGSSLCERT", "earmark.crt"), ("PGSSLKEY", "earmark.key")], None);
}
