//! The loop that a careful engineer would write around a library's real inverse FFT: a cheap
//! generator, a table of levels, the zero-padded transform in f32, and a vectorised peak search.

use std::error::Error;
use std::time::Instant;

use fearless_simd::{Level, dispatch, prelude::*};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use crate::fftw;

pub const SAMPLES: usize = 2048;
pub const BINS: usize = SAMPLES / 2 + 1;
const TONES: std::ops::Range<usize> = 33..256;

/// An inverse transform with its own buffers.
pub trait Transform {
    /// The spectrum to fill, which is zero outside the tones.
    fn spectrum(&mut self) -> &mut [Complex32];
    fn samples(&mut self) -> &[f32];
}

pub struct Peer {
    pub name: &'static str,
    transform: Box<dyn Transform>,
}

impl Peer {
    pub fn fftw() -> Result<Self, Box<dyn Error>> {
        Ok(Self {
            name: "FFTW",
            transform: Box::new(fftw::Plan::new()?),
        })
    }

    pub fn realfft() -> Self {
        let plan = RealFftPlanner::new().plan_fft_inverse(SAMPLES);
        let (spectrum, samples, scratch) = (
            plan.make_input_vec(),
            plan.make_output_vec(),
            plan.make_scratch_vec(),
        );
        Self {
            name: "realfft",
            transform: Box::new(RealFft {
                plan,
                spectrum,
                samples,
                scratch,
            }),
        }
    }

    pub fn symbols_per_second(&mut self, symbols: u64) -> f64 {
        let unit = (2.0 * TONES.len() as f32 * 682.0).sqrt().recip();
        let levels: [f32; 32] = std::array::from_fn(|level| (2.0 * level as f32 - 31.0) * unit);
        let twelve_db = 10f32.powf(12.0 / 20.0);
        let (mut state, mut above) = (0x9E37_79B9_7F4A_7C15_u64, 0);

        let start = Instant::now();
        for _ in 0..symbols {
            for six_tones in self.transform.spectrum()[TONES].chunks_mut(6) {
                // Marsaglia's xorshift.
                state ^= state << 13;
                state ^= state >> 7;
                state ^= state << 17;
                let mut bits = state as usize;
                for tone in six_tones {
                    *tone = Complex32::new(levels[bits & 31], levels[bits >> 5 & 31]);
                    bits >>= 10;
                }
            }
            let samples = self.transform.samples();
            above += u64::from(dispatch!(Level::new(), simd => peak(simd, samples)) > twelve_db);
        }
        let seconds = start.elapsed().as_secs_f64();

        // About 9% of ADSL symbols exceed 12 dB; anything else would be another job.
        let share = above as f64 / symbols as f64;
        assert!(
            (0.08..0.10).contains(&share),
            "{} finds {share} above 12 dB",
            self.name
        );
        symbols as f64 / seconds
    }
}

#[inline(always)]
fn peak<S: Simd>(simd: S, samples: &[f32]) -> f32 {
    let mut peaks = [S::f32s::splat(simd, 0.0); 4];
    for vectors in samples.chunks_exact(4 * S::f32s::LEN) {
        for (peak, vector) in peaks.iter_mut().zip(vectors.chunks_exact(S::f32s::LEN)) {
            *peak = peak.max(S::f32s::from_slice(simd, vector).abs());
        }
    }
    peaks[0]
        .max(peaks[1])
        .max(peaks[2].max(peaks[3]))
        .reduce_max()
}

struct RealFft {
    plan: std::sync::Arc<dyn realfft::ComplexToReal<f32>>,
    spectrum: Vec<Complex32>,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl Transform for RealFft {
    fn spectrum(&mut self) -> &mut [Complex32] {
        self.spectrum.fill(Complex32::ZERO); // the last transform worked in it
        &mut self.spectrum
    }

    fn samples(&mut self) -> &[f32] {
        let done = self.plan.process_with_scratch(
            &mut self.spectrum,
            &mut self.samples,
            &mut self.scratch,
        );
        done.expect("the buffers are the plan's own");
        &self.samples
    }
}
