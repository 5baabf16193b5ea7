//! What there is to record from, and what to say if that fails.

use serde::Serialize;

/// Something to record from, and a line of JSON output.
#[derive(Serialize)]
pub struct Device {
    #[serde(rename = "device")]
    pub name: String,
    pub description: String,
}

pub fn unknown_device(name: &str) -> anyhow::Error {
    anyhow::anyhow!("there is no device called {name}; `earmark listen --list-devices` shows them")
}

pub fn no_recording(device: Option<&str>, cause: &str) -> anyhow::Error {
    anyhow::anyhow!(
        "cannot record from {} ({cause}); is a microphone plugged in? \
         `earmark listen --list-devices` shows the choices",
        device.unwrap_or("the default device")
    )
}
