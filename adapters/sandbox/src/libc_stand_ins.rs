//! Stand-ins for functions of libc, and all of this crate's `unsafe`.
//!
//! The linker prefers a definition in the executable to one in a shared library, so every caller in
//! the program gets these. Each has the contract of the function that it replaces, and passes the
//! call on unless its thread is inside a replica's step. Any thread may call them at any time: they
//! read only that thread's own `Cell`, and share nothing but an atomic pointer that never changes
//! once it is set.

use std::ffi::{CStr, c_int, c_long, c_uint, c_void};
use std::mem::{self, MaybeUninit};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{process, ptr, slice};

use libc::{clockid_t, pthread_attr_t, pthread_t, timespec};

use crate::leaks;
use crate::senses::{DATE, Senses, random};

/// A function of libc itself. It is found without a lock, since std's locks call `syscall`.
struct Original {
    name: &'static CStr,
    address: AtomicPtr<c_void>,
}

impl Original {
    const fn named(name: &'static CStr) -> Original {
        Original { name, address: AtomicPtr::new(ptr::null_mut()) }
    }

    /// # Safety
    /// `F` must be the type of a pointer to that function.
    unsafe fn get<F>(&self) -> F {
        let mut address = self.address.load(Relaxed);
        if address.is_null() {
            // SAFETY: the name is a C string. Threads that race here store the same address.
            address = unsafe { libc::dlsym(libc::RTLD_NEXT, self.name.as_ptr()) };
            self.address.store(address, Relaxed);
        }
        if address.is_null() {
            process::abort();
        }
        // SAFETY: it is the address of that function, and the caller vouches for `F`.
        unsafe { mem::transmute_copy(&address) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn clock_gettime(clock: clockid_t, time: *mut timespec) -> c_int {
    type Type = unsafe extern "C" fn(clockid_t, *mut timespec) -> c_int;
    static ORIGINAL: Original = Original::named(c"clock_gettime");
    let Some(senses) = Senses::current() else {
        // SAFETY: that is its type, and our caller keeps its contract.
        return unsafe { ORIGINAL.get::<Type>()(clock, time) };
    };
    let is_wall =
        matches!(clock, libc::CLOCK_REALTIME | libc::CLOCK_REALTIME_COARSE | libc::CLOCK_TAI);
    let now = senses.now.saturating_add(if is_wall { DATE } else { senses.uptime });
    let tv_sec = now.as_secs().try_into().unwrap_or(i64::MAX);
    // SAFETY: by the contract, `time` points at a `timespec` that may be written.
    unsafe { time.write(timespec { tv_sec, tv_nsec: now.subsec_nanos().into() }) };
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn getrandom(buffer: *mut u8, length: usize, flags: c_uint) -> isize {
    let (buffer, length) = (buffer.expose_provenance() as c_long, length as c_long);
    // SAFETY: the system call has the contract of this function, and ignores further arguments.
    unsafe { syscall(libc::SYS_getrandom, buffer, length, flags.into(), 0, 0, 0) as isize }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn getentropy(buffer: *mut u8, length: usize) -> c_int {
    type Type = unsafe extern "C" fn(*mut u8, usize) -> c_int;
    static ORIGINAL: Original = Original::named(c"getentropy");
    // SAFETY: that is its type, and by its contract the buffer may be written.
    unsafe { if fill(buffer, length) { 0 } else { ORIGINAL.get::<Type>()(buffer, length) } }
}

/// `rand` 0.8 asks the kernel this way. The original is variadic, and 64-bit Linux passes variadic
/// integers as it does fixed ones. As in glibc, an argument that the caller left out is whatever its
/// register or stack slot holds, and the kernel ignores it.
#[unsafe(no_mangle)]
unsafe extern "C" fn syscall(
    number: c_long,
    a: c_long,
    b: c_long,
    c: c_long,
    d: c_long,
    e: c_long,
    f: c_long,
) -> c_long {
    type Type = unsafe extern "C" fn(c_long, ...) -> c_long;
    static ORIGINAL: Original = Original::named(c"syscall");
    if number == libc::SYS_getrandom {
        let buffer = ptr::with_exposed_provenance_mut(a as usize);
        // SAFETY: the arguments of that system call are a buffer that may be written, and its length.
        if unsafe { fill(buffer, b as usize) } {
            return b;
        }
    }
    // SAFETY: that is its type, and our caller keeps the contract of the system call.
    unsafe { ORIGINAL.get::<Type>()(number, a, b, c, d, e, f) }
}

/// A replica's thread still starts, since its spawner would panic otherwise, and that would look like
/// the engine's bug.
#[unsafe(no_mangle)]
unsafe extern "C" fn pthread_create(
    thread: *mut pthread_t,
    attributes: *const pthread_attr_t,
    routine: *mut c_void,
    argument: *mut c_void,
) -> c_int {
    type Type = unsafe extern "C" fn(
        *mut pthread_t,
        *const pthread_attr_t,
        *mut c_void,
        *mut c_void,
    ) -> c_int;
    static ORIGINAL: Original = Original::named(c"pthread_create");
    if Senses::current().is_some() {
        Senses::outside(leaks::note_thread);
    }
    // SAFETY: that is its type, with the routine as an opaque pointer, and our caller keeps its contract.
    unsafe { ORIGINAL.get::<Type>()(thread, attributes, routine, argument) }
}

/// Fills a buffer with the replica's random numbers, and says whether a replica is running.
///
/// # Safety
/// Unless `length` is 0, that many bytes at `buffer` may be written, and nothing else uses them.
unsafe fn fill(buffer: *mut u8, length: usize) -> bool {
    let is_inside = Senses::current().is_some();
    if is_inside && length > 0 {
        // SAFETY: the caller vouches for the bytes, which need not be initialised.
        let bytes = unsafe { slice::from_raw_parts_mut(buffer.cast::<MaybeUninit<u8>>(), length) };
        bytes.fill_with(|| MaybeUninit::new(random().unwrap_or_default() as u8));
    }
    is_inside
}
