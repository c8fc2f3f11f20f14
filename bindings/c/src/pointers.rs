//! What C passes by pointer, checked as far as a pointer can be.
//!
//! Each function here is unsafe for one reason: a pointer that is aligned and not null must be
//! valid for the call, which the header asks of every caller.

use crate::status::{Failure, Result};
use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

fn check<T>(pointer: *const T, count: usize, name: &'static str) -> Result<()> {
    let fits = count <= isize::MAX as usize / size_of::<T>().max(1);
    let is_sound = !pointer.is_null() && pointer.is_aligned() && fits;
    is_sound.then_some(()).ok_or(Failure::BadPointer(name))
}

pub(crate) unsafe fn input<T: Copy>(pointer: *const T, name: &'static str) -> Result<T> {
    check(pointer, 1, name)?;
    // SAFETY: the caller vouches for a pointer that passes the check.
    Ok(unsafe { *pointer })
}

pub(crate) unsafe fn inputs<'a, T>(
    pointer: *const T,
    count: usize,
    name: &'static str,
) -> Result<&'a [T]> {
    check(pointer, count, name)?;
    // SAFETY: the caller vouches for a pointer that passes the check.
    Ok(unsafe { std::slice::from_raw_parts(pointer, count) })
}

pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &'static str) -> Result<&'a str> {
    check(pointer, 1, name)?;
    // SAFETY: the caller vouches for a pointer that passes the check, and for its NUL.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    text.map_err(|_| Failure::invalid(format!("`{name}` is not UTF-8")))
}

/// A place for a result, which may hold anything until it is written.
pub(crate) unsafe fn output<'a, T>(
    pointer: *mut T,
    name: &'static str,
) -> Result<&'a mut MaybeUninit<T>> {
    check(pointer, 1, name)?;
    // SAFETY: the caller vouches for a pointer that passes the check.
    Ok(unsafe { &mut *pointer.cast() })
}

/// A place for samples, which is set to silence.
pub(crate) unsafe fn silenced<'a>(
    pointer: *mut f32,
    count: usize,
    name: &'static str,
) -> Result<&'a mut [f32]> {
    check(pointer, count, name)?;
    // SAFETY: the caller vouches for a pointer that passes the check, and zeros are valid samples.
    Ok(unsafe {
        pointer.write_bytes(0, count);
        std::slice::from_raw_parts_mut(pointer, count)
    })
}
