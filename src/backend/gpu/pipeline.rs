//! One kernel, compiled for one device, and its dispatches.

use std::num::NonZero;

use super::buffers::Buffers;
use super::kernel::Kernel;
use super::layout::{Binding, COLUMNS, ORDINAL_BYTES, PerTask};

pub struct Pipeline {
    lanes: usize,
    bindings: Vec<Binding>,
    layout: wgpu::BindGroupLayout,
    compiled: wgpu::ComputePipeline,
}

impl Pipeline {
    pub fn compile(device: &wgpu::Device, kernel: &Kernel) -> Self {
        let label = Some(kernel.name);
        let common = [Binding::Params, Binding::Ordinal];
        let bindings = [&common[..], &kernel.reads, &kernel.writes].concat();
        let entries = bindings
            .iter()
            .map(|binding| layout_entry(*binding, kernel.writes.contains(binding)));
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label,
            entries: &entries.collect::<Vec<_>>(),
        });
        let groups = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&layout)],
            immediate_size: 0,
        });
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label,
            source: wgpu::ShaderSource::Wgsl(kernel.source().into()),
        });
        let compiled = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&groups),
            module: &module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                // The kernels write before they read, and some drivers zero slowly or wrongly.
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        Self {
            lanes: kernel.lanes,
            bindings,
            layout,
            compiled,
        }
    }
}

/// A pipeline with the buffers of one batch.
pub struct Bound<'a> {
    pipeline: &'a Pipeline,
    group: wgpu::BindGroup,
}

/// Writes down the dispatches of one batch.
pub struct Recorder<'a> {
    pub device: &'a wgpu::Device,
    pub pass: wgpu::ComputePass<'a>,
    /// Between them they have every buffer that a kernel names.
    pub buffers: [&'a Buffers; 2],
}

impl Recorder<'_> {
    pub fn bind<'a>(&self, pipeline: &'a Pipeline) -> Bound<'a> {
        let entries = pipeline
            .bindings
            .iter()
            .map(|&binding| wgpu::BindGroupEntry {
                binding: binding as u32,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer: buffer(self.buffers, binding),
                    offset: 0,
                    size: NonZero::new(ORDINAL_BYTES.into())
                        .filter(|_| binding == Binding::Ordinal),
                }),
            });
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.layout,
            entries: &entries.collect::<Vec<_>>(),
        });
        Bound { pipeline, group }
    }

    /// The last row of workgroups may have some to spare.
    pub fn dispatch(&mut self, kernel: &Bound, ordinal: u32, invocations: u64) {
        let groups = invocations.div_ceil(kernel.pipeline.lanes as u64);
        let (columns, rows) = (groups.min(COLUMNS), groups.div_ceil(COLUMNS));
        self.select(kernel, ordinal);
        self.pass
            .dispatch_workgroups(columns as u32, rows as u32, 1);
    }

    /// With a size that the device has worked out.
    pub fn dispatch_as_launched(&mut self, kernel: &Bound, ordinal: u32, per_task: PerTask) {
        self.select(kernel, ordinal);
        let launches = buffer(self.buffers, Binding::Launches);
        self.pass
            .dispatch_workgroups_indirect(launches, per_task as u64);
    }

    fn select(&mut self, kernel: &Bound, ordinal: u32) {
        self.pass.set_pipeline(&kernel.pipeline.compiled);
        self.pass
            .set_bind_group(0, &kernel.group, &[ordinal * ORDINAL_BYTES]);
    }
}

fn buffer([first, second]: [&Buffers; 2], binding: Binding) -> &wgpu::Buffer {
    first
        .get(binding)
        .or(second.get(binding))
        .expect("it was prepared")
}

fn layout_entry(binding: Binding, is_written: bool) -> wgpu::BindGroupLayoutEntry {
    let ty = match binding.is_uniform() {
        true => wgpu::BufferBindingType::Uniform,
        false => wgpu::BufferBindingType::Storage {
            read_only: !is_written,
        },
    };
    wgpu::BindGroupLayoutEntry {
        binding: binding as u32,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: binding == Binding::Ordinal,
            min_binding_size: None,
        },
        count: None,
    }
}
