//! One point's tally so far, as three lines of text:
//!
//! ```text
//! crestfall-checkpoint VERSION SHA-256-OF-THE-REST
//! {"done": …}
//! the tally, in JSON
//! ```

use serde::{Deserialize, Serialize};

use super::target::TargetSearch;
use crate::report::hex_digest;
use crate::signal::Decibels;
use crate::study::{Calibration, Effort};

const MARK: &str = "crestfall-checkpoint";
const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Checkpoint {
    /// The digest of the settings that it belongs to.
    pub digest: String,
    /// The symbols tallied, which follow each other from the point's first.
    pub done: u64,
    pub refined: u64,
    #[serde(default, skip_serializing_if = "Effort::is_none")]
    pub screened: u64,
    /// The study needs no more.
    pub is_enough: bool,
    /// The target that was found for an average limit, or in a trade-off.
    pub target_db: Option<f64>,
    /// How far the search for it has come, until it ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<TargetSearch>,
    /// Release 0.1.0 stored none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calibration: Option<Calibration>,
    /// The study's tally, in JSON.
    #[serde(skip)]
    pub tally: String,
}

/// Why a file is no checkpoint that this program can go on from.
pub enum Unusable {
    Damaged,
    /// A later release wrote it.
    Version(u32),
}

impl Checkpoint {
    pub fn empty(digest: &str) -> Self {
        Self {
            digest: digest.into(),
            ..Self::default()
        }
    }

    pub fn target(&self) -> Option<Decibels> {
        self.target_db.map(Decibels)
    }

    pub fn encode(&self) -> String {
        let head = serde_json::to_string(self).expect("it is numbers and text");
        let rest = format!("{head}\n{}\n", self.tally);
        format!("{MARK} {VERSION} {}\n{rest}", hex_digest(&rest))
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Unusable> {
        let intact = || {
            let (first, rest) = str::from_utf8(bytes).ok()?.split_once('\n')?;
            let (version, sum) = first.strip_prefix(MARK)?.trim_start().split_once(' ')?;
            (sum == hex_digest(rest)).then_some((version.parse().ok()?, rest))
        };
        let (version, rest) = intact().ok_or(Unusable::Damaged)?;
        if version > VERSION {
            return Err(Unusable::Version(version));
        }
        let (head, tally) = rest.split_once('\n').ok_or(Unusable::Damaged)?;
        let head: Self = serde_json::from_str(head).map_err(|_| Unusable::Damaged)?;
        Ok(Self {
            tally: tally.trim_end().into(),
            ..head
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_back_whole_and_any_cut_or_changed_byte_is_noticed() {
        let checkpoint = Checkpoint {
            done: 7,
            tally: "[1,2]".into(),
            ..Checkpoint::empty("abc")
        };
        let text = checkpoint.encode().into_bytes();
        let back = Checkpoint::decode(&text).ok().unwrap();
        assert_eq!((back.done, back.tally.as_str()), (7, "[1,2]"));

        for place in 0..text.len() {
            let mut changed = text.clone();
            changed[place] ^= 4;
            assert!(
                Checkpoint::decode(&changed).is_err()
                    && Checkpoint::decode(&text[..place]).is_err(),
                "{place}"
            );
        }
    }
}
