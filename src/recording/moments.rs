//! The sums that levels are measured against.

use super::track::Block;
use crate::error::{Error, Result};
use crate::signal::{Complex64, larger, vectorised};

#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub samples: u64,
    pub sum: Complex64,
    /// Σ|x|² and Σ|x|⁴.
    pub energy: f64,
    pub squared_powers: f64,
    /// The largest real or imaginary part.
    pub largest: f64,
}

impl Moments {
    pub fn of(samples: &[Complex64]) -> Self {
        const LANES: usize = 4;
        vectorised(
            #[inline(always)]
            || {
                let [mut re, mut im, mut energy, mut squared_powers, mut largest] =
                    [[0.0; LANES]; 5];
                let (whole, rest) = samples.as_chunks::<LANES>();
                let last = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or_default());

                for samples in [whole, &[last]] {
                    for samples in samples {
                        for (lane, sample) in samples.iter().enumerate() {
                            let power = sample.norm_sqr();
                            re[lane] += sample.re;
                            im[lane] += sample.im;
                            energy[lane] += power;
                            squared_powers[lane] += power * power;
                            largest[lane] =
                                larger(largest[lane], larger(sample.re.abs(), sample.im.abs()));
                        }
                    }
                }
                Self {
                    samples: samples.len() as u64,
                    sum: Complex64::new(re.iter().sum(), im.iter().sum()),
                    energy: energy.iter().sum(),
                    squared_powers: squared_powers.iter().sum(),
                    largest: largest.into_iter().fold(0.0, larger),
                }
            },
        )
    }

    /// Those of a block's own samples, which must be finite. `offset` is the number of position 0.
    pub fn checked(block: &Block, offset: u64) -> Result<Self> {
        let own = &block.samples[block.own.clone()];
        let moments = Self::of(own);
        let suspects = if moments.energy.is_finite() { &[] } else { own };
        match suspects.iter().position(|sample| !sample.is_finite()) {
            None => Ok(moments),
            Some(place) => {
                let number = offset + block.first + (block.own.start + place) as u64;
                let what = if own[place].is_nan() {
                    "NaN"
                } else {
                    "infinite"
                };
                Err(Error::bad_input(
                    format!("sample {number}, counted from 0, is {what}"),
                    "check the sample type and its byte order, or leave that part out with the setting `range`",
                ))
            }
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            samples: self.samples + other.samples,
            sum: self.sum + other.sum,
            energy: self.energy + other.energy,
            squared_powers: self.squared_powers + other.squared_powers,
            largest: self.largest.max(other.largest),
        }
    }

    pub fn mean_power(self) -> f64 {
        self.energy / self.samples as f64
    }
}
