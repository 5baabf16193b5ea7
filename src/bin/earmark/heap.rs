//! Prepares glibc's heap for searching, which takes a few megabytes for each clip.

use std::hint::black_box;

const HUGE_PAGE: usize = 2 << 20;
const HUGE_PAGES: usize = 3;

pub fn prepare() {
    // glibc would hand those megabytes back to the kernel after every clip, at a fifth of the cost
    // of a batch. Once it has seen a large block freed, it keeps smaller ones.
    drop(black_box(Vec::<u8>::with_capacity(8 * HUGE_PAGE)));
    use_huge_pages();
}

/// Faulting memory in 4 KB at a time is a third of the time that a process takes to name a clean clip.
fn use_huge_pages() {
    let mut block = black_box(Vec::<u8>::with_capacity((HUGE_PAGES + 1) * HUGE_PAGE));
    let lead = block.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    let aligned = block.as_mut_ptr().wrapping_add(lead);
    // SAFETY: the range lies within `block`, and this advice changes neither its content nor access to it.
    #[allow(unsafe_code, reason = "std has no way to ask for huge pages")]
    unsafe {
        libc::madvise(aligned.cast(), HUGE_PAGES * HUGE_PAGE, libc::MADV_HUGEPAGE)
    };
    // The part before them stays taken, and untouched, so that the huge pages are used next.
    block.shrink_to(lead.max(1));
    std::mem::forget(black_box(block));
}
