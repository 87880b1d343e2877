//! `design`, `tones` and `rank`.

use std::path::PathBuf;

use crestfall::{Design, Rank};
use pyo3::prelude::*;

use crate::request::Request;
use crate::tables::Table;
use crate::with::With;

#[derive(IntoPyObject)]
pub struct Recipe {
    reserved: usize,
    target_db: f64,
    tone_limit_db: f64,
    unreduced_db: f64,
    symbol_probability: f64,
    crest_factors: (f64, f64),
    supply_savings: (f64, f64),
    notes: Vec<String>,
}

#[pyfunction]
pub fn design(request: Request) -> PyResult<(Table, Recipe)> {
    request.attend(|options, link| {
        let counts = Some(options.all("reserved")?).filter(|counts| !counts.is_empty());
        let recipe = Design::new(&options.scenario(link)?)
            .with(Design::reserved, counts)
            .with(Design::average_limit, options.get("average_limit_db")?)
            .with(Design::peak_limit, options.get("peak_limit_db")?)
            .with(
                Design::sample_probability,
                options.get("sample_probability")?,
            )
            .with(Design::target, options.get("target_db")?)
            .with(Design::out, options.get::<PathBuf>("out")?)
            .execute()?;
        let table = Table(recipe.table());
        let own = Recipe {
            reserved: recipe.recommended.reserved,
            target_db: recipe.target.0,
            tone_limit_db: recipe.tone_limit.0,
            unreduced_db: recipe.unreduced.0,
            symbol_probability: recipe.symbol_probability,
            crest_factors: recipe.crest_factors().into(),
            supply_savings: recipe.supply_savings().into(),
            notes: recipe.notes,
        };
        Ok((table, own))
    })
}

/// The tones, their sidelobe, and the best and the median sidelobes of random sets.
#[pyfunction]
pub fn tones(request: Request) -> PyResult<(Vec<i32>, f64, f64, f64)> {
    request.attend(|options, link| {
        let (count, seed) = (options.required("count")?, options.required("seed")?);
        let scenario = options.scenario(link)?;
        let set = match options.get("rate_loss")? {
            Some(rate_loss) => crestfall::search_tones_within(&scenario, count, seed, rate_loss)?,
            None => crestfall::search_tones(&scenario, count, seed)?,
        };
        Ok((
            set.tones,
            set.sidelobe,
            set.best_random_sidelobe,
            set.median_random_sidelobe,
        ))
    })
}

#[pyfunction]
pub fn rank(request: Request) -> PyResult<Table> {
    request.attend(|options, link| {
        let ranking = Rank::new(&options.scenario(link)?, options.required("count")?)
            .with(Rank::symbols, options.get("symbols")?)
            .with(Rank::out, options.get::<PathBuf>("out")?)
            .on_event(|event| link.tell(event))
            .execute()?;
        Ok(Table(ranking.table()))
    })
}
