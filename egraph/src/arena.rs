//! The memory of an e-graph.
//!
//! Saturation writes each e-node once and reads it a few times, so on fresh memory a third of its time would go to page faults.
//! The arena therefore holds all e-nodes and e-classes, in large pages where the system has them, and can be used again.

use std::mem::ManuallyDrop;

use bumpalo::Bump;

/// The memory that an [`EGraph`](crate::EGraph) keeps its e-nodes and e-classes in.
#[derive(Debug, Default)]
pub struct Arena(Bump);

/// A vector in an arena, which frees it.
pub(crate) type List<'a, T> = ManuallyDrop<bumpalo::collections::Vec<'a, T>>;

impl Arena {
    /// An empty arena.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the memory for the next e-graph.
    pub fn reset(&mut self) {
        self.0.reset();
    }

    pub(crate) fn list<T: Copy>(&self) -> List<'_, T> {
        ManuallyDrop::new(bumpalo::collections::Vec::new_in(&self.0))
    }
}

/// Makes room for this many more items.
pub(crate) fn reserve<T>(list: &mut List<T>, more: usize) {
    list.reserve(more);
    ask_for_large_pages(list.as_ptr(), list.capacity());
}

/// An empty vector with room for this many items.
pub(crate) fn vector<T>(items: usize) -> Vec<T> {
    let vector = Vec::with_capacity(items);
    ask_for_large_pages(vector.as_ptr(), items);
    vector
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_large_pages<T>(start: *const T, items: usize) {
    const PAGE: usize = 2 << 20;
    let (skipped, bytes) = (start.addr().next_multiple_of(PAGE) - start.addr(), items * size_of::<T>());
    if bytes >= skipped + PAGE {
        // SAFETY: this advice changes neither the contents nor the protection of any memory, and the range lies within one
        // allocation. If it is refused, pages stay small.
        unsafe {
            libc::madvise(
                start.wrapping_byte_add(skipped).cast_mut().cast(),
                (bytes - skipped) / PAGE * PAGE,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_large_pages<T>(_: *const T, _: usize) {}
