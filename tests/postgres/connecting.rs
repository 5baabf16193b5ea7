//! URLs, the environment and password files. No password may ever be shown.

use std::ffi::OsStr;
use std::fs;
use std::io::ErrorKind;
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;

use earmark::Library;

use super::cluster::Cluster;
use crate::harness::postgres::connect;
use crate::harness::{Run, Scratch, sample};

/// `list` on a URL, with no variables but those given, and the scratch folder as its home.
pub fn list(scratch: &Scratch, url: &str, variables: &[(&str, &str)]) -> Run {
    let mut command = scratch.command(["list", "--db", url]);
    Run::of(command.env_clear().env("HOME", scratch.path("")).envs(variables.iter().copied()))
}

#[track_caller]
fn expect_discreet_failure(run: Run, message: &str) {
    let run = run.expect_code(2).expect_message(message);
    assert!(!(run.stdout.clone() + &run.stderr).contains("sesame"), "{run:?}");
}

/// Accepts connections, and never says a word.
fn mute_server() -> (TcpListener, u16) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

#[test]
fn a_faulty_url_is_explained_without_its_password() {
    let (scratch, (_server, port)) = (Scratch::sqlite(), mute_server());
    let port = port.to_string();
    for (url, message) in [
        ("postgres://me:sesame@HOST/db?connect_timeout=1", "HOST/db: no answer within 1 s"),
        ("postgres://me:sesame/1@HOST/db", "write / as %2F"),
        ("postgres://me:1?sesame@HOST/db", "? as %3F"),
        ("postgres://me:sesame%ff@HOST/db", "% as %25"),
        ("postgres://HOST/db?password=open&sesame=1", "parameter 2 is none of host,"),
        ("postgres://HOST/db?port=sesame", "port is not a number"),
        ("postgres://me:sesame@HOST/db?sslmode=sesame", "sslmode must be"),
        ("postgres://me:sesame@HOST/db?connect_timeout=sesame", "connect_timeout"),
        ("postgres:/me:sesame@HOST/db", "starts postgres://"),
        ("postgress://me:sesame@HOST/db", "a file's path or a postgres:// URL"),
        ("host=HOST password=sesame", "a file's path or a postgres:// URL"),
    ] {
        let [url, message] =
            [url, message].map(|text| text.replace("HOST", &format!("127.0.0.1:{port}")));
        let variables = [("PGHOST", "127.0.0.1"), ("PGPORT", &port)];
        expect_discreet_failure(list(&scratch, &url, &variables), &message);
    }
}

