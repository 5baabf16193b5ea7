//! The latest frames of a stream, addressed by their place in the whole stream.

use std::ops::{Index, Range};

/// Starts at a cache line, so that no vector load straddles two.
#[derive(Clone)]
#[repr(align(64))]
pub struct Aligned<T>(pub T);

pub struct Ring<T> {
    slots: Vec<Aligned<T>>,
    pushed: usize,
}

impl<T: Clone> Ring<T> {
    pub fn new(capacity: usize, blank: T) -> Self {
        Self { slots: vec![Aligned(blank); capacity], pushed: 0 }
    }

    /// Adds a frame and returns its slot, which holds the frame that it replaces, or the blank.
    #[inline(always)]
    pub fn advance(&mut self) -> &mut T {
        let slot = self.pushed % self.slots.len();
        self.pushed += 1;
        &mut self.slots[slot].0
    }

    /// The frames within `reach` of `centre` that the stream has had.
    #[inline(always)]
    pub fn around(&self, centre: usize, reach: usize) -> Range<usize> {
        centre.saturating_sub(reach)..self.pushed.min(centre + reach + 1)
    }

    /// Their contents.
    #[inline(always)]
    pub fn near(&self, centre: usize, reach: usize) -> impl ExactSizeIterator<Item = &T> {
        self.around(centre, reach).map(|frame| &self[frame])
    }

    /// The frame that has just gained `lookahead` successors.
    pub fn ready(&self, lookahead: usize) -> Option<usize> {
        self.pushed.checked_sub(lookahead + 1)
    }

    /// The frames that are still short of `lookahead` successors.
    pub fn waiting(&self, lookahead: usize) -> Range<usize> {
        self.pushed.saturating_sub(lookahead)..self.pushed
    }
}

impl<T> Index<usize> for Ring<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, frame: usize) -> &T {
        debug_assert!(frame < self.pushed && self.pushed - frame <= self.slots.len());
        &self.slots[frame % self.slots.len()].0
    }
}
