//! Any library with FFTW's interface, loaded when the benchmark runs, so that nothing needs it to build.

use std::error::Error;
use std::ffi::{OsStr, c_int, c_uint, c_void};

use bytemuck::{Pod, Zeroable};
use libloading::Library;

use crate::peers::{Job, Transform};

const MEASURE: c_uint = 0;
const PATIENT: c_uint = 1 << 5;
const BACKWARD: c_int = 1;

type PlanReal = unsafe extern "C" fn(c_int, *mut Line, *mut Line, c_uint) -> *mut c_void;
type PlanComplex = unsafe extern "C" fn(c_int, *mut Line, *mut Line, c_int, c_uint) -> *mut c_void;
type Execute = unsafe extern "C" fn(*mut c_void, *mut Line, *mut Line);

#[repr(C, align(64))]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Line([f32; 16]);

pub struct Plan {
    plan: *mut c_void,
    execute: Execute,
    spectrum: Vec<Line>,
    samples: Vec<Line>,
    is_real: bool,
}

impl Plan {
    pub fn new(path: &OsStr, job: &Job) -> Result<Self, Box<dyn Error>> {
        let lines = |floats: usize| vec![Line::zeroed(); floats.div_ceil(16)];
        let mut spectrum = lines(2 * job.bins());
        let mut samples = lines(job.floats());
        let size = job.samples() as c_int;
        let input = spectrum.as_mut_ptr();
        let output = samples.as_mut_ptr();
        // A patient plan for a larger size takes minutes.
        let effort = if size <= 4096 { PATIENT } else { MEASURE };
        // SAFETY: the signatures are those of fftw3.h, and the buffers have the planned lengths.
        let (plan, execute) = unsafe {
            let library = Box::leak(Box::new(Library::new(path)?));
            match job.is_real {
                true => (
                    library.get::<PlanReal>("fftwf_plan_dft_c2r_1d")?(size, input, output, effort),
                    *library.get("fftwf_execute_dft_c2r")?,
                ),
                false => (
                    library.get::<PlanComplex>("fftwf_plan_dft_1d")?(
                        size, input, output, BACKWARD, effort,
                    ),
                    *library.get("fftwf_execute_dft")?,
                ),
            }
        };
        if plan.is_null() {
            return Err("it made no plan".into());
        }
        spectrum.fill(Line::zeroed());
        Ok(Self {
            plan,
            execute,
            spectrum,
            samples,
            is_real: job.is_real,
        })
    }
}

impl Transform for Plan {
    fn spectrum(&mut self) -> &mut [[f32; 2]] {
        if self.is_real {
            self.spectrum.fill(Line::zeroed()); // the last transform worked in it
        }
        bytemuck::cast_slice_mut(&mut self.spectrum)
    }

    fn samples(&mut self) -> &[f32] {
        // SAFETY: the library is never unloaded, and these are the buffers that were planned for.
        unsafe {
            (self.execute)(
                self.plan,
                self.spectrum.as_mut_ptr(),
                self.samples.as_mut_ptr(),
            )
        };
        bytemuck::cast_slice(&self.samples)
    }
}
