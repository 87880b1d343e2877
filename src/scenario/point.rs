//! One combination of settings, checked and ready to run.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use toml::{Table, Value};

use super::assignment::{self, Assignment};
use super::built_in::fill_in_preset;
use super::keys::{allow_for, keys_of, refuse_misplaced_keys};
use super::{Outline, carriers, digest, transmitter};
use crate::error::{Error, Result};
use crate::input::{Entry, Section, names};
use crate::link::Carrier;
use crate::reduce::{Reduction, Registry, Scene};
use crate::run::RunSettings;
use crate::signal::{self, Decibels, Kind, Line, Signal, Source};
use crate::study::par::ParStudy;
use crate::study::{AnyStudy, STUDIES, Subject};
use crate::transmit::System;

#[derive(Clone)]
pub struct Point {
    /// Every setting in its usual spelling, defaults included.
    pub resolved: Table,
    pub system: System,
    /// Its signal with data on the reserved tones too.
    pub unreserved: Arc<Signal>,
    pub run: RunSettings,
    pub study: Arc<dyn AnyStudy>,
    /// What its settings say that was passed over, or could be read another way.
    pub remarks: Vec<String>,
    method_name: Option<String>,
    target_key: Option<String>,
    registry: Arc<Registry>,
}

impl Point {
    pub(super) fn check(mut table: Table, registry: &Arc<Registry>) -> Result<Self> {
        refuse_misplaced_keys(&table, registry)?;
        let mut top = Section::new("", &mut table);
        top.allow(&keys_of("", registry))?;
        let studies: Vec<_> = STUDIES
            .iter()
            .map(|listing| (listing.name, listing))
            .collect();
        let listing = top
            .or("study", STUDIES[0].name)
            .choice("a study", &studies)?;
        allow_for(listing, &mut top, registry)?;
        let has_length = top.section("run")?.has("symbols");
        let run = RunSettings::read(&mut top.section("run")?)?;
        let (unreserved, signal, mut carriers) = if top.has("carrier") {
            let carriers = carriers::read(&mut top, run.seed)?;
            let first = carriers[0].source.signal.clone();
            (first.clone(), first, carriers)
        } else {
            fill_in_preset(&mut top)?;
            let (unreserved, signal) = signal::settings::read(&mut top)?;
            (unreserved, signal, Vec::new())
        };

        let oversampling = signal.format.oversampling;
        let (chain, node) = transmitter::read_chain(&mut top, &signal)?;
        if !chain.filters.is_empty() {
            let reason = "on the measured samples, whose rate the filters set";
            top.section("signal")?.pass_over(&["oversampling"], reason);
        }
        if signal.reserved.is_empty() {
            top.section("transmitter")?
                .pass_over(&["add_at"], "without reserved tones");
        }
        let seen = |signal: Signal| {
            let view = (!chain.filters.is_empty()).then(|| chain.view(&signal, node, true));
            view.into_iter()
                .fold(Source::new(signal, run.seed), Source::through)
        };
        let source = Arc::new(seen(signal));
        let is_heard = |line: &Line| (1e-15..1e15).contains(&line.gain.norm());
        if let Some(line) = source.view.main_lines().find(|line| !is_heard(line)) {
            return Err(top.refuse(
                "filter",
                &format!("has a null on tone {}", line.frequency),
                "leave that tone out, or change the filters",
            ));
        }
        // A sweep over the number of tones starts at none, where there is nothing for the method to do.
        let is_idle = source.signal.reserved.is_empty()
            && top.section("reserved")?.has("count")
            && registry.needs_reserved_tones(&mut top);
        let scene = Scene {
            source: &source,
            chain: &chain,
            node,
            oversampling,
        };
        let has_limits = !top.section("limits")?.is_empty() || source.signal.units.mask.is_some();
        let (names, method) = if is_idle {
            top.remark("reduction", "has no effect where `reserved.count` is 0");
            (None, None)
        } else {
            let read = registry.read(&mut top, scene, listing.seeks_targets && has_limits)?;
            read.map(
                |Reduction {
                     name,
                     plan,
                     target_key,
                 }| ((name, target_key), plan),
            )
            .unzip()
        };
        if carriers.is_empty() {
            carriers.push(Carrier::alone(source.clone()));
        }
        let profile = method.as_ref().map(|plan| &plan.profile);
        let stream = transmitter::read_stream(&mut top, listing, scene, carriers, profile)?;
        let system = System {
            source,
            method: method.map(Arc::new),
            stream: stream.map(Arc::new),
        };

        let mut symbols = has_length.then_some(run.symbols);
        if let Some(stored) = system.profile().stored_symbols {
            symbols = Some(length_within(&mut top, symbols, stored)?);
        }
        let subject = Subject {
            system: system.clone(),
            chain: &chain,
            node,
            symbols,
            unreserved: &|| seen(unreserved.clone()),
        };
        let study = (listing.read)(&mut top, subject)?;
        let run = RunSettings::read(&mut top.section("run")?)?;
        let (method_name, target_key) = names.unzip();
        let remarks = top.remarks();
        table.retain(|_, value| value.as_table().is_none_or(|table| !table.is_empty()));
        Ok(Self {
            resolved: table,
            system,
            unreserved: Arc::new(unreserved),
            run,
            study,
            remarks,
            method_name,
            target_key,
            registry: registry.clone(),
        })
    }

