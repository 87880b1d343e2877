//! Recordings that a program hands over as values.

use std::io::{BufWriter, Write};
use std::sync::Arc;

use rustfft::num_complex::{Complex32, Complex64};

use super::Recording;
use crate::error::Result;
use crate::input::binary::{Part, Region, SampleType, Storage};

/// A sample in memory: `f32` or `f64`, real or complex.
pub trait Sample: sealed::Sample {}

mod sealed {
    pub trait Sample: Copy + Send + Sync {
        const IS_COMPLEX: bool;

        fn widened(self) -> super::Complex64;

        /// A real type takes the real part.
        fn narrowed(value: super::Complex64) -> Self;
    }
}

macro_rules! sample {
    ($kind:ty, $is_complex:literal, $widen:expr, $narrow:expr) => {
        impl Sample for $kind {}

        impl sealed::Sample for $kind {
            const IS_COMPLEX: bool = $is_complex;

            #[inline]
            fn widened(self) -> Complex64 {
                $widen(self)
            }

            #[inline]
            fn narrowed(value: Complex64) -> Self {
                $narrow(value)
            }
        }
    };
}

sample!(
    f32,
    false,
    |real| f64::from(real).into(),
    |wide: Complex64| wide.re as f32
);
sample!(f64, false, Complex64::from, |wide: Complex64| wide.re);
sample!(
    Complex32,
    true,
    |own: Self| Complex64::new(own.re.into(), own.im.into()),
    |wide: Complex64| Self::new(wide.re as f32, wide.im as f32)
);
sample!(Complex64, true, |own| own, |wide| wide);

fn describe<S: Sample>() -> String {
    format!(
        "{} samples from memory",
        if S::IS_COMPLEX { "complex" } else { "real" }
    )
}

impl<'a> Recording<'a> {
    /// The samples are read where they are.
    pub fn of_slice<S: Sample>(samples: &'a [S]) -> Self {
        let fill = |first: u64, buffer: &mut [Complex64]| {
            for (value, sample) in buffer.iter_mut().zip(&samples[first as usize..]) {
                *value = sample.widened();
            }
            Ok(())
        };
        let length = samples.len() as u64;
        Self::of_sources(vec![Arc::new(fill)], S::IS_COMPLEX, length, describe::<S>())
    }

    /// The blocks go to a temporary file as they come, so their length costs no memory.
    pub fn of_blocks<S: Sample>(blocks: impl Iterator<Item = impl AsRef<[S]>>) -> Result<Self> {
        let parts = 1 + usize::from(S::IS_COMPLEX);
        let (bytes, mut length) = (size_of::<S>() / parts, 0);
        let copy = Region::spool(|file| {
            let mut out = BufWriter::with_capacity(1 << 17, file);
            for block in blocks {
                length += block.as_ref().len() as u64;
                for sample in block.as_ref().iter().map(|sample| sample.widened()) {
                    for part in &[sample.re, sample.im][..parts] {
                        match bytes {
                            4 => out.write_all(&(*part as f32).to_le_bytes())?,
                            _ => out.write_all(&part.to_le_bytes())?,
                        }
                    }
                }
            }
            out.flush()
        })?;
        let stored =
            SampleType::new(Part::Float, bytes, S::IS_COMPLEX, false).expect("it is f32 or f64");
        let storage = Storage::unbroken(copy, stored);
        Ok(Self::interleaved(
            storage,
            S::IS_COMPLEX,
            1,
            length,
            describe::<S>(),
        ))
    }
}
