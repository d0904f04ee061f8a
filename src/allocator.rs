//! The binary's allocator. The library leaves that choice to the program that links it.

use std::ffi::{c_int, c_void};
use std::io::Write;
use std::sync::Once;

/// The solvers make many small allocations from several threads, HiGHS's included.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The exit status for a failure of the machine.
const FAILURE: c_int = 3;
const OUT_OF_MEMORY: &str = "\nerror: out of memory\n  remedy: allow more memory, or use fewer --threads, fewer \
    scenarios or another --method than ef; --resume goes on from the last checkpoint, if there is one\n";

unsafe extern "C" {
    fn mi_register_error(handler: extern "C" fn(c_int, *mut c_void), argument: *mut c_void);
}

/// mimalloc's `operator new` cannot throw, so it would abort without a word. Rust aborts too.
pub fn exit_when_memory_runs_out() {
    // SAFETY: the handler lasts as long as the process, may be called on any thread, and ignores its argument.
    unsafe { mi_register_error(on_error, std::ptr::null_mut()) }
}

/// Must not allocate. Files are replaced whole, so ending here damages none.
extern "C" fn on_error(code: c_int, _: *mut c_void) {
    static SAID: Once = Once::new();
    if code == rustix::io::Errno::NOMEM.raw_os_error() {
        SAID.call_once(|| drop(std::io::stderr().write_all(OUT_OF_MEMORY.as_bytes())));
        signal_hook::low_level::exit(FAILURE);
    }
}
