//! The latest frames of a stream, addressed by their place in the whole stream.

use std::ops::{Index, Range};

pub struct Ring<T> {
    slots: Vec<T>,
    pushed: usize,
}

impl<T: Clone> Ring<T> {
    pub fn new(capacity: usize, blank: T) -> Self {
        Self { slots: vec![blank; capacity], pushed: 0 }
    }

    /// Adds a frame and returns its slot, for the caller to overwrite.
    #[inline(always)]
    pub fn advance(&mut self) -> &mut T {
        let slot = self.pushed % self.slots.len();
        self.pushed += 1;
        &mut self.slots[slot]
    }

    /// The frames within `reach` of `centre` that the stream has had.
    #[inline(always)]
    pub fn around(&self, centre: usize, reach: usize) -> Range<usize> {
        centre.saturating_sub(reach)..self.pushed.min(centre + reach + 1)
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
        &self.slots[frame % self.slots.len()]
    }
}
