//! The bits that a set of reserved tones may cost.

use std::collections::BTreeMap;

use super::Signal;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Budget {
    /// Those that each allowed tone would carry.
    bits: BTreeMap<i32, u32>,
    /// The cheapest first.
    by_price: Vec<i32>,
    most: u32,
    total: u32,
}

impl Budget {
    /// `signal` has no reserved tones yet, and `rate_loss` is a share of its bits.
    pub fn new(signal: &Signal, allowed: &[i32], rate_loss: f64) -> Self {
        let bits: BTreeMap<_, _> = allowed
            .iter()
            .map(|&tone| (tone, signal.bits_on(tone)))
            .collect();
        let mut by_price = allowed.to_vec();
        by_price.sort_by_key(|tone| bits[tone]);
        let total = signal.bits();
        Self {
            bits,
            by_price,
            // 0.29 × 100 is a hair under 29.
            most: (rate_loss * f64::from(total) * (1.0 + 1e-12)) as u32,
            total,
        }
    }

    pub fn price(&self, tones: &[i32]) -> u32 {
        tones.iter().map(|tone| self.bits[tone]).sum()
    }

    /// The bits that are left once `tones` are reserved, which must be within it.
    pub fn left(&self, tones: &[i32]) -> u32 {
        self.most - self.price(tones)
    }

    /// If `count` tones cannot be had within it: what is wrong, and the fix.
    pub fn shortfall(&self, count: usize) -> Option<(String, String)> {
        let least = self.price(self.by_price.get(..count)?);
        let is_within = |&count: &usize| self.price(&self.by_price[..count]) <= self.most;
        let most = Vec::from_iter(1..count).partition_point(is_within);
        let needed = (1e6 * f64::from(least) / f64::from(self.total)).ceil() / 1e6;
        (least > self.most).then(|| {
            let cause = format!(
                "allows {} bits, but the cheapest {count} tones carry {least}",
                self.most
            );
            (
                cause,
                format!("raise it to {needed}, or reserve at most {most} tones"),
            )
        })
    }

    /// The first `count` of the `drawn` tones, whose dearest give way to later ones until the set is within the budget.
    pub fn afford(&self, drawn: &[i32], count: usize) -> Vec<i32> {
        let mut set: Vec<_> = drawn[..count]
            .iter()
            .map(|&tone| (self.bits[&tone], tone))
            .collect();
        let mut price = self.price(&drawn[..count]);
        for &tone in drawn[count..].iter().chain(&self.by_price) {
            if price <= self.most {
                break;
            }
            let own = (self.bits[&tone], tone);
            let is_new = !set.contains(&own);
            let dearest = set
                .iter_mut()
                .max_by_key(|(bits, _)| *bits)
                .expect("it has a price");
            if is_new && own.0 < dearest.0 {
                price -= dearest.0 - own.0;
                *dearest = own;
            }
        }
        set.into_iter().map(|(_, tone)| tone).collect()
    }
}
