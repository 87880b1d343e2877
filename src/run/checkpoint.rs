//! One point's tally so far, as three lines of text:
//!
//! ```text
//! crestfall-checkpoint VERSION SHA-256-OF-THE-REST
//! {"done": …}
//! the tally, in JSON
//! ```

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::report::hex_digest;

const MARK: &str = "crestfall-checkpoint";
const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Checkpoint {
    /// That of the settings that it belongs to.
    pub digest: String,
    /// The symbols tallied, which follow each other from the point's first.
    pub done: u64,
    pub refined: u64,
    /// The study needs no more.
    pub is_enough: bool,
    /// The target that was found for an average limit.
    pub target_db: Option<f64>,
    #[serde(skip)]
    tally: String,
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

    pub fn tally<T: DeserializeOwned + Default>(&self) -> Result<T> {
        if self.tally.is_empty() {
            return Ok(T::default());
        }
        serde_json::from_str(&self.tally).map_err(|error| {
            Error::failed(
                format!(
                    "checkpoint {} holds no tally of this study: {error}",
                    self.digest
                ),
                "add `--restart`",
            )
        })
    }

    pub fn set_tally(&mut self, tally: &impl Serialize) {
        self.tally = serde_json::to_string(tally).expect("a tally is numbers and lists");
    }

    pub fn encode(&self) -> String {
        let head = serde_json::to_string(self).expect("it is numbers and text");
        let rest = format!("{head}\n{}\n", self.tally);
        format!("{MARK} {VERSION} {}\n{rest}", hex_digest(&rest))
    }

    pub fn decode(bytes: &[u8]) -> std::result::Result<Self, Unusable> {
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
        let mut checkpoint = Checkpoint {
            done: 7,
            ..Checkpoint::empty("abc")
        };
        checkpoint.set_tally(&[u128::MAX, 1]);
        let text = checkpoint.encode().into_bytes();
        let back = Checkpoint::decode(&text).ok().unwrap();
        assert_eq!(
            (back.done, back.tally::<[u128; 2]>().unwrap()),
            (7, [u128::MAX, 1])
        );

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
