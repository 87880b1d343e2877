//! The active set's iterations on a shortlist alone, with a bound on how far f64 can differ.
//!
//! While the same faces are active, the correction depends only on the level E and on their unreduced
//! heights x: its kernels have the weights G⁻¹(x − E). So errors of at most ε in the list change the
//! tones by δC with Σ|δC_k|²/ω_k = eᵀG⁻¹e ≤ ε²S, and any sample at the same level by at most
//!
//! ```text
//! η = ε(1 + √(KS)),    S = Σ_j ‖row j of L⁻¹‖₁²,    G = LLᵀ,    K the kernel's peak
//! ```
//!
//! A face with the gap g to the level, closing at the rate κ, thus meets it after a step of (g ± η)/κ.
//! Heights are linear in the step and magnitudes convex, so only each step's end needs checking.

use std::f64::consts::PI;

use super::Claim;
use super::ending::{Ending, Face};
use super::shortlist::Values;
use super::tones::{Limits, Tones};
use crate::backend::{Entry, Peak, TOLERANCE};
use crate::reduce::{Descent, GrowingCholesky, PARALLEL};
use crate::signal::{Amplitude, Complex64, Kind, Power, vectorised};
use crate::stats::Metric;
use crate::theory::GaussianModel;

/// With a greater η the faces are close to dependent, and next to nothing is sure.
const MOST_ERROR: f64 = 0.02;
/// Lists are made no longer than this on average.
const LONGEST_LIST: f64 = 400.0;

/// What all symbols share.
pub struct Course {
    descent: Descent,
    /// The kernels one after the other.
    kernels: Vec<Complex64>,
    /// K.
    kernel_peak: f64,
    limits: Limits,
    /// The least share of a sample's magnitude that its highest face shows.
    least_share: f64,
    /// ε: what the backends' tolerance allows a sample at the RMS.
    pub(super) list_error: f64,
}

/// Where the descent must get to in one round.
pub struct Goal {
    /// For each stage, without the slack.
    floors: Vec<f64>,
    /// The lowest of those after the unreduced one.
    lowest: f64,
    /// τ.
    pub listed_above: Amplitude,
    pub room: usize,
}

impl Course {
    pub fn new(descent: Descent) -> Self {
        let (reservation, kernels) = (&descent.reservation, &descent.kernels);
        let samples = 0..reservation.format.samples();
        let peaks = kernels
            .iter()
            .enumerate()
            .map(|(m, kernel)| kernel.at(m).re);
        Self {
            kernels: kernels
                .iter()
                .flat_map(|kernel| samples.clone().map(|n| kernel.at(n)))
                .collect(),
            kernel_peak: peaks.fold(0.0, f64::max),
            limits: Limits::new(&descent),
            least_share: match reservation.format.kind {
                Kind::Real => 1.0,
                Kind::Complex => (PI / descent.normals.len() as f64).cos(),
            },
            list_error: TOLERANCE.amplitude().0 - 1.0,
            descent,
        }
    }

    pub fn reach(&self) -> Amplitude {
        self.limits.reach(&self.descent)
    }

    pub fn goal(&self, floors: &[Power]) -> Goal {
        let format = self.descent.reservation.format;
        let floors: Vec<_> = floors
            .iter()
            .map(|floor| (floor.0 / self.descent.slack).sqrt())
            .collect();
        let lowest = floors[1..].iter().copied().fold(f64::INFINITY, f64::min);
        // A symbol that must fall further than this is needed for its unreduced peak. Deeper lists
        // take longer, and with shallower ones more symbols are unsure.
        let deepest_fall = floors[0] * self.descent.slack.sqrt() - lowest;
        let depth = (1.25 * deepest_fall).max(lowest * (1.0 - self.least_share) + 0.4);
        let model = GaussianModel::full_band(format);
        let length = |level: f64| {
            format.samples() as f64
                * model.probability_above(Metric::Sample, Amplitude(level).power())
        };
        let mut level = (lowest - depth)
            .max(lowest * self.least_share - self.reach().0 - MOST_ERROR)
            .max(0.1);
        while length(level) > LONGEST_LIST {
            level += 0.02;
        }
        Goal {
            floors,
            lowest,
            listed_above: Amplitude(level),
            // A peaky symbol has more high samples than most, and they come in runs.
            room: (1.5 * length(level)) as usize + 24 * format.oversampling.min(16),
        }
    }
}

