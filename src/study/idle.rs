//! The keys of the signal and the method that only some studies use. The others say so.

use crate::error::Result;
use crate::input::Section;
use crate::link::Driver;
use crate::transmit::System;

/// For a study that reports no ACLR.
pub(super) fn channel_spacing(scenario: &mut Section) -> Result<()> {
    let reason = "in a study with no ACLR";
    let table = if scenario.has("carrier") {
        "carrier"
    } else {
        "signal"
    };
    for section in scenario.sections(table, usize::MAX)? {
        section.pass_over(&["channel_spacing_khz"], reason);
    }
    Ok(())
}

/// For a study that takes each symbol as repeated for ever.
pub(super) fn prefix(scenario: &mut Section) -> Result<()> {
    scenario
        .section("signal")?
        .pass_over(&["prefix"], "on cyclic symbols");
    Ok(())
}

/// For a study that holds no spectrum against the mask.
pub(super) fn mask(scenario: &mut Section, system: &System) -> Result<()> {
    let reason = match system.profile().seeks_target {
        true => "in this study but on the reserved tones; `par` checks all tones against it",
        false => "in this study; `par` checks the tones against it",
    };
    scenario.section("signal")?.pass_over(&["mask"], reason);
    Ok(())
}

/// For a study with no curves for the bounds, and no column for the side bits.
pub(super) fn bounds_and_side_bits(link: &Section) {
    link.pass_over(&["bounds", "side_bits"], "outside the study `par`");
}

/// For a study that has no `costs.csv`, and no curves.
pub(super) fn costs(scenario: &mut Section) -> Result<()> {
    for link in scenario.sections("reduction", usize::MAX)? {
        bounds_and_side_bits(&link);
        if link.has("target_db") {
            link.pass_over(
                &["average_limit_db"],
                "beside a target, outside the study `par`",
            );
        }
    }
    Ok(())
}

/// All of those but the prefix, and the physical units: for a study of the link that gives only ratios.
pub(super) fn all_but_ratios(scenario: &mut Section, system: &System) -> Result<()> {
    channel_spacing(scenario)?;
    mask(scenario, system)?;
    costs(scenario)?;
    let has_cable = scenario.section("channel")?.has("cable");
    units(
        scenario,
        has_cable,
        "in this study without a `channel.cable`",
    )
}

/// For a study that only looks at the samples of cyclic symbols.
pub(super) fn all_but_samples(scenario: &mut Section, system: &System) -> Result<()> {
    channel_spacing(scenario)?;
    prefix(scenario)?;
    mask(scenario, system)?;
    costs(scenario)?;
    units(scenario, false, "in this study")
}

/// For a study whose levels are all ratios, but for a mask. `reason` is why the spacing may not be used.
pub(super) fn units(scenario: &mut Section, uses_spacing: bool, reason: &str) -> Result<()> {
    let has_driver = scenario.has("filter")
        && scenario
            .sections("filter", usize::MAX)?
            .iter()
            .any(Driver::is_in);
    let signal = scenario.section("signal")?;
    if !signal.has("mask") {
        signal.pass_over(
            &["psd_dbm_hz"],
            "in this study, whose levels are all ratios",
        );
        if !uses_spacing && !has_driver {
            signal.pass_over(&["tone_spacing_khz"], reason);
        }
    }
    Ok(())
}
