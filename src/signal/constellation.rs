//! Constellations of unit mean power.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;
use std::{array, fmt};

use super::{Complex64, Power, phasor};
use crate::input::names;

const MOST_BITS: u32 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constellation {
    /// BPSK, square QAM or cross QAM.
    Qam(Grid),
    Psk8,
    /// ±exp(jπ/4), and on every other data tone a quarter turn on from that (TS 38.211, 5.1.1).
    HalfPiBpsk {
        is_turned: bool,
    },
    /// Circular Gaussian values: the limit that theory assumes.
    Gaussian,
}

impl Constellation {
    const HALF_PI_BPSK: Self = Self::HalfPiBpsk { is_turned: false };

    pub fn qam(bits: u32) -> Self {
        Self::Qam(Grid { bits })
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (1..=MOST_BITS)
            .map(Self::qam)
            .chain([Self::Psk8, Self::Gaussian, Self::HALF_PI_BPSK])
    }

    /// Reads `64-qam`, `QAM64`, `qpsk` and the like.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = names::fold(name);
        let family = name.trim_matches(|c: char| c.is_ascii_digit());
        let size = name.strip_prefix(family).or(name.strip_suffix(family))?;
        match (family, size) {
            ("gaussian", "") => Some(Self::Gaussian),
            ("pi/2bpsk" | "π/2bpsk" | "pi2bpsk", "") => Some(Self::HALF_PI_BPSK),
            ("bpsk", "") | ("psk", "2") => Some(Self::qam(1)),
            ("qpsk", "") | ("psk", "4") => Some(Self::qam(2)),
            ("psk", "8") => Some(Self::Psk8),
            ("qam", size) => (1..=MOST_BITS)
                .find(|bits| size.parse() == Ok(1u32 << bits))
                .map(Self::qam),
            _ => None,
        }
    }

    /// The point that uniformly random words select. Only Gaussian data uses the second word.
    #[inline]
    pub fn point(self, [first, second]: [u32; 2]) -> Complex64 {
        match self {
            Self::Qam(grid) => grid.point(first) * grid.unit(),
            Self::Psk8 => phasor(i64::from(first % 8), 8),
            Self::HalfPiBpsk { is_turned } => {
                let part = FRAC_1_SQRT_2 * (1.0 - 2.0 * f64::from(first % 2));
                Complex64::new(if is_turned { -part } else { part }, part)
            }
            Self::Gaussian => {
                // Box and Muller, from 23-bit uniforms, which f32 holds exactly.
                let uniform = (f64::from(first >> 9) + 0.5) / f64::from(1 << 23);
                phasor(i64::from(second >> 9), 1 << 23) * (-uniform.ln()).sqrt()
            }
        }
    }

    /// `None` for Gaussian values, which carry no bits.
    pub fn bits(self) -> Option<u32> {
        match self {
            Self::Qam(grid) => Some(grid.bits),
            Self::Psk8 => Some(3),
            Self::HalfPiBpsk { .. } => Some(1),
            Self::Gaussian => None,
        }
    }

    /// The grid of a square QAM.
    pub fn square(self) -> Option<Grid> {
        match self {
            Self::Qam(grid) if grid.bits % 2 == 0 => Some(grid),
            _ => None,
        }
    }

    /// The index of the point nearest to `value`. Gaussian values have no points, and give 0.
    pub fn nearest(self, value: Complex64) -> u32 {
        match self {
            Self::Gaussian => 0,
            Self::HalfPiBpsk { .. } => u32::from((value * self.point([0, 0]).conj()).re < 0.0),
            Self::Qam(grid) if !grid.is_pinwheel() => grid.nearest(value / grid.unit()),
            _ => {
                let distance = |index: &u32| (self.point([*index, 0]) - value).norm_sqr();
                (0..8)
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap_or(0)
            }
        }
    }

    /// The bits of the point nearest to `value`: a Gray code on each axis, the real one lowest.
    pub fn label(self, value: Complex64) -> u32 {
        let index = self.nearest(value);
        let gray = |number: u32| number ^ (number >> 1);
        match self {
            Self::Qam(grid) => {
                gray(index % grid.columns()) | (gray(index / grid.columns()) * grid.columns())
            }
            _ => gray(index),
        }
    }

    /// The point with these bits.
    pub fn labelled(self, label: u32) -> Complex64 {
        let plain = |gray: u32| (0..16).fold(0, |number, shift| number ^ (gray >> shift));
        let index = match self {
            Self::Qam(grid) => {
                plain(label % grid.columns()) | (plain(label / grid.columns()) * grid.columns())
            }
            _ => plain(label),
        };
        self.point([index, 0])
    }

    pub fn peak_power(self) -> Option<Power> {
        match self {
            Self::Qam(grid) => Some(Power(grid.corner().norm_sqr() * grid.unit().powi(2))),
            Self::Psk8 | Self::HalfPiBpsk { .. } => Some(Power(1.0)),
            Self::Gaussian => None,
        }
    }
}

