//! `design`.

use super::{With, folder};
use crate::cli::arguments::DesignArguments;
use crate::cli::loading;
use crate::cli::table::titled;
use crate::{Decibels, Design, Methods, Recipe, Result};

pub fn design(arguments: DesignArguments, methods: &Methods) -> Result<String> {
    let scenario = loading::load(&arguments.scenario, methods)?;
    let out = folder(arguments.out.clone(), &scenario, "-design");
    // What is no count becomes 0, which is refused.
    let count = |&count: &f64| {
        if count.fract() == 0.0 {
            count as usize
        } else {
            0
        }
    };
    let recipe = Design::new(&scenario)
        .with(
            Design::reserved,
            arguments
                .reserved
                .as_ref()
                .map(|counts| counts.iter().map(count)),
        )
        .with(
            Design::average_limit,
            arguments.average_limit_db.map(Decibels),
        )
        .with(Design::peak_limit, arguments.peak_limit_db.map(Decibels))
        .with(Design::sample_probability, arguments.sample_probability)
        .with(Design::target, arguments.target_db.map(Decibels))
        .out(&out)
        .execute()?;

    let Recipe {
        unreduced,
        symbol_probability,
        recommended,
        target,
        tone_limit,
        ..
    } = recipe;
    let caution = match recipe.one_peak_level {
        level if target < level => format!(
            "Under {:.1} dB most symbols have several peaks, so expect to miss this target.\n",
            level.0
        ),
        _ => String::new(),
    };
    let notes: String = recipe
        .notes
        .iter()
        .map(|note| note.clone() + "\n")
        .collect();
    let listed = match arguments.reserved {
        Some(_) => &recipe.rows,
        None => recipe.telling_rows(),
    };
    let rest = match listed.len() < recipe.rows.len() {
        true => format!(
            "Under {:.1} dB most symbols have several peaks, and the bounds mean little. design.csv has more tones.\n",
            recipe.one_peak_level.0
        ),
        false => String::new(),
    };
    let spacing = listed.len().div_ceil(30);
    let shown = listed
        .iter()
        .enumerate()
        .filter(|&(number, row)| number % spacing == 0 || *row == recommended);
    let rows = shown.map(|(_, row)| {
        let levels = [row.average_bound, row.peak_bound, row.par, row.tone_limit]
            .map(|level| format!("{:5.2}", level.0));
        [row.reserved.to_string()]
            .into_iter()
            .chain(levels)
            .collect()
    });
    Ok(format!(
        "{}: the lowest PAR in dB at {symbol_probability:.2e} per symbol, from {:.2} dB unreduced\n\n{}{rest}\n\
         Reserve {} tones spread over the band, aim at {:.2} dB, and limit each tone to {:+.1} dB.\n\
         The bound for that many is {:.2} dB; the target leaves a margin for symbols with several peaks.\n{}\n\
         Wrote design.csv and design.svg to {}. Check it with: crestfall run {}\n",
        scenario.name(),
        unreduced.0,
        titled(
            &[
                "tones",
                "average bound",
                "peak bound",
                "both",
                "tone limit needed"
            ],
            rows
        ),
        recommended.reserved,
        target.0,
        tone_limit.0,
        recommended.par.0,
        notes + &caution + &in_volts(&recipe, &arguments),
        out.display(),
        out.join("design.toml").display(),
    ))
}

fn in_volts(recipe: &Recipe, arguments: &DesignArguments) -> String {
    let ([before, after], [linear, square]) = (recipe.crest_factors(), recipe.supply_savings());
    let mut text = String::new();
    if let Some(rms) = arguments.line_volts {
        text += &format!(
            "The peak on the line falls from {:.1} V to {:.1} V.\n",
            rms * before,
            rms * after
        );
    }
    if let Some(volts) = arguments.supply_volts {
        text += &format!(
            "The supply can fall from {volts:.1} V to {:.1} V.\n",
            volts * (1.0 - linear)
        );
    }
    if !text.is_empty() || arguments.supply_watts.is_some() {
        let watts = arguments
            .supply_watts
            .map(|watts| format!(" ({:.2} W to {:.2} W)", watts * linear, watts * square));
        text += &format!(
            "That saves {:.0}% to {:.0}% of the supply power{}, as it goes with the voltage or its square.\n",
            100.0 * linear,
            100.0 * square,
            watts.unwrap_or_default()
        );
    }
    text
}
