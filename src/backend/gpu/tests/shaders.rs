//! The shaders as naga reads them, which needs no adapter.

use std::mem::offset_of;

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{AddressSpace, Expression, Literal, Module, Statement, TypeInner};

use crate::backend::gpu::geometry::Geometry;
use crate::backend::gpu::kernel::{Kernel, Variant};
use crate::backend::gpu::layout::{self, Binding, PerTask};
use crate::backend::gpu::recipe;
use crate::backend::{ClipFilter, Entry, Operation};
use crate::signal::{Kind, Power, Source};
use crate::testing::{adsl, filtered, format, full_band, motley};

fn variant(source: &Source) -> Variant {
    Variant::new(source, Geometry::new(source.view.format, 32 << 10))
}

/// Each size from 8 to 2^`largest`, of both kinds.
fn sizes(largest: u32) -> impl Iterator<Item = (Kind, usize)> {
    (3..=largest).flat_map(|n| [(Kind::Real, 1 << n), (Kind::Complex, 1 << n)])
}

/// One of each.
fn every_kernel() -> Vec<Kernel> {
    let of_size = |size| variant(&Source::new(motley(format(Kind::Real, size, 4)), 1));
    let scans = [512, 16384]
        .into_iter()
        .flat_map(|size| of_size(size).scan());
    let mut kernels: Vec<_> = scans.map(|(kernel, _)| kernel).collect();
    let clip_filter = ClipFilter {
        level: Power::ZERO,
        iterations: 0,
        shares: Vec::new(),
    };
    let operations = [
        Operation::Shortlist,
        Operation::Patterns(Vec::new()),
        Operation::ClipFilter(clip_filter),
    ];
    kernels.extend(
        operations
            .iter()
            .map(|operation| of_size(512).operation(operation)),
    );
    kernels.extend([
        Kernel::recall(),
        Kernel::select(),
        Kernel::launch(),
        Kernel::sift(),
        Kernel::pack(),
        Kernel::report(),
    ]);
    kernels
}

fn parse(kernel: &Kernel) -> (Module, ModuleInfo) {
    let source = kernel.source();
    let module = naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
        .validate(&module)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    (module, info)
}