impl fmt::Display for Constellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Qam(Grid { bits: 1 }) => f.write_str("bpsk"),
            Self::Qam(Grid { bits: 2 }) => f.write_str("qpsk"),
            Self::Qam(Grid { bits }) => write!(f, "{}-qam", 1 << bits),
            Self::Psk8 => f.write_str("8-psk"),
            Self::HalfPiBpsk { .. } => f.write_str("pi/2-bpsk"),
            Self::Gaussian => f.write_str("gaussian"),
        }
    }
}

/// 2^bits points with odd integer coordinates.
///
/// The low bits of an index give the column of a rectangle and the bits above them its row. With an
/// odd number of bits the rectangle is twice as wide as it is high, and its outer columns move to
/// the top and the bottom to make a cross.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub bits: u32,
}

impl Grid {
    pub fn columns(self) -> u32 {
        1 << self.bits.div_ceil(2)
    }

    pub fn rows(self) -> u32 {
        1 << (self.bits / 2)
    }

    /// Eight points make a cross with one point on each arm.
    pub fn is_pinwheel(self) -> bool {
        self.bits == 3
    }

    pub fn is_cross(self) -> bool {
        self.bits >= 5 && self.bits % 2 == 1
    }

    #[inline]
    fn point(self, index: u32) -> Complex64 {
        let point = self.in_rectangle(index);
        if self.columns() == self.rows() {
            point
        } else {
            self.folded(point.re, point.im)
        }
    }

    /// The point itself, if the grid is square.
    #[inline(always)]
    pub fn in_rectangle(self, index: u32) -> Complex64 {
        let (columns, rows) = (self.columns(), self.rows());
        let coordinate = |bits: u32, levels: u32| {
            f64::from((2 * (bits & (levels - 1)) + 1) as i32 - levels as i32)
        };
        Complex64::new(
            coordinate(index, columns),
            coordinate(index >> columns.ilog2(), rows),
        )
    }

    fn folded(self, x: f64, y: f64) -> Complex64 {
        let rows = f64::from(self.rows());
        if self.is_pinwheel() && x * y > 2.0 {
            Complex64::new(y, x)
        } else if self.is_cross() && x.abs() > 1.5 * rows {
            Complex64::new(y, x - (0.5 * rows).copysign(x))
        } else {
            Complex64::new(x, y)
        }
    }

    fn nearest(self, value: Complex64) -> u32 {
        let odd = |x: f64, most: f64| (2.0 * (x / 2.0).floor() + 1.0).clamp(-most, most);
        let Complex64 {
            re: width,
            im: height,
        } = self.corner();
        let mut point = Complex64::new(odd(value.re, width), odd(value.im, height));
        if self.is_cross() {
            let upright = Complex64::new(odd(value.re, height), odd(value.im, width));
            if (upright - value).norm_sqr() < (point - value).norm_sqr() {
                point = Complex64::new(
                    upright.im + (0.5 * (height + 1.0)).copysign(upright.im),
                    upright.re,
                );
            }
        }
        let place = |x: f64, levels: u32| ((x + f64::from(levels)) / 2.0) as u32;
        place(point.re, self.columns()) + place(point.im, self.rows()) * self.columns()
    }

