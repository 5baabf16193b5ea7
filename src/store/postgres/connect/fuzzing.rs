//! The entry point of the fuzz target. No part of the API.

use super::endpoint::Endpoint;
use super::target::Target;
use super::{authentication, driver, passfile, service, tls, url};

/// Parses the text as a URL, a service file and a password file. It opens no file that they name.
pub fn parse_connection_settings(text: &str) {
    passfile::find(text, ["db", "1", "music", "me"]);
    let of_service = service::section(text, "music", "services".as_ref()).ok().flatten();
    for mut parameters in url::parse(text).into_iter().chain(of_service) {
        // With a password, none is looked up.
        parameters.set_default("password", "secret");
        let endpoints = Endpoint::all(&parameters).unwrap_or_default();
        drop(authentication::check(&parameters, &endpoints));
        drop(authentication::needs_channel_binding(&parameters));
        drop((tls::Mode::of(&parameters), Target::in_order(&parameters)));
        for endpoint in &endpoints {
            drop((endpoint.to_string(), driver::config(&parameters, endpoint)));
        }
    }
}
