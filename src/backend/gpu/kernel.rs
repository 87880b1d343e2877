//! The kernels: which shaders each is made of, with which constants, on which buffers.
//!
//! A kernel's source depends on the format and a few flags, and on nothing else, so that a sweep
//! seldom has to compile.

use super::geometry::{Geometry, HELD};
use super::layout::Binding::{self, *};
use super::recipe::Shapes;
use super::tables;
use crate::backend::Operation;
use crate::signal::{Kind, Source};

/// Small transforms share a workgroup, so that it has this many invocations.
const FEWEST_LANES: usize = 64;
/// The workgroup of the kernels that have an invocation for each symbol.
pub const CLERK_LANES: usize = 256;
/// About the length of a short list.
const PACK_LANES: usize = 32;

macro_rules! wgsl {
    ($($name:literal),+) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),+)
    };
}

#[derive(Clone)]
pub struct Kernel {
    pub name: &'static str,
    /// The invocations of a workgroup.
    pub lanes: usize,
    /// These and the name tell one kernel from another.
    pub constants: String,
    shaders: Vec<&'static str>,
    /// Its buffers, besides those of `shaders/common.wgsl`.
    pub reads: Vec<Binding>,
    pub writes: Vec<Binding>,
}

impl Kernel {
    fn new(name: &'static str, lanes: usize, shaders: &'static str) -> Self {
        let kernel = Self {
            name,
            lanes,
            constants: String::new(),
            shaders: vec![shaders],
            reads: Vec::new(),
            writes: Vec::new(),
        };
        kernel.size("LANES", lanes)
    }

    fn size(mut self, name: &str, value: usize) -> Self {
        self.constants += &format!("const {name} = {value}u;\n");
        self
    }

    fn flag(mut self, name: &str, value: bool) -> Self {
        self.constants += &format!("const {name} = {value};\n");
        self
    }

    fn importing(mut self, shaders: &'static str) -> Self {
        self.shaders.push(shaders);
        self
    }

    fn reading(mut self, bindings: &[Binding]) -> Self {
        self.reads.extend(bindings);
        self
    }

    fn writing(mut self, bindings: &[Binding]) -> Self {
        self.writes.extend(bindings);
        self
    }

    pub fn source(&self) -> String {
        [&self.constants, wgsl!("common"), &self.shaders.concat()].concat()
    }

    pub fn recall() -> Self {
        Self::clerk("recall", wgsl!("record", "recall"))
            .reading(&[Known])
            .writing(&[Records])
    }

    pub fn select() -> Self {
        let shaders = wgsl!("record", "queue", "ballot", "enqueue", "select");
        Self::clerk("select", shaders).writing(&[Records, Outcomes, Queue])
    }

    pub fn launch() -> Self {
        Self::clerk("launch", wgsl!("queue", "answer", "launch"))
            .writing(&[Queue, Launches, Answer])
    }

    pub fn sift() -> Self {
        let shaders = wgsl!("queue", "ballot", "enqueue", "answer", "sift");
        Self::clerk("sift", shaders).writing(&[Queue, Outcomes, Answer])
    }

    pub fn pack() -> Self {
        let shaders = wgsl!("outcome", "queue", "rows", "ballot", "answer", "pack");
        Self::new("pack", PACK_LANES, shaders).writing(&[Queue, Rows, Entries, Outcomes, Answer])
    }

    pub fn report() -> Self {
        let shaders = wgsl!("record", "ballot", "answer", "report");
        Self::clerk("report", shaders).writing(&[Records, Outcomes, Answer])
    }

    /// A kernel that only keeps the books, and so is the same for every format.
    fn clerk(name: &'static str, shaders: &'static str) -> Self {
        Self::new(name, CLERK_LANES, shaders).importing(wgsl!("outcome"))
    }
}

/// All that the kernels which transform are compiled for.
#[derive(Clone, Copy, Debug)]
pub struct Variant {
    pub geometry: Geometry,
    pub is_ideal: bool,
    shapes: Shapes,
}

impl Variant {
    pub fn new(source: &Source, geometry: Geometry) -> Self {
        Self {
            geometry,
            is_ideal: tables::is_ideal(source),
            shapes: Shapes::of(&source.signal),
        }
    }

    /// The kernels of the scan in order, each with its invocations for one symbol.
    pub fn scan(self) -> Vec<(Kernel, usize)> {
        let team = self.geometry.team();
        if self.geometry.is_on_chip {
            let fused = self.on_chip("fused", wgsl!("record", "fused"));
            return vec![(fused.writing(&[Records]), team)];
        }
        let generate = self.in_chunks("generate", FEWEST_LANES, wgsl!("generate"));
        let generate = self.with_tones(generate).writing(&[Tones]);

        let spread = self.in_chunks("spread", FEWEST_LANES, wgsl!("roots", "spread"));
        let spread = self.with_phases(spread).reading(&[Roots, Tones]);

        let span = team / HELD;
        let shaders = wgsl!("roots", "tile", "record", "finish");
        let finish = self.in_chunks("finish", span.max(FEWEST_LANES), shaders);
        let finish = finish.size("SPAN", span).reading(&[Roots, Work]);

        let phases = self.geometry.format.oversampling;
        vec![
            (generate, team),
            (spread.writing(&[Work]), team),
            (finish.writing(&[Records]), team * phases),
        ]
    }

    pub fn operation(self, operation: &Operation) -> Kernel {
        let kernel = match operation {
            Operation::Shortlist => self
                .on_chip("shortlist", wgsl!("rows", "shortlist"))
                .writing(&[Rows]),
            Operation::Patterns(_) => self
                .on_chip("pattern", wgsl!("pattern"))
                .reading(&[Operand]),
            Operation::ClipFilter(_) => self
                .on_chip("clip_filter", wgsl!("analysis", "clip_filter"))
                .reading(&[Operand]),
        };
        kernel.importing(wgsl!("queue")).writing(&[Queue])
    }

    fn on_chip(self, name: &'static str, shaders: &'static str) -> Kernel {
        let team = self.geometry.team();
        let kernel = self.for_format(Kernel::new(name, team.max(FEWEST_LANES), shaders));
        self.with_phases(self.with_tones(kernel))
            .size("SPAN", team)
            .importing(wgsl!("roots", "tile", "symbol"))
            .reading(&[Roots])
    }

    fn in_chunks(self, name: &'static str, lanes: usize, shaders: &'static str) -> Kernel {
        self.for_format(Kernel::new(name, lanes, shaders))
            .size("CHUNK", self.geometry.chunk() as usize)
            .importing(wgsl!("chunk"))
    }

    fn for_format(self, kernel: Kernel) -> Kernel {
        let Geometry { format, points, .. } = self.geometry;
        kernel
            .flag("REAL", format.kind == Kind::Real)
            .size("PHASES", format.oversampling)
            .size("POINTS", points)
            .size("TEAM", self.geometry.team())
            .size("REPEATS", self.geometry.repeats)
            .importing(wgsl!("sixteen"))
    }

    fn with_tones(self, kernel: Kernel) -> Kernel {
        kernel
            .flag("FOLDED", self.shapes.folded)
            .flag("POLAR", self.shapes.polar)
            .flag("GAUSSIAN", self.shapes.gaussian)
            .importing(wgsl!("threefry", "shapes", "tones"))
            .reading(&[Recipes])
    }

    fn with_phases(self, kernel: Kernel) -> Kernel {
        kernel
            .flag("IDEAL", self.is_ideal)
            .importing(wgsl!("phase"))
            .reading(&[IdealGains, Gains])
    }
}
