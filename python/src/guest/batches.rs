//! A batch on its way to a Python function and back. It is copied once each way, without the GIL.

use crestfall::{Batch, BatchMethod, Complex64, MethodError, Promises, Received, Sample};
use numpy::{Element, IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::frame::{Samples, Signal};

/// Less power than this on an unused tone is rounding, even that of single precision.
const ROUNDING: f64 = 1e-9;

pub struct Guest {
    /// A `crestfall._hosting.Point`.
    pub point: Py<PyAny>,
    pub signal: Py<Signal>,
    pub promises: Promises,
    pub has_receiver: bool,
}

/// A `crestfall._answers.Answer`, whose shapes are right. It has either tones or samples.
#[derive(FromPyObject)]
struct Answer<'py> {
    tones: Option<PyReadonlyArray1<'py, Complex64>>,
    samples: Option<Samples<'py>>,
    side: PyReadonlyArray1<'py, u32>,
}

/// What is wrong with one row of an answer: a NaN, or else power in this unused column.
type Fault = (usize, Option<usize>);

impl BatchMethod for Guest {
    fn promises(&self) -> Promises {
        self.promises
    }

    fn reduce(&self, batch: &mut Batch) -> Result<(), MethodError> {
        match self.signal.get().is_real {
            true => self.reduce_as::<f64>(batch),
            false => self.reduce_as::<Complex64>(batch),
        }
    }

    fn undo(&self, symbols: &mut [Received]) -> Result<(), MethodError> {
        if !self.has_receiver || symbols.is_empty() {
            return Ok(());
        }
        let signal = self.signal.get();
        let mut tones = vec![Complex64::ZERO; symbols.len() * signal.width];
        for (symbol, row) in symbols.iter().zip(tones.chunks_mut(signal.width)) {
            signal.spread(symbol.tones, row);
        }
        let index: Vec<_> = symbols.iter().map(|symbol| symbol.index).collect();
        let side: Vec<_> = symbols
            .iter()
            .flat_map(|symbol| symbol.side)
            .copied()
            .collect();

        attached(|py| {
            let arrays = (
                index.into_pyarray(py),
                tones.into_pyarray(py),
                side.into_pyarray(py),
            );
            let call = self.point.bind(py).call_method1("undo", arrays)?;
            let answer = finish(&call, || symbols[0].is_abandoned())?;
            let answer: PyReadonlyArray1<Complex64> = answer.extract()?;
            let rows = answer.as_slice()?.chunks(signal.width);
            let fault = py.detach(|| {
                for (symbol, row) in symbols.iter_mut().zip(rows) {
                    signal.gather(row, symbol.tones);
                }
                symbols.iter().position(|symbol| !is_finite(symbol.tones))
            });
            refuse(&call, fault.map(|row| (row, None)))
        })
    }
}

impl Guest {
    fn reduce_as<S: Sample + Element + Default>(
        &self,
        batch: &mut Batch,
    ) -> Result<(), MethodError> {
        let signal = self.signal.get();
        let mut index = Vec::with_capacity(batch.len());
        let mut tones = Vec::with_capacity(batch.len() * signal.width);
        let mut samples = Vec::with_capacity(batch.len() * signal.length);
        batch.for_each(|symbol| {
            index.push(symbol.index());
            signal.spread(symbol.tones(), new_row(&mut tones, signal.width));
            symbol.copy_samples::<S>(new_row(&mut samples, signal.length));
        });

        attached(|py| {
            let arrays = (
                index.into_pyarray(py),
                tones.into_pyarray(py),
                samples.into_pyarray(py),
            );
            let call = self.point.bind(py).call_method1("reduce", arrays)?;
            let answer: Answer = finish(&call, || batch.is_abandoned())?.extract()?;
            let fault = match (answer.tones, answer.samples) {
                (Some(tones), _) => detached(&tones, |tones| self.take_tones(tones, batch))?,
                (_, Some(Samples::Real(samples))) => {
                    detached(&samples, |samples| take_samples(samples, batch))?
                }
                (_, Some(Samples::Complex(samples))) => {
                    detached(&samples, |samples| take_samples(samples, batch))?
                }
                (None, None) => None,
            };
            take_side(answer.side.as_slice()?, batch);
            refuse(&call, fault)
        })
    }

    fn take_tones(&self, tones: &[Complex64], batch: &mut Batch) -> Option<Fault> {
        let signal = self.signal.get();
        for (place, row) in tones.chunks(signal.width).enumerate() {
            let stray = signal
                .unused
                .iter()
                .find(|&&at| row[at].norm_sqr() > ROUNDING);
            match stray {
                _ if !is_finite(row) => return Some((place, None)),
                Some(&column) => return Some((place, Some(column))),
                None => batch
                    .symbol(place)
                    .change_tones(|tones| signal.gather(row, tones)),
            }
        }
        None
    }
}

fn take_samples<S: Sample>(samples: &[S], batch: &mut Batch) -> Option<Fault> {
    for (place, row) in samples.chunks(samples.len() / batch.len()).enumerate() {
        let mut symbol = batch.symbol(place);
        symbol.set_samples(row);
        // A NaN in any sample reaches every tone.
        if !is_finite(symbol.tones()) {
            return Some((place, None));
        }
    }
    None
}

fn take_side(side: &[u32], batch: &mut Batch) {
    let mut numbers = side.iter();
    batch.for_each(|symbol| {
        let own = symbol.side_mut().iter_mut().zip(&mut numbers);
        own.for_each(|(own, &number)| *own = number);
    });
}

/// Rows are cleared one by one, so that each is still in the cache when it is filled.
fn new_row<T: Clone + Default>(rows: &mut Vec<T>, length: usize) -> &mut [T] {
    let start = rows.len();
    rows.resize(start + length, T::default());
    &mut rows[start..]
}

fn is_finite(values: &[Complex64]) -> bool {
    (values.iter()).fold(true, |all, value| {
        all & value.re.is_finite() & value.im.is_finite()
    })
}

/// The answer of a `crestfall._calls.Call`, which is cancelled if the run stops.
fn finish<'py>(
    call: &Bound<'py, PyAny>,
    is_abandoned: impl Fn() -> bool,
) -> PyResult<Bound<'py, PyAny>> {
    while !call.call_method0("wait")?.is_truthy()? {
        if is_abandoned() {
            call.call_method0("cancel")?;
        }
    }
    call.call_method0("result")
}

fn refuse(call: &Bound<PyAny>, fault: Option<Fault>) -> PyResult<()> {
    fault.map_or(Ok(()), |fault| call.call_method1("refuse", fault).map(drop))
}

fn attached(work: impl FnOnce(Python) -> PyResult<()>) -> Result<(), MethodError> {
    Ok(Python::try_attach(work).ok_or("Python is ending")??)
}

fn detached<T: Element + Sync, R: Send>(
    array: &PyReadonlyArray1<T>,
    work: impl FnOnce(&[T]) -> R + Send,
) -> PyResult<R> {
    let values = array.as_slice()?;
    Ok(array.py().detach(|| work(values)))
}
