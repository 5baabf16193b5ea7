//! Each setting of TLS encrypts and checks what it promises, and no less than it does for `psql`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::cluster::Cluster;
use super::connecting::list;
use super::openssl::{AUTHORITY, Request, concatenate, openssl, revoke};
use crate::harness::{Run, Scratch, sample};

const ONLY_TLS: &str = "hostssl all all 127.0.0.1/32 scram-sha-256";
const VERIFY_CA: &str = "sslmode=verify-ca&sslrootcert=root.crt";
const VERIFY_FULL: &str = "sslmode=verify-full&sslrootcert=root.crt&host=localhost";
const UNKNOWN_ISSUER: &str = "name the certificate of the server's authority";

/// A library on a server, and a home that holds the authority `root`.
struct Setup {
    cluster: Cluster,
    home: Scratch,
}

impl Setup {
    fn new() -> Self {
        let (cluster, home) = (Cluster::new(), Scratch::sqlite());
        home.run(["index", &sample("clips/noisy.wav"), "--db", &cluster.urls[0]]).expect_code(0);
        Request::new("root", "root", AUTHORITY).issue(&home);
        Self { cluster, home }
    }

    /// Makes the coordinator show NAME.crt, and admit only by `rules`.
    fn serve_with(&self, name: &str, rules: &str, settings: &str) {
        let read = |file: &str| fs::read(self.home.path(file)).unwrap();
        self.cluster.reconfigure(&[
            ("server.crt", &read(&format!("{name}.crt"))),
            ("server.key", &read(&format!("{name}.key"))),
            ("root.crt", &read("root.crt")),
            ("postgresql.auto.conf", format!("ssl = on\n{settings}").as_bytes()),
            ("pg_hba.conf", rules.as_bytes()),
        ]);
    }

    fn serve(&self, request: Request) {
        request.issue(&self.home);
        self.serve_with(request.name, ONLY_TLS, "");
    }

    /// The address is always the coordinator's. A host is only the name to verify.
    fn url(&self, query: &str) -> String {
        format!("{}?hostaddr=127.0.0.1&{query}", self.cluster.urls[0])
    }

    #[track_caller]
    fn expect(&self, query: &str, variables: &[(&str, &str)], failure: Option<&str>) {
        let run = list(&self.home, &self.url(query), variables);
        assert!(!run.stderr.contains(&self.cluster.password()));
        run.expect_code(if failure.is_some() { 2 } else { 0 })
            .expect_message(failure.unwrap_or_default());
    }