#[test]
fn a_demand_for_security_that_cannot_be_met_is_refused_before_connecting() {
    let (scratch, (server, port)) = (Scratch::sqlite(), mute_server());
    let url = format!("postgres://me:sesame@127.0.0.1:{port}/db");
    let socket = format!("host={}", scratch.path("").display());
    for (name, variable, value, other, message) in [
        ("gssencmode", "PGGSSENCMODE", "require", "", "use TLS"),
        ("gssencmode", "PGGSSENCMODE", "sesame", "", "must be one of"),
        ("requirepeer", "PGREQUIREPEER", "postgres", &socket, "connect over TCP"),
        ("require_auth", "PGREQUIREAUTH", "md5", "", "allow scram-sha-256"),
        ("require_auth", "PGREQUIREAUTH", "!md5", "channel_binding=disable", "and channel_binding"),
        ("require_auth", "PGREQUIREAUTH", "!md5,none", "", "all with a !"),
        ("sslcertmode", "PGSSLCERTMODE", "require", "", "needs TLS and an sslcert"),
        ("sslcrldir", "PGSSLCRLDIR", "lists", "", "needs an sslrootcert"),
        ("sslnegotiation", "PGSSLNEGOTIATION", "direct", "", "needs sslmode=require"),
        ("sslrootcert", "PGSSLROOTCERT", "system", "sslmode=require", "needs sslmode=verify-full"),
        ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", "TLSv1.1", "", "at least TLSv1.2"),
        ("min_protocol_version", "PGMINPROTOCOLVERSION", "3.2", "", "must be one of 3.0"),
    ] {
        let url = format!("{url}?{other}");
        expect_discreet_failure(list(&scratch, &format!("{url}&{name}={value}"), &[]), message);
        expect_discreet_failure(list(&scratch, &url, &[(variable, value)]), message);
        // The first value of a name counts, and the system's file is read after the user's.
        scratch.write(".pg_service.conf", "[other]\n");
        scratch.write("etc/pg_service.conf", format!("[db]\n{name}={value}\n{name}=disable\n"));
        let variables = [("PGSERVICE", "db"), ("PGSYSCONFDIR", "etc"), (variable, "disable")];
        expect_discreet_failure(list(&scratch, &url, &variables), message);
    }
    let mut command = scratch.command(["list", "--db", &url]);
    let not_utf8 = command.env("PGSSLROOTCERT", OsStr::from_bytes(b"caf\xe9.crt"));
    expect_discreet_failure(Run::of(not_utf8), "PGSSLROOTCERT must be in UTF-8");
    server.set_nonblocking(true).unwrap();
    assert_eq!(server.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_host_is_chosen_by_its_role() {
    let (cluster, scratch) = (Cluster::new(), Scratch::sqlite());
    scratch.run(["index", &sample("clips/noisy.wav"), "--db", &cluster.urls[0]]).expect_code(0);
    // The shard comes first. It is a primary, and holds no library.
    let shard = cluster.urls[1].strip_suffix("/earmark").unwrap();
    let both = format!("{shard},127.0.0.1:{}/earmark", cluster.port);
    let open =
        |url: &str, role: &str| list(&scratch, &format!("{url}?target_session_attrs={role}"), &[]);
    for role in ["any", "primary", "read-write", "prefer-standby"] {
        open(&cluster.urls[0], role).expect_code(0);
    }
    open(&both, "standby").expect_code(2).expect_message("is not a standby");
    cluster.reconfigure(&[("standby.signal", b"")]);
    for role in ["standby", "read-only", "prefer-standby"] {
        open(&both, role).expect_code(0);
    }
    open(&cluster.urls[0], "primary").expect_code(2).expect_message("is a standby");
    open(&cluster.urls[0], "read-write").expect_code(2).expect_message("does not allow writes");
}

#[test]
fn a_url_in_the_wrong_place_is_shown_without_its_password() {
    let (scratch, (_server, port)) = (Scratch::sqlite().with_samples(), mute_server());
    for url in [
        "postgres://me:sesame@HOST/db",
        "postgres://HOST/db?password=sesame&user=me",
        "postgres://HOST/db?sslpassword=sesame",
    ] {
        let url = url.replace("HOST", &format!("127.0.0.1:{port}"));
        for arguments in [&[&url[..]][..], &["index", &url], &["match", &url, "--json"]] {
            expect_discreet_failure(scratch.run(arguments), "***");
        }
        let help = Run::of(scratch.command(["list", "--help"]).env("EARMARK_DB", &url));
        assert!(!help.expect_code(0).stdout.contains("sesame"));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_login_can_come_from_the_url_the_environment_or_files() {
    let (cluster, scratch) = (Cluster::new(), Scratch::sqlite());
    let folder = cluster.coordinators_folder().display().to_string();
    let socket = format!("unix_socket_directories = '{folder}'");
    cluster.reconfigure(&[("postgresql.auto.conf", socket.as_bytes())]);
    scratch.run(["index", &sample("music"), "--db", &cluster.urls[0]]).expect_code(0);
    let password = "sesame :/@?%\\é";
    let grants = format!(
        "CREATE ROLE listener LOGIN PASSWORD '{password}'; \
         GRANT USAGE ON SCHEMA earmark TO listener; \
         GRANT SELECT ON ALL TABLES IN SCHEMA earmark TO listener"
    );
    connect(&cluster.urls[0]).batch_execute(&grants).unwrap();
    let port = cluster.port.to_string();
    let expect_listed = |url: &str, variables: &[(&str, &str)]| {
        assert_eq!(list(&scratch, url, variables).expect_code(0).stdout.lines().count(), 4);
    };

    let (place, escaped) = (format!("127.0.0.1:{port}/earmark"), "sesame%20:%2F%40%3F%25%5C%C3%A9");
    let bare = format!("postgres://listener@{place}");
    expect_listed(&format!("postgresql://listener:{escaped}@{place}"), &[("PGPASSWORD", "no")]);
    expect_listed(&format!("{bare}?password={escaped}"), &[]);
    for host in ["127.0.0.1", &folder] {
        let login = [("PGUSER", "listener"), ("PGPASSWORD", password), ("PGDATABASE", "earmark")];
        expect_listed(
            "postgres://",
            &[&login[..], &[("PGHOST", host), ("PGPORT", &port)]].concat(),
        );
    }
    let (_mute, mute_port) = mute_server();
    let both = format!("postgres://listener:{escaped}@127.0.0.1:{mute_port},{place}");
    expect_listed(&both, &[("PGCONNECT_TIMEOUT", "3")]);

    let lines = format!("# old\n*:*:*:other:no\r\n*:{port}:*:listener:sesame \\:/@?%\\\\é\r\n");
    let file = scratch.write(".pgpass", lines);
    fs::set_permissions(&file, fs::Permissions::from_mode(0o644)).unwrap();
    expect_discreet_failure(list(&scratch, &bare, &[]), "password missing");
    fs::set_permissions(&file, fs::Permissions::from_mode(0o600)).unwrap();
    expect_listed(&bare, &[]);
    scratch.write(".pg_service.conf", "[a]\nuser=no\n[b]\nuser=listener\n\ndbname=earmark\n");
    expect_listed(&format!("postgres://127.0.0.1:{port}"), &[("PGSERVICE", "b"), ("PGUSER", "no")]);

    let wrong = format!("postgres://listener:sesame@{place}");
    expect_discreet_failure(list(&scratch, &wrong, &[]), "password authentication failed");
    assert!(!format!("{:?}", Library::open(&wrong)).contains("sesame"));
    expect_discreet_failure(list(&scratch, &format!("{bare}2"), &[]), "createdb");
    let url = format!("postgres://listener:{escaped}@{place}");
    let write = scratch.run(["index", &sample("clips"), "--db", &url]);
    expect_discreet_failure(write, "permission denied");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn only_a_library_of_this_format_is_opened() {
    let cluster = Cluster::new();
    let scratch = cluster.unsharded();
    scratch.alter("CREATE TABLE public.files (name text)");
    let run = scratch.run(["list"]).expect_code(2).expect_message("earmark index");
    assert!(!run.stderr.contains(&cluster.password()));
    let scratch = scratch.with_samples();
    assert_eq!(scratch.postgres().count("SELECT count(*) FROM public.files"), 0);
    scratch.alter("UPDATE settings SET value = '128' WHERE name = 'hop_samples'");
    scratch.run(["list"]).expect_code(2).expect_message("hop_samples");
    scratch.alter("UPDATE settings SET value = '3' WHERE name = 'format_version'");
    scratch.run(["list"]).expect_code(2).expect_message("newer earmark");

    scratch.alter("DROP SCHEMA earmark CASCADE; CREATE SCHEMA earmark; CREATE TABLE recipes ()");
    scratch.run(["index", &sample("music")]).expect_code(2).expect_message("not an earmark");
}
