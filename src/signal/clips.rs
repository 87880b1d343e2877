//! A *clip* is an unbroken run of samples above a level, and on one side of zero.

use super::{Amplitude, Power, Samples};

impl Samples {
    /// Visits each step up that ends above `floor`, as the powers before and after. A clip begins at each level between them.
    pub fn for_each_rise(&self, floor: Power, mut visit: impl FnMut(Power, Power)) {
        self.for_each_above(floor, |n, power| {
            let before = self.at(n.checked_sub(1).unwrap_or(self.len() - 1));
            let has_passed_zero = (before * self.at(n).conj()).re < 0.0;
            let from = Power(if has_passed_zero {
                0.0
            } else {
                before.norm_sqr()
            });
            if from < power {
                visit(from, power);
            }
        });
    }

    /// The number of clips at `level`, and the sum of how far each rises above it.
    pub fn clips(&self, level: Power) -> (usize, Amplitude) {
        let (mut count, mut excess) = (0, 0.0);
        self.for_each_rise(level, |from, to| {
            count += usize::from(from <= level);
            excess += to.amplitude().0 - from.max(level).amplitude().0;
        });
        (count, Amplitude(excess))
    }
}

#[cfg(test)]
mod tests {
    use crate::signal::{Amplitude, Kind, Power, Samples};
    use crate::testing::format;

    #[test]
    fn a_clip_goes_round_the_end_and_ends_at_a_change_of_sign() {
        let mut samples = Samples::zeros(format(Kind::Real, 8, 1));
        samples.fill_from(&[4.0, 3.0, -2.5, 0.0, 1.0, -3.0, -1.0, 2.5]);
        assert_eq!(samples.clips(Power(4.0)), (3, Amplitude(2.0 + 0.5 + 1.0)));
    }
}
