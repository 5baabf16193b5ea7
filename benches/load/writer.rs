//! A client that adds tracks, finds them and deletes them, while others search.

use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use anyhow::{Result, anyhow, ensure};
use earmark_testkit::http::Connection;
use earmark_testkit::{synth, wav};

use crate::clients::AUTHORIZATION;

const RATE: u32 = 8_000;
const TRACK_SECONDS: f64 = 50.0;
/// Beyond those of the samples.
const SEEDS: std::ops::Range<u64> = 1_000..1_008;

/// Writes for as long as `work` runs. Returns its result, and how many tracks came and went.
pub fn during<T>(address: SocketAddr, work: impl FnOnce() -> Result<T>) -> Result<(T, usize)> {
    let encode = |seed| {
        let music = synth::compose(seed, TRACK_SECONDS, RATE);
        let clip = &music[10 * RATE as usize..15 * RATE as usize];
        Ok([wav::encode(&music, RATE, &[])?, wav::encode(clip, RATE, &[])?])
    };
    let (tracks, is_over) =
        (SEEDS.map(encode).collect::<Result<Vec<_>>>()?, AtomicBool::new(false));
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let due = tracks.iter().cycle().take_while(|_| !is_over.load(Relaxed));
            due.enumerate().try_fold(0, |_, (number, [track, clip])| {
                add_find_delete(address, number, track, clip).map(|()| number + 1)
            })
        });
        let outcome = work();
        is_over.store(true, Relaxed);
        Ok((outcome?, writer.join().map_err(|_| anyhow!("the writer panicked"))??))
    })
}

fn add_find_delete(address: SocketAddr, number: usize, track: &[u8], clip: &[u8]) -> Result<()> {
    let mut connection = Connection::open(address)?;
    let mut ask = |request: &str, body: &[u8]| connection.ask(request, &[AUTHORIZATION], body);
    let added = ask(&format!("POST /v1/tracks?name=load:{number}"), track)?;
    ensure!(added.status == 201, "a track was refused: {}", added.json());
    let (id, answer) = (added.json()["id"].clone(), ask("POST /v1/match", clip)?.json());
    ensure!(answer["matches"][0]["id"] == id, "track {id} was added, but the answer is {answer}");
    ensure!(
        ask(&format!("DELETE /v1/tracks/{id}"), &[])?.status == 204,
        "track {id} is still there"
    );
    Ok(())
}
