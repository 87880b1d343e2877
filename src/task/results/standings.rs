//! The points of a trade-off side by side: which is best, and the figure of their PAR against its cost.

use std::collections::BTreeMap;

use super::lines::{Line, Lines};
use crate::report::{Axis, Panel, Series, Style};
use crate::scenario::{Dimension, Scenario};
use crate::study::limits::{Cost, Prices, STEP, rank};
use crate::study::trade_off::Standing;

/// Each with its point's number. There are none in the other studies.
#[derive(Default)]
pub struct Standings(pub Vec<(usize, Standing)>);

/// A line's steps in the sweep, and its places.
type Walk = (Vec<(usize, usize)>, Vec<Mark>);

/// A place on a line of the figure.
#[derive(Clone, Copy)]
struct Mark {
    par_db: f64,
    prices: Prices,
    is_broken: bool,
}

impl Mark {
    fn of(standing: &Standing) -> Option<Self> {
        Some(Self::new(standing, standing.par?.value, standing.prices))
    }

    fn new(standing: &Standing, par_db: f64, prices: Prices) -> Self {
        let is_broken = !standing.limits.broken_by(&prices).is_empty();
        Self {
            par_db,
            prices,
            is_broken,
        }
    }

    fn against(&self, cost: Cost) -> Option<(f64, f64)> {
        Some((cost.shown(self.prices.get(cost)?), self.par_db))
    }
}

/// The steps of a point's search, with the point itself among them.
fn walk(standing: &Standing) -> Vec<Mark> {
    let target = standing.target.map_or(0.0, |target| target.0);
    let steps = standing
        .tried
        .iter()
        .filter(|own| !own.is_full && own.level % STEP == 0);
    let steps = steps.map(|own| {
        (
            crate::stats::levels::decibels(own.level).0,
            Mark::new(standing, own.par_db, own.prices),
        )
    });
    let others = steps.filter(|(level, _)| (level - target).abs() > 0.1);
    let mut marks: Vec<_> = others
        .chain(Mark::of(standing).map(|mark| (target, mark)))
        .collect();
    marks.sort_by(|a, b| b.0.total_cmp(&a.0));
    marks.into_iter().map(|(_, mark)| mark).collect()
}

impl Standings {
    /// Of those that can be judged, the one with the lowest PAR within its limits; or else the nearest to them.
    fn leader(&self) -> Option<&(usize, Standing)> {
        let judged = self
            .0
            .iter()
            .filter(|(_, own)| own.meets_limits().is_some());
        let ranked =
            judged.filter_map(|point| Some((rank(&point.1.broken(), point.1.par?.value), point)));
        ranked.min_by_key(|&(rank, _)| rank).map(|(_, point)| point)
    }

    pub fn best(&self) -> Option<&(usize, Standing)> {
        self.leader().filter(|(_, own)| own.broken().is_empty())
    }

    /// `None` in the other studies.
    pub fn conclusion(&self, scenario: &Scenario) -> Option<String> {
        const HELP: &str = "Merge any other shards, or raise `run.symbols`.";
        self.0.first()?;
        let is_judged = |own: &Standing| own.par.is_some() && own.meets_limits().is_some();
        let left_out = scenario.points() - self.0.iter().filter(|(_, own)| is_judged(own)).count();
        Some(match self.of_the_leader(scenario) {
            None => format!("The symbols are too few to judge by. {HELP}"),
            Some(words) if left_out == 0 => words,
            Some(words) => format!(
                "{words} That leaves out {left_out} of the {} points, whose symbols are too few. {HELP}",
                scenario.points()
            ),
        })
    }

    fn of_the_leader(&self, scenario: &Scenario) -> Option<String> {
        let (number, standing) = self.leader()?;
        let point = match scenario.points() {
            1 => String::new(),
            _ => format!(
                "point {number} ({}), with ",
                scenario.sweep().label(*number)
            ),
        };
        let target = standing
            .target
            .map(|target| format!(", from a target of {:.2} dB", target.0));
        let par = format!(
            "{point}a PAR of {} dB at {}{}",
            standing.par?,
            standing.judge,
            target.unwrap_or_default()
        );
        let broken: Vec<_> = standing.broken().iter().map(ToString::to_string).collect();
        if !broken.is_empty() {
            let subject = match (scenario.points(), standing.tried.is_empty()) {
                (1, true) => "The limits are not kept by",
                (1, false) => "No target keeps the limits. Nearest is",
                _ => "No point keeps the limits. Nearest is",
            };
            return Some(format!("{subject} {par}: {}.", broken.join("; ")));
        }
        let costs: Vec<_> = standing
            .notable_costs()
            .map(|(cost, value)| cost.describe(value))
            .collect();
        let costs = if costs.is_empty() {
            "no cost".into()
        } else {
            costs.join(", ")
        };
        let within = if standing.limits.is_empty() {
            ""
        } else {
            " within the limits"
        };
        Some(format!("Best{within} is {par}: {costs}."))
    }

