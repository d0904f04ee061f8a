mod allocator;

fn main() -> std::process::ExitCode {
    allocator::exit_when_memory_runs_out();
    hedgerow::run_command_line()
}
