//! Whether a point's method is screened, and whether it would pay to let it.

use super::{ParStudy, Reference, Retire};
use crate::backend::{Advice, Operation};
use crate::screen::Screening;
use crate::signal::{Amplitude, Kind, Power};
use crate::stats::Metric;
use crate::study::{Conditions, Route, Study};
use crate::theory::GaussianModel;

const TOGETHER: &str = r#"a screen needs `run.retire = "each-stage"`"#;

/// The screen that a run takes, or why it takes none.
pub fn screening(study: &ParStudy, conditions: Conditions) -> Result<Screening, &'static str> {
    match study.settings.retire {
        Retire::EachStage => screening_by_stage(study, conditions),
        Retire::Together => Err(TOGETHER),
    }
}

fn screening_by_stage(study: &ParStudy, conditions: Conditions) -> Result<Screening, &'static str> {
    let reason = if conditions.is_exhaustive {
        "the run is exhaustive"
    } else if study.settings.is_tilted {
        "importance sampling makes every symbol"
    } else if study.system.stream.is_some() {
        "a stream needs every symbol"
    } else if study.settings.reference == Reference::Symbol {
        "each symbol has its own reference"
    } else if let Some(reason) = conditions
        .scanners
        .why_not_fast(study.system.source.view.format)
    {
        reason
    } else {
        return Screening::of(&study.system).ok_or("this method, chain or aim has no screen");
    };
    Err(reason)
}

pub fn of(study: &ParStudy, symbols: u64, conditions: Conditions) -> Route {
    let (path, advice) = match (screening_by_stage(study, conditions), study.settings.retire) {
        (Ok(screening), Retire::EachStage) => (screening.operation.name().into(), None),
        (Ok(screening), Retire::Together) => (
            format!("plain: {TOGETHER}"),
            advice(study, &screening, symbols),
        ),
        (Err(reason), _) => (format!("plain: {reason}"), None),
    };
    Route { path, advice }
}

fn advice(study: &ParStudy, screening: &Screening, symbols: u64) -> Option<Advice> {
    let symbols = symbols.min(study.expected_symbols().unwrap_or(u64::MAX));
    let work = Work::of(study, screening, symbols as f64);
    let pays = |scan_cost| work.together(scan_cost) >= 2.0 * work.by_stage(scan_cost);
    (pays(1.0) || pays(Work::SCAN_ON_A_GPU)).then(|| Advice {
        words: "`run.retire = \"each-stage\"` would make this run about twice as fast or more. The \
                reduced curve would keep its counts, and the others would have fewer at low levels",
        needs_a_gpu: !pays(1.0),
    })
}

/// A rough count of a run's work, in units of one symbol's scan on the CPU. The costs are those of
/// the jobs of `crestfall bench`.
struct Work {
    symbols: f64,
    /// Setting up, the means, and the files.
    fixed: f64,
    /// The symbols over the lowest floor, and those that some stage needs.
    candidates: f64,
    needed: f64,
    /// For one candidate: in f64, on the backend, and on a shortlist.
    refining: f64,
    probing: f64,
    descending: f64,
}

impl Work {
    /// A fast card against the 16 cores beside it.
    const SCAN_ON_A_GPU: f64 = 1.0 / 30.0;
    /// The samples that are scanned in the time that the shortest run takes.
    const SHORTEST_RUN: f64 = 5e8;

    fn of(study: &ParStudy, screening: &Screening, symbols: f64) -> Self {
        let source = &study.system.source;
        let model = GaussianModel::new(&source.signal, &source.view);
        let above = |level: f64| model.probability_above(Metric::Symbol, Amplitude(level).power());
        let target = study.system.profile().target.unwrap_or(Power::ZERO);
        // Given the share of symbols that end over the floor.
        let share_of_candidates = |share: f64| match &*screening.operation {
            Operation::ClipFilter(_) => 1.0,
            Operation::Patterns(patterns) => share.powf(1.0 / (patterns.len() + 1) as f64),
            Operation::Shortlist => {
                let most = if source.view.format.kind == Kind::Real {
                    1.1
                } else {
                    0.85
                };
                let fall = screening
                    .reach()
                    .map_or(0.0, |reach| (0.8 * reach.0).min(most));
                let levels = (100..1000).map(|level| f64::from(level) / 100.0);
                let unreduced = levels.take_while(|&level| above(level) > share).last();
                above(unreduced.unwrap_or(0.0).max(fall + 1.0) - fall)
            }
        };
        let (refining, probing, descending) = match &*screening.operation {
            Operation::Shortlist => (17.0, 1.3, 1.2),
            Operation::Patterns(_) => (15.0, 2.0, 0.0),
            Operation::ClipFilter(clip) => (
                14.0 * f64::from(clip.iterations),
                2.5 * f64::from(clip.iterations),
                0.0,
            ),
        };

        let touched = above(target.amplitude().0.max(1.0));
        let in_means = (study.settings.cost_symbols as f64 / touched).min(symbols);
        let mut work = Self {
            symbols,
            fixed: 2.0 * refining * in_means * touched
                + Self::SHORTEST_RUN / source.view.format.samples() as f64,
            candidates: 0.0,
            needed: 0.0,
            refining,
            probing,
            descending,
        };
        let mut done = in_means;
        while done < symbols {
            let (round, share) = (
                (done / 4.0).min(symbols - done),
                (study.settings.retire_after as f64 / done).min(1.0),
            );
            let candidates = share_of_candidates(share).min(touched);
            work.candidates += round * candidates;
            work.needed += round * candidates.min(3.0 * share + 0.01 * descending * candidates);
            done += done / 4.0;
        }
        work
    }

    fn together(&self, scan_cost: f64) -> f64 {
        self.fixed + self.symbols * scan_cost + self.candidates * self.refining
    }

    fn by_stage(&self, scan_cost: f64) -> f64 {
        let screening = self.candidates * (self.probing * scan_cost + self.descending);
        self.fixed + self.symbols * scan_cost + screening + self.needed * self.refining
    }
}
