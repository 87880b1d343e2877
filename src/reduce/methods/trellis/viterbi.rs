//! The search for the code sequence: each of the four states keeps its best path.

use std::slice::Chunks;
use std::sync::Arc;

use super::{Choice, Metric};
use crate::halt::Halt;
use crate::signal::{Power, Responses, Samples, Source, Symbol, Synthesiser};
use crate::work;

const UNREACHED: f64 = f64::INFINITY;

#[derive(Clone)]
pub struct Viterbi {
    metric: Metric,
    responses: Arc<Responses>,
    synthesiser: Synthesiser,
    /// The signal of a step's tones for each of its four outputs. The time metric keeps one step.
    blocks: Vec<[Samples; 4]>,
    /// For the time metric, each state's signal so far, and room for the next.
    signals: [[Samples; 4]; 2],
    /// For each step and state, the state before it.
    origins: Vec<[usize; 4]>,
}

/// A state is the last two inputs, the newer one lowest. Bit 0 of the output is the generator 5's.
fn output(from: usize, to: usize) -> usize {
    let five = (to ^ from >> 1) & 1;
    five | (five ^ (from & 1)) << 1
}

impl Viterbi {
    pub fn new(metric: Metric, steps: usize, responses: Arc<Responses>, source: &Source) -> Self {
        let four: [_; 4] = std::array::from_fn(|_| Samples::zeros(source.view.format));
        Self {
            metric,
            responses,
            synthesiser: Synthesiser::new(&source.view),
            blocks: vec![four.clone(); if metric == Metric::Time { 1 } else { steps }],
            signals: [four.clone(), four],
            origins: Vec::new(),
        }
    }

    /// Gives the data tones of `symbol` their points on the best path.
    pub fn shape(&mut self, steps: Chunks<Choice>, symbol: &mut Symbol, halt: &Halt) {
        // Pilots and reserved tones are there from the start.
        steps
            .clone()
            .flatten()
            .for_each(|choice| symbol.tones[choice.position] = 0.0.into());
        self.synthesiser
            .synthesise(&symbol.tones, &mut self.signals[0][0]);
        self.origins.clear();
        let mut costs = [0.0, UNREACHED, UNREACHED, UNREACHED];
        for choices in halt.until_called(steps.clone()) {
            self.make_block(choices);
            costs = self.advance(costs);
        }

        let last = (0..4)
            .min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
            .unwrap_or(0);
        for (choices, (_, output)) in steps.rev().zip(self.path_to(last)) {
            choices.iter().for_each(|choice| {
                symbol.tones[choice.position] = choice.points[output >> choice.generator & 1]
            });
        }
        // A transmitter makes these samples in place of the unreduced ones.
        work::aside(|| self.synthesiser.update(symbol));
    }

    fn make_block(&mut self, choices: &[Choice]) {
        let place = self.origins.len().min(self.blocks.len() - 1);
        let [neither, fives, sevens, both] = &mut self.blocks[place];
        [&mut *neither, fives, sevens]
            .into_iter()
            .for_each(Samples::clear);
        for choice in choices {
            let flipped = if choice.generator == 0 {
                &mut *fives
            } else {
                &mut *sevens
            };
            self.responses
                .add(choice.position, choice.points[0], neither);
            self.responses.add(
                choice.position,
                choice.points[1] - choice.points[0],
                flipped,
            );
        }
        fives.add_scaled(1.0, neither);
        both.copy_from(fives);
        both.add_scaled(1.0, sevens);
        sevens.add_scaled(1.0, neither);
    }

    /// The steps so far with their outputs, from the latest back, on the path that ends in `state`.
    fn path_to(&self, mut state: usize) -> impl Iterator<Item = (usize, usize)> {
        self.origins
            .iter()
            .enumerate()
            .rev()
            .map(move |(step, origins)| {
                let from = origins[state];
                (step, output(from, std::mem::replace(&mut state, from)))
            })
    }

    /// The cost of going on from `from`, which has cost `so_far`, if that is under `bound`.
    fn cost(&self, from: usize, to: usize, so_far: f64, bound: f64) -> Option<f64> {
        if self.metric == Metric::Time {
            return self.signals[0][from]
                .peak_after(1.0, &self.blocks[0][output(from, to)], Power(bound))
                .map(|peak| peak.0);
        }
        let block = &self.blocks[self.origins.len()][output(from, to)];
        let earlier = self.path_to(from).take(if self.metric == Metric::Dft {
            1
        } else {
            usize::MAX
        });
        let peaks = earlier.filter_map(|(step, output)| {
            block.peak_after(1.0, &self.blocks[step][output], Power(UNREACHED))
        });
        Some(so_far + peaks.map(|peak| peak.amplitude().0).sum::<f64>())
            .filter(|&cost| cost < bound)
    }

    fn advance(&mut self, costs: [f64; 4]) -> [f64; 4] {
        let (mut new_costs, mut origins) = ([UNREACHED; 4], [0; 4]);
        for to in 0..4 {
            for from in [to >> 1, to >> 1 | 2]
                .into_iter()
                .filter(|&from| costs[from] < UNREACHED)
            {
                if let Some(cost) = self.cost(from, to, costs[from], new_costs[to]) {
                    (new_costs[to], origins[to]) = (cost, from);
                }
            }
            if self.metric == Metric::Time {
                let [old, new] = &mut self.signals;
                new[to].copy_from(&old[origins[to]]);
                new[to].add_scaled(1.0, &self.blocks[0][output(origins[to], to)]);
            }
        }
        self.signals.swap(0, 1);
        self.origins.push(origins);
        new_costs
    }
}
