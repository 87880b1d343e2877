//! Timing the program as a whole process.

mod memory;

use std::error::Error;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub struct Usage {
    pub seconds: f64,
    /// Known on Linux only.
    pub peak_megabytes: Option<u64>,
}

/// Runs the program in a scratch folder, with the words of `arguments`.
pub fn run(arguments: &str) -> Result<Usage, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let start = Instant::now();
    let mut child = Command::new(env!("CARGO_BIN_EXE_crestfall"))
        .current_dir(&folder)
        .args(arguments.split_whitespace().chain(["--quiet"]))
        .stdout(Stdio::null())
        .spawn()?;

    let mut peak_megabytes = None;
    loop {
        peak_megabytes = memory::high_water_mark(child.id()).or(peak_megabytes);
        match child.try_wait()? {
            None => std::thread::sleep(Duration::from_millis(5)),
            Some(status) if status.success() => break,
            Some(status) => return Err(format!("`{arguments}` ended with {status}").into()),
        }
    }
    Ok(Usage {
        seconds: start.elapsed().as_secs_f64(),
        peak_megabytes,
    })
}
