//! Grows each group outward from one recording, so that n copies cost n alignments and not n².

use std::collections::HashSet;

use super::alignment::Overlay;
use super::entry::Entry;
use super::report::DuplicateGroup;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::store::Reader;

pub struct Grouping<'a> {
    pub reader: &'a Reader<'a>,
    /// `None` for a recording that can be in no group, or is in one already.
    pub entries: Vec<Option<Entry>>,
    /// For each entry, those that may be copies of it.
    pub partners: Vec<Vec<usize>>,
    pub threshold: f64,
    pub interrupt: &'a Interrupt,
}

/// An entry, its number, and how it lies on the earlier member that it was found from.
#[derive(Clone, Copy)]
struct Member<'a> {
    at: usize,
    entry: &'a Entry,
    original: Option<(&'a Entry, Overlay)>,
}

impl Grouping<'_> {
    pub fn groups(mut self) -> Result<Vec<DuplicateGroup>> {
        let mut groups = Vec::new();
        let order = self.longest_first(0..self.entries.len());
        for longest in order.iter().map(|member| member.at).collect::<Vec<_>>() {
            while let Some(entry) = &self.entries[longest] {
                let members =
                    self.around_the_best(Member { at: longest, entry, original: None })?;
                if members.iter().map(|member| member.entry.files()).sum::<usize>() > 1 {
                    let tracks = members.iter().flat_map(|it| it.entry.describe(it.original));
                    groups.push(DuplicateGroup { tracks: tracks.collect() });
                }
                let placed: Vec<usize> = members.iter().map(|member| member.at).collect();
                placed.into_iter().for_each(|at| self.entries[at] = None);
            }
        }
        groups.sort_by(|a, b| a.tracks[0].track.path.cmp(&b.tracks[0].track.path));
        Ok(groups)
    }

    /// The longest copy finds the most, but a better one may be the reference.
    fn around_the_best<'a>(&'a self, longest: Member<'a>) -> Result<Vec<Member<'a>>> {
        let members = self.around(longest)?;
        if members.len() == 1 {
            return Ok(members);
        }
        let complete = members.iter().filter(|it| it.entry.is_complete_beside(longest.entry));
        match complete.min_by_key(|member| member.entry.by_quality()) {
            Some(best) if best.at != longest.at => self.around(Member { original: None, ..*best }),
            _ => Ok(members),
        }
    }

    fn around<'a>(&'a self, reference: Member<'a>) -> Result<Vec<Member<'a>>> {
        let (mut members, mut taken) = (vec![reference], HashSet::from([reference.at]));
        let mut compared = 0;
        while let Some(Member { at, entry: original, .. }) = members.get(compared).copied() {
            let open = self.partners[at].iter().copied().filter(|at| !taken.contains(at));
            for copy in self.longest_first(open) {
                self.interrupt.check()?;
                let overlay = original.overlay(copy.entry, self.reader)?;
                if let Some(overlay) = overlay.filter(|found| found.jaccard >= self.threshold) {
                    taken.insert(copy.at);
                    members.push(Member { original: Some((original, overlay)), ..copy });
                }
            }
            compared += 1;
        }
        Ok(members)
    }

    fn longest_first(&self, numbers: impl Iterator<Item = usize>) -> Vec<Member<'_>> {
        let member =
            |at: usize| Some(Member { at, entry: self.entries[at].as_ref()?, original: None });
        let mut members: Vec<_> = numbers.filter_map(member).collect();
        members.sort_by_key(|member| member.entry.by_length());
        members
    }
}
