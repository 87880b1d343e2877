//! The `crestfall` program: the library's command line, with the built-in methods.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    quieten_mesa();
    let program = env::current_exe().unwrap_or_else(|_| "crestfall".into());
    let methods = crestfall::Methods::default();
    crestfall::cli::main(env::args_os().skip(1), &methods, &[program.into()]).into()
}

/// Away from a desktop, Mesa's layer for choosing a display GPU prints a false "error:" at each start.
fn quieten_mesa() {
    if cfg!(target_os = "linux") && env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: this is the first thing that `main` does, so no other thread exists.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
}
