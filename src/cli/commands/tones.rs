//! `tones`.

use indicatif::HumanCount;

use super::{With, folder};
use crate::cli::arguments::TonesArguments;
use crate::cli::loading;
use crate::cli::progress::Progress;
use crate::{Methods, Rank, Result, Scenario};

/// All of it is valid TOML, to be pasted into a scenario.
pub fn tones(arguments: TonesArguments, methods: &Methods) -> Result<String> {
    let scenario = loading::load(&arguments.scenario, methods)?;
    if arguments.rank {
        return rank(&scenario, arguments);
    }
    let (count, seed) = (arguments.count, arguments.seed);
    let found = match arguments.rate_loss {
        Some(rate_loss) => crate::search_tones_within(&scenario, count, seed, rate_loss)?,
        None => crate::search_tones(&scenario, count, seed)?,
    };
    Ok(format!(
        "# The kernel's highest sidelobe is {:.3}. Of 10,000 random sets the best has {:.3}, and the median {:.3}.\n\
         # These tones cost {:.3}% of the rate.\n\
         [reserved]\ntones = {:?}\n",
        found.sidelobe,
        found.best_random_sidelobe,
        found.median_random_sidelobe,
        100.0 * found.rate_loss,
        found.tones
    ))
}

fn rank(scenario: &Scenario, arguments: TonesArguments) -> Result<String> {
    let out = folder(arguments.out, scenario, "-ranking");
    let progress = Progress::new(arguments.scenario.quiet);
    let ranking = Rank::new(scenario, arguments.count)
        .with(Rank::symbols, arguments.symbols)
        .out(&out)
        .on_event(|event| progress.show(event))
        .execute()?;
    let (sets, best) = (ranking.sets(), &ranking.sets()[0]);
    let medians: Vec<_> = ranking
        .medians()
        .iter()
        .map(|(kind, level)| format!("{kind} {:.2}", level.0))
        .collect();
    Ok(format!(
        "# The worst symbol of {} sets has a PAR of {:.2} to {:.2} dB. Medians: {}.\n\
         # Wrote ranking.csv, histogram.csv and histogram.svg to {}. The best set is\n\
         [reserved]\ntones = {:?}\n",
        HumanCount(sets.len() as u64),
        best.reduced.0,
        sets[sets.len() - 1].reduced.0,
        medians.join(", "),
        out.display(),
        best.tones,
    ))
}
