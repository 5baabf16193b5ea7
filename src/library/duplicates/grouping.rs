//! Grows each group outward from one recording, so that n copies cost n alignments and not n².
//!
//! A group is one family of true copies, or several families that are versions of each other.

use std::collections::HashSet;

use super::entry::Entry;
use super::overlap::Overlap;
use super::report::DuplicateGroup;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::store::Reader;

pub struct Grouping<'a> {
    pub reader: &'a Reader<'a>,
    /// `None` for a recording that can be in no group.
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
    original: Option<(&'a Entry, Overlap)>,
}

/// True copies of one recording, the best first.
struct Family<'a> {
    members: Vec<Member<'a>>,
    /// The other versions that were met, each with the member that it was compared with.
    versions: Vec<(Member<'a>, &'a Entry)>,
}

impl Grouping<'_> {
    pub fn groups(self) -> Result<Vec<DuplicateGroup>> {
        let (mut groups, mut placed) = (Vec::new(), HashSet::new());
        for longest in self.longest_first(0..self.entries.len()) {
            while !placed.contains(&longest.at) {
                let members = self.with_versions(longest, &mut placed)?;
                if members.iter().map(|member| member.entry.files()).sum::<usize>() > 1 {
                    let tracks = members.iter().flat_map(|it| it.entry.describe(it.original));
                    groups.push(DuplicateGroup { tracks: tracks.collect() });
                }
            }
        }
        groups.sort_by(|a, b| a.tracks[0].track.path.cmp(&b.tracks[0].track.path));
        Ok(groups)
    }

    fn with_versions<'a>(
        &'a self,
        longest: Member<'a>,
        placed: &mut HashSet<usize>,
    ) -> Result<Vec<Member<'a>>> {
        let mut family = self.around_the_best(longest, placed)?;
        // A very rough copy can pass for a version, and must not head its lossless source's group.
        let mut others = family.versions.iter().map(|(version, _)| *version);
        let source =
            others.find(|it| it.entry.is_complete_beside(longest.entry) && it.entry.is_lossless());
        if let Some(source) = source.filter(|_| !family.members[0].entry.is_lossless()) {
            family = self.around_the_best(source, placed)?;
        }
        let Family { mut members, versions } = family;
        placed.extend(members.iter().map(|member| member.at));
        for (version, original) in versions {
            if placed.contains(&version.at) {
                continue;
            }
            let mut family = self.around_the_best(version, placed)?.members;
            if let Some(overlap) = self.overlap(original, family[0].entry)? {
                family[0].original = Some((original, Overlap { is_version: true, ..overlap }));
                placed.extend(family.iter().map(|member| member.at));
                members.extend(family);
            }
        }
        Ok(members)
    }

    /// The longest copy finds the most, but a better one may be the reference.
    fn around_the_best<'a>(
        &'a self,
        longest: Member<'a>,
        placed: &HashSet<usize>,
    ) -> Result<Family<'a>> {
        let family = self.around(longest, placed)?;
        if family.members.len() == 1 {
            return Ok(family);
        }
        let complete =
            family.members.iter().filter(|it| it.entry.is_complete_beside(longest.entry));
        match complete.min_by_key(|member| member.entry.by_quality()) {
            Some(best) if best.at != longest.at => {
                self.around(Member { original: None, ..*best }, placed)
            }
            _ => Ok(family),
        }
    }

    fn around<'a>(&'a self, reference: Member<'a>, placed: &HashSet<usize>) -> Result<Family<'a>> {
        let mut family = Family { members: vec![reference], versions: Vec::new() };
        // A version stays one, even if it shares all of some excerpt with the reference.
        let (mut taken, mut compared) = (HashSet::from([reference.at]), 0);
        while let Some(Member { at, entry: original, .. }) = family.members.get(compared).copied() {
            let is_open = |at: &usize| !taken.contains(at) && !placed.contains(at);
            for copy in self.longest_first(self.partners[at].iter().copied().filter(is_open)) {
                let Some(overlap) = self.overlap(original, copy.entry)? else { continue };
                taken.insert(copy.at);
                if overlap.is_version {
                    family.versions.push((copy, original));
                } else {
                    family.members.push(Member { original: Some((original, overlap)), ..copy });
                }
            }
            compared += 1;
        }
        Ok(family)
    }

    fn overlap(&self, original: &Entry, copy: &Entry) -> Result<Option<Overlap>> {
        self.interrupt.check()?;
        Ok(original.overlap(copy, self.reader)?.filter(|found| found.jaccard >= self.threshold))
    }

    fn longest_first(&self, numbers: impl Iterator<Item = usize>) -> Vec<Member<'_>> {
        let member =
            |at: usize| Some(Member { at, entry: self.entries[at].as_ref()?, original: None });
        let mut members: Vec<_> = numbers.filter_map(member).collect();
        members.sort_by_key(|member| member.entry.by_length());
        members
    }
}
