//! Which shaders a signal needs, and their source with its sizes filled in.

use super::layout::Binding::{self, *};
use crate::backend::polyphase;
use crate::signal::{Format, Kind};

/// The points that a workgroup of the default limit, 256 invocations, holds at four each.
const LARGEST_TILE: usize = 1024;
/// Smaller transforms share a workgroup, so that it has at least 64 invocations.
const SMALLEST_TILE: usize = 256;

macro_rules! wgsl {
    ($($name:literal),+) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),+)
    };
}

/// One dispatch of a batch.
pub struct Kernel {
    pub name: &'static str,
    pub source: String,
    pub bindings: &'static [Binding],
    lanes: usize,
    invocations_per_symbol: usize,
}

impl Kernel {
    /// The size of a dispatch over `symbols`, which may have a few workgroups to spare.
    pub fn workgroups(&self, symbols: u64) -> (u32, u32) {
        const MOST_PER_DIMENSION: u64 = 65_535;
        let groups = (symbols * self.invocations_per_symbol as u64).div_ceil(self.lanes as u64);
        let rows = groups.div_ceil(MOST_PER_DIMENSION);
        (groups.div_ceil(rows) as u32, rows as u32)
    }
}

/// Whether a whole symbol fits in a workgroup, and so never touches device memory.
pub fn is_fused(format: Format) -> bool {
    polyphase::points(format) <= LARGEST_TILE
}

/// The kernels of one batch, in order, for a signal of `blocks` generator calls.
pub fn kernels(format: Format, blocks: usize) -> Vec<Kernel> {
    let points = polyphase::points(format);
    let phases = format.oversampling;
    let is_real = format.kind == Kind::Real;
    let kernel = |name, body: &str, bindings, span: usize, invocations_per_symbol| {
        let lanes = span.clamp(SMALLEST_TILE, LARGEST_TILE) / 4;
        let source = format!(
            "const REAL = {is_real};\nconst PHASES = {phases}u;\nconst POINTS = {points}u;\n\
             const BLOCKS = {blocks}u;\nconst LANES = {lanes}u;\nconst SPAN = {span}u;\n{}{body}",
            wgsl!("common")
        );
        Kernel {
            name,
            source,
            bindings,
            lanes,
            invocations_per_symbol,
        }
    };

    let mut kernels = Vec::new();
    if is_fused(format) {
        let body = wgsl!("threefry", "tones", "butterfly", "phase", "tile", "fused");
        let bindings = &[Params, Blocks, ToneRules, Roots, Gains, Records][..];
        kernels.push(kernel("fused", body, bindings, points, points / 4));
    } else {
        let body = wgsl!("threefry", "tones", "generate");
        kernels.push(kernel(
            "generate",
            body,
            &[Params, Blocks, ToneRules, Tones],
            points,
            blocks,
        ));

        let body = wgsl!("butterfly", "phase", "spread");
        kernels.push(kernel(
            "spread",
            body,
            &[Params, Roots, Gains, Tones, Work],
            points,
            points / 4,
        ));

        let (mut span, butterflies) = (points / 4, phases * points / 4);
        while span > LARGEST_TILE {
            let body = wgsl!("butterfly", "split");
            kernels.push(kernel(
                "split",
                body,
                &[Params, Roots, Work],
                span,
                butterflies,
            ));
            span /= 4;
        }
        let body = wgsl!("butterfly", "tile", "finish");
        kernels.push(kernel(
            "finish",
            body,
            &[Params, Roots, Work, Records],
            span,
            butterflies,
        ));
    }
    kernels.push(kernel(
        "select",
        wgsl!("select"),
        &[Params, Records, Answer],
        LARGEST_TILE,
        1,
    ));
    kernels
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use naga::back::{hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;
    use crate::backend::gpu::layout;
    use crate::backend::{polyphase, tone_rule};
    use crate::testing::format;

    fn parse(kernel: &Kernel) -> naga::Module {
        naga::front::wgsl::parse_str(&kernel.source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&kernel.source)))
    }

    #[test]
    fn every_shader_translates_to_spir_v_msl_and_hlsl() {
        let mut translated = String::new();
        for (kind, size) in [Kind::Real, Kind::Complex]
            .into_iter()
            .flat_map(|kind| (3..=15).map(move |n| (kind, 1 << n)))
        {
            for kernel in kernels(format(kind, size, 4), 3) {
                let module = parse(&kernel);
                let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
                let info = validator.validate(&module).unwrap();

                let spir_v = spv::write_vec(&module, &info, &Default::default(), None).unwrap();
                let (metal, entry_points) =
                    msl::write_string(&module, &info, &Default::default(), &Default::default())
                        .unwrap();
                let mut hlsl = String::new();
                let options = Default::default();
                let pipeline = Default::default();
                let reflection =
                    hlsl::Writer::new(&mut hlsl, &options, &pipeline).write(&module, &info, None);

                assert_eq!(spir_v[0], 0x0723_0203);
                assert!(entry_points.entry_point_names[0].is_ok() && metal.contains("kernel void"));
                assert!(
                    reflection.unwrap().entry_point_names[0].is_ok()
                        && hlsl.contains("[numthreads(")
                );
                translated += &kernel.source;
            }
        }
        for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
            let path = file.unwrap().path();
            assert!(
                translated.contains(&std::fs::read_to_string(&path).unwrap()),
                "{path:?} is unused"
            );
        }
    }

    #[test]
    fn the_structs_of_host_and_shaders_have_the_same_layout() {
        let modules: Vec<_> = kernels(format(Kind::Real, 512, 4), 3)
            .iter()
            .map(parse)
            .collect();
        let in_shader = |name: &str| {
            let mut types = modules.iter().flat_map(|module| module.types.iter());
            let (_, found) = types
                .find(|(_, found)| found.name.as_deref() == Some(name))
                .unwrap();
            let naga::TypeInner::Struct { members, span } = &found.inner else {
                panic!("{name}")
            };
            let members = members
                .iter()
                .map(|member| (member.name.clone().unwrap(), member.offset as usize));
            (members.collect::<Vec<_>>(), *span as usize)
        };
        macro_rules! on_host {
            ($host:ty: $($field:ident),+) => {
                (vec![$((stringify!($field).to_owned(), offset_of!($host, $field))),+], size_of::<$host>())
            };
        }
        assert_eq!(
            in_shader("Params"),
            on_host!(layout::Params: first_low, first_high, symbols, number, floor_bits, spot_first,
                spot_spacing, key_low, key_high, key_parity)
        );
        assert_eq!(
            in_shader("ToneRule"),
            on_host!(tone_rule::ToneRule: mask, step, first, fold_above, fold_by, shape, word, bin, padding)
        );
        assert_eq!(
            in_shader("Block"),
            on_host!(tone_rule::Block: number, purpose, first_rule, end_rule)
        );
        assert_eq!(in_shader("Gain"), on_host!(polyphase::Gain: own, mirror));
        assert_eq!(
            in_shader("Found"),
            on_host!(layout::Found: symbol, peak_bits)
        );
        assert_eq!(in_shader("Record").1 as u64, layout::RECORD_BYTES);

        let (mut header, size) = on_host!(layout::Header: number, complete, found, padding);
        header.push(("list".into(), size));
        assert_eq!(in_shader("Answer").0, header);
    }
}
