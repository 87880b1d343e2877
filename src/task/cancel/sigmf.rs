//! Writing samples as a SigMF pair, in f32 with the channels in turn.

use std::io::Write;

use serde_json::{Value, json};

use crate::error::Result;
use crate::input::Recording;
use crate::report::{FileDraft, Folder};
use crate::signal::Complex64;

pub const DATA: &str = "reduced.sigmf-data";
pub const META: &str = "reduced.sigmf-meta";

pub struct SigMf {
    folder: Folder,
    data: FileDraft,
    global: Value,
    parts: usize,
}

impl SigMf {
    /// With the kind, the channels and the rate of `like`.
    pub fn begin(folder: Folder, like: &Recording) -> Result<Self> {
        let mut global = json!({
            "core:datatype": if like.is_complex { "cf32_le" } else { "rf32_le" },
            "core:version": "1.2.0",
            "core:num_channels": like.channels,
            "core:recorder": concat!("crestfall ", env!("CARGO_PKG_VERSION")),
        });
        if let Some(rate) = like.sample_rate_hz {
            global["core:sample_rate"] = rate.into();
        }
        Ok(Self {
            data: folder.begin(DATA)?,
            folder,
            global,
            parts: 1 + usize::from(like.is_complex),
        })
    }

    /// Takes as many samples of each channel.
    pub fn add(&mut self, channels: &[&[Complex64]]) -> Result<()> {
        let mut bytes = Vec::with_capacity(4 * self.parts * channels.len() * channels[0].len());
        for place in 0..channels[0].len() {
            for Complex64 { re, im } in channels.iter().map(|samples| samples[place]) {
                for part in &[re, im][..self.parts] {
                    bytes.extend((*part as f32).to_le_bytes());
                }
            }
        }
        self.data
            .write_all(&bytes)
            .map_err(|error| self.folder.failure(DATA, &error))
    }

    pub fn end(mut self, description: &str) -> Result<Folder> {
        self.global["core:description"] = description.into();
        let meta = json!({ "global": self.global, "captures": [{ "core:sample_start": 0 }], "annotations": [] });
        self.folder.end(self.data)?;
        self.folder.write(META, |out| writeln!(out, "{meta:#}"))?;
        Ok(self.folder)
    }
}
