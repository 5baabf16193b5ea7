//! `GET /metrics`, in Prometheus's text format. It never waits for the database.

use std::fmt::{self, Display, Formatter};

use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;

use crate::command::server::metrics::BUCKETS;
use crate::command::server::state::{Server, Shared};

pub async fn answer(State(server): Shared) -> impl IntoResponse {
    let kind = "text/plain; version=0.0.4; charset=utf-8";
    ([(header::CONTENT_TYPE, kind)], Exposition(&server).to_string())
}

struct Exposition<'a>(&'a Server);

impl Display for Exposition<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (counts, queue) = (self.0.metrics.counts(), &self.0.matchers);

        let name = family_header(out, "earmark_requests_total", "counter", "Requests answered.")?;
        for ((route, status), count) in &counts.requests {
            writeln!(out, r#"{name}{{route="{route}",status="{status}"}} {count}"#)?;
        }

        let help = "Time from a request's headers to its reply's.";
        let name = family_header(out, "earmark_request_duration_seconds", "histogram", help)?;
        for (route, histogram) in &counts.durations {
            for (bound, count) in BUCKETS.iter().zip(histogram.within) {
                writeln!(out, r#"{name}_bucket{{route="{route}",le="{bound}"}} {count}"#)?;
            }
            writeln!(out, r#"{name}_bucket{{route="{route}",le="+Inf"}} {}"#, histogram.count)?;
            writeln!(out, r#"{name}_sum{{route="{route}"}} {}"#, histogram.seconds)?;
            writeln!(out, r#"{name}_count{{route="{route}"}} {}"#, histogram.count)?;
        }

        let name = family_header(out, "earmark_clips_total", "counter", "Clips searched for.")?;
        writeln!(out, r#"{name}{{outcome="match"}} {}"#, counts.matched)?;
        writeln!(out, r#"{name}{{outcome="no_match"}} {}"#, counts.unmatched)?;

        let help = "Tracks that requests have changed.";
        let name = family_header(out, "earmark_track_changes_total", "counter", help)?;
        for (change, count) in
            [("added", counts.added), ("replaced", counts.replaced), ("deleted", counts.deleted)]
        {
            writeln!(out, r#"{name}{{change="{change}"}} {count}"#)?;
        }

        let name =
            family_header(out, "earmark_scanned_seconds_total", "counter", "Audio scanned.")?;
        writeln!(out, "{name} {}", counts.scanned_seconds)?;

        let help = "Scans and writes that are uploading, waiting or running.";
        let name = family_header(out, "earmark_recording_queue_length", "gauge", help)?;
        for (job, workers) in [("scan", &self.0.scanners), ("write", &self.0.writers)] {
            writeln!(out, r#"{name}{{job="{job}"}} {}"#, workers.queue_length())?;
        }

        let help = "Matches that are uploading, waiting or running.";
        let name = family_header(out, "earmark_queue_length", "gauge", help)?;
        writeln!(out, "{name} {}", queue.queue_length())?;

        let help = "The length at which more matches are refused.";
        let name = family_header(out, "earmark_queue_capacity", "gauge", help)?;
        writeln!(out, "{name} {}", queue.capacity())
    }
}

fn family_header<'a>(
    out: &mut Formatter,
    name: &'a str,
    kind: &str,
    help: &str,
) -> Result<&'a str, fmt::Error> {
    writeln!(out, "# HELP {name} {help}\n# TYPE {name} {kind}")?;
    Ok(name)
}
