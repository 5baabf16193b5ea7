//! Receiving audio, as a request's body or as the file in a form, within the limits.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::{HeaderMap, header};
use futures_util::{StreamExt, TryStreamExt};
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};

use super::headers::text;
use super::refusal::{Cause, Refusal, Result};
use super::settings::Settings;
use super::workers::{Permit, Workers};

const MEGABYTE: u64 = 1_000_000;
/// An upload that is slower counts as stalled. Any real link is faster.
const LEAST_BYTES_PER_SECOND: f64 = 500.0;
/// More than this waits in a temporary file, so that a full queue holds little memory.
const MEMORY_BYTES: usize = 512 << 10;
/// The most that a form may hold before its file, or after it. The parser keeps that in memory.
const FORM_EXTRA_BYTES: usize = 512 << 10;
/// A form's field of one of these names is the clip, even if it has no file name.
const FIELD_NAMES: [&str; 3] = ["audio", "clip", "file"];
/// What the command calls audio that has no name.
pub const UNNAMED: &str = "-";

#[derive(Default)]
pub struct Upload {
    /// The file's name in the form.
    name: Option<String>,
    /// The form's text fields, of those that were asked for.
    pub fields: BTreeMap<&'static str, String>,
    /// The start of the bytes, if they are many.
    spool: Option<Arc<File>>,
    /// The bytes after those in the spool.
    tail: Vec<u8>,
    length: u64,
    most_megabytes: u64,
}

/// Refuses a request that says it is too large, before any of it is read.
fn check_declared_length(headers: &HeaderMap, settings: &Settings) -> Result<()> {
    let declared = text(headers, header::CONTENT_LENGTH).and_then(|length| length.parse().ok());
    check_length(declared.unwrap_or(0), settings.most_upload_megabytes)
}

fn check_length(bytes: u64, most_megabytes: u64) -> Result<()> {
    if bytes > most_megabytes * MEGABYTE {
        return Err(Cause::TooLarge
            .because(format!("the upload is larger than the limit of {most_megabytes} MB")));
    }
    Ok(())
}

impl Upload {
    /// Takes a permit from `workers` first, so that their queue bounds the uploads too.
    pub async fn receive<'a>(
        request: Request,
        settings: &Settings,
        workers: &'a Workers,
        text_fields: &[&'static str],
    ) -> Result<(Arc<Self>, Permit<'a>)> {
        check_declared_length(request.headers(), settings)?;
        let permit = workers.admit()?;
        let mut upload = Self { most_megabytes: settings.most_upload_megabytes, ..Self::default() };
        let is_form = text(request.headers(), header::CONTENT_TYPE)
            .is_some_and(|kind| kind.to_ascii_lowercase().starts_with("multipart/form-data"));
        let (request, stalled) = watched(request, permit.timeout());
        let reading = async {
            match is_form {
                true => upload.read_form(request, text_fields).await,
                false => upload.read_body(request).await,
            }
        };
        tokio::select! {
            // Bytes that wait to be read are progress, however late this task is run.
            biased;
            outcome = reading => outcome?,
            refusal = stalled => return Err(refusal),
        }
        Ok((Arc::new(upload), permit))
    }

    /// The file's name in the form, or else what the command calls audio that has none.
    pub fn name(&self) -> String {
        self.name.as_deref().unwrap_or(UNNAMED).to_owned()
    }

