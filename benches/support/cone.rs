//! The cone program of `evm-optimal`, written out for Clarabel. The tests use it too.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use num_complex::Complex64;

/// The least of max |x + Σ C_k a_k|, or of its real part, with ‖C‖ ≤ `radius` over the `data` tones.
///
/// `data` and `reserved` hold the samples a_k of each tone.
pub fn least_peak(
    x: &[Complex64],
    [data, reserved]: [&[Vec<Complex64>]; 2],
    radius: f64,
    is_real: bool,
) -> Option<f64> {
    // The variables are the parts of C, and then the peak.
    let last = 2 * (data.len() + reserved.len());
    let unit = |place: usize| {
        (0..=last)
            .map(|i| -f64::from(i == place))
            .collect::<Vec<_>>()
    };
    let (mut rows, mut bounds) = (vec![vec![0.0; last + 1]], vec![radius]);
    rows.extend((0..2 * data.len()).map(unit));
    bounds.resize(rows.len(), 0.0);
    let mut cones = vec![SupportedConeT::SecondOrderConeT(rows.len())];

    let axes = &[Complex64::ONE, -Complex64::I][..if is_real { 1 } else { 2 }];
    for (n, sample) in x.iter().enumerate() {
        rows.push(unit(last));
        bounds.push(0.0);
        for axis in axes {
            let gains = data.iter().chain(reserved).map(|tone| tone[n] * axis);
            rows.push(
                gains
                    .flat_map(|gain| [-gain.re, gain.im])
                    .chain([0.0])
                    .collect(),
            );
            bounds.push((sample * axis).re);
        }
        cones.push(SupportedConeT::SecondOrderConeT(1 + axes.len()));
    }

    let costs: Vec<_> = unit(last).iter().map(|cost| -cost).collect();
    let settings = DefaultSettings {
        verbose: false,
        ..DefaultSettings::default()
    };
    let (none, matrix) = (
        CscMatrix::zeros((last + 1, last + 1)),
        CscMatrix::from(&rows),
    );
    let mut solver = DefaultSolver::new(&none, &costs, &matrix, &bounds, &cones, settings).ok()?;
    solver.solve();
    let is_solved = matches!(
        solver.solution.status,
        SolverStatus::Solved | SolverStatus::AlmostSolved
    );
    is_solved.then_some(solver.solution.obj_val)
}
