//! One file a route. `schema/openapi.json` describes them for clients.

pub mod audio;
pub mod excerpt;
pub mod health;
pub mod match_or_scan;
pub mod matching;
pub mod metrics;
pub mod openapi;
pub mod page;
pub mod scan;
pub mod session;
pub mod stats;
pub mod track;
pub mod tracks;
pub mod writing;
