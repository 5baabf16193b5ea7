//! Chooses the files of a group that stay.
//!
//! Every file that goes was compared with the very file that stays for it. So small differences cannot
//! add up along a chain, and all that can go can go together.

use std::collections::HashMap;
use std::path::PathBuf;

use super::candidate::Candidate;
use super::reason::Reason;
use crate::interrupt::Interrupt;
use crate::library::duplicates::presence::reclaimable_bytes;
use crate::library::duplicates::report::{Advice, CopyKind, Duplicate, DuplicateGroup};
use crate::store::TrackId;

struct Keeper<'a> {
    file: &'a Candidate<'a>,
    /// The files that can go because it stays.
    copies: Vec<&'a Candidate<'a>>,
    /// Why the best of the others does not replace it.
    reason: Option<Reason>,
}

/// The group, with advice for each file.
pub fn advise(
    group: &DuplicateGroup,
    preferred: &[PathBuf],
    interrupt: &Interrupt,
) -> DuplicateGroup {
    let mut tracks = group.tracks.clone();
    let places: HashMap<TrackId, usize> =
        tracks.iter().zip(0..).map(|(it, at)| (it.track.id, at)).collect();
    for track in &mut tracks {
        (track.advice, track.reason) =
            (Some(Advice::Keep), Some(reason_by_kind(track).to_string()));
    }
    for mut copies in full_copies(group).into_iter().filter(|copies| copies.len() > 1) {
        copies.sort_by_cached_key(|it| it.rank(preferred));
        for keeper in choose(&copies, interrupt) {
            let id = keeper.file.file.track.id;
            let reason = keeper.reason.unwrap_or(Reason::Best);
            tracks[places[&id]].reason = Some(reason.to_string());
            for copy in keeper.copies {
                let track = &mut tracks[places[&copy.file.track.id]];
                (track.advice, track.reason) = (Some(Advice::Delete), None);
                (track.replaced_by, track.freed_bytes) =
                    (Some(id), Some(reclaimable_bytes(copy.path())));
            }
        }
    }
    DuplicateGroup { tracks }
}

/// Why a file stays that is compared with none.
fn reason_by_kind(file: &Duplicate) -> Reason {
    match file.kind {
        _ if file.track.fingerprint_only => Reason::OnlyFingerprint,
        _ if !file.on_disk => Reason::OutOfReach,
        CopyKind::Excerpt => Reason::Excerpt,
        CopyKind::Version => Reason::Version,
        _ => Reason::Alone,
    }
}

/// The files on the disk, in sets of full copies. An excerpt or a version starts a set of its own.
fn full_copies(group: &DuplicateGroup) -> Vec<Vec<Candidate<'_>>> {
    let mut sets: Vec<Vec<Candidate>> = Vec::new();
    // For each file so far, its set and its start.
    let mut placed: HashMap<TrackId, (usize, f64)> = HashMap::new();
    for file in &group.tracks {
        let is_full = matches!(file.kind, CopyKind::Identical | CopyKind::Full);
        let (set, start) = match placed.get(&file.original).filter(|_| is_full) {
            Some((set, start)) => (*set, start + file.offset),
            None => {
                sets.push(Vec::new());
                (sets.len() - 1, 0.0)
            }
        };
        placed.insert(file.track.id, (set, start));
        sets[set].extend(file.on_disk.then(|| Candidate::new(file, start)));
    }
    sets
}

/// `files` are in the order of their rank.
fn choose<'a>(files: &'a [Candidate<'a>], interrupt: &Interrupt) -> Vec<Keeper<'a>> {
    let mut keepers: Vec<Keeper> = Vec::new();
    for file in files.iter().take_while(|_| !interrupt.is_raised()) {
        let mut new = Keeper { file, copies: Vec::new(), reason: None };
        let mut is_replaced_by = |keeper: &&mut Keeper| {
            let outcome = keeper.file.replaces(file, interrupt);
            outcome.map_err(|reason| _ = new.reason.get_or_insert(reason)).is_ok()
        };
        if let Some(keeper) = keepers.iter_mut().find(&mut is_replaced_by) {
            keeper.copies.push(file);
            continue;
        }
        // Its rank was only a guess, so it may replace an earlier keeper, with all of that one's copies.
        keepers.retain_mut(|earlier| {
            let mut all = [earlier.file].into_iter().chain(earlier.copies.iter().copied());
            if let Err(reason) = all.clone().try_for_each(|it| file.replaces(it, interrupt)) {
                earlier.reason.get_or_insert(reason);
                return true;
            }
            new.copies.extend(&mut all);
            false
        });
        keepers.push(new);
    }
    // What one lacks of another is of interest only while both stay.
    if let [only] = &mut keepers[..] {
        only.reason = None;
    }
    keepers
}
