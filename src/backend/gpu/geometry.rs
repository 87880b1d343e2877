//! How a format's transforms are shared out among invocations.

use crate::backend::polyphase;
use crate::signal::Format;

/// The points that an invocation holds.
pub const HELD: usize = 16;
pub const POINT_BYTES: usize = 8;
/// The default limit of 256 invocations holds this many points.
pub const LARGEST_TILE: usize = 256 * HELD;
/// 32 MiB, which a large card's cache holds between one kernel and the next.
const CHUNK_POINTS: usize = 1 << 22;

#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    pub format: Format,
    /// The length of each phase's transform.
    pub points: usize,
    /// A transform of under sixteen points has its bins this far apart, and so is repeated to fill sixteen.
    pub repeats: usize,
    /// Whether a symbol fits in a workgroup, and so never touches device memory.
    pub is_on_chip: bool,
}

impl Geometry {
    pub fn new(format: Format, workgroup_bytes: u32) -> Self {
        let needed = polyphase::points(format);
        let points = needed.max(HELD);
        Self {
            format,
            points,
            repeats: points / needed,
            is_on_chip: points <= LARGEST_TILE.min(workgroup_bytes as usize / POINT_BYTES),
        }
    }

    /// The invocations that share one transform.
    pub fn team(self) -> usize {
        self.points / HELD
    }

    /// Those of all the phases.
    pub fn points_per_symbol(self) -> usize {
        self.points * self.format.oversampling
    }

    /// The symbols that go through device memory at a time.
    pub fn chunk(self) -> u64 {
        (CHUNK_POINTS / self.points_per_symbol()) as u64
    }
}