    /// A point of the highest power.
    pub fn corner(self) -> Complex64 {
        let columns = f64::from(self.columns());
        let rows = f64::from(self.rows());
        let width = if self.is_cross() { 1.5 * rows } else { columns };
        Complex64::new(width - 1.0, rows - 1.0)
    }

    /// The scale that gives unit mean power.
    #[inline]
    pub fn unit(self) -> f64 {
        static UNITS: LazyLock<[f64; MOST_BITS as usize + 1]> = LazyLock::new(|| {
            array::from_fn(|bits| Grid { bits: bits as u32 }.mean_power().sqrt().recip())
        });
        UNITS[self.bits as usize]
    }

    fn mean_power(self) -> f64 {
        let columns = f64::from(self.columns());
        let rows = f64::from(self.rows());
        if self.is_cross() {
            (31.0 / 32.0 * columns * rows - 1.0) * 2.0 / 3.0
        } else {
            (columns * columns + rows * rows - 2.0) / 3.0
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn points(bits: u32) -> Vec<Complex64> {
        (0..1 << bits)
            .map(|index| Constellation::qam(bits).point([index, 0]))
            .collect()
    }

    #[test]
    fn every_qam_has_distinct_points_of_zero_mean_and_unit_power() {
        for bits in 1..=MOST_BITS {
            let points = points(bits);
            let size = points.len() as f64;
            let distinct: HashSet<_> = points
                .iter()
                .map(|p| (p.re.to_bits(), p.im.to_bits()))
                .collect();
            let powers = || points.iter().map(Complex64::norm_sqr);
            let peak = Constellation::qam(bits).peak_power().unwrap();

            assert_eq!(distinct.len(), 1 << bits);
            assert!(points.iter().sum::<Complex64>().norm() / size < 1e-12);
            assert!(
                (powers().sum::<f64>() / size - 1.0).abs() < 1e-10,
                "{bits} bits"
            );
            assert!(
                (powers().fold(0.0, f64::max) - peak.0).abs() < 1e-12,
                "{bits} bits"
            );
        }
    }

    #[test]
    fn every_qam_but_bpsk_is_unchanged_by_a_quarter_turn() {
        for bits in 2..=MOST_BITS {
            let all = || (0..1 << bits).map(|index| Grid { bits }.point(index));
            let plain: HashSet<_> = all().map(|p| (p.re as i32, p.im as i32)).collect();
            let turned: HashSet<_> = all().map(|p| (-p.im as i32, p.re as i32)).collect();
            assert_eq!(plain, turned, "{bits} bits");
        }
    }

    #[test]
    fn every_label_comes_back_from_near_its_point_and_square_neighbours_differ_in_one_bit() {
        for constellation in Constellation::all() {
            for label in constellation
                .bits()
                .into_iter()
                .flat_map(|bits| 0..1 << bits)
            {
                let point = constellation.labelled(label);
                assert_eq!(
                    constellation.label(point + Complex64::new(0.003, -0.004)),
                    label,
                    "{constellation}"
                );
                if let Some(grid) = constellation.square() {
                    assert!(
                        (constellation.label(point + 2.0 * grid.unit()) ^ label).count_ones() <= 1
                    );
                }
            }
        }
    }

    #[test]
    fn qam_32_is_a_six_by_six_square_without_its_corners() {
        for point in (0..32).map(|index| Grid { bits: 5 }.point(index)) {
            assert!(point.re.abs().max(point.im.abs()) <= 5.0 && point.norm_sqr() < 50.0);
        }
    }

    #[test]
    fn names_are_read_in_any_spelling() {
        for name in ["64-qam", "QAM64", "qam_64", "64 QAM"] {
            assert_eq!(Constellation::from_name(name), Some(Constellation::qam(6)));
        }
        for constellation in Constellation::all() {
            assert_eq!(
                Constellation::from_name(&constellation.to_string()),
                Some(constellation)
            );
        }
        for name in ["", "64", "qam", "100-qam", "65536-qam", "16-psk", "1qam6"] {
            assert_eq!(Constellation::from_name(name), None, "{name}");
        }
    }
}