/// One thread's descents.
pub struct Walker<'a> {
    course: &'a Course,
    goal: &'a Goal,
    /// x + c.
    values: Values,
    /// E.
    level: f64,
    tones: Tones<'a>,
    active: Vec<Face>,
    /// For each active face, its kernel on the list.
    kernels: Vec<Values>,
    gram: GrowingCholesky,
    /// α, and the last column of G⁻¹.
    weights: Vec<f64>,
    column: Vec<f64>,
    /// S.
    sensitivity: f64,
    /// What a unit step takes from the list.
    direction: Values,
}

impl<'a> Walker<'a> {
    pub fn new(course: &'a Course, goal: &'a Goal) -> Self {
        Self {
            course,
            goal,
            values: Values::default(),
            level: 0.0,
            active: Vec::new(),
            kernels: Vec::new(),
            gram: GrowingCholesky::default(),
            weights: Vec::new(),
            column: Vec::new(),
            sensitivity: 0.0,
            direction: Values::default(),
            tones: Tones::new(&course.descent, &course.limits),
        }
    }

    /// `list` has the samples above `listed_above` of the symbol whose `peak` was scanned.
    pub fn descend(&mut self, list: &[Entry], listed_above: Amplitude, peak: Peak) -> Claim {
        vectorised(
            #[inline(always)]
            || {
                let (
                    Course {
                        descent,
                        least_share,
                        ..
                    },
                    goal,
                ) = (self.course, self.goal);
                let mut next = self.start(list, listed_above, peak);
                let (mut claim, mut lowest_peak) = (Claim::None, f64::INFINITY);
                for iteration in 1..=descent.iterations as usize {
                    let Some(face) = next else { break };
                    if !self.try_activate(list, face) {
                        break;
                    }
                    self.aim(list.len());
                    let (error, steepest) = (self.error(), self.steepest());
                    // At this level the polygons' corners are under every floor.
                    let low_enough = goal.lowest - 2.0 * error;
                    let to_floor = self.level - low_enough * least_share;
                    let to_target = self.level - descent.reservation.target_amplitude();
                    let mut ending = Ending::at(to_floor.min(to_target));
                    self.meet_faces(&mut ending);
                    let tone_error = self.course.list_error * self.sensitivity.sqrt();
                    if !self
                        .tones
                        .try_meet_limits(&mut ending, &self.weights, tone_error)
                    {
                        break;
                    }
                    let (step, spread) = ending.step();
                    let error = error + spread * steepest;
                    self.level -= step;
                    self.tones.step(step, &self.weights);
                    // The samples off the list must have stayed under the level.
                    let room = self.level - spread - error - listed_above.0;
                    if !self.tones.add_less_than(room, self.course.kernel_peak) {
                        break;
                    } else if ending.soonest() >= to_floor {
                        return Claim::Cleared;
                    }

                    self.values.add_scaled((-step).into(), &self.direction);
                    let peak =
                        (self.values.peak_power().sqrt().max(self.level) + error).max(low_enough);
                    lowest_peak = lowest_peak.min(peak);
                    if lowest_peak < goal.lowest {
                        return Claim::Cleared;
                    }
                    let stage = if descent.shows_iterations {
                        iteration
                    } else {
                        1
                    };
                    claim = Claim::AtMost {
                        stage,
                        peak: Power(lowest_peak.powi(2) * descent.slack),
                    };
                    if descent.shows_iterations && lowest_peak >= goal.floors[stage] {
                        break;
                    }
                    next = ending.sure_face();
                }
                claim
            },
        )
    }

