//! `[transmitter]`: where the signal is measured, and whether as cyclic symbols or as a stream.

use crate::error::Result;
use crate::input::Section;
use crate::link::{Carrier, Stream, TransmitChain};
use crate::reduce::{Profile, Scene};
use crate::signal::Signal;
use crate::study::Listing;

/// The chain, and the node that is measured.
pub fn read_chain(top: &mut Section, signal: &Signal) -> Result<(TransmitChain, usize)> {
    let mut chain = TransmitChain::read(top, "filter", signal)?;
    let mut section = top.section("transmitter")?;
    let mut node = |key| {
        section
            .optional(key)
            .map(|entry| chain.node(entry))
            .transpose()
    };
    let measured = node("measure_at")?.unwrap_or(chain.filters.len());
    let added = node("add_at")?.unwrap_or(0);
    if added > measured {
        return Err(section.refuse(
            "add_at",
            "lies after the point that is measured",
            "measure at that point or a later one",
        ));
    }
    chain.added_at = added;
    Ok((chain, measured))
}

/// `None` for the cyclic form.
pub fn read_stream(
    top: &mut Section,
    study: &Listing,
    scene: Scene,
    carriers: Vec<Carrier>,
    method: Option<&Profile>,
) -> Result<Option<Stream>> {
    if carriers.len() > 1 && method.is_some_and(|method| !method.only_cancels()) {
        let cause = "works on one carrier's symbols, and cannot lower the peaks of several";
        return Err(top.refuse("reduction.method", cause, "use `peak-cancel` by itself"));
    }
    let cancelling = method.and_then(|method| method.cancelling);
    let needs = [
        top.has("carrier").then_some("carrier"),
        cancelling.map(|_| "reduction.method"),
        (study.needs_a_stream)(top),
    ];
    if !is_stream(
        top,
        study,
        needs.into_iter().flatten().next(),
        scene.source.signal.window > 0,
    )? {
        return Ok(None);
    }
    let stream = Stream::new(carriers)
        .through(scene.chain, scene.node)
        .ok_or_else(|| {
            top.refuse(
                "filter",
                "rings for over 64 symbols",
                r#"use `transmitter.form = "cyclic"`"#,
            )
        })?;
    Ok(Some(
        cancelling.into_iter().fold(stream, Stream::cancelling),
    ))
}

/// `need` is a key that cannot do without one.
fn is_stream(
    top: &mut Section,
    study: &Listing,
    need: Option<&str>,
    has_window: bool,
) -> Result<bool> {
    let reason = need.or(has_window.then_some("signal.window"));
    if !study.has_streams() {
        let cause = format!(
            "needs a stream, which the study `{}` does not take",
            study.name
        );
        return reason.map_or(Ok(false), |key| {
            Err(top.refuse(key, &cause, "remove it, or change `study`"))
        });
    }
    let mut section = top.section("transmitter")?;
    if reason.is_some() {
        section.or("form", "stream");
    }
    let Some(mut entry) = section.optional("form") else {
        return Ok(false);
    };
    let is_stream = entry.choice("a form", &[("cyclic", false), ("stream", true)])?;
    if let Some(key) = need.filter(|_| !is_stream) {
        return Err(entry.refuse(
            &format!("is cyclic, but `{key}` needs a stream"),
            "remove one of the two",
        ));
    } else if has_window && !is_stream {
        top.remark("signal.window", "has no effect on cyclic symbols");
    }
    Ok(is_stream)
}
