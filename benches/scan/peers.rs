//! The loop that a careful engineer would write around a library's inverse FFT: a cheap generator,
//! a table of levels, the zero-padded transform in f32, and a vectorised peak search.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fearless_simd::{Level, dispatch, prelude::*};
use realfft::{ComplexToReal, RealFftPlanner};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// 1024-QAM on `tones`, with L = 4.
#[derive(Clone)]
pub struct Job {
    pub is_real: bool,
    pub fft_size: usize,
    pub tones: RangeInclusive<i32>,
}

impl Job {
    pub fn samples(&self) -> usize {
        4 * self.fft_size
    }

    pub fn bins(&self) -> usize {
        if self.is_real {
            self.samples() / 2 + 1
        } else {
            self.samples()
        }
    }

    pub fn floats(&self) -> usize {
        if self.is_real {
            self.samples()
        } else {
            2 * self.samples()
        }
    }
}

/// An inverse transform with its own buffers.
pub trait Transform {
    /// The spectrum to fill, which is zero outside the tones.
    fn spectrum(&mut self) -> &mut [[f32; 2]];
    fn samples(&mut self) -> &[f32];
}

pub fn seconds_per_symbol(transform: &mut dyn Transform, job: &Job, for_about: Duration) -> f64 {
    let (first, last) = (*job.tones.start(), *job.tones.end());
    let bins = [
        first.max(0) as usize..last as usize + 1,
        job.bins() - (-first).max(0) as usize..job.bins(),
    ];
    let unit = (f32::from(1 + u8::from(job.is_real)) * (last - first + 1) as f32 * 682.0)
        .sqrt()
        .recip();
    let levels: [f32; 32] = std::array::from_fn(|level| (2.0 * level as f32 - 31.0) * unit);
    let mut state = 0x9E37_79B9_7F4A_7C15_u64;
    let mut symbols = 0;
    let mut peaks = 0.0;

    let start = Instant::now();
    while symbols % 64 != 0 || start.elapsed() < for_about {
        let spectrum = transform.spectrum();
        for bins in bins.clone() {
            for six_tones in spectrum[bins].chunks_mut(6) {
                // Marsaglia's xorshift.
                state ^= state << 13;
                state ^= state >> 7;
                state ^= state << 17;
                let mut bits = state as usize;
                for tone in six_tones {
                    *tone = [levels[bits & 31], levels[bits >> 5 & 31]];
                    bits >>= 10;
                }
            }
        }
        let samples = transform.samples();
        peaks += f64::from(dispatch!(Level::new(), simd => peak_power(simd, samples, job.is_real)));
        symbols += 1;
    }
    let seconds = start.elapsed().as_secs_f64();

    // The highest of N to 4N independent Gaussian samples has about this mean; anything else is another job.
    let expected = f64::from(1 + u8::from(job.is_real)) * (job.fft_size as f64).ln();
    assert!(
        (0.85..1.35).contains(&(peaks / f64::from(symbols) / expected)),
        "the peaks are wrong"
    );
    seconds / f64::from(symbols)
}

#[inline(always)]
fn peak_power<S: Simd>(simd: S, samples: &[f32], is_real: bool) -> f32 {
    let mut peaks = [S::f32s::splat(simd, 0.0); 4];
    for vectors in samples.chunks_exact(8 * S::f32s::LEN) {
        for (peak, pair) in peaks.iter_mut().zip(vectors.chunks_exact(2 * S::f32s::LEN)) {
            let a = S::f32s::from_slice(simd, &pair[..S::f32s::LEN]);
            let b = S::f32s::from_slice(simd, &pair[S::f32s::LEN..]);
            *peak = peak.max(if is_real {
                a.abs().max(b.abs())
            } else {
                let (re, im) = a.deinterleave(b);
                re.mul_add(re, im * im)
            });
        }
    }
    peaks[0]
        .max(peaks[1])
        .max(peaks[2].max(peaks[3]))
        .reduce_max()
        .powi(1 + i32::from(is_real))
}

enum Plan {
    Real(Arc<dyn ComplexToReal<f32>>),
    Complex(Arc<dyn Fft<f32>>),
}

pub struct RustFft {
    plan: Plan,
    spectrum: Vec<Complex32>,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl RustFft {
    pub fn new(job: &Job) -> Self {
        let plan = match job.is_real {
            true => Plan::Real(RealFftPlanner::new().plan_fft_inverse(job.samples())),
            false => Plan::Complex(FftPlanner::new().plan_fft_inverse(job.samples())),
        };
        Self {
            plan,
            spectrum: vec![Complex32::ZERO; job.bins()],
            samples: vec![0.0; job.floats()],
            scratch: vec![Complex32::ZERO; 2 * job.samples()],
        }
    }
}

impl Transform for RustFft {
    fn spectrum(&mut self) -> &mut [[f32; 2]] {
        self.spectrum.fill(Complex32::ZERO); // the last transform worked in it
        bytemuck::cast_slice_mut(&mut self.spectrum)
    }

    fn samples(&mut self) -> &[f32] {
        match &self.plan {
            Plan::Real(plan) => plan
                .process_with_scratch(&mut self.spectrum, &mut self.samples, &mut self.scratch)
                .expect("the buffers are long enough"),
            Plan::Complex(plan) => plan.process_outofplace_with_scratch(
                &mut self.spectrum,
                bytemuck::cast_slice_mut(&mut self.samples),
                &mut self.scratch,
            ),
        }
        &self.samples
    }
}
