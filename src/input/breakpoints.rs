//! A curve given by its corners.

#[derive(Clone, Debug, PartialEq)]
pub struct Breakpoints(Vec<(f64, f64)>);

impl Breakpoints {
    /// `None` unless there are some, with x finite and never falling. An x given twice makes a step.
    pub fn new(points: Vec<(f64, f64)>) -> Option<Self> {
        let is_sound = points.iter().all(|point| point.0.is_finite())
            && points.is_sorted_by_key(|point| point.0);
        (is_sound && !points.is_empty()).then_some(Self(points))
    }

    /// Whether it is given for positive x alone.
    pub fn is_one_sided(&self) -> bool {
        self.0[0].0 >= 0.0
    }

    /// Straight between corners, level beyond the ends, and at a step the lower value.
    pub fn at(&self, x: f64) -> f64 {
        let after = self.0.partition_point(|point| point.0 < x);
        let here = self.0[after..]
            .iter()
            .take_while(|point| point.0 == x)
            .map(|point| point.1)
            .reduce(f64::min);
        let ((x0, y0), (x1, y1)) = (
            self.0[after.saturating_sub(1)],
            self.0[after.min(self.0.len() - 1)],
        );
        here.unwrap_or(if x1 > x0 {
            y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        } else {
            y0
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_straight_between_corners_and_level_beyond() {
        let curve =
            super::Breakpoints::new(vec![(1.0, 2.0), (3.0, 6.0), (3.0, 0.0), (4.0, 1.0)]).unwrap();
        assert_eq!(
            [0.0, 1.0, 2.5, 3.0, 3.5, 9.0].map(|x| curve.at(x)),
            [2.0, 2.0, 5.0, 0.0, 0.5, 1.0]
        );
    }
}
