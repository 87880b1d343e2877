//! FFTW, loaded when the benchmark runs, so that nothing else needs it to build or link.

use std::error::Error;
use std::ffi::{c_int, c_uint, c_void};

use libloading::{Library, library_filename};
use realfft::num_complex::Complex32;

use crate::peers::{BINS, SAMPLES, Transform};

const FFTW_PATIENT: c_uint = 1 << 5;

type MakePlan = unsafe extern "C" fn(c_int, *mut Complex32, *mut f32, c_uint) -> *mut c_void;
type Execute = unsafe extern "C" fn(*mut c_void, *mut Complex32, *mut f32);

#[repr(align(64))]
struct Aligned<T>(T);

pub struct Plan {
    plan: *mut c_void,
    execute: Execute,
    spectrum: Box<Aligned<[Complex32; BINS]>>,
    samples: Box<Aligned<[f32; SAMPLES]>>,
    _library: Library,
}

impl Plan {
    pub fn new() -> Result<Self, Box<dyn Error>> {
        let mut spectrum = Box::new(Aligned([Complex32::ZERO; BINS]));
        let mut samples = Box::new(Aligned([0.0; SAMPLES]));
        // SAFETY: the signatures are those of fftw3.h, and the buffers have the planned lengths.
        unsafe {
            let library = Library::new(library_filename("fftw3f"))
                .map_err(|error| format!("{error}: install FFTW (on Debian, libfftw3-dev)"))?;
            let make_plan: MakePlan = *library.get("fftwf_plan_dft_c2r_1d")?;
            let execute: Execute = *library.get("fftwf_execute_dft_c2r")?;
            let plan = make_plan(
                SAMPLES as c_int,
                spectrum.0.as_mut_ptr(),
                samples.0.as_mut_ptr(),
                FFTW_PATIENT,
            );
            if plan.is_null() {
                return Err("FFTW made no plan".into());
            }
            Ok(Self {
                plan,
                execute,
                spectrum,
                samples,
                _library: library,
            })
        }
    }
}

impl Transform for Plan {
    fn spectrum(&mut self) -> &mut [Complex32] {
        self.spectrum.0.fill(Complex32::ZERO); // the last transform worked in it
        &mut self.spectrum.0
    }

    fn samples(&mut self) -> &[f32] {
        // SAFETY: the library is still loaded, and these are the buffers that were planned for.
        unsafe {
            (self.execute)(
                self.plan,
                self.spectrum.0.as_mut_ptr(),
                self.samples.0.as_mut_ptr(),
            )
        };
        &self.samples.0
    }
}
