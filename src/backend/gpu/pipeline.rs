//! The buffers and compiled kernels of one signal on one device.

use bytemuck::Pod;
use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use super::kernel::{self, Kernel};
use super::layout::{self, Binding, POINT_BYTES, Params, RECORD_BYTES};
use crate::backend::polyphase::{self, factor};
use crate::backend::tone_rule::ToneRules;
use crate::signal::{Source, phasor};

/// One batch is read while the other is scanned.
pub const SLOTS: usize = 2;

const MOST_SYMBOLS: u64 = 1 << 21;
/// Half of what one binding may hold.
const WORK_BYTES: u64 = 64 << 20;

pub struct Pipeline {
    /// The most symbols in a batch.
    pub capacity: u64,
    pub slots: [Slot; SLOTS],
    params: wgpu::Buffer,
    records: wgpu::Buffer,
    stages: Vec<Stage>,
}

/// Where one batch's answer is written, and where the host reads it.
pub struct Slot {
    pub answer: wgpu::Buffer,
    pub staging: wgpu::Buffer,
}

struct Stage {
    kernel: Kernel,
    compiled: wgpu::ComputePipeline,
    bind_groups: [wgpu::BindGroup; SLOTS],
}

impl Pipeline {
    pub fn new(device: &wgpu::Device, source: &Source) -> Self {
        let format = source.view.format;
        let points = polyphase::points(format);
        let tone_bytes = points as u64 * POINT_BYTES;
        let work_bytes = tone_bytes * format.oversampling as u64;
        let (capacity, symbols_in_memory) = match kernel::is_fused(format) {
            true => (MOST_SYMBOLS, 0),
            false => (WORK_BYTES / work_bytes, WORK_BYTES / work_bytes),
        };

        let buffer = |size, usage| {
            device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            })
        };
        let rules = ToneRules::new(source);
        let roots: Vec<_> = (0..points as i64)
            .map(|i| factor(phasor(i, points)))
            .collect();
        let params = buffer(size_of::<Params>() as u64, Usage::UNIFORM | Usage::COPY_DST);
        let records = buffer(capacity * RECORD_BYTES, Usage::STORAGE | Usage::COPY_DST);
        let common = [
            params.clone(),
            table(device, &rules.blocks),
            table(device, &rules.tones),
            table(device, &roots),
            table(device, &polyphase::gains(source)),
            buffer(symbols_in_memory * tone_bytes, Usage::STORAGE),
            buffer(symbols_in_memory * work_bytes, Usage::STORAGE),
            records.clone(),
        ];
        let slots = [(); SLOTS].map(|()| Slot {
            answer: buffer(
                layout::answer_bytes(capacity),
                Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST,
            ),
            staging: buffer(
                layout::answer_bytes(capacity),
                Usage::MAP_READ | Usage::COPY_DST,
            ),
        });

        let stages = kernel::kernels(format, rules.blocks.len())
            .into_iter()
            .map(|kernel| {
                let compiled = compile(device, &kernel);
                let bind_groups = slots.each_ref().map(|slot| {
                    let buffer = |binding| match binding {
                        Binding::Answer => &slot.answer,
                        _ => &common[binding as usize],
                    };
                    bind(
                        device,
                        &compiled,
                        kernel
                            .bindings
                            .iter()
                            .map(|&binding| (binding, buffer(binding))),
                    )
                });
                Stage {
                    kernel,
                    compiled,
                    bind_groups,
                }
            });
        let stages = stages.collect();
        Self {
            capacity,
            slots,
            params,
            records,
            stages,
        }
    }

    /// Encodes a batch. Its parameters go to the device with the next submission, which must be it.
    pub fn encode(
        &self,
        commands: &mut wgpu::CommandEncoder,
        queue: &wgpu::Queue,
        slot: usize,
        params: &Params,
    ) {
        let symbols = u64::from(params.symbols);
        queue.write_buffer(&self.params, 0, bytemuck::bytes_of(params));
        commands.clear_buffer(&self.records, 0, Some(symbols * RECORD_BYTES));
        commands.clear_buffer(&self.slots[slot].answer, 0, Some(layout::answer_bytes(0)));

        let mut pass = commands.begin_compute_pass(&Default::default());
        for stage in &self.stages {
            let (columns, rows) = stage.kernel.workgroups(symbols);
            pass.set_pipeline(&stage.compiled);
            pass.set_bind_group(0, &stage.bind_groups[slot], &[]);
            pass.dispatch_workgroups(columns, rows, 1);
        }
    }
}

fn table(device: &wgpu::Device, items: &[impl Pod]) -> wgpu::Buffer {
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents: bytemuck::cast_slice(items),
        usage: Usage::STORAGE,
    })
}

fn compile(device: &wgpu::Device, kernel: &Kernel) -> wgpu::ComputePipeline {
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: Some(kernel.name),
        source: wgpu::ShaderSource::Wgsl(kernel.source.as_str().into()),
    });
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some(kernel.name),
        layout: None,
        module: &module,
        entry_point: None,
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[],
            // The kernels write before they read, and some drivers zero slowly or wrongly.
            zero_initialize_workgroup_memory: false,
        },
        cache: None,
    })
}

fn bind<'a>(
    device: &wgpu::Device,
    compiled: &wgpu::ComputePipeline,
    buffers: impl Iterator<Item = (Binding, &'a wgpu::Buffer)>,
) -> wgpu::BindGroup {
    let entries = buffers.map(|(binding, buffer)| wgpu::BindGroupEntry {
        binding: binding as u32,
        resource: buffer.as_entire_binding(),
    });
    device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &compiled.get_bind_group_layout(0),
        entries: &entries.collect::<Vec<_>>(),
    })
}
