//! The terms of a measure that need a small simulation which is no study of its own.

use rayon::prelude::*;

use crate::signal::{
    Amplitude, Analyser, Complex64, Constellation, Format, Kind, Signal, Source, Symbol,
    Synthesiser,
};

pub fn evaluate(function: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (function, arguments) {
        ("block_peak", &[a, b, c, d]) => {
            let points = [(-1.0, 1.0), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)]
                .map(|(re, im)| Complex64::new(re, im));
            let source = full_band(32, 2);
            let mut symbol = Symbol::silent(&source.signal);
            symbol.tones[..4].copy_from_slice(&[a, b, c, d].map(|label| points[label as usize]));
            Synthesiser::new(&source.view).update(&mut symbol);
            symbol.samples.peak().amplitude().0
        }
        ("kept_rate" | "kept_par", &[size, symbols, limit]) => {
            let source = full_band(size as usize, 4);
            let [kept, power] = sum_over(&source, symbols, |symbol, _| {
                match symbol.samples.peak().0 < limit * limit {
                    true => [1.0, symbol.samples.mean_power().0],
                    false => [0.0; 2],
                }
            });
            let bits = 4.0 * source.signal.data_tones() as f64;
            if function == "kept_rate" {
                1.0 + (kept / symbols).log2() / bits
            } else {
                limit * limit * kept / power
            }
        }
        ("simulated_error_rate", &[level, bits]) => inner_error_rate(Amplitude(level), bits as u32),
        _ => return None,
    })
}

fn full_band(fft_size: usize, bits: u32) -> Source {
    let format = Format {
        kind: Kind::Real,
        fft_size,
        oversampling: 1,
    };
    let used = (1..fft_size as i32 / 2).collect::<Vec<_>>();
    Source::new(
        Signal::uniform(format, Constellation::qam(bits), &used, &[]),
        1,
    )
}

fn sum_over(
    source: &Source,
    symbols: f64,
    terms: impl Fn(&mut Symbol, &mut Analyser) -> [f64; 2] + Sync,
) -> [f64; 2] {
    let tools = (
        Synthesiser::new(&source.view),
        Analyser::new(&source.view),
        Symbol::silent(&source.signal),
    );
    let each = (0..symbols as u64).into_par_iter().map_with(
        tools,
        |(synthesiser, analyser, symbol), index| {
            source.fill(index, &mut symbol.tones);
            synthesiser.update(symbol);
            terms(symbol, analyser)
        },
    );
    each.collect::<Vec<_>>()
        .iter()
        .fold([0.0; 2], |sums, terms| {
            [sums[0] + terms[0], sums[1] + terms[1]]
        })
}

/// How often clipping at `level` spoils a point that has four neighbours, for N = 512.
fn inner_error_rate(level: Amplitude, bits: u32) -> f64 {
    let source = full_band(512, bits);
    let constellation = Constellation::qam(bits);
    let edge = constellation
        .peak_power()
        .map_or(0.0, |peak| 0.99 * (peak.0 / 2.0).sqrt());
    let [errors, points] = sum_over(&source, 4e4, |symbol, analyser| {
        let mut received = symbol.tones.clone();
        symbol.samples.clip(level.power());
        analyser.analyse(&symbol.samples, &mut received);
        let inner = symbol
            .tones
            .iter()
            .zip(received)
            .filter(|(sent, _)| sent.re.abs().max(sent.im.abs()) < edge);
        inner.fold([0.0; 2], |[errors, points], (&sent, got)| {
            [
                errors + f64::from(constellation.nearest(sent) != constellation.nearest(got)),
                points + 1.0,
            ]
        })
    });
    errors / points
}
