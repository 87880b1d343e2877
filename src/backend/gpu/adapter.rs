//! The graphics adapters of this machine.

use wgpu::DeviceType;

use crate::backend::Device;
use crate::error::Error;

#[derive(Clone)]
pub struct Adapter {
    pub(super) handle: wgpu::Adapter,
    /// Its place among [`Adapter::all`].
    place: usize,
}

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
        adapters
            .into_iter()
            .enumerate()
            .map(|(place, handle)| Self { handle, place })
            .collect()
    }

    /// Each card once, though every graphics interface lists it.
    pub fn cards() -> Vec<Self> {
        once_each(Self::all(), |adapter| {
            let info = adapter.handle.get_info();
            ((info.vendor, info.device), info.backend)
        })
    }

    /// The same card, looked for anew, since a driver that was reset forgets its old handles.
    pub fn found_again(&self) -> Option<Self> {
        Self::all()
            .into_iter()
            .nth(self.place)
            .filter(|found| found.device().name == self.device().name)
    }

    pub fn device(&self) -> Device {
        let info = self.handle.get_info();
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
             mesa-vulkan-drivers`, which has a software adapter too), or use the setting `backend = cpu`",
        )
    }
}

/// Keeps, of each model, the adapters of the first interface that lists it.
fn once_each<T: Clone, Model: PartialEq, Interface: PartialEq>(
    all: Vec<T>,
    describe: impl Fn(&T) -> (Model, Interface),
) -> Vec<T> {
    let is_first = |adapter: &&T| {
        let own = describe(adapter);
        all.iter().map(&describe).find(|other| other.0 == own.0) == Some(own)
    };
    all.iter().filter(is_first).cloned().collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_card_that_two_interfaces_list_is_used_once_and_its_twin_is_kept() {
        let all = vec![
            ("a", "vulkan"),
            ("a", "vulkan"),
            ("a", "dx12"),
            ("a", "dx12"),
            ("b", "dx12"),
        ];
        assert_eq!(
            super::once_each(all, |&adapter| adapter),
            [("a", "vulkan"), ("a", "vulkan"), ("b", "dx12")]
        );
    }
}
