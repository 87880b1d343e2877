//! The graphics adapters of this machine.

use wgpu::DeviceType;

use crate::backend::Device;
use crate::error::Error;

pub struct Adapter(pub(super) wgpu::Adapter);

impl Adapter {
    /// The most capable first, and software last. `WGPU_BACKEND` narrows the choice of interface.
    pub fn all() -> Vec<Self> {
        if wgpu::Instance::enabled_backend_features().is_empty() {
            return Vec::new();
        }
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = wgpu::InstanceFlags::empty(); // the same in debug and release builds
        let instance = wgpu::Instance::new(descriptor.with_env());
        let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
        adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu => 2,
            DeviceType::Other => 3,
            DeviceType::Cpu => 4,
        });
        adapters.into_iter().map(Self).collect()
    }

    pub fn device(&self) -> Device {
        let info = self.0.get_info();
        let is_hardware_gpu = info.device_type != DeviceType::Cpu;
        let nature = if is_hardware_gpu {
            "hardware"
        } else {
            "software"
        };
        let details = format!(
            "{nature}, {}, {} {}",
            info.backend, info.driver, info.driver_info
        );
        Device {
            backend: "gpu",
            name: info.name,
            details: details.trim_end().into(),
            is_hardware_gpu,
        }
    }

    pub fn none_found() -> Error {
        Error::failed(
            "no graphics adapter was found",
            "install your card's Vulkan, Metal or DirectX 12 driver (on Debian: `apt install libvulkan1 \
             mesa-vulkan-drivers`, which has a software adapter too), or use `--backend cpu`",
        )
    }
}
