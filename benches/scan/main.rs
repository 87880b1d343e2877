//! The unreduced ADSL run beside the loops that one would write with FFTW or realfft.
//!
//! `cargo bench --bench scan`, or with `-- 1e6` for fewer symbols. crestfall is timed as a whole
//! process, files included; the peers are timed without their planning, and only find peaks.

mod fftw;
mod peers;
#[path = "../support/process.rs"]
mod process;

use std::error::Error;

use self::peers::Peer;

/// Machines are noisy, so the contenders take turns, and each keeps its best time.
const TURNS: usize = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let count = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let symbols = crestfall::parse_count(count.as_deref().unwrap_or("1e7"))?;
    let mut peers = [Peer::fftw()?, Peer::realfft()];
    let contenders = contenders();

    let mut peer_rates = [0.0_f64; 2];
    let mut results = vec![(0.0_f64, None); contenders.len()];
    for turn in 1..=TURNS {
        eprintln!("turn {turn} of {TURNS}");
        for (peer, best) in peers.iter_mut().zip(&mut peer_rates) {
            *best = best.max(peer.symbols_per_second(symbols));
        }
        for (arguments, (best, memory)) in contenders.iter().zip(&mut results) {
            let usage = process::run(&format!("run {arguments} --set run.symbols={symbols}"))?;
            *best = best.max(symbols as f64 / usage.seconds);
            *memory = usage.peak_megabytes.max(*memory);
        }
    }

    println!("{symbols} symbols: 1024-QAM on tones 33:255, N = 512, L = 4; best of {TURNS}\n");
    println!("| job | ns a symbol | against FFTW | peak MB |\n|---|---|---|---|");
    let row = |job: &str, rate: f64, memory: Option<u64>| {
        let memory = memory.map_or(String::new(), |megabytes| megabytes.to_string());
        println!(
            "| {job} | {:.0} | {:.2} | {memory} |",
            1e9 / rate,
            rate / peer_rates[0]
        );
    };
    for (peer, rate) in peers.iter().zip(peer_rates) {
        row(&format!("{} loop, one thread", peer.name), rate, None);
    }
    for (arguments, (rate, memory)) in contenders.iter().zip(results) {
        row(&format!("`run {arguments}`"), rate, memory);
    }
    println!("\nThe targets for one thread are 2.5 with AVX-512 and 1.5 with AVX2.");
    Ok(())
}

/// Each wide instruction set on one thread, the best on more threads, any GPU, and the active set.
fn contenders() -> Vec<String> {
    let devices = crestfall::devices();
    let sets: Vec<_> = devices
        .iter()
        .filter(|device| device.backend == "cpu")
        .map(|device| &device.name)
        .collect();
    let wide = sets
        .iter()
        .filter(|name| name.starts_with("avx") || **name == sets[0]);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let more_threads = (2..=cores).filter(|threads| threads.is_power_of_two() || *threads == cores);

    let on_cpu = |scenario, set, threads| {
        format!("{scenario} --backend cpu --device {set} --threads {threads}")
    };
    let mut contenders: Vec<_> = wide.map(|set| on_cpu("adsl-unreduced", *set, 1)).collect();
    contenders.extend(more_threads.map(|threads| on_cpu("adsl-unreduced", sets[0], threads)));
    contenders.push(on_cpu("adsl", sets[0], 1));
    if devices.iter().any(|device| device.is_hardware_gpu) {
        contenders.extend([
            "adsl-unreduced --backend gpu".into(),
            "adsl --backend gpu".into(),
        ]);
    }
    contenders
}
