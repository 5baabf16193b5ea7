//! Throwaway databases on PostgreSQL servers.
//!
//! To run the whole suite on PostgreSQL, set `EARMARK_TEST_SERVERS` to a coordinator's URL and then
//! its shards', if any, as `scripts/cluster urls` prints them.

use postgres::config::Host;
use postgres::{Client, Config, NoTls};

/// A new database of one name on each server, the first being set up as the others' coordinator.
pub struct Database {
    servers: Vec<String>,
    name: String,
}

impl Database {
    pub fn from_environment() -> Option<Self> {
        let servers = std::env::var("EARMARK_TEST_SERVERS").ok()?;
        Some(Self::on(&servers.split_whitespace().collect::<Vec<_>>()))
    }

    /// Each URL must end with the name of a database, and log in a superuser.
    pub fn on(servers: &[impl ToString]) -> Self {
        let servers = servers.iter().map(ToString::to_string).collect();
        let database = Self { servers, name: format!("test_{:x}", rand::random::<u64>()) };
        for server in &database.servers {
            connect(server).batch_execute(&format!("CREATE DATABASE {}", database.name)).unwrap();
        }
        if database.servers.len() > 1 {
            database.connect().batch_execute(include_str!("../../schema/postgres-1.sql")).unwrap();
            database.spread_over(&database.servers[1..]);
        }
        database
    }

    fn spread_over(&self, shards: &[String]) {
        let mut coordinator = self.connect();
        coordinator.batch_execute("CREATE EXTENSION postgres_fdw").unwrap();
        let mut names = Vec::new();
        for (number, server) in (1..).zip(shards) {
            let url = self.url_on(server);
            connect(&url).batch_execute(include_str!("../../schema/postgres-shard-1.sql")).unwrap();
            coordinator.batch_execute(&foreign_server(&format!("shard{number}"), &url)).unwrap();
            names.push(format!("'shard{number}'"));
        }
        coordinator.batch_execute(&format!("CALL spread_over({})", names.join(", "))).unwrap();
    }

    pub fn url(&self) -> String {
        self.url_on(&self.servers[0])
    }

    fn url_on(&self, server: &str) -> String {
        format!("{}/{}", server.rsplit_once('/').unwrap().0, self.name)
    }

    /// To the coordinator.
    pub fn connect(&self) -> Client {
        self.connect_to(0)
    }

    pub fn connect_to(&self, server: usize) -> Client {
        let mut client = connect(&self.url_on(&self.servers[server]));
        client.batch_execute("SET search_path = earmark, public").unwrap();
        client
    }

    /// The result of a query on the coordinator.
    #[track_caller]
    pub fn count(&self, sql: &str) -> i64 {
        self.connect().query_one(sql, &[]).unwrap().get(0)
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // A test may have stopped a server for good.
        for mut server in self.servers.iter().filter_map(|url| Client::connect(url, NoTls).ok()) {
            let _ = server.batch_execute(&format!("DROP DATABASE {} (FORCE)", self.name));
        }
    }
}

pub fn connect(url: &str) -> Client {
    Client::connect(url, NoTls).unwrap()
}

/// The SQL that tells a coordinator of the database at `url`.
pub fn foreign_server(name: &str, url: &str) -> String {
    let config: Config = url.parse().unwrap();
    let [Host::Tcp(host)] = config.get_hosts() else { panic!("a shard needs one TCP host") };
    let (port, database) = (config.get_ports()[0], config.get_dbname().unwrap());
    let user = config.get_user().unwrap();
    let password = String::from_utf8_lossy(config.get_password().unwrap_or_default());
    format!(
        "CREATE SERVER {name} FOREIGN DATA WRAPPER postgres_fdw \
             OPTIONS (host '{host}', port '{port}', dbname '{database}'); \
         CREATE USER MAPPING FOR CURRENT_USER SERVER {name} \
             OPTIONS (user '{user}', password '{password}')"
    )
}