    /// Gives the highest face, if f64 is sure to start from it too.
    #[inline(always)]
    fn start(&mut self, list: &[Entry], listed_above: Amplitude, peak: Peak) -> Option<Face> {
        self.values.fill_from(
            list,
            #[inline(always)]
            |entry| Complex64::new(entry.re.into(), entry.im.into()),
        );
        self.direction.clear(list.len());
        self.tones.clear();
        self.active.clear();
        self.gram.clear();
        self.weights.clear();
        self.sensitivity = 0.0;

        let (highest, error) = (self.values.peak_power().sqrt(), self.error());
        self.level = highest;
        let target = self.course.descent.reservation.target_amplitude();
        let lowest = (highest * self.course.least_share - 3.0 * error)
            .max(target)
            .max(listed_above.0 + error);
        let mut ending = Ending::at(highest - lowest);
        self.meet_faces(&mut ending);
        self.level -= ending.step().0;
        let has_the_peak = (highest - peak.power.amplitude().0).abs() <= error * (1.0 + highest);
        ending.sure_face().filter(|_| has_the_peak)
    }

    /// η.
    #[inline(always)]
    fn error(&self) -> f64 {
        self.course.list_error * (1.0 + (self.course.kernel_peak * self.sensitivity).sqrt())
    }

    /// The most that a unit step takes from any sample, since αᵀGα = Σα.
    #[inline(always)]
    fn steepest(&self) -> f64 {
        (self.course.kernel_peak * self.weights.iter().sum::<f64>()).sqrt()
    }

    /// Makes `face` active and solves Gα = 1, unless that is close to singular.
    #[inline(always)]
    fn try_activate(&mut self, list: &[Entry], face: Face) -> bool {
        let Course {
            descent, kernels, ..
        } = self.course;
        let (sample, length) = (
            list[face.entry].sample as usize,
            descent.reservation.format.samples(),
        );
        let phase = sample % descent.kernels.len();
        let (shape, delay) = (&kernels[phase * length..][..length], sample - phase);
        let number = self.active.len();
        if self.kernels.len() == number {
            self.kernels.push(Values::default());
        }
        let kernel = &mut self.kernels[number];
        kernel.fill_from(
            list,
            #[inline(always)]
            |entry| {
                let later = (entry.sample as usize).wrapping_sub(delay);
                shape[later.min(later.wrapping_add(length))]
            },
        );
        self.active.push(face);
        let moves = |other: &Face| (kernel.at(other.entry) * face.normal * other.normal.conj()).re;
        if !self.gram.try_push(self.active.iter().map(moves)) {
            return false;
        }
        self.tones.activate(sample, face.normal);

        // G⁻¹ gains yyᵀ/y_j, with y its new last column, which is √y_j times the last row of L⁻¹.
        self.column.clear();
        self.column.resize(number, 0.0);
        self.column.push(1.0);
        self.gram.solve(&mut self.column);
        let (sum, last) = (self.column.iter().sum::<f64>(), self.column[number]);
        self.weights.push(0.0);
        for (weight, y) in self.weights.iter_mut().zip(&self.column) {
            *weight += y * sum / last;
        }
        self.sensitivity += self.column.iter().map(|y| y.abs()).sum::<f64>().powi(2) / last;
        self.error() < MOST_ERROR
    }

    #[inline(always)]
    fn aim(&mut self, entries: usize) {
        self.direction.clear(entries);
        for ((face, &weight), kernel) in self.active.iter().zip(&self.weights).zip(&self.kernels) {
            self.direction.add_scaled(face.normal * weight, kernel);
        }
    }

    #[inline(always)]
    fn meet_faces(&self, ending: &mut Ending) {
        let error = self.error();
        // Only a sample that the longest step leaves outside the circle can shorten it.
        let circle = |ending: &Ending| (self.level - ending.latest - error).max(0.0).powi(2);
        self.values.for_each_above_after(
            -ending.latest,
            &self.direction,
            circle(ending),
            #[inline(always)]
            |entry| {
                let (value, change) = (self.values.at(entry), self.direction.at(entry));
                if (value - change * ending.latest).norm_sqr() <= circle(ending) {
                    return;
                }
                for &normal in &self.course.descent.normals {
                    let gap = self.level - (value * normal.conj()).re;
                    let closing = 1.0 - (change * normal.conj()).re;
                    if gap - error <= ending.latest * closing && closing > PARALLEL {
                        ending.meet(
                            (gap - error) / closing,
                            (gap + error) / closing,
                            Some(Face { entry, normal }),
                        );
                    }
                }
            },
        );
    }
}
