//! Symbols as Python has them: a row for each, with tone k in column k.

use crestfall::{Complex64, Sample, Setup, Transforms};
use numpy::{Element, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

/// Real or complex samples, row after row.
#[derive(FromPyObject)]
pub enum Samples<'py> {
    Real(PyReadonlyArray1<'py, f64>),
    Complex(PyReadonlyArray1<'py, Complex64>),
}

#[derive(FromPyObject)]
pub enum RoomForSamples<'py> {
    Real(PyReadwriteArray1<'py, f64>),
    Complex(PyReadwriteArray1<'py, Complex64>),
}

/// One point's signal. Its arrays are flat, and the package shapes them.
#[pyclass(frozen, module = "crestfall._native")]
pub struct Signal {
    #[pyo3(get)]
    pub is_real: bool,
    /// The columns of a row of tones, and of a row of samples.
    #[pyo3(get)]
    pub width: usize,
    #[pyo3(get)]
    pub length: usize,
    #[pyo3(get)]
    fft_size: usize,
    #[pyo3(get)]
    seed: u64,
    /// The columns of the used tones, and of each kind of them.
    #[pyo3(get)]
    pub used: Vec<usize>,
    #[pyo3(get)]
    data: Vec<usize>,
    #[pyo3(get)]
    reserved: Vec<usize>,
    #[pyo3(get)]
    pilots: Vec<usize>,
    pub unused: Vec<usize>,
    transforms: Transforms,
}

impl Signal {
    pub fn of(setup: &Setup) -> Self {
        let size = setup.fft_size();
        let width = if setup.is_real() { size / 2 + 1 } else { size };
        let column = |tone: &i32| tone.rem_euclid(size as i32) as usize;
        let used: Vec<_> = setup.tones().iter().map(column).collect();
        let columns = |positions: &[usize]| positions.iter().map(|&at| used[at]).collect();
        let mut is_used = vec![false; width];
        used.iter().for_each(|&column| is_used[column] = true);
        Self {
            is_real: setup.is_real(),
            width,
            length: size * setup.oversampling(),
            fft_size: size,
            seed: setup.seed(),
            data: columns(&setup.data()),
            reserved: columns(setup.reserved()),
            pilots: columns(&setup.pilots()),
            unused: (0..width).filter(|&column| !is_used[column]).collect(),
            used,
            transforms: setup.transforms(),
        }
    }

    /// Puts the used `tones` in their columns of a `row`.
    pub fn spread(&self, tones: &[Complex64], row: &mut [Complex64]) {
        (self.used.iter().zip(tones)).for_each(|(&column, &tone)| row[column] = tone);
    }

    /// Takes them from there.
    pub fn gather(&self, row: &[Complex64], tones: &mut [Complex64]) {
        (self.used.iter().zip(tones)).for_each(|(&column, tone)| *tone = row[column]);
    }

    fn synthesise_rows<S: Sample + Element>(
        &self,
        rows: &[Complex64],
        mut room: PyReadwriteArray1<S>,
    ) -> PyResult<()> {
        let (py, samples) = (room.py(), room.as_slice_mut()?);
        py.detach(|| {
            let (mut transforms, mut tones) = self.tools();
            for (row, samples) in rows.chunks(self.width).zip(samples.chunks_mut(self.length)) {
                self.gather(row, &mut tones);
                transforms.synthesise(&tones, samples);
            }
        });
        Ok(())
    }

    fn analyse_rows<S: Sample + Element>(
        &self,
        samples: PyReadonlyArray1<S>,
        rows: &mut [Complex64],
    ) -> PyResult<()> {
        let (py, samples) = (samples.py(), samples.as_slice()?);
        py.detach(|| {
            let (mut transforms, mut tones) = self.tools();
            for (row, samples) in rows.chunks_mut(self.width).zip(samples.chunks(self.length)) {
                transforms.analyse(samples, &mut tones);
                self.spread(&tones, row);
            }
        });
        Ok(())
    }

    fn tools(&self) -> (Transforms, Vec<Complex64>) {
        (
            self.transforms.clone(),
            vec![Complex64::ZERO; self.used.len()],
        )
    }
}

#[pymethods]
impl Signal {
    fn synthesise(&self, tones: PyReadonlyArray1<Complex64>, into: RoomForSamples) -> PyResult<()> {
        match into {
            RoomForSamples::Real(room) => self.synthesise_rows(tones.as_slice()?, room),
            RoomForSamples::Complex(room) => self.synthesise_rows(tones.as_slice()?, room),
        }
    }

    fn analyse(&self, samples: Samples, mut into: PyReadwriteArray1<Complex64>) -> PyResult<()> {
        match samples {
            Samples::Real(samples) => self.analyse_rows(samples, into.as_slice_mut()?),
            Samples::Complex(samples) => self.analyse_rows(samples, into.as_slice_mut()?),
        }
    }
}