    /// One along the last swept key for each combination of the others; with no sweep, each case's search.
    fn lines(&self, scenario: &Scenario) -> Vec<Walk> {
        let (sweep, dimensions) = (scenario.sweep(), scenario.sweep().dimensions());
        let along = dimensions
            .iter()
            .rposition(|own| own.name != "case" && own.steps.len() > 1);
        let Some(along) = along else {
            let searches = self.0.iter();
            return searches
                .map(|(number, own)| {
                    (
                        sweep.steps(*number).into_iter().enumerate().collect(),
                        walk(own),
                    )
                })
                .collect();
        };
        let mut lines: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (number, standing) in &self.0 {
            let (_, others) = sweep.place_on_line(*number, along);
            lines.entry(others).or_default().extend(Mark::of(standing));
        }
        lines.into_iter().collect()
    }

    /// The PAR against a cost that varies, and against another that varies or has a limit. Those with limits come first.
    pub fn panels(&self, scenario: &Scenario) -> Vec<Panel> {
        let lines = self.lines(scenario);
        let marks: Vec<_> = lines.iter().flat_map(|(_, marks)| marks).copied().collect();
        if marks.is_empty() {
            return Vec::new();
        }
        let varies = |&cost: &Cost| {
            let values: Vec<_> = marks.iter().filter_map(|mark| mark.against(cost)).collect();
            values
                .iter()
                .any(|own| (own.0 - values[0].0).abs() > cost.resolution())
        };
        let notable = self
            .0
            .iter()
            .flat_map(|(_, own)| own.notable_costs().map(|(cost, _)| cost));
        let notable: Vec<_> = notable.collect();
        let mut costs: Vec<_> = Cost::ALL
            .into_iter()
            .filter(|cost| notable.contains(cost))
            .collect();
        // A margin only matters where it runs out, which the crosses show.
        let is_margin = |cost| matches!(cost, Cost::MaskMargin | Cost::AverageMargin);
        costs.extend(costs.is_empty().then_some(Cost::RateLoss));
        let is_limited = |cost: &Cost| !is_margin(*cost) && !self.limits_on(*cost).is_empty();
        costs.sort_by_key(|cost| (!varies(cost), is_margin(*cost), !is_limited(cost)));
        let first = costs.remove(0);
        costs.retain(|cost| varies(cost) || is_limited(cost));
        let second = costs.into_iter().min_by_key(|cost| !is_limited(cost));
        let dimensions = scenario.sweep().dimensions();
        let costs = [first].into_iter().chain(second);
        costs
            .map(|cost| self.panel(cost, &dimensions, &lines, &marks))
            .collect()
    }

    /// As they are shown.
    fn limits_on(&self, cost: Cost) -> Vec<f64> {
        let limits = self.0.iter().filter_map(|(_, own)| own.limits.get(cost));
        let mut limits: Vec<_> = limits.map(|limit| cost.shown(limit)).collect();
        limits.sort_by(f64::total_cmp);
        limits.dedup();
        limits
    }

    fn panel(&self, cost: Cost, dimensions: &[Dimension], lines: &[Walk], marks: &[Mark]) -> Panel {
        let pars = || marks.iter().map(|mark| mark.par_db);
        let ends = [
            pars().fold(f64::MAX, f64::min) - 0.1,
            pars().fold(0.0, f64::max) + 0.1,
        ];
        let limits = self
            .limits_on(cost)
            .into_iter()
            .map(|limit| Series::new("limit", Style::Bound(0), ends.map(|par_db| (limit, par_db))));
        let line = |(steps, marks): &Walk| Line {
            steps: steps.clone(),
            family: "",
            series: Series::new(
                "",
                Style::Nth(0),
                marks.iter().filter_map(|mark| mark.against(cost)),
            ),
        };
        let lines =
            Lines::new(dimensions, lines.iter().map(line).collect()).together(Style::MOST_NAMED);
        let broken = marks.iter().filter(|mark| mark.is_broken);
        let best = self
            .best()
            .and_then(|(_, own)| Mark::of(own)?.against(cost));
        let verdicts = [
            Series::new(
                "breaks a limit",
                Style::Rejected,
                broken.filter_map(|mark| mark.against(cost)),
            ),
            Series::new("best", Style::Chosen, best),
        ];
        let series = limits.chain(lines).chain(verdicts);
        let label = cost.label();
        Panel {
            x: Axis::linear(label[..1].to_uppercase() + &label[1..]),
            y: Axis::linear(self.0[0].1.par_label()).over(ends[0]..ends[1]),
            series: series.filter(|series| !series.points.is_empty()).collect(),
        }
    }
}
