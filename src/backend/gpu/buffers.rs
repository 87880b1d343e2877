//! Buffers that grow on demand, so that a short run takes little memory.

use std::collections::HashMap;

use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

use super::connection::Connection;
use super::layout::Binding;

/// Enough for one element of any array, as a binding must hold even if it is never read.
const FEWEST_BYTES: u64 = 256;

#[derive(Default)]
pub struct Buffers(HashMap<Binding, Option<wgpu::Buffer>>);

impl Buffers {
    pub fn get(&self, binding: Binding) -> Option<&wgpu::Buffer> {
        self.0.get(&binding)?.as_ref()
    }

    /// A buffer that has to grow loses its contents.
    pub fn reserve(&mut self, to: &Connection, binding: Binding, bytes: u64) -> &wgpu::Buffer {
        let usage = match binding {
            Binding::Answer | Binding::Entries => Usage::STORAGE | Usage::COPY_SRC,
            Binding::Launches => Usage::STORAGE | Usage::INDIRECT,
            _ if binding.is_uniform() => Usage::UNIFORM,
            _ => Usage::STORAGE,
        };
        grown(to, self.0.entry(binding).or_default(), usage, bytes)
    }

    /// The items reach the device after all that was submitted before, and ahead of the rest.
    pub fn upload(&mut self, to: &Connection, binding: Binding, items: &[impl Pod]) {
        let bytes = bytemuck::cast_slice(items);
        let buffer = self.reserve(to, binding, bytes.len() as u64);
        to.queue.write_buffer(buffer, 0, bytes);
    }
}

/// The buffer in `place`, after a larger one has been put there if need be.
pub fn grown<'a>(
    connection: &Connection,
    place: &'a mut Option<wgpu::Buffer>,
    usage: Usage,
    bytes: u64,
) -> &'a wgpu::Buffer {
    place.take_if(|buffer| buffer.size() < bytes);
    place.get_or_insert_with(|| {
        connection.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: rounded_up(bytes),
            usage: usage | Usage::COPY_DST,
            mapped_at_creation: false,
        })
    })
}

/// By at most a quarter, which spares a new buffer for every batch that is a little larger.
fn rounded_up(bytes: u64) -> u64 {
    let bytes = bytes.max(FEWEST_BYTES);
    bytes.next_multiple_of(bytes.next_power_of_two() / 8)
}
