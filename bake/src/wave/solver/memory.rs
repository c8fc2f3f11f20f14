//! Large arrays of zeros, aligned for vectors and on huge pages where the system has them.

#![allow(unsafe_code)]

use crate::error::{Error, Result};
use std::alloc::{Layout, alloc_zeroed, dealloc};
use std::ptr::NonNull;
use std::sync::LazyLock;

const VECTOR: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// Floats that start as zero. Pages that are never touched take no memory.
pub(super) struct Zeros {
    block: NonNull<u8>,
    layout: Layout,
    offset: usize,
    len: usize,
}

// SAFETY: it owns its block, as a `Vec` does.
unsafe impl Send for Zeros {}
// SAFETY: whoever writes through `as_ptr` must see to it that nobody else uses that float.
unsafe impl Sync for Zeros {}

impl Zeros {
    pub(super) fn new(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<f32>());
        let refusal = || {
            Error::new(format!("there is no room for {} MB more of the wave grid", bytes >> 20))
                .cure("raise `cell` under [bake], or lower the ambience's `range`")
        };
        let alignment = if bytes >= HUGE_PAGE { HUGE_PAGE } else { VECTOR };
        // Asking the allocator for the alignment would make it write the zeros itself.
        let layout = Layout::array::<f32>(len.saturating_add(alignment / size_of::<f32>()))
            .map_err(|_| refusal())?;
        // SAFETY: the layout's size is not zero.
        let block = NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or_else(refusal)?;
        let offset = block.addr().get().wrapping_neg() % alignment;
        let zeros = Self { block, layout, offset, len };
        #[cfg(target_os = "linux")]
        if alignment == HUGE_PAGE {
            // SAFETY: the range lies in the block, and the advice changes none of its contents.
            unsafe { libc::madvise(zeros.as_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
        }
        Ok(zeros)
    }

    /// The first float, for kernels that write disjoint parts from several threads.
    pub(super) fn as_ptr(&self) -> *mut f32 {
        self.block.as_ptr().wrapping_add(self.offset).cast()
    }

    pub(super) fn as_slice(&self) -> &[f32] {
        // SAFETY: these floats lie in the block. Kernels run only while their solver is borrowed
        // mutably, so none writes during this borrow.
        unsafe { std::slice::from_raw_parts(self.as_ptr(), self.len) }
    }

    pub(super) fn as_bytes(&mut self) -> &mut [u8] {
        // SAFETY: these bytes lie in the block, which is borrowed mutably, and any make a float.
        unsafe { std::slice::from_raw_parts_mut(self.as_ptr().cast(), self.len * size_of::<f32>()) }
    }
}

impl Drop for Zeros {
    fn drop(&mut self) {
        // SAFETY: the block was allocated with this layout.
        unsafe { dealloc(self.block.as_ptr(), self.layout) };
    }
}

/// Hands what cutting a grid has freed back to the system, or the state would come on top of it.
pub(super) fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The size of a core's second-level cache, or a common one where the processor does not tell.
pub(super) fn own_cache_bytes() -> usize {
    // Under a hypervisor the question is slow.
    static BYTES: LazyLock<usize> = LazyLock::new(|| {
        #[cfg(target_arch = "x86_64")]
        if let kib @ 128.. = std::arch::x86_64::__cpuid(0x8000_0006).ecx >> 16 {
            return (kib as usize) << 10;
        }
        1 << 20
    });
    *BYTES
}
