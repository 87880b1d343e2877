//! One kernel, compiled for one device.

use std::num::NonZero;

use super::kernel::Kernel;
use super::layout::{Binding, COLUMNS, ORDINAL_BYTES};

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

    pub fn bind<'a>(
        &self,
        device: &wgpu::Device,
        buffer_of: impl Fn(Binding) -> &'a wgpu::Buffer,
    ) -> Bound<'_> {
        let entries = self.bindings.iter().map(|&binding| wgpu::BindGroupEntry {
            binding: binding as u32,
            resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer: buffer_of(binding),
                offset: 0,
                size: NonZero::new(ORDINAL_BYTES.into()).filter(|_| binding == Binding::Ordinal),
            }),
        });
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.layout,
            entries: &entries.collect::<Vec<_>>(),
        });
        Bound {
            pipeline: self,
            group,
        }
    }
}

/// A pipeline with the buffers of one batch.
pub struct Bound<'a> {
    pipeline: &'a Pipeline,
    group: wgpu::BindGroup,
}

impl Bound<'_> {
    /// The last row of workgroups may have some to spare.
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass, ordinal: u32, invocations: u64) {
        let groups = invocations.div_ceil(self.pipeline.lanes as u64);
        self.select(pass, ordinal);
        pass.dispatch_workgroups(
            groups.min(COLUMNS) as u32,
            groups.div_ceil(COLUMNS) as u32,
            1,
        );
    }

    fn select(&self, pass: &mut wgpu::ComputePass, ordinal: u32) {
        pass.set_pipeline(&self.pipeline.compiled);
        pass.set_bind_group(0, &self.group, &[ordinal * ORDINAL_BYTES]);
    }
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