    /// This blocks, so it is for a worker to call.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.length as usize);
        if let Some(mut spool) = self.spool.as_deref() {
            spool.rewind().and_then(|()| spool.read_to_end(&mut bytes)).map_err(cannot_spool)?;
        }
        bytes.extend(&self.tail);
        Ok(bytes)
    }

    async fn read_body(&mut self, request: Request) -> Result<()> {
        let mut chunks = request.into_body().into_data_stream();
        while let Some(chunk) = chunks.next().await {
            let broken =
                |error| Cause::BadRequest.because(format!("the upload broke off: {error}"));
            self.push(&chunk.map_err(broken)?).await?;
        }
        Ok(())
    }

    async fn read_form(&mut self, request: Request, text_fields: &[&'static str]) -> Result<()> {
        let extra = Arc::new(AtomicUsize::new(0));
        let malformed = |detail: String| {
            if extra.load(Relaxed) > FORM_EXTRA_BYTES {
                Cause::TooLarge.because("the form holds too much beside its file")
            } else {
                Cause::BadRequest.because(format!("the form is malformed: {detail}"))
            }
        };
        let request = request.map(|body| metered(body, extra.clone()));
        let form = Multipart::from_request(request, &()).await;
        let mut form = form.map_err(|fault| malformed(fault.body_text()))?;
        let mut has_file = false;
        while let Some(mut field) =
            form.next_field().await.map_err(|fault| malformed(fault.body_text()))?
        {
            if let Some(name) = text_fields.iter().find(|name| field.name() == Some(name)) {
                let bytes = field.bytes().await.map_err(|fault| malformed(fault.body_text()))?;
                let value = String::from_utf8(bytes.into());
                let value = value.map_err(|_| malformed(format!("its {name} is not UTF-8")))?;
                if self.fields.insert(name, value).is_some() {
                    return Err(malformed(format!("it has {name} twice")));
                }
                continue;
            }
            let is_named_as_clip = field.name().is_some_and(|name| FIELD_NAMES.contains(&name));
            if field.file_name().is_none() && !is_named_as_clip {
                continue;
            }
            if std::mem::replace(&mut has_file, true) {
                return Err(Cause::BadRequest.because("the form has several files; send one"));
            }
            self.name = field.file_name().filter(|name| !name.is_empty()).map(str::to_owned);
            while let Some(chunk) =
                field.chunk().await.map_err(|fault| malformed(fault.body_text()))?
            {
                extra.store(0, Relaxed);
                self.push(&chunk).await?;
            }
        }
        has_file.then_some(()).ok_or_else(|| Cause::BadRequest.because("the form has no file"))
    }

    async fn push(&mut self, chunk: &[u8]) -> Result<()> {
        self.length += chunk.len() as u64;
        check_length(self.length, self.most_megabytes)?;
        if self.tail.len() + chunk.len() > MEMORY_BYTES {
            self.spill().await.map_err(cannot_spool)?;
        }
        self.tail.extend_from_slice(chunk);
        Ok(())
    }

    async fn spill(&mut self) -> io::Result<()> {
        let spool = match &mut self.spool {
            Some(spool) => spool.clone(),
            // The file has no name, so not even a crash leaves it behind.
            none => none.insert(tempfile::tempfile()?.into()).clone(),
        };
        let bytes = std::mem::take(&mut self.tail);
        tokio::task::spawn_blocking(move || spool.as_ref().write_all(&bytes)).await?
    }
}

/// The same request, and a future that ends when its body has stalled for `timeout`.
///
/// Each chunk buys time in proportion to its size, so a byte now and then cannot hold a permit for ever.
fn watched(request: Request, timeout: Duration) -> (Request, impl Future<Output = Refusal>) {
    let (deadline, latest) = watch::channel(Instant::now() + timeout);
    let extend = move |chunk: &Bytes| {
        let earned = Duration::from_secs_f64(chunk.len() as f64 / LEAST_BYTES_PER_SECOND);
        deadline.send_modify(|at| *at = (*at + earned).min(Instant::now() + timeout));
    };
    let stalled = async move {
        let deadline = || *latest.borrow();
        while Instant::now() < deadline() {
            sleep_until(deadline()).await;
        }
        let seconds = timeout.as_secs_f64();
        Cause::SlowUpload
            .because(format!("the upload stalled for longer than the limit of {seconds} s"))
    };
    (request.map(|body| Body::from_stream(body.into_data_stream().inspect_ok(extend))), stalled)
}

/// A body that adds its bytes to `count`, and fails once that passes [`FORM_EXTRA_BYTES`].
fn metered(body: Body, count: Arc<AtomicUsize>) -> Body {
    Body::from_stream(body.into_data_stream().map(move |chunk| {
        let chunk = chunk.map_err(io::Error::other)?;
        if count.fetch_add(chunk.len(), Relaxed) + chunk.len() > FORM_EXTRA_BYTES {
            return Err(io::Error::from(io::ErrorKind::FileTooLarge));
        }
        Ok(chunk)
    }))
}

fn cannot_spool(error: io::Error) -> Refusal {
    Cause::System.because(format!("cannot keep the upload in a temporary file: {error}"))
}
