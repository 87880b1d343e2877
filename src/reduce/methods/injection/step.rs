//! What one iteration of tone injection may shift.

use super::lattice::{Lattice, Moves};
use crate::error::Result;
use crate::input::Section;
use crate::signal::{Signal, kernel_search};

/// A double step chooses among so many shifts, and a kernel step among so many kernels.
const PAIRED: usize = 16;
const KERNELS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Single,
    Double,
    /// All tones of a set that is fixed beforehand, whatever their points (section 6).
    Kernel,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub kind: Kind,
    /// The kernels that are tried, or the shifts among those that lower the peak sample most.
    pub candidates: usize,
    kernel_tones: usize,
}

impl Step {
    pub fn read(section: &mut Section, lattices: &[Lattice]) -> Result<Self> {
        let kinds = [
            ("single", Kind::Single),
            ("double", Kind::Double),
            ("kernel", Kind::Kernel),
        ];
        let kind = section
            .or("shifts", "single")
            .choice("a kind of step", &kinds)?;
        let (usual, most) = match kind {
            Kind::Single => (usize::MAX, 1 << 20),
            Kind::Double => (PAIRED, 1 << 20),
            Kind::Kernel => (KERNELS, 4096),
        };
        let candidates = section
            .optional("candidates")
            .map(|mut entry| entry.whole(1..=most));
        let candidates = candidates
            .transpose()?
            .map_or(usual, |count| count as usize);
        let kernel_tones = if kind != Kind::Kernel {
            section.pass_over(&["kernel_tones"], r#"without `shifts = "kernel"`"#);
            0
        } else if lattices.iter().all(|lattice| lattice.moves == Moves::Outer) {
            let most = lattices.len().min(64) as u64;
            section
                .or("kernel_tones", most.min(4) as i64)
                .whole(1..=most)? as usize
        } else {
            return Err(section.refuse(
                "shifts",
                "moves any point by a whole period",
                "remove `outward` and `points`",
            ));
        };
        Ok(Self {
            kind,
            candidates,
            kernel_tones,
        })
    }

    /// Each axis of a tone counts as one.
    pub fn most_shifts(self) -> u32 {
        match self.kind {
            Kind::Single => 1,
            Kind::Double => 2,
            Kind::Kernel => 2 * self.kernel_tones as u32,
        }
    }

    /// Each kernel's tones, as places among the `lattices`.
    ///
    /// The paper gives no design. As a stand-in, these are the random sets with the lowest sidelobes.
    pub fn kernels(self, signal: &Signal, lattices: &[Lattice]) -> Vec<Vec<usize>> {
        if self.kind != Kind::Kernel {
            return Vec::new();
        }
        let number = |lattice: &Lattice| signal.tones[lattice.position].number;
        let rising: Vec<_> = lattices.iter().map(number).collect();
        let place = |tone: i32| rising.partition_point(|&other| other < tone);
        let sets =
            kernel_search::best_drawn(signal.format, &rising, self.kernel_tones, self.candidates);
        sets.into_iter()
            .map(|set| set.into_iter().map(place).collect())
            .collect()
    }
}