#[test]
fn every_shader_translates_to_spir_v_msl_and_hlsl() {
    let scans = sizes(15)
        .flat_map(|(kind, size)| variant(&Source::new(full_band(kind, size, 4), 1)).scan());
    let mut translated = String::new();
    for kernel in scans.map(|(kernel, _)| kernel).chain(every_kernel()) {
        let (module, info) = parse(&kernel);

        let spir_v = spv::write_vec(&module, &info, &Default::default(), None).unwrap();
        let (metal, entry_points) =
            msl::write_string(&module, &info, &Default::default(), &Default::default()).unwrap();
        let mut hlsl = String::new();
        let options = Default::default();
        let pipeline = Default::default();
        let reflection =
            hlsl::Writer::new(&mut hlsl, &options, &pipeline).write(&module, &info, None);

        assert_eq!(spir_v[0], 0x0723_0203);
        assert!(entry_points.entry_point_names[0].is_ok() && metal.contains("kernel void"));
        assert!(reflection.unwrap().entry_point_names[0].is_ok() && hlsl.contains("[numthreads("));
        translated += &kernel.source();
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
fn no_kernel_has_more_buffers_than_every_device_takes() {
    for kernel in every_kernel() {
        let bindings = [Binding::Params, Binding::Ordinal]
            .iter()
            .chain(&kernel.reads)
            .chain(&kernel.writes);
        let (uniform, storage): (Vec<&Binding>, Vec<_>) =
            bindings.partition(|binding| binding.is_uniform());
        assert!(uniform.len() <= 3 && storage.len() <= 8, "{}", kernel.name);
    }
}

#[test]
fn the_structs_of_host_and_shaders_have_the_same_layout() {
    let modules: Vec<_> = every_kernel()
        .iter()
        .map(|kernel| parse(kernel).0)
        .collect();
    let in_shader = |name: &str| {
        let mut types = modules.iter().flat_map(|module| module.types.iter());
        let (_, found) = types
            .find(|(_, found)| found.name.as_deref() == Some(name))
            .unwrap();
        let TypeInner::Struct { members, span } = &found.inner else {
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
        on_host!(layout::Params: first_low, first_high, symbols, number, key_low, key_high, key_parity,
            points, floor_bits, lowest_bits, spot_first, spot_spacing, probe)
    );
    assert_eq!(
        in_shader("Recipe"),
        on_host!(recipe::Recipe: fields, spacing, first)
    );
    assert_eq!(in_shader("Four"), on_host!(layout::Four: re, im));
    assert_eq!(
        in_shader("Found"),
        on_host!(layout::Found: symbol, peak_bits, outcome)
    );
    assert_eq!(
        in_shader("Probe"),
        on_host!(layout::Probing: over_bits, level_bits, known, rounds, teams, task_points, room, rows,
            entries, iterations, clip_amplitude)
    );
    assert_eq!(
        in_shader("Known"),
        on_host!(layout::Known: symbol, peak_bits)
    );
    assert_eq!(
        in_shader("Outcome"),
        on_host!(layout::Outcome: result, start)
    );
    assert_eq!(in_shader("Entry"), on_host!(Entry: sample, re, im));
    assert_eq!(in_shader("Task").1 as u64, layout::TASK_BYTES);
    assert_eq!(in_shader("Queue").0[1].1 as u64, layout::queue_bytes(0));
    let launches = [
        ("team_per_task", PerTask::Team),
        ("invocation_per_task", PerTask::Invocation),
        ("workgroup_per_task", PerTask::Workgroup),
    ];
    let launches = launches.map(|(name, launch)| (name.to_owned(), launch as usize));
    assert_eq!(
        in_shader("Launches"),
        (launches.to_vec(), layout::LAUNCHES_BYTES as usize)
    );
    assert_eq!(in_shader("Record").1 as u64, layout::RECORD_BYTES);

    let (mut header, size) =
        on_host!(layout::Header: number, scanned, found, probed, settled, tasks, entries);
    header.push(("list".into(), size));
    assert_eq!(in_shader("Answer").0, header);
}

#[test]
fn plain_grids_and_ideal_interpolation_are_compiled_without_the_rest() {
    let flags = |source: Source| {
        let constants = &variant(&source).scan()[0].0.constants;
        ["IDEAL", "FOLDED", "POLAR", "GAUSSIAN"]
            .map(|name| constants.contains(&format!("{name} = true")))
    };
    let mixed = Source::new(motley(format(Kind::Real, 512, 4)), 1);
    assert_eq!(flags(adsl()), [true, false, false, false]);
    assert_eq!(flags(filtered(mixed)), [false, true, true, true]);
}

/// What an invocation meets on its way through a kernel, where constants decide the branches.
#[derive(Debug, PartialEq)]
enum Landmark {
    Barrier,
    Loop(Vec<Landmark>),
}

fn landmarks(module: &Module, function: &naga::Function, block: &naga::Block) -> Vec<Landmark> {
    let within = |block| landmarks(module, function, block);
    let constant = |condition| {
        let mut expression = &function.expressions[condition];
        if let &Expression::Constant(name) = expression {
            expression = &module.global_expressions[module.constants[name].init];
        }
        match expression {
            &Expression::Literal(Literal::Bool(value)) => Some(value),
            _ => None,
        }
    };
    let of_statement = |statement| match statement {
        &Statement::ControlBarrier(_) | &Statement::MemoryBarrier(_) => vec![Landmark::Barrier],
        Statement::WorkGroupUniformLoad { .. } => vec![Landmark::Barrier, Landmark::Barrier],
        Statement::Block(block) => within(block),
        Statement::Switch { cases, .. } => {
            cases.iter().flat_map(|case| within(&case.body)).collect()
        }
        Statement::If {
            condition,
            accept,
            reject,
        } => match constant(*condition) {
            Some(true) => within(accept),
            Some(false) => within(reject),
            None => [accept, reject].into_iter().flat_map(within).collect(),
        },
        Statement::Loop {
            body, continuing, ..
        } => {
            vec![Landmark::Loop(
                [body, continuing].into_iter().flat_map(within).collect(),
            )]
        }
        Statement::Call { function, .. } => {
            let called = &module.functions[*function];
            landmarks(module, called, &called.body)
        }
        _ => Vec::new(),
    };
    block.iter().flat_map(of_statement).collect()
}

fn holds_array(module: &Module, ty: &TypeInner) -> bool {
    match ty {
        TypeInner::Array { .. } => true,
        TypeInner::Struct { members, .. } => members
            .iter()
            .any(|member| holds_array(module, &module.types[member.ty].inner)),
        _ => false,
    }
}

/// Whether a variable of an invocation's own, or any value that it works out, holds an array.
fn has_own_array(module: &Module, info: &ModuleInfo) -> bool {
    let globals = module.global_variables.iter().map(|(_, global)| global);
    let private = globals.filter(|global| global.space == AddressSpace::Private);
    let mut types: Vec<_> = private
        .map(|global| &module.types[global.ty].inner)
        .collect();

    let functions = module
        .functions
        .iter()
        .map(|(handle, function)| (function, &info[handle]));
    let main = (&module.entry_points[0].function, info.get_entry_point(0));
    for (function, info) in functions.chain([main]) {
        let locals = function.local_variables.iter();
        types.extend(locals.map(|(_, local)| &module.types[local.ty].inner));
        let values = function.expressions.iter();
        types.extend(values.map(|(value, _)| info[value].ty.inner_with(&module.types)));
    }
    types.into_iter().any(|ty| holds_array(module, ty))
}

/// A software adapter cannot time a kernel, so this holds it to the shape that was timed.
#[test]
fn the_scan_on_chip_has_no_array_of_its_own_one_loop_and_few_barriers() {
    let grids = sizes(13).map(|(kind, size)| Source::new(full_band(kind, size, 4), 1));
    let others =
        sizes(13).map(|(kind, size)| filtered(Source::new(motley(format(kind, size, 3)), 1)));
    let variants = grids.chain(others).map(|source| variant(&source));
    for variant in variants.filter(|variant| variant.geometry.is_on_chip) {
        let (module, info) = parse(&variant.scan()[0].0);
        let main = &module.entry_points[0].function;
        // One before a phase writes to the tile, and one after each pass but the last.
        let per_phase = if variant.geometry.points <= 256 { 2 } else { 3 };
        let phase = (0..per_phase).map(|_| Landmark::Barrier).collect();

        assert!(!has_own_array(&module, &info), "{variant:?}");
        assert_eq!(
            landmarks(&module, main, &main.body),
            [Landmark::Barrier, Landmark::Loop(phase)],
            "{variant:?}"
        );
    }
}

#[test]
fn an_array_is_found_wherever_an_invocation_keeps_it() {
    for (source, has_array) in [
        (
            "var<workgroup> a: array<f32, 4>; fn f() { a[1] = 1.0; }",
            false,
        ),
        (
            "var<private> a: array<f32, 4>; fn f() { a[1] = 1.0; }",
            true,
        ),
        ("struct S { a: array<f32, 4> } fn f() { var s: S; }", true),
        (
            "fn f(x: f32, i: u32) -> f32 { return array(x, 1.0)[i]; }",
            true,
        ),
    ] {
        let source = format!("{source} @compute @workgroup_size(1) fn main() {{}}");
        let module = naga::front::wgsl::parse_str(&source).unwrap();
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
        let info = validator.validate(&module).unwrap();
        assert_eq!(has_own_array(&module, &info), has_array, "{source}");
    }
}
