//! Numbers, counts and durations written as text.

use std::time::Duration;

use rustfft::num_complex::Complex64;

use crate::error::{Error, Result};

/// A number, also with the typographic minus that word processors put in.
pub fn real(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.replace('\u{2212}', "-").parse())
        .ok()
}

/// A number with a decimal point or a decimal comma.
pub fn decimal(text: &str) -> Option<f64> {
    real(text).or_else(|| real(&text.replacen(',', ".", 1)))
}

/// A real number, or a complex one such as `1.5-2i`, `(1.5+-2j)`, `1.5 - 2i` or `2j`.
pub fn complex(text: &str) -> Option<Complex64> {
    let text = text.trim().trim_matches(['(', ')']);
    let Some(parts) = text.strip_suffix(['i', 'j', 'I', 'J']) else {
        return decimal(text).map(Complex64::from);
    };
    let parts = parts
        .replace([' ', '*'], "")
        .replace('\u{2212}', "-")
        .replace("+-", "-");
    let is_between = |&at: &usize| at > 0 && !parts[..at].ends_with(['e', 'E']);
    let middle = parts
        .rmatch_indices(['+', '-'])
        .map(|(at, _)| at)
        .find(is_between);
    Some(Complex64::new(
        middle.map_or(Some(0.0), |at| decimal(&parts[..at]))?,
        decimal(&parts[middle.unwrap_or(0)..])?,
    ))
}

/// The integer that `value` is, if it is one and `f64` holds it exactly.
pub fn whole(value: f64) -> Option<i64> {
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    (value.fract() == 0.0 && value.abs() <= EXACT).then_some(value as i64)
}

/// A whole number such as `2000000`, `2_000_000`, `2e6` or `2M`.
pub fn count(text: &str) -> Option<i64> {
    let text = text.trim().replace('_', "");
    if let Ok(exact) = text.parse() {
        return Some(exact);
    }
    let exponent = match text.chars().last()? {
        'k' | 'K' => 3,
        'M' | 'm' => 6,
        'G' | 'g' => 9,
        'T' | 't' => 12,
        _ => return whole(real(&text)?),
    };
    // Parsed with its exponent: 4.1 × 1e6 would be a hair short of 4100000.
    let digits = text[..text.len() - 1].trim();
    whole(real(&format!("{digits}e{exponent}"))?)
}

/// Evenly spaced numbers, as MATLAB's `from:step:to` gives them.
pub struct Steps {
    from: f64,
    step: f64,
    count: f64,
}

impl Steps {
    /// From `[from, to]` or `[from, step, to]`, if the steps lead towards the end.
    pub fn new(numbers: &[f64]) -> Option<Self> {
        let (from, step, to) = match *numbers {
            [from, to] => (from, 1.0, to),
            [from, step, to] => (from, step, to),
            _ => return None,
        };
        let count = ((to - from) / step + 1e-9).floor() + 1.0;
        (count >= 1.0 && count.is_finite() && step.is_finite()).then_some(Self {
            from,
            step,
            count,
        })
    }

    /// It may be too large to list.
    pub fn count(&self) -> f64 {
        self.count
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        // Rounded well under the step, so that three steps of 0.1 make 0.3.
        let decimals = (9.0 - self.step.abs().log10()).clamp(0.0, 300.0) as usize;
        (0..self.count as usize)
            .filter_map(move |i| real(&format!("{:.decimals$}", self.from + i as f64 * self.step)))
    }
}

/// Reads a positive count as scenarios do: `2000000`, `2e6` and `2M` are alike.
pub fn parse_count(text: &str) -> Result<u64> {
    match count(text) {
        Some(count) if count > 0 => Ok(count as u64),
        _ => Err(Error::bad_input(
            format!("`{text}` is not a positive whole number"),
            "write a count such as 20000, 2e4 or 20k",
        )),
    }
}

/// Reads a list of numbers and ranges, such as `3, 6, 12:4:24` or `0:0.5:6`: at most 100,000.
pub fn parse_numbers(text: &str) -> Result<Vec<f64>> {
    let item = |item: &str| match item
        .replace("..", ":")
        .split(':')
        .map(real)
        .collect::<Option<Vec<_>>>()?[..]
    {
        [number] => number.is_finite().then(|| vec![number]),
        ref range => Steps::new(range)
            .filter(|steps| steps.count() <= 1e5)
            .map(|steps| steps.values().collect()),
    };
    let items: Option<Vec<_>> = text.split(',').map(item).collect();
    items
        .map(|items| items.concat())
        .filter(|numbers| numbers.len() <= 100_000)
        .ok_or_else(|| {
            Error::bad_input(
                format!("`{text}` is not a list of up to 100000 numbers"),
                "write it as in 3,6,12 or 1:30 or 0:0.5:6",
            )
        })
}

/// Reads a duration such as `90`, `0.5s`, `10m` or `8h`. A bare number is seconds.
pub fn parse_duration(text: &str) -> Result<Duration> {
    let digits = text.trim_end_matches(|c: char| c.is_alphabetic() || c.is_whitespace());
    let unit_seconds = match text[digits.len()..].trim().to_lowercase().as_str() {
        "ms" => Some(1e-3),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        "d" => Some(86400.0),
        _ => None,
    };
    real(digits)
        .zip(unit_seconds)
        .and_then(|(number, unit)| Duration::try_from_secs_f64(number * unit).ok())
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| {
            Error::bad_input(
                format!("`{text}` is not a positive duration"),
                "write a duration such as 0.5s, 10m or 8h",
            )
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_have_several_spellings() {
        for text in ["4100000", "4_100_000", "4.1e6", "4.1M", "4100 k"] {
            assert_eq!(count(text), Some(4_100_000), "{text}");
        }
        for text in ["", "M", "1.5", "nan", "inf", "1e30", "2 million", "é"] {
            assert_eq!(count(text), None, "{text}");
        }
    }

    #[test]
    fn complex_numbers_as_matlab_and_numpy_write_them() {
        for text in [
            "0.15-20i",
            " (1.5e-01+-2.0e+01j)",
            "0.15 - 20i",
            "+0,15-2E+1J",
        ] {
            assert_eq!(complex(text), Some(Complex64::new(0.15, -20.0)), "{text}");
        }
        assert_eq!(
            [
                complex("-2e-1j"),
                complex("3"),
                complex("1 -2"),
                complex("j")
            ],
            [
                Some(Complex64::new(0.0, -0.2)),
                Some(3.0.into()),
                None,
                None
            ]
        );
    }

    #[test]
    fn durations_take_units_and_fractions() {
        let seconds = |text| parse_duration(text).ok().map(|d| d.as_secs_f64());
        assert_eq!(seconds("0.5s"), Some(0.5));
        assert_eq!(seconds("90"), Some(90.0));
        assert_eq!(seconds("1.5 h"), Some(5400.0));
        for text in ["", "0", "-1s", "nan", "1e300h", "3 weeks"] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }
}
