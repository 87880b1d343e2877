//! One sitting of a run: which point is worked on next, when it is saved, and when to stop.

use std::collections::HashSet;
use std::path::Path;
use std::time::{Duration, Instant};

use super::Run;
use crate::error::{Error, Result};
use crate::run::{Checkpoint, Key, Store, Watcher, advance, set_up};
use crate::scenario::Point;
use crate::study::Conditions;
use crate::task::Event;
use crate::task::results::{Stop, key_of};

/// Under a time limit, all points are taken this far, then this many times as far, and so on.
const FIRST_PASS: u64 = 256;
const DEEPENING: u64 = 4;
/// A run with no result yet sets up for this long before it heeds a stop, so that a short limit still gives one.
const GRACE: Duration = Duration::from_secs(1);

pub struct Session<'s, 'a> {
    run: &'s mut Run<'a>,
    store: &'s mut Store,
    conditions: Conditions<'s>,
    start: Instant,
    last_save: Instant,
    points: Vec<Standing>,
    /// The sums over all points of [`Standing::done`] and [`Standing::expected`].
    done: u64,
    expected: u64,
    current: usize,
    label: String,
    stop: Option<Stop>,
}

pub struct Ending {
    pub stop: Stop,
    /// The symbols that earlier sittings had done.
    pub resumed: u64,
    /// The error of a method, where there is work from before it to report.
    pub failure: Option<Error>,
}

struct Standing {
    key: Key,
    done: u64,
    /// Where it will probably end.
    expected: u64,
    is_enough: bool,
}

impl<'s, 'a> Session<'s, 'a> {
    pub fn open(
        run: &'s mut Run<'a>,
        store: &'s mut Store,
        conditions: Conditions<'s>,
        start: Instant,
    ) -> Result<Self> {
        let points = run.scenario.outlines.iter().map(|outline| {
            let key = key_of(outline, run.shard, run.is_exhaustive);
            let expected = outline
                .expected
                .map_or(u64::MAX, |all| all / u64::from(conditions.shards));
            Standing {
                expected: expected.clamp(1, key.symbols),
                key,
                done: 0,
                is_enough: false,
            }
        });
        let points: Vec<_> = points.collect();
        let mut session = Self {
            expected: points
                .iter()
                .fold(0, |sum, point| point.expected.saturating_add(sum)),
            run,
            store,
            conditions,
            start,
            last_save: start,
            points,
            done: 0,
            current: 0,
            label: String::new(),
            stop: None,
        };
        for number in 0..session.points.len() {
            if session.run.restarts {
                session.store.forget(&session.points[number].key.digest)?;
            }
            session.load(number)?;
        }
        session.tell_what_was_found();
        Ok(session)
    }

    pub fn work(mut self) -> Result<Ending> {
        let (resumed, mut failure) = (self.done, None);
        let longest = self
            .points
            .iter()
            .map(|point| point.key.symbols)
            .max()
            .unwrap_or(0);
        let mut depth = if self.run.time_limit.is_some() && self.points.len() > 1 {
            FIRST_PASS
        } else {
            longest
        };
        loop {
            for number in 0..self.points.len() {
                // The first point is begun whatever happens, so that there is a result.
                if self.stop.is_some() || (self.points[0].done > 0 && self.is_due_to_stop()) {
                    break;
                }
                if let Err(error) = self.visit(number, depth) {
                    if !error.is_of_method() || self.done == 0 {
                        return Err(error);
                    }
                    (self.stop, failure) = (Some(Stop::MethodFailed), Some(error));
                }
            }
            if depth >= longest || self.stop.is_some() {
                break;
            }
            depth *= DEEPENING;
        }

        let is_finished = |point: &Standing| point.is_enough || point.done == point.key.symbols;
        let stop = match self.stop {
            Some(stop) if !self.points.iter().all(is_finished) => stop,
            _ if self.points.iter().all(|point| point.is_enough) => Stop::Until,
            _ => Stop::Symbols,
        };
        Ok(Ending {
            stop,
            resumed,
            failure,
        })
    }

    fn visit(&mut self, number: usize, depth: u64) -> Result<()> {
        let goal = depth.min(self.points[number].key.symbols);
        let is_there = |point: &Standing| point.is_enough || point.done >= goal;
        if is_there(&self.points[number]) {
            return Ok(());
        }
        // Another point with the same settings may have been run meanwhile.
        let checkpoint = self.load(number)?;
        if is_there(&self.points[number]) {
            return Ok(());
        }
        self.label = self.run.scenario.sweep().label(number);
        self.report();

        let point = self.run.scenario.point(number)?;
        let worked = self.work_on(&point, checkpoint, goal);
        worked.map_err(|error| self.run.scenario.sweep().at_point(number, error))
    }

