//! Who is answered.
//!
//! - The `Host` header must name this server. Otherwise a web site could point its own name at
//!   this address, and read the library as if it were that site's (DNS rebinding).
//! - Another site's page may not post.
//! - If there is a token, all that comes from the library needs it.

use std::net::IpAddr;

use anyhow::ensure;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, header};
use blake3::Hash;

use super::headers::text;
use super::refusal::{Cause, Result};

const LEAST_TOKEN_CHARS: usize = 16;
/// A browser lets a page send this to another origin only if that agrees (CORS), and earmark never does.
const SCRIPT_HEADER: &str = "earmark-page";

pub struct Access {
    /// The address that the server listens on.
    pub address: IpAddr,
    /// Names by which it may be called, beside `localhost` and its addresses.
    pub hosts: Vec<String>,
    pub token: Option<Token>,
}

impl Access {
    /// Whether other machines can get through, directly or by a proxy.
    pub fn is_exposed(&self) -> bool {
        !is_loopback(self.address) || !self.hosts.is_empty()
    }

    pub fn check_source(&self, method: &Method, headers: &HeaderMap) -> Result<()> {
        let host = text(headers, header::HOST).unwrap_or_default();
        if !self.answers_to(host) {
            return Err(Cause::ForeignHost.because(format!(
                "this server does not answer to the host {host:?}; \
             to allow a name, start it with --allow-host NAME"
            )));
        }
        if !method.is_safe() && self.is_from_another_site(headers, host) {
            return Err(Cause::ForeignOrigin.because(
                "another site's page may not use this server; \
             behind a proxy, start it with --allow-host and the proxy's name",
            ));
        }
        Ok(())
    }

    pub fn check_token(&self, headers: &HeaderMap) -> Result<()> {
        let cause = "the token is missing or wrong; send `Authorization: Bearer TOKEN`";
        match &self.token {
            Some(token) if !token.is_shown_in(headers) => Err(Cause::Unauthorized.because(cause)),
            _ => Ok(()),
        }
    }

    fn answers_to(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else { return false };
        let name = bare(authority.host());
        // An address cannot be rebound, so a server on a network need not know which are its own.
        let is_ours = |address| is_loopback(address) || !is_loopback(self.address);
        !host.contains('@')
            && (name.eq_ignore_ascii_case("localhost")
                || name.parse().is_ok_and(is_ours)
                || self.lists(name))
    }

    fn lists(&self, name: &str) -> bool {
        self.hosts.iter().any(|allowed| name.eq_ignore_ascii_case(bare(allowed)))
    }

    /// Programs other than browsers send neither header. Over plain HTTP, browsers send only `Origin`.
    fn is_from_another_site(&self, headers: &HeaderMap, host: &str) -> bool {
        match (text(headers, "sec-fetch-site"), text(headers, header::ORIGIN)) {
            (Some(site), _) => !matches!(site, "same-origin" | "none"),
            (None, Some(origin)) => !self.is_own(origin, host, headers.contains_key(SCRIPT_HEADER)),
            (None, None) => false,
        }
    }

    /// A proxy may drop the port from `Host`, or put the server's address there. The server's own page
    /// then looks like one at another port of the same name, and only [`SCRIPT_HEADER`] tells them apart.
    fn is_own(&self, origin: &str, host: &str, has_script_header: bool) -> bool {
        let Some((scheme, page)) = origin.split_once("://") else { return false };
        let (Ok(page), Ok(host)) = (page.parse::<Authority>(), host.parse::<Authority>()) else {
            return false;
        };
        if !bare(page.host()).eq_ignore_ascii_case(bare(host.host())) {
            return has_script_header && self.lists(bare(page.host()));
        }
        let port =
            |of: &Authority| of.port_u16().unwrap_or(if scheme == "https" { 443 } else { 80 });
        port(&page) == port(&host) || (has_script_header && host.port().is_none())
    }
}

fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

/// Without the brackets of an IPv6 address, or the last dot of a full name.
fn bare(host: &str) -> &str {
    host.trim_start_matches('[').trim_end_matches([']', '.'])
}

/// A shared secret. It is held and compared as hashes, whose comparison takes constant time.
pub struct Token {
    bearer: Hash,
    /// What a browser holds instead, since an `<audio>` element cannot send a header.
    cookie_value: Hash,
    /// Servers on one host share their cookies, so each token has a name of its own.
    cookie_name: String,
}

impl Token {
    pub fn new(secret: &str) -> anyhow::Result<Self> {
        ensure!(
            secret.len() >= LEAST_TOKEN_CHARS && secret.bytes().all(|byte| byte.is_ascii_graphic()),
            "a token needs {LEAST_TOKEN_CHARS} or more ASCII characters and no spaces; \
             `openssl rand -hex 16` makes one"
        );
        let derive = |purpose| Hash::from(blake3::derive_key(purpose, secret.as_bytes()));
        Ok(Self {
            bearer: blake3::hash(secret.as_bytes()),
            cookie_value: derive("earmark cookie value"),
            cookie_name: format!("earmark-{}", &derive("earmark cookie name").to_hex()[..4]),
        })
    }

    /// As `name=value`.
    pub fn cookie(&self) -> String {
        format!("{}={}", self.cookie_name, self.cookie_value)
    }

    fn is_shown_in(&self, headers: &HeaderMap) -> bool {
        let as_bearer = text(headers, header::AUTHORIZATION)
            .and_then(|value| value.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .is_some_and(|(_, secret)| blake3::hash(secret.trim().as_bytes()) == self.bearer);
        // As bytes, since other programs' cookies need not be ASCII.
        let as_cookie = (headers.get_all(header::COOKIE).iter())
            .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
            .filter_map(|pair| pair.trim_ascii().strip_prefix(self.cookie_name.as_bytes()))
            .filter_map(|rest| Hash::from_hex(rest.strip_prefix(b"=")?).ok())
            .any(|value| value == self.cookie_value);
        as_bearer || as_cookie
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_server_on_a_network_answers_to_any_address_but_no_unlisted_name() {
        let hosts = vec!["music.example".to_owned()];
        let access = Access { address: [0, 0, 0, 0].into(), hosts, token: None };
        for host in ["192.0.2.7:3277", "[2001:db8::7]", "localhost", "Music.Example.:8443"] {
            assert!(access.answers_to(host), "{host}");
        }
        for host in ["", "other.example", "192.0.2.7.other.example", "other@music.example"] {
            assert!(!access.answers_to(host), "{host}");
        }
    }
}
