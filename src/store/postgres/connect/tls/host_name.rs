//! Whether a certificate names the host, for `sslmode=verify-full`.
//!
//! OpenSSL's own comparison takes a host as either a name or an address. libpq's, which is followed
//! here, also finds an address among the DNS names and in the common name.

use std::net::IpAddr;

use openssl::nid::Nid;
use openssl::stack::StackRef;
use openssl::x509::{X509, X509Ref};

/// The object identifier of the extension, in DER.
const NAME_CONSTRAINTS: [u8; 5] = [0x06, 0x03, 0x55, 0x1d, 0x1e];
const NEEDS_ALTERNATIVE_NAME: &str = "comes from an authority with name constraints; \
     have it issued again, with the host as a subjectAltName";

/// `chain` starts with the server's certificate, and the error says what is wrong with that one.
/// With no `host`, any name will do.
pub fn check(chain: &StackRef<X509>, host: Option<&str>) -> Result<(), String> {
    let server = chain.get(0).ok_or("is missing")?;
    // OpenSSL applies name constraints only to alternative names, and version 1 has none.
    let is_constrained = chain.iter().skip(1).any(has_name_constraints);
    if is_constrained && server.version() == 0 {
        return Err(NEEDS_ALTERNATIVE_NAME.into());
    }
    let Some(host) = host else { return Ok(()) };
    let address = host.parse::<IpAddr>().ok();
    let alternatives = server.subject_alt_names();
    let alternatives = || alternatives.iter().flatten();
    let dns_names = || alternatives().filter_map(|name| name.dnsname().map(String::from));
    let addresses = alternatives().filter_map(|name| name.ipaddress().and_then(show_address));
    let mut names: Vec<String> =
        if address.is_some() { addresses.collect() } else { dns_names().collect() };

    // The other places for a host would be a way round the constraints.
    if !is_constrained {
        if names.is_empty() {
            names.extend(common_name(server));
        }
        names.extend(dns_names().filter(|_| address.is_some()));
    } else if names.is_empty() {
        return Err(NEEDS_ALTERNATIVE_NAME.into());
    }
    let fits = |name: &String| match address {
        Some(address) => name.parse() == Ok(address),
        None => covers(name, host),
    };
    names.iter().any(fits).then_some(()).ok_or_else(|| {
        format!("is not valid for name {host:?}, only for {names:?}; give one of those as host")
    })
}

/// The `openssl` crate cannot list extensions. A chance match only makes the check stricter.
fn has_name_constraints(authority: &X509Ref) -> bool {
    let der = authority.to_der().ok();
    der.is_none_or(|der| der.array_windows().any(|bytes| *bytes == NAME_CONSTRAINTS))
}

fn common_name(certificate: &X509Ref) -> Option<String> {
    certificate.subject_name().entries_by_nid(Nid::COMMONNAME).next()?.data().to_string().ok()
}

fn show_address(octets: &[u8]) -> Option<String> {
    let short = <[u8; 4]>::try_from(octets).map(IpAddr::from);
    let address = short.or_else(|_| <[u8; 16]>::try_from(octets).map(IpAddr::from));
    address.ok().map(|address| address.to_string())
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
