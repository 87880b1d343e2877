//! The vector instructions that this CPU has, found at run time.

use fearless_simd::{Level, Simd, SimdBase, dispatch};

use crate::backend::Device;

#[derive(Clone, Copy, Debug)]
pub struct InstructionSet {
    name: &'static str,
    pub(super) level: Level,
}

impl InstructionSet {
    pub fn best() -> Self {
        Self::all()[0]
    }

    /// The widest first.
    pub fn all() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = [
            ("avx512", best.as_avx512().map(Simd::level)),
            ("avx2", best.as_avx2().map(Simd::level)),
            ("sse4.2", best.as_sse4_2().map(Simd::level)),
            ("baseline", Some(Level::baseline())),
        ];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let levels = [(
            if cfg!(target_arch = "aarch64") {
                "neon"
            } else {
                "baseline"
            },
            Some(best),
        )];
        levels
            .into_iter()
            .filter_map(|(name, level)| {
                Some(Self {
                    name,
                    level: level?,
                })
            })
            .collect()
    }

    pub fn device(self) -> Device {
        fn lanes<S: Simd>(_: S) -> usize {
            S::f32s::LEN
        }
        Device {
            backend: "cpu",
            name: self.name.into(),
            details: format!(
                "f32, {} symbols at a time",
                dispatch!(self.level, simd => lanes(simd))
            ),
            is_hardware_gpu: false,
        }
    }
}
