//! Whether a certificate names the host, for `sslmode=verify-full`.

use std::net::IpAddr;

use rustls::Error;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;

use super::chain::{Chain, needs_alternative_name};
use super::rejection::reject;

/// As for libpq, the common name counts if there is no alternative name of the host's kind.
pub fn check(chain: &Chain, host: &str) -> Result<(), Error> {
    let server = chain.server();
    let address = host.parse::<IpAddr>().ok();
    let alternatives = server.extension::<SubjectAltName>()?.unwrap_or_default().0;
    let mut names: Vec<String> = alternatives
        .iter()
        .filter_map(|name| match (name, address) {
            (GeneralName::DnsName(name), None) => Some(name.to_string()),
            (GeneralName::IpAddress(octets), Some(_)) => Some(show_address(octets.as_bytes())),
            _ => None,
        })
        .collect();
    if names.is_empty() {
        if chain.limits_names() {
            return Err(needs_alternative_name(server));
        }
        let mut parts = server.fields.subject.0.iter().flat_map(|part| part.0.iter());
        let common = parts.find(|part| part.oid == COMMON_NAME);
        names.extend(common.map(|part| String::from_utf8_lossy(part.value.value()).into_owned()));
    }
    let fits = |name: &String| match address {
        Some(address) => name.parse() == Ok(address),
        None => covers(name, host),
    };
    names.iter().any(fits).then_some(()).ok_or_else(|| {
        reject(format!(
            "{server} is not valid for name {host:?}, only for {names:?}; give one of those as host"
        ))
    })
}

fn show_address(octets: &[u8]) -> String {
    let short = <[u8; 4]>::try_from(octets).map(IpAddr::from);
    let address = short.or_else(|_| <[u8; 16]>::try_from(octets).map(IpAddr::from));
    address.map(|address| address.to_string()).unwrap_or_default()
}

/// A leading `*.` stands for one label.
fn covers(name: &str, host: &str) -> bool {
    match (name.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((label, rest))) => {
            !label.is_empty() && !domain.is_empty() && domain.eq_ignore_ascii_case(rest)
        }
        _ => name.eq_ignore_ascii_case(host),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_stands_for_exactly_one_label() {
        assert!(covers("*.example.org", "DB.Example.org"));
        for host in ["example.org", ".example.org", "a.b.example.org", "db.example.org.net"] {
            assert!(!covers("*.example.org", host), "{host}");
        }
        assert!(!covers("db*.example.org", "db1.example.org") && !covers("*", "db"));
    }
}