    /// This point with one key changed.
    pub fn with(&self, key: &str, value: impl Into<Value>) -> Result<Self> {
        let mut table = self.resolved.clone();
        assignment::apply(
            &mut table,
            &[Assignment::new(key, value.into())],
            &self.registry,
            &[],
        )?;
        Self::check(table, &self.registry)
    }

    pub fn with_target(&self, target: Decibels) -> Result<Self> {
        let key = self
            .target_key
            .as_ref()
            .expect("only a method seeks a target");
        self.with(key, target.0)
    }

    /// What the search for a target tries.
    pub fn study_with_target(&self, target: Decibels) -> Result<Arc<dyn AnyStudy>> {
        Ok(self.with_target(target)?.study)
    }

    /// For a command that takes one signal's symbols.
    pub fn refuse_carriers(&self) -> Result<()> {
        match self.system.carriers().len() {
            1 => Ok(()),
            count => Err(Error::bad_input(
                format!(
                    "the scenario has {count} carriers, and this command takes the symbols of one"
                ),
                "describe that one under [signal]",
            )),
        }
    }

    pub fn par(&self) -> Option<&ParStudy> {
        (&*self.study as &dyn Any).downcast_ref()
    }

    pub(super) fn outline(&self) -> Outline {
        Outline {
            digest: digest::of(&self.resolved, &*self.study, &self.registry),
            symbols: self.run.symbols,
            expected: self.study.expected_symbols(),
            samples: self.system.samples(),
            holds_symbols: self.system.profile().stored_symbols.is_some(),
            source: self.system.source.fingerprint(),
            remarks: self.remarks.clone(),
        }
    }
}

/// The length of a run whose method has answers for only the first `stored` symbols.
fn length_within(top: &mut Section, asked: Option<u64>, stored: u64) -> Result<u64> {
    let mut run = top.section("run")?;
    let is_tilted = |entry: Entry| {
        entry
            .value()
            .as_str()
            .is_some_and(|name| names::same(name, "importance"))
    };
    if run.optional("sampling").is_some_and(is_tilted) {
        return Err(run.refuse(
            "sampling",
            "draws other symbols than those in the file of `external`",
            "use plain sampling",
        ));
    }
    let (symbols, mut entry) = (asked.unwrap_or(stored), run.or("symbols", 1));
    if symbols > stored {
        let cause = format!("is {symbols}, but the file of `external` has {stored}");
        return Err(entry.refuse(
            &cause,
            format!("set `run.symbols = {stored}`, or export and reduce more"),
        ));
    }
    entry.respell(symbols as i64);
    Ok(symbols)
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signal = &self.system.source.signal;
        if let [_, others @ ..] = &self.system.carriers()[..]
            && !others.is_empty()
        {
            write!(f, "{} carriers, the first ", 1 + others.len())?;
        }
        let kind = match signal.format.kind {
            Kind::Real => "real",
            Kind::Complex => "complex",
        };
        let size = signal.format.fft_size;
        let factor = signal.format.oversampling;
        write!(
            f,
            "{kind}, N = {size}, L = {factor}, {} data tones",
            signal.data_tones()
        )?;
        let mut constellations = signal.data().map(|tone| tone.constellation.to_string());
        match constellations
            .next()
            .filter(|first| constellations.all(|other| other == *first))
        {
            Some(constellation) => write!(f, " of {constellation}")?,
            None => write!(f, " with {} bits", signal.bits())?,
        }
        match signal.pilots().count() {
            0 => {}
            1 => f.write_str(", 1 pilot")?,
            pilots => write!(f, ", {pilots} pilots")?,
        }
        if !signal.reserved.is_empty() {
            write!(f, ", {} reserved", signal.reserved.len())?;
        }
        if self.system.stream.is_some() && signal.window > 0 {
            write!(f, ", window {}", signal.window)?;
        }
        self.method_name
            .as_ref()
            .map_or(Ok(()), |method| write!(f, ", {method}"))
    }
}
