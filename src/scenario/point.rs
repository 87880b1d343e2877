//! One combination of settings, checked and ready to run.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use toml::{Table, Value};

use super::assignment::{self, Assignment};
use super::keys::{keys_of, refuse_misplaced_keys};
use super::{Outline, digest};
use crate::error::Result;
use crate::input::Section;
use crate::reduce::registry;
use crate::run::{Job, RunSettings};
use crate::signal::{self, Kind, Load, Source};
use crate::study::par::{ParSettings, ParStudy, Reference, System};

#[derive(Clone)]
pub struct Point {
    /// Every setting in its usual spelling, defaults included.
    pub resolved: Table,
    pub system: System,
    pub run: RunSettings,
    pub job: Arc<dyn Job>,
    method_name: Option<String>,
}

impl Point {
    pub(super) fn check(mut table: Table) -> Result<Self> {
        refuse_misplaced_keys(&table)?;
        let mut top = Section::new("", &mut table);
        top.allow(&keys_of(""))?;
        top.or("study", "par").choice("a study", &[("par", ())])?;

        let signal = signal::settings::read(&mut top)?;
        let mut section = top.section("run")?;
        section.allow(&keys_of("run"))?;
        let run = RunSettings::read(&mut section)?;
        let source = Arc::new(Source::new(signal, run.seed));
        let (method_name, method) = registry::read(&mut top, &source)?.unzip();

        let system = System { source, method };
        let settings = ParSettings::read(&mut top.section("run")?, system.profile().is_costly)?;
        if settings.reference == Reference::Symbol && !system.profile().bounds.is_empty() {
            return Err(top.section("run")?.refuse(
                "par_reference",
                "gives a bound no power of its own",
                "remove `reduction.bounds`",
            ));
        }
        let job = Arc::new(ParStudy {
            system: system.clone(),
            settings,
        });
        Ok(Self {
            resolved: table,
            system,
            run,
            job,
            method_name,
        })
    }

    /// This point with one key changed.
    pub fn with(&self, key: &str, value: impl Into<Value>) -> Result<Self> {
        let mut table = self.resolved.clone();
        assignment::apply(&mut table, &[Assignment::new(key, value.into())], &[])?;
        Self::check(table)
    }

    pub fn par(&self) -> Option<&ParStudy> {
        (&*self.job as &dyn Any).downcast_ref()
    }

    pub(super) fn outline(&self) -> Outline {
        Outline {
            digest: digest::of(self),
            symbols: self.run.symbols,
            expected: self.job.expected_symbols(),
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signal = &self.system.source.signal;
        let kind = match signal.format.kind {
            Kind::Real => "real",
            Kind::Complex => "complex",
        };
        let (size, factor) = (signal.format.fft_size, signal.format.oversampling);
        write!(
            f,
            "{kind}, N = {size}, L = {factor}, {} data tones",
            signal.data_tones()
        )?;
        if let Some(Load::Data { constellation, .. }) = signal
            .tones
            .iter()
            .find(|tone| tone.carries_data())
            .map(|tone| tone.load)
        {
            write!(f, " of {constellation}")?;
        }
        if !signal.reserved.is_empty() {
            write!(f, ", {} reserved", signal.reserved.len())?;
        }
        self.method_name
            .as_ref()
            .map_or(Ok(()), |method| write!(f, ", {method}"))
    }
}