    /// And `psql` must get in, or fail, alike.
    #[track_caller]
    fn expect_as_psql(&self, query: &str, variables: &[(&str, &str)], failure: Option<&str>) {
        self.expect(query, variables, failure);
        let mut psql = Command::new(super::cluster::program("psql"));
        psql.env_clear().env("HOME", self.home.path("")).envs(variables.iter().copied());
        psql.current_dir(self.home.path("")).args(["-wc", "SELECT", &self.url(query)]);
        Run::of(&mut psql).expect_code(if failure.is_some() { 2 } else { 0 });
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn each_mode_verifies_what_it_promises() {
    let setup = Setup::new();
    setup.expect_as_psql("", &[], None);
    for (query, variables) in [
        ("sslmode=require", &[][..]),
        ("ssl=true", &[]),
        ("requiressl=1", &[]),
        ("", &[("PGREQUIRESSL", "1")]),
    ] {
        setup.expect_as_psql(query, variables, Some("does not support TLS"));
    }
    setup.expect_as_psql("sslmode=prefer&gssencmode=disable", &[("PGREQUIRESSL", "1")], None);
    setup.expect_as_psql("channel_binding=require", &[], Some("channel binding"));
    setup.expect("", &[("PGREQUIREAUTH", "scram-sha-256")], Some("use SCRAM over TLS"));

    Request::new("stranger", "stranger", AUTHORITY).issue(&setup.home);
    setup.serve(Request::new("server", "root", "subjectAltName=DNS:localhost"));
    for (query, failure) in [
        ("", None),
        ("ssl=true&sslsni=0", None),
        ("sslmode=disable", Some("no encryption")),
        ("sslmode=require&channel_binding=require", None),
        ("sslrootcert=stranger.crt", Some(UNKNOWN_ISSUER)),
        ("sslmode=require&sslrootcert=stranger.crt", Some(UNKNOWN_ISSUER)),
        ("sslmode=verify-ca", Some("needs an sslrootcert")),
        (VERIFY_CA, None),
        ("sslmode=verify-ca&sslrootcert=root.key", Some("holds no PEM certificate")),
        ("sslmode=verify-full&sslrootcert=root.crt", Some("not valid for name")),
        (VERIFY_FULL, None),
        ("sslmode=verify-full&sslrootcert=root.crt&host=server", Some("not valid for name")),
        ("sslmode=verify-full&sslrootcert=missing.crt", Some("missing.crt")),
    ] {
        setup.expect_as_psql(query, &[], failure);
    }
    setup.expect("require_auth=scram-sha-256", &[], None);
    setup.expect("sslmode=verify-full&sslrootcert=root.crt&ssl=true", &[], Some("not valid for"));
    for (trusted, failure) in [("root.crt", None), ("stranger.crt", Some(UNKNOWN_ISSUER))] {
        setup.expect("host=localhost&sslrootcert=system", &[("SSL_CERT_FILE", trusted)], failure);
        let variables = [("PGSSLMODE", "verify-full"), ("PGSSLROOTCERT", trusted)];
        setup.expect_as_psql("host=localhost", &variables, failure);
    }

    let in_the_clear = "hostssl all all 127.0.0.1/32 password";
    setup.serve_with("server", in_the_clear, "ssl_max_protocol_version = 'TLSv1.2'");
    setup.expect_as_psql(VERIFY_FULL, &[], None);
    setup.expect_as_psql("", &[("PGSSLMINPROTOCOLVERSION", "TLSv1.3")], Some("ssl_min_protocol"));
    setup.expect("require_auth=!password", &[], Some("enforces require_auth"));
    setup.expect("require_auth=!gss", &[], None);
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn the_certificates_of_postgresqls_manual_work_in_every_mode() {
    let setup = Setup::new();
    setup.serve(Request { key: "rsa:2048", ..Request::for_localhost("server", "root", "") });
    for version in ["TLSv1.2", "TLSv1.3"] {
        for query in ["", "sslmode=require&channel_binding=require", VERIFY_CA, VERIFY_FULL] {
            setup.expect_as_psql(query, &[("PGSSLMAXPROTOCOLVERSION", version)], None);
        }
    }
    setup.expect_as_psql(&format!("{VERIFY_FULL}&host=other"), &[], Some("not valid for name"));

    Request::new("middle", "root", AUTHORITY).issue(&setup.home);
    Request::for_localhost("server", "middle", "").issue(&setup.home);
    concatenate(&setup.home, &["server.crt", "middle.crt"], "server.crt");
    setup.serve_with("server", ONLY_TLS, "");
    setup.expect_as_psql(VERIFY_FULL, &[], None);

    for extensions in ["", AUTHORITY] {
        setup.serve(Request::for_localhost("server", "server", extensions));
        setup.expect_as_psql(&format!("{VERIFY_FULL}&sslrootcert=server.crt"), &[], None);
        setup.expect_as_psql(VERIFY_FULL, &[], Some(UNKNOWN_ISSUER));
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn rarer_authorities_that_psql_accepts_are_accepted() {
    let setup = Setup::new();
    let root = Request::new("root", "root", AUTHORITY);
    let no_any_policy = format!("{AUTHORITY}\ninhibitAnyPolicy=critical,0");
    let pss = "-sigopt rsa_padding_mode:pss";
    for root in [
        Request { key: "ec -pkeyopt ec_paramgen_curve:P-384", signing: "-sha512", ..root },
        Request { key: "ec -pkeyopt ec_paramgen_curve:P-521", ..root },
        Request { key: "ed25519", ..root },
        Request { key: "rsa:2048", signing: pss, ..root },
        Request { key: "rsa-pss -pkeyopt rsa_keygen_bits:2048", ..root },
        Request { extensions: &no_any_policy, ..root },
    ] {
        root.issue(&setup.home);
        let server = Request::new("server", "root", "subjectAltName=DNS:localhost");
        setup.serve(Request { key: root.key, signing: root.signing, ..server });
        setup.expect(VERIFY_FULL, &[], None);
        // The server cannot bind a channel to every kind of signature, and `psql` would ask it to.
        setup.expect_as_psql(&format!("{VERIFY_FULL}&channel_binding=disable"), &[], None);
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn an_address_is_found_wherever_psql_finds_it() {
    let setup = Setup::new();
    let query = format!("{VERIFY_FULL}&host=127.0.0.1");
    for (common_name, names, failure) in [
        ("server", "IP:127.0.0.1", None),
        ("server", "DNS:127.0.0.1", None),
        ("server", "IP:127.0.0.2,DNS:127.0.0.1", None),
        ("127.0.0.1", "DNS:localhost", None),
        ("127.0.0.1", "IP:127.0.0.2", Some("not valid for name")),
    ] {
        let extensions = format!("subjectAltName={names}");
        setup.serve(Request { common_name, ..Request::new("server", "root", &extensions) });
        setup.expect_as_psql(&query, &[], failure);
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn an_authority_cannot_get_round_its_name_constraints() {
    let setup = Setup::new();
    let limits = "nameConstraints=critical,permitted;DNS:example.org,permitted;DNS:127.0.0.1";
    Request::new("root", "root", &format!("{AUTHORITY}\n{limits}")).issue(&setup.home);
    setup.serve(Request::for_localhost("server", "root", "basicConstraints=CA:FALSE"));
    setup.expect(VERIFY_FULL, &[], Some("with the host as a subjectAltName"));
    setup.expect_as_psql(VERIFY_CA, &[], None);
    setup.serve(Request::new("server", "root", "subjectAltName=DNS:db.example.org,DNS:127.0.0.1"));
    setup.expect_as_psql(&format!("{VERIFY_FULL}&host=db.example.org"), &[], None);
    setup.expect(&format!("{VERIFY_FULL}&host=127.0.0.1"), &[], Some("name constraints"));
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn a_certificate_can_be_trusted_without_its_issuer() {
    let setup = Setup::new();
    let home = &setup.home;
    Request { days: -1, ..Request::new("root", "root", AUTHORITY) }.issue(home);
    Request::new("middle", "root", AUTHORITY).issue(home);
    setup.serve(Request::for_localhost("server", "middle", ""));
    for trusted in ["middle.crt", "server.crt"] {
        let query = format!("{VERIFY_FULL}&sslrootcert={trusted}");
        setup.expect(&query, &[], None);
        setup.expect(&format!("{query}&host=other"), &[], Some("not valid for name"));
    }
    concatenate(home, &["middle.crt", "root.crt"], "both.crt");
    setup.expect_as_psql("sslmode=verify-ca&sslrootcert=both.crt", &[], Some("has expired"));
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn weak_signatures_and_keys_are_refused() {
    let setup = Setup::new();
    let home = &setup.home;
    let middle = Request::new("middle", "root", AUTHORITY);
    for middle in [Request { signing: "-sha1", ..middle }, Request { key: "rsa:1024", ..middle }] {
        middle.issue(home);
        // The server itself would refuse to send such a chain.
        concatenate(home, &["middle.crt", "root.crt"], "both.crt");
        setup.serve(Request::for_localhost("server", "middle", ""));
        setup.expect("sslmode=verify-ca&sslrootcert=both.crt", &[], Some("too weak"));
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn a_chain_that_psql_refuses_is_refused() {
    let setup = Setup::new();
    let home = &setup.home;
    let limited = format!("{AUTHORITY}\nnameConstraints=critical,permitted;DNS:example.org");
    let for_clients = format!("{AUTHORITY}\nextendedKeyUsage=clientAuth");
    let not_for_signing = format!("{AUTHORITY}\nkeyUsage=digitalSignature");
    for (middle, failure) in [
        (Request { days: -1, ..Request::new("middle", "root", AUTHORITY) }, "has expired"),
        (Request::new("middle", "root", ""), "invalid CA certificate"),
        (Request::new("middle", "root", "basicConstraints=CA:FALSE"), "invalid CA certificate"),
        (Request::new("middle", "root", &not_for_signing), "invalid CA certificate"),
        (Request::new("middle", "root", &for_clients), "certificate purpose"),
        (Request::new("middle", "root", &limited), "name constraints"),
    ] {
        middle.issue(home);
        for extensions in ["", "subjectAltName=DNS:db.example.net"] {
            let server = Request::new("server", "middle", extensions);
            Request { common_name: "db.example.net", ..server }.issue(home);
            concatenate(home, &["server.crt", "middle.crt"], "server.crt");
            setup.serve_with("server", ONLY_TLS, "");
            setup.expect_as_psql(VERIFY_CA, &[], Some(failure));
        }
    }

    setup.serve(Request::for_localhost("server", "root", "1.2.3.4=critical,ASN1:NULL"));
    setup.expect_as_psql(VERIFY_CA, &[], Some("unhandled critical extension"));
    setup.serve(Request { days: -1, ..Request::for_localhost("server", "server", AUTHORITY) });
    setup.expect_as_psql("sslmode=require&sslrootcert=server.crt", &[], Some("has expired"));
    setup.expect_as_psql("sslmode=require", &[], None);

    // Each new root has the name of the last, but not its key.
    setup.serve(Request::for_localhost("server", "root", ""));
    Request::new("root", "root", AUTHORITY).issue(home);
    setup.expect_as_psql(VERIFY_CA, &[], Some("signature failure"));
    Request { days: -1, ..Request::new("root", "root", AUTHORITY) }.issue(home);
    setup.serve(Request::for_localhost("server", "root", "subjectAltName=DNS:localhost"));
    setup.expect_as_psql(VERIFY_CA, &[], Some("\"CN=root\" was refused (certificate has expired)"));
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn revocation_lists_count_wherever_psql_finds_them() {
    let setup = Setup::new();
    let home = &setup.home;
    Request::new("other", "root", "").issue(home);
    setup.serve(Request::for_localhost("server", "root", ""));
    let expired = "-crl_lastupdate 20200101000000Z -crl_nextupdate 20200201000000Z";
    for (revoked, options, failure) in [
        (&[][..], "", None),
        (&["other"], "-crlexts v2", None),
        (&["other", "server"], "", Some("certificate revoked")),
        (&["server"], "-crlexts v2", Some("certificate revoked")),
        (&[], expired, Some("CRL has expired")),
    ] {
        revoke(home, "root", revoked, "list.crl", options);
        setup.expect_as_psql(&format!("{VERIFY_CA}&sslcrl=list.crl"), &[], failure);
        setup.expect_as_psql(VERIFY_FULL, &[("PGSSLCRL", "list.crl")], failure);
        concatenate(home, &["list.crl"], "lists/list.crl");
        openssl(home, "rehash lists");
        setup.expect_as_psql(VERIFY_CA, &[("PGSSLCRLDIR", "lists")], failure);
        concatenate(home, &["root.crt"], ".postgresql/root.crt");
        concatenate(home, &["list.crl"], ".postgresql/root.crl");
        for query in ["", "sslmode=require"] {
            setup.expect_as_psql(query, &[], failure);
        }
        fs::remove_dir_all(home.path(".postgresql")).unwrap();
    }
    setup.expect(&format!("{VERIFY_CA}&sslcrl=missing.crl"), &[], Some("missing.crl"));
    setup.expect("sslmode=require&sslcrl=list.crl", &[], Some("needs an sslrootcert"));

    Request::new("middle", "root", AUTHORITY).issue(home);
    setup.serve(Request::for_localhost("server", "middle", "subjectAltName=DNS:localhost"));
    concatenate(home, &["middle.crt", "root.crt"], "both.crt");
    revoke(home, "middle", &[], "middle.crl", "");
    let query = "sslmode=verify-ca&sslrootcert=both.crt&sslcrl=list.crl";
    for (revoked, failure) in
        [(&[][..], None), (&["middle"], Some("\"CN=middle\" was refused (certificate revoked)"))]
    {
        revoke(home, "root", revoked, "root.crl", "");
        concatenate(home, &["middle.crl", "root.crl"], "list.crl");
        setup.expect_as_psql(query, &[], failure);
    }
    concatenate(home, &["middle.crl"], "list.crl");
    setup.expect_as_psql(query, &[], Some("list from \"CN=root\""));
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn a_failed_handshake_never_leads_to_plaintext_unasked() {
    let setup = Setup::new();
    Request::for_localhost("server", "root", "").issue(&setup.home);
    let only_older = "ssl_max_protocol_version = 'TLSv1.2'";
    setup.serve_with("server", "host all all 127.0.0.1/32 scram-sha-256", only_older);
    let only_newer = [("PGSSLMINPROTOCOLVERSION", "TLSv1.3")];
    setup.expect("", &only_newer, Some("to do without encryption, set sslmode=disable"));
    setup.expect("sslmode=disable", &only_newer, None);
    setup.expect("sslmode=allow", &only_newer, None);

    setup.serve_with("server", "hostnossl all all 127.0.0.1/32 scram-sha-256", "");
    setup.expect_as_psql("", &[], None);
    setup.expect_as_psql("sslmode=require", &[], Some("no pg_hba.conf entry"));
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn a_client_certificate_is_shown_as_asked() {
    let setup = Setup::new();
    let home = &setup.home;
    Request::new("earmark", "root", "").issue(home);
    setup.serve(Request::for_localhost("server", "root", ""));
    let own = [("PGSSLCERT", "earmark.crt"), ("PGSSLKEY", "earmark.key")];
    setup.expect("sslcertmode=require", &own, Some("asked for no certificate"));

    setup.serve_with("server", "hostssl all all 127.0.0.1/32 cert", "ssl_ca_file = 'root.crt'");
    setup.expect_as_psql(VERIFY_FULL, &[], Some("requires a valid client certificate"));
    setup.expect_as_psql(VERIFY_FULL, &own, None);
    setup.expect("sslcertmode=require", &own, None);
    setup.expect("sslcertmode=disable", &own, Some("requires a valid client certificate"));
    setup.expect_as_psql("sslkey=server.key", &own, Some("is not the key of"));
    openssl(home, "pkey -in earmark.key -out locked.key -aes128 -passout pass:sesame");
    setup.expect_as_psql("sslkey=locked.key&sslpassword=sesame", &own, None);
    setup.expect_as_psql("sslkey=locked.key&sslpassword=barley", &own, Some("check sslpassword"));
    setup.expect("sslkey=locked.key", &own, Some("check sslpassword"));
    openssl(home, "pkey -in earmark.key -out binary.key -outform DER");
    setup.expect("sslkey=binary.key", &own, None);
    Request { common_name: "earmark", ..Request::new("own", "own", "") }.issue(home);
    // The server sends its alert and hangs up, and either may be noticed first.
    let refused = list(home, &setup.url("sslcert=own.crt&sslkey=own.key"), &[]).expect_code(2);
    let causes = ["unknown ca", "the server hung up", "Connection reset", "Broken pipe"];
    assert!(causes.iter().any(|cause| refused.stderr.contains(cause)), "{refused:?}");
    fs::set_permissions(home.path("earmark.key"), fs::Permissions::from_mode(0o644)).unwrap();
    setup.expect_as_psql(VERIFY_FULL, &own, Some("chmod 600"));
}
