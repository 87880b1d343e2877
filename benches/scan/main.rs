//! Whole runs beside the loops that one would write around an FFT: `cargo bench --bench scan`.
//!
//! The peers are rustfft, the system's FFTW, and each library with FFTW's interface that is named
//! after `--`, such as MKL's `libmkl_rt.so`. A number there replaces the 2e10 samples of each job.
//! crestfall is timed as a whole process, files included; the peers only find peaks.

mod fftw;
mod peers;
#[path = "../support/process.rs"]
mod process;

use std::error::Error;
use std::ffi::OsString;
use std::time::Duration;

use self::peers::{Job, RustFft, Transform};

/// Machines are noisy, so the contenders take turns, and each keeps its best time.
const TURNS: usize = 2;

fn main() -> Result<(), Box<dyn Error>> {
    // SAFETY: no other thread exists yet.
    unsafe { std::env::set_var("MKL_THREADING_LAYER", "sequential") };
    let arguments = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'));
    let (counts, paths): (Vec<_>, Vec<_>) =
        arguments.partition(|argument| crestfall::parse_count(argument).is_ok());
    let samples = crestfall::parse_count(counts.first().map_or("2.048e10", String::as_str))?;
    let mut libraries: Vec<OsString> = paths.into_iter().map(Into::into).collect();
    let usual = [
        libloading::library_filename("fftw3f"),
        "libfftw3f.so.3".into(),
    ];
    let own = usual
        .into_iter()
        .find(|path| fftw::Plan::new(path, &jobs()[0].1).is_ok());
    libraries.splice(..0, own);

    let devices = devices();
    let peers: Vec<_> = libraries
        .iter()
        .map(|path| path.to_string_lossy().into_owned())
        .chain(["rustfft".into()])
        .collect();
    println!(
        "ns a symbol; in brackets, the speed against {} and against the fastest peer\n",
        peers[0]
    );
    println!(
        "| job | symbols | {} | {} | peak MB |",
        peers.join(" | "),
        devices.join(" | ")
    );
    println!("{}|", "|---".repeat(3 + peers.len() + devices.len()));
    for (name, job, scenario) in jobs() {
        let plans = libraries
            .iter()
            .map(|path| Ok(Box::new(fftw::Plan::new(path, &job)?) as Box<dyn Transform>));
        let mut transforms = plans
            .chain([Ok(Box::new(RustFft::new(&job)) as _)])
            .collect::<Result<Vec<_>, Box<dyn Error>>>()?;
        let symbols = samples / job.samples() as u64;
        let mut theirs = vec![f64::INFINITY; peers.len()];
        let mut ours = vec![f64::INFINITY; devices.len()];
        let mut memory = 0;
        for _ in 0..TURNS {
            for (transform, best) in transforms.iter_mut().zip(&mut theirs) {
                *best = best.min(peers::seconds_per_symbol(
                    &mut **transform,
                    &job,
                    Duration::from_millis(500),
                ));
            }
            for (device, best) in devices.iter().zip(&mut ours) {
                let usage = process::run(&format!(
                    "run {scenario} {device} --set run.symbols={symbols}"
                ))?;
                (*best, memory) = (
                    best.min(usage.seconds / symbols as f64),
                    memory.max(usage.peak_megabytes.unwrap_or(0)),
                );
            }
        }
        let fastest = theirs.iter().copied().fold(f64::INFINITY, f64::min);
        let own = ours.iter().map(|own| {
            format!(
                "{:.0} ({:.2}, {:.2})",
                1e9 * own,
                theirs[0] / own,
                fastest / own
            )
        });
        let cells: Vec<_> = theirs
            .iter()
            .map(|seconds| format!("{:.0}", 1e9 * seconds))
            .chain(own)
            .collect();
        println!(
            "| {name} | {symbols:.1e} | {} | {memory} |",
            cells.join(" | ")
        );
    }

    let cores = std::thread::available_parallelism()?.get();
    println!("\n| threads | ADSL, ns a symbol |\n|---|---|");
    for threads in (1..=cores).filter(|threads| threads.is_power_of_two() || *threads == cores) {
        let symbols = samples / 2048;
        let usage = process::run(&format!(
            "run adsl-unreduced --backend cpu --threads {threads} --set run.symbols={symbols}"
        ))?;
        println!(
            "| {threads} | {:.0} |",
            1e9 * usage.seconds / symbols as f64
        );
    }
    Ok(())
}

fn jobs() -> Vec<(String, Job, String)> {
    let adsl = Job {
        is_real: true,
        fft_size: 512,
        tones: 33..=255,
    };
    let mut jobs = vec![
        ("ADSL".to_owned(), adsl.clone(), "adsl-unreduced".to_owned()),
        ("ADSL, 4 active-set iterations".into(), adsl, "adsl".into()),
    ];
    for (kind, fft_size) in [
        ("complex", 64),
        ("complex", 1024),
        ("complex", 4096),
        ("real", 8192),
        ("real", 32768),
        ("complex", 32768),
    ] {
        let (is_real, edge) = (kind == "real", fft_size as i32 * 13 / 32);
        let tones = if is_real {
            33..=fft_size as i32 / 2 - 1
        } else {
            -edge..=edge
        };
        let scenario = format!(
            "adsl-unreduced --set signal.kind={kind} --set signal.fft_size={fft_size} --set signal.tones={}:{}",
            tones.start(),
            tones.end()
        );
        jobs.push((
            format!("{kind}, N = {fft_size}"),
            Job {
                is_real,
                fft_size,
                tones,
            },
            scenario,
        ));
    }
    jobs
}

/// The flags for each wide instruction set on one thread, and for any GPU with all threads.
fn devices() -> Vec<String> {
    let devices = crestfall::devices();
    let sets = devices
        .iter()
        .filter(|device| device.backend == "cpu")
        .enumerate();
    let wide = sets
        .filter(|(place, set)| *place == 0 || set.name.starts_with("avx"))
        .map(|(_, set)| format!("--device {} --threads 1", set.name));
    wide.chain(
        devices
            .iter()
            .any(|device| device.is_hardware_gpu)
            .then(|| "--backend gpu".into()),
    )
    .collect()
}
