//! Stand-ins for functions of libc, and all of this crate's `unsafe`.
//!
//! The linker prefers a definition in the executable to one in a shared library, so every caller in
//! the program gets these. Each has the contract of the function that it replaces, and passes the
//! call on unless its thread is inside a replica's step. Any thread may call them at any time: they
//! use only that thread's own `Cell`, and share nothing that changes once it is set.

use std::ffi::{CStr, c_char, c_int, c_long, c_uint, c_void};
use std::mem::{self, MaybeUninit};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{process, ptr, slice};

use libc::{pthread_attr_t, pthread_t};

use crate::leaks;
use crate::senses::{Senses, random};

/// Defines functions in place of libc's. Each body can call the original by the name between bars.
macro_rules! stand_in {
    ($(fn $name:ident($($argument:ident: $type:ty),* $(,)?) -> $result:ty, |$original:ident| $body:block)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            use $crate::libc_stand_ins::Original;
            static ORIGINAL: Original = Original::named(concat!(stringify!($name), "\0"));
            // SAFETY: the original has this type. Our caller keeps its contract, and a body uses
            // the arguments only as that allows.
            unsafe {
                let $original = ORIGINAL.get::<unsafe extern "C" fn($($type),*) -> $result>();
                $body
            }
        }
    )*};
}

mod clocks;
mod timeouts;

/// A function of libc itself. It is found without a lock, since std's locks call `syscall`.
struct Original {
    name: &'static CStr,
    address: AtomicPtr<c_void>,
}

impl Original {
    const fn named(name: &'static str) -> Original {
        let Ok(name) = CStr::from_bytes_with_nul(name.as_bytes()) else { panic!("no C string") };
        Original { name, address: AtomicPtr::new(ptr::null_mut()) }
    }

    /// Before glibc 2.36 `dlsym` gives a function's oldest version, and these have changed since.
    fn version(&self) -> Option<&'static CStr> {
        match self.name.to_bytes() {
            b"pthread_cond_timedwait" => Some(c"GLIBC_2.3.2"),
            b"timer_create" => Some(c"GLIBC_2.3.3"),
            _ => None,
        }
    }

    /// # Safety
    /// `F` must be the type of a pointer to that function.
    unsafe fn get<F>(&self) -> F {
        let mut address = self.address.load(Relaxed);
        if address.is_null() {
            // SAFETY: the names are C strings. Threads that race here store the same address.
            unsafe {
                if let Some(version) = self.version() {
                    address = libc::dlvsym(libc::RTLD_NEXT, self.name.as_ptr(), version.as_ptr());
                }
                if address.is_null() {
                    address = libc::dlsym(libc::RTLD_NEXT, self.name.as_ptr());
                }
            }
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
unsafe extern "C" fn getrandom(buffer: *mut u8, length: usize, flags: c_uint) -> isize {
    let buffer = buffer.expose_provenance() as c_long;
    let length = length as c_long;
    // SAFETY: the system call has the contract of this function, and ignores further arguments.
    unsafe { syscall(libc::SYS_getrandom, buffer, length, flags.into(), 0, 0, 0) as isize }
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
    static ORIGINAL: Original = Original::named("syscall\0");
    if number == libc::SYS_getrandom {
        let buffer = ptr::with_exposed_provenance_mut(a as usize);
        // SAFETY: the arguments of that system call are a buffer that may be written, and its length.
        if unsafe { fill(buffer, b as usize) } {
            return b;
        }
    }
    // SAFETY: that is its type, and our caller keeps the contract of the system call.
    let call = |[a, b, c, d, e, f]: [c_long; 6]| unsafe {
        ORIGINAL.get::<Type>()(number, a, b, c, d, e, f)
    };
    let arguments = [a, b, c, d, e, f];
    if Senses::current().is_none() {
        return call(arguments);
    }
    // SAFETY: our caller keeps the contract of the system call.
    unsafe {
        clocks::system_call(number, arguments)
            .unwrap_or_else(|| timeouts::system_call(number, arguments, call))
    }
}

stand_in! {
    fn getentropy(buffer: *mut u8, length: usize) -> c_int, |original| {
        if fill(buffer, length) { 0 } else { original(buffer, length) }
    }

    // A replica's thread still starts, since its spawner would panic otherwise, and that would look
    // like the engine's bug.
    fn pthread_create(
        thread: *mut pthread_t,
        attributes: *const pthread_attr_t,
        routine: *mut c_void,
        argument: *mut c_void,
    ) -> c_int, |original| {
        if Senses::current().is_some() {
            Senses::outside(leaks::note_thread);
        }
        original(thread, attributes, routine, argument)
    }

    fn pthread_setname_np(thread: pthread_t, name: *const c_char) -> c_int, |original| {
        leaks::note_thread_name(CStr::from_ptr(name));
        original(thread, name)
    }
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
