//! `GET /` and `GET /page/{file}`: the web page, which is built into the binary.

use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::header;
use axum::response::{Html, IntoResponse};

use crate::command::server::refusal::Refusal;

macro_rules! files {
    ($($kind:literal: $($name:literal),+;)+) => {
        &[$($(($name, $kind, include_str!(concat!("../page/", $name))),)+)+]
    };
}

/// The name, type and text of each.
const FILES: &[(&str, &str, &str)] = files! {
    "text/css; charset=utf-8": "theme.css", "listen.css", "result.css", "library.css";
    "image/svg+xml": "icon.svg";
    "text/javascript; charset=utf-8": "main.js", "activity.js", "api.js", "capture.js", "dom.js",
        "files.js", "library.js", "listen.js", "microphone.js", "player.js", "result.js",
        "plot.js", "timeline.js", "unlock.js", "words.js";
};

pub async fn index() -> Html<&'static str> {
    Html(include_str!("../page/index.html"))
}

pub async fn file(name: Result<Path<String>, PathRejection>) -> Result<impl IntoResponse, Refusal> {
    let found = name.ok().and_then(|Path(name)| FILES.iter().find(|file| file.0 == name));
    let (_, kind, text) = found.ok_or_else(Refusal::no_such_path)?;
    Ok(([(header::CONTENT_TYPE, *kind)], *text))
}
