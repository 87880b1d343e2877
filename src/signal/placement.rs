//! Rules that choose a number of reserved tones (Andgart 2005, Paper I, figure 4).

use super::random::Generator;
use super::{Format, Signal, dvb_t2, kernel_search};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// The highest tones.
    Top,
    Random,
    /// A random choice among the even-numbered tones.
    Even,
    /// Equally spaced, as widely as fits, and as high as fits.
    Equal,
    /// The set whose kernel has the lowest sidelobes that a search finds.
    Searched,
    /// The first of the allowed tones, in the order in which they are listed.
    First,
    /// Those that carry the least, and of equals the highest.
    FewestBits,
    /// The standard's own, for a data symbol or a P2 symbol.
    DvbT2 {
        is_p2: bool,
    },
}

impl Placement {
    pub const NAMES: &[(&str, Self)] = &[
        ("top", Self::Top),
        ("random", Self::Random),
        ("even", Self::Even),
        ("equal", Self::Equal),
        ("searched", Self::Searched),
        ("first", Self::First),
        ("fewest-bits", Self::FewestBits),
        ("dvb-t2", Self::DvbT2 { is_p2: false }),
        ("dvb-t2-p2", Self::DvbT2 { is_p2: true }),
    ];

    /// Whether the rule itself says how many tones there are.
    pub fn has_own_count(self) -> bool {
        matches!(self, Self::DvbT2 { .. })
    }

    /// Puts the tones that may be reserved in the order that [`Self::place`] needs.
    pub fn sort(self, allowed: &mut [i32], signal: &Signal) {
        match self {
            Self::First => {}
            Self::FewestBits => {
                allowed.sort_unstable_by_key(|&number| (signal.bits_on(number), -number))
            }
            _ => allowed.sort_unstable(),
        }
    }

    /// `count` of the `allowed` tones, in rising order; `None` if the rule cannot be met.
    pub fn place(
        self,
        format: Format,
        allowed: &[i32],
        count: usize,
        seed: u64,
    ) -> Option<Vec<i32>> {
        let draw = |from: &[i32]| {
            (count <= from.len()).then(|| Generator::new(seed).choose(0, from, count))
        };
        let mut tones = match self {
            _ if count == 0 => Vec::new(),
            Self::Top => allowed[allowed.len().checked_sub(count)?..].to_vec(),
            Self::First | Self::FewestBits => allowed.get(..count)?.to_vec(),
            Self::DvbT2 { is_p2 } => dvb_t2::reserved(format, is_p2).filter(|set| {
                set.len() == count && set.iter().all(|tone| allowed.contains(tone))
            })?,
            Self::Random => draw(allowed)?,
            Self::Even => draw(
                &allowed
                    .iter()
                    .copied()
                    .filter(|k| k % 2 == 0)
                    .collect::<Vec<_>>(),
            )?,
            Self::Searched if count > allowed.len() => return None,
            Self::Searched => kernel_search::search(format, allowed, count, seed, None).tones,
            Self::Equal => equally_spaced(allowed, count as i32)?,
        };
        tones.sort_unstable();
        Some(tones)
    }
}

fn equally_spaced(allowed: &[i32], count: i32) -> Option<Vec<i32>> {
    let (lowest, highest) = (*allowed.first()?, *allowed.last()?);
    // Each tone gets its share of the band, unless only a wider spacing steps over the gaps.
    let share = (highest - lowest + 1) / count;
    let widest = (highest - lowest) / (count - 1).max(1);
    (1..=share)
        .rev()
        .chain(share + 1..=widest)
        .find_map(|spacing| {
            let comb = |top: i32| (0..count).map(move |i| top - i * spacing);
            let mut tops = allowed
                .iter()
                .rev()
                .take_while(|&top| top - (count - 1) * spacing >= lowest);
            let top =
                tops.find(|&&top| comb(top).all(|tone| allowed.binary_search(&tone).is_ok()))?;
            Some(comb(*top).collect())
        })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Kind;

    const FORMAT: Format = Format {
        kind: Kind::Real,
        fft_size: 32,
        oversampling: 1,
    };

    #[test]
    fn each_rule_places_what_its_name_says() {
        let band: Vec<_> = (1..=15).collect();
        assert_eq!(
            Placement::Top.place(FORMAT, &band, 4, 1).unwrap(),
            [12, 13, 14, 15]
        );
        assert_eq!(
            Placement::Equal.place(FORMAT, &band, 4, 1).unwrap(),
            [6, 9, 12, 15]
        );
        assert_eq!(
            Placement::Even.place(FORMAT, &band, 7, 1).unwrap(),
            [2, 4, 6, 8, 10, 12, 14]
        );
        assert_eq!(Placement::Random.place(FORMAT, &band, 15, 1).unwrap(), band);
        assert_ne!(
            Placement::Random.place(FORMAT, &band, 4, 1),
            Placement::Random.place(FORMAT, &band, 4, 2)
        );
    }

    #[test]
    fn equal_spacing_steps_over_gaps_or_gives_up() {
        assert_eq!(
            Placement::Equal
                .place(FORMAT, &[-3, -2, -1, 1, 2, 3], 3, 1)
                .unwrap(),
            [-1, 1, 3]
        );
        assert_eq!(
            Placement::Equal.place(FORMAT, &[1, 2, 5, 9], 3, 1).unwrap(),
            [1, 5, 9]
        );
        assert_eq!(Placement::Equal.place(FORMAT, &[1, 2, 4, 8], 3, 1), None);
        assert_eq!(Placement::Even.place(FORMAT, &[1, 2, 3], 2, 1), None);
    }
}
