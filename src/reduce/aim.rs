//! The keys that aim a method at other samples than the measured ones.

use crate::error::Result;
use crate::input::Section;
use crate::link::TransmitChain;
use crate::signal::{Format, Signal, Source, View};

/// The keys with which a method is given another view than the measured one.
pub const KEYS: &[&str] = &["oversampling", "aim_at", "model", "images", "load_ohms"];

/// The signal that a scenario measures, the chain that it comes through, and the node where it is measured.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub source: &'a Source,
    pub chain: &'a TransmitChain,
    pub node: usize,
    /// The signal's own L, for a method that aims at ideal interpolation.
    pub oversampling: usize,
}

/// The view that a table asks for, and its node if that is one of the true chain's.
pub fn read_view(section: &mut Section, scene: Scene) -> Result<(View, Option<usize>)> {
    let signal = &scene.source.signal;
    let ideal = |oversampling| {
        View::ideal(&Signal {
            format: Format {
                oversampling,
                ..signal.format
            },
            ..signal.clone()
        })
    };
    let is_ideal = section
        .optional("aim_at")
        .is_some_and(|entry| entry.value().as_str() == Some("ideal"));
    let has_model = section.has("model");
    if is_ideal || section.has("oversampling") || scene.chain.filters.is_empty() && !has_model {
        section.pass_over(
            &["images", "model", "load_ohms"],
            "under ideal interpolation",
        );
    }
    if let Some(mut entry) = section.optional("oversampling") {
        let oversampling = entry.whole(1..=16)? as usize;
        return match !is_ideal && section.has("aim_at") || has_model {
            true => Err(section.refuse(
                "oversampling",
                "is for ideal interpolation, and a chain has its own rate",
                "remove it",
            )),
            false => Ok((ideal(oversampling), None)),
        };
    } else if is_ideal {
        return Ok((ideal(scene.oversampling), None));
    } else if scene.chain.filters.is_empty() && !has_model && !section.has("aim_at") {
        return Ok((scene.source.view.clone(), None));
    }
    let mut model = if has_model {
        TransmitChain::read(section, "model", signal)?
    } else {
        scene.chain.clone()
    };
    let mut is_true_chain = !has_model;
    if let Some(ohms) = section.optional_number("load_ohms", 1e-3..=1e9)? {
        let filters = model.filters.iter_mut();
        match filters.map(|filter| filter.assume_load(ohms)).max() {
            Some(true) => is_true_chain = false,
            _ => section.pass_over(&["load_ohms"], "without a line driver"),
        }
    }
    let node = section
        .optional("aim_at")
        .map(|entry| model.node(entry))
        .transpose()?;
    let node = node.unwrap_or(if has_model {
        model.filters.len()
    } else {
        scene.node
    });
    let has_images = section
        .optional("images")
        .map_or(Ok(true), |entry| entry.flag())?;
    let view = model.view(signal, node, has_images);
    if !view
        .tone_weights()
        .iter()
        .all(|weight| *weight > 1e-30 && weight.is_finite())
    {
        return Err(section.refuse(
            "method",
            "aims where a used tone has no gain",
            "remove that tone, or aim at another point",
        ));
    }
    Ok((view, Some(node).filter(|_| is_true_chain && has_images)))
}
