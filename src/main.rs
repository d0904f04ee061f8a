/// The solvers make many small allocations from several threads, HiGHS's included.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    hedgerow::run_command_line()
}
