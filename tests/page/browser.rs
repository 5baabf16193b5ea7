//! Headless Chromium, driven through chromedriver, which must be on the PATH.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::harness::server::eventually;
use earmark_testkit::http::Connection;

/// A name for this machine that the browser does not hold to be secure.
pub const INSECURE_HOST: &str = "music.test";
/// WebDriver's codes for keys.
pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";
pub const ESCAPE: &str = "\u{e00c}";

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --no-proxy-server \
    --disable-background-networking --disable-component-update --disable-sync --mute-audio \
    --disable-dev-shm-usage --use-fake-device-for-media-stream --window-size=1100,900";

pub struct Browser {
    driver: Child,
    address: SocketAddr,
    /// The path that commands go to.
    session: String,
    profile: tempfile::TempDir,
}

impl Browser {
    /// Its microphone plays this WAV file, over and over.
    pub fn hearing(microphone: &str) -> Self {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut driver = driver.expect("chromedriver is not on the PATH");
        let port = BufReader::new(driver.stdout.as_mut().unwrap()).lines().find_map(|line| {
            line.unwrap().split_once("successfully on port ")?.1.trim_end_matches('.').parse().ok()
        });
        let address = (Ipv4Addr::LOCALHOST, port.unwrap()).into();
        let profile = tempfile::tempdir().unwrap();
        let mut browser = Self { driver, address, session: "/session".into(), profile };

        let mut flags: Vec<String> = FLAGS.split_whitespace().map(String::from).collect();
        flags.extend([
            format!("--user-data-dir={}", browser.profile.path().display()),
            format!("--use-file-for-fake-audio-capture={microphone}"),
            format!(
                "--host-resolver-rules=MAP {INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
            ),
            // The sandboxed audio service could not open the file.
            "--disable-features=AudioServiceSandbox".into(),
        ]);
        if is_roots(browser.profile.path()) {
            flags.push("--no-sandbox".into());
        }
        let wanted = json!({
            "goog:chromeOptions": { "args": flags },
            "goog:loggingPrefs": { "browser": "ALL" },
        });
        let session = browser.post("", json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.session = format!("/session/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    fn send(&self, method: &str, path: &str, body: &Value) -> Result<Value> {
        let request = format!("{method} {}{path}", self.session);
        let reply =
            Connection::open(self.address)?.ask(&request, &[], body.to_string().as_bytes())?;
        ensure!(reply.status == 200, "{request}: {}", reply.json()["value"]["message"]);
        Ok(reply.json()["value"].take())
    }

    #[track_caller]
    fn post(&self, path: &str, body: Value) -> Value {
        self.send("POST", path, &body).unwrap()
    }

    #[track_caller]
    fn devtools(&self, command: &str, parameters: Value) -> Value {
        self.post("/goog/cdp/execute", json!({ "cmd": command, "params": parameters }))
    }

    /// The path of the first element that a CSS selector finds.
    #[track_caller]
    fn element(&self, selector: &str) -> String {
        let found = self.post("/element", json!({ "using": "css selector", "value": selector }));
        let id = found.as_object().unwrap().values().next().unwrap();
        format!("/element/{}", id.as_str().unwrap())
    }

    pub fn visit(&self, url: &str) {
        self.post("/url", json!({ "url": url }));
    }

    /// `granted` or `denied`.
    pub fn set_microphone(&self, state: &str) {
        self.post(
            "/permissions",
            json!({ "descriptor": { "name": "microphone" }, "state": state }),
        );
    }

    pub fn set_screen(&self, width: u32, height: u32, color_scheme: &str) {
        let metrics =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.devtools("Emulation.setDeviceMetricsOverride", metrics);
        let scheme = json!({ "name": "prefers-color-scheme", "value": color_scheme });
        self.devtools("Emulation.setEmulatedMedia", json!({ "features": [scheme] }));
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.post(&format!("{}/click", self.element(selector)), json!({}));
    }

    /// Into a file input, this chooses the file of that path.
    #[track_caller]
    pub fn type_into(&self, selector: &str, text: &str) {
        self.post(&format!("{}/value", self.element(selector)), json!({ "text": text }));
    }

    /// On whatever has the focus.
    pub fn press(&self, keys: &str) {
        let strokes = keys.chars().flat_map(|key| {
            ["keyDown", "keyUp"].map(|motion| json!({ "type": motion, "value": key }))
        });
        let keyboard =
            json!({ "type": "key", "id": "keys", "actions": strokes.collect::<Value>() });
        self.post("/actions", json!({ "actions": [keyboard] }));
    }

    pub fn limit_uploads(&self, bytes_per_second: usize) {
        let link = json!({ "latency": 0, "download_throughput": -1, "upload_throughput": bytes_per_second });
        self.post("/chromium/network_conditions", json!({ "network_conditions": link }));
    }

    pub fn drop_file(&self, path: &str) {
        self.drop_files(&[path]);
    }

    /// Drags files in from outside, as from a file manager.
    pub fn drop_files(&self, paths: &[&str]) {
        let data = json!({ "items": [], "files": paths, "dragOperationsMask": 1 });
        for motion in ["dragEnter", "dragOver", "drop"] {
            let event = json!({ "type": motion, "x": 200, "y": 200, "data": data });
            self.devtools("Input.dispatchDragEvent", event);
        }
    }

    /// The value of a JavaScript expression, in which `$` finds an element.
    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Value {
        let script = format!("const $ = (css) => document.querySelector(css); return {expression}");
        self.post("/execute/sync", json!({ "script": script, "args": [] }))
    }

    #[track_caller]
    pub fn wait_until(&self, condition: &str) {
        if !eventually(|| self.evaluate(&format!("Boolean({condition})")) == true) {
            let page = self.evaluate("document.body.innerText");
            panic!("never {condition} in {page}, with {:#?}", self.complaints());
        }
    }

    /// Waits for an element to show this among its text.
    #[track_caller]
    pub fn expect_text(&self, selector: &str, text: &str) {
        let (element, text) = (format!("$({})", json!(selector)), json!(text));
        self.wait_until(&format!(
            "{element}?.checkVisibility() && {element}.innerText.includes({text})"
        ));
    }

    /// Whether the middle of an element is in the window, with nothing over it.
    pub fn is_on_screen(&self, selector: &str) -> bool {
        let is_on_top = "(it, { x, y, width, height } = it.getBoundingClientRect()) => \
            it.contains(document.elementFromPoint(x + width / 2, y + height / 2))";
        self.evaluate(&format!("({is_on_top})($({}))", json!(selector))) == true
    }

    #[track_caller]
    pub fn expect_no_complaints(&self) {
        assert_eq!(self.complaints(), Vec::<Value>::new());
    }

    /// Uncaught errors, breaches of the content policy and the like, since the last call.
    fn complaints(&self) -> Vec<Value> {
        let log = self.post("/se/log", json!({ "type": "browser" }));
        let is_complaint =
            |entry: &&Value| entry["level"] == "SEVERE" && entry["source"] != "network";
        log.as_array().unwrap().iter().filter(is_complaint).cloned().collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Only the end of the session closes Chromium. A failure here would hide the test's own.
        let _ = self.send("DELETE", "", &json!({}));
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}

/// Whether root owns this folder that we made. As root, Chromium starts only without its sandbox.
#[cfg(unix)]
fn is_roots(folder: &Path) -> bool {
    std::os::unix::fs::MetadataExt::uid(&folder.metadata().unwrap()) == 0
}

#[cfg(not(unix))]
fn is_roots(_: &Path) -> bool {
    false
}
