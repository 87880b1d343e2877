//! Keeps the machine from sleeping for as long as the value that [`keep`] gives is held.
//!
//! A machine that offers no way to, such as a cluster's node, does not sleep either.

const REASON: &str = "a simulation is running";

#[cfg(any(windows, target_os = "macos"))]
pub fn keep() -> impl Sized {
    keepawake::Builder::default()
        .idle(true)
        .reason(REASON)
        .app_name("crestfall")
        .create()
        .ok()
}

/// The lock lasts while `cat` has input, so it ends with this process even if that is killed.
#[cfg(not(any(windows, target_os = "macos")))]
pub fn keep() -> impl Sized {
    use std::process::{Command, Stdio};

    Command::new("systemd-inhibit")
        .args([
            "--what=idle:sleep",
            "--who=crestfall",
            &format!("--why={REASON}"),
            "cat",
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .ok()
}