    /// Takes the current point up to `goal` symbols.
    fn work_on(&mut self, point: &Point, mut checkpoint: Checkpoint, goal: u64) -> Result<()> {
        self.last_save = Instant::now();
        let with_target = |target| point.study_with_target(target);
        let Some((study, ready)) = set_up(&point.study, &with_target, &mut checkpoint, self)?
        else {
            return Ok(());
        };
        let all = self.run.shard.indices(point.run.symbols);
        let route = study.route(all.end - all.start, self.conditions);
        if let Some(advice) = route.and_then(|route| route.advice) {
            self.conditions.scanners.advise(advice);
            self.report();
        }
        let first = all.start;
        advance(
            &*study,
            &ready,
            &mut checkpoint,
            first..first + goal,
            self.conditions,
            self,
        )
    }

    /// Makes point `number` the current one.
    fn load(&mut self, number: usize) -> Result<Checkpoint> {
        let key = &self.points[number].key;
        let observer = &mut self.run.observer;
        let found = self.store.furthest(key, &mut |path: &Path| {
            let aside = Store::set_aside(path)?;
            let name = aside.file_name().unwrap_or_default().display();
            let note = format!(
                "{} is damaged, and is now {name}; point {number} goes on without it",
                path.display()
            );
            observer(Event::Note(&note));
            Ok(())
        })?;
        let checkpoint = found.unwrap_or_else(|| Checkpoint::empty(&key.digest));
        self.current = number;
        self.note(&checkpoint);
        Ok(checkpoint)
    }

    fn note(&mut self, progress: &Checkpoint) {
        let point = &mut self.points[self.current];
        let expected = match progress.is_enough {
            true => progress.done,
            false => point
                .expected
                .max(progress.done + progress.done / 8)
                .min(point.key.symbols),
        };
        self.done = self.done - point.done + progress.done;
        self.expected = self
            .expected
            .saturating_sub(point.expected)
            .saturating_add(expected);
        (point.done, point.expected, point.is_enough) =
            (progress.done, expected, progress.is_enough);
    }

    fn tell_what_was_found(&mut self) {
        if self.done > 0 {
            let note = format!(
                "going on from checkpoints with {} symbols; the setting `restart` starts anew",
                self.done
            );
            (self.run.observer)(Event::Note(&note));
        }
        let own: HashSet<_> = self
            .points
            .iter()
            .map(|point| point.key.digest.as_str())
            .collect();
        let others = self
            .store
            .digests()
            .filter(|digest| !own.contains(digest))
            .count();
        if others > 0 {
            let note = format!(
                "this folder has checkpoints of other settings ({others}). They are kept, and running \
                 those settings again brings their results back"
            );
            (self.run.observer)(Event::Note(&note));
        }
    }

    fn report(&mut self) {
        let observer = &mut self.run.observer;
        for note in self.conditions.scanners.new_notes() {
            observer(Event::Note(&note));
        }
        if self.points.len() > 1 {
            let Standing { done, expected, .. } = self.points[self.current];
            let share = done as f64 / expected as f64;
            observer(Event::Point {
                number: self.current,
                count: self.points.len(),
                label: &self.label,
                share,
            });
        }
        observer(Event::Progress {
            done: self.done,
            total: self.expected,
        });
    }

    fn is_due_to_stop(&mut self) -> bool {
        let is_late = self
            .run
            .time_limit
            .is_some_and(|limit| self.start.elapsed() >= limit);
        self.stop = self
            .stop
            .or_else(&self.run.stop_signal)
            .or(is_late.then_some(Stop::TimeLimit));
        self.stop.is_some()
    }
}

impl Watcher for Session<'_, '_> {
    fn should_stop(&mut self, progress: &Checkpoint) -> bool {
        self.note(progress);
        self.report();
        self.is_due_to_stop()
    }

    fn should_stop_setting_up(&mut self, work: &'static str, share: f64) -> bool {
        (self.run.observer)(Event::SettingUp { work, share });
        (self.done > 0 || self.start.elapsed() >= GRACE) && self.is_due_to_stop()
    }

    fn wants_checkpoint(&self) -> bool {
        // A little early, since the next step must fit in too.
        self.run.out.is_some()
            && self.last_save.elapsed() >= self.run.checkpoint_every.mul_f64(0.95)
    }

    fn keep(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        self.store
            .save(&self.points[self.current].key, checkpoint)?;
        self.last_save = Instant::now();
        Ok(())
    }
}
