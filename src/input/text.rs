//! Text files in the encodings and line ends that editors and spreadsheets save.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// Reads a text file of at most `limit_mib` MiB. Every line of the result ends in `\n` alone.
pub fn read(path: &Path, limit_mib: u64) -> Result<String> {
    let limit = limit_mib << 20;
    let refuse = |cause: String, help| Error::bad_input(cause, help).in_file(path);
    let unreadable = |error| refuse(format!("cannot be read: {error}"), "check the file's name");
    let too_big = || {
        let cause = format!("is larger than the limit of {limit_mib} MiB");
        refuse(cause, "check that this is the right file, or split it")
    };

    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_big());
    }
    // A pipe has no length, so the read is bounded too.
    let mut bytes = Vec::new();
    let length = file.take(limit + 1).read_to_end(&mut bytes);
    if length.map_err(unreadable)? as u64 > limit {
        return Err(too_big());
    }
    decode(&bytes).ok_or_else(|| refuse("is not a text file".into(), "save it as plain text"))
}

/// The start of a user's text, short and tame enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    const LENGTH: usize = 60;
    let tame = |c: char| if c.is_control() { ' ' } else { c };
    let mut excerpt: String = text.chars().take(LENGTH).map(tame).collect();
    if text.chars().nth(LENGTH).is_some() {
        excerpt.push('…');
    }
    excerpt
}

pub(super) fn decode(bytes: &[u8]) -> Option<String> {
    // A byte-order mark overrides the guess.
    let (text, _, _) = guess_encoding(bytes).decode(bytes);
    let text = text.trim_end_matches('\u{1a}'); // the end-of-file mark of DOS
    (!text.contains('\0')).then(|| {
        let text = text.replace("\r\n", "\n");
        text.replace('\r', "\n").replace('\u{a0}', " ")
    })
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            "a µ\nb\n".into(),
            "\u{feff}a µ\r\nb\r\n".into(),
            b"a \xb5\rb\r".to_vec(),
            utf16("\u{feff}a µ\r\nb\r\n", u16::to_le_bytes),
            utf16("\u{feff}a µ\nb\n", u16::to_be_bytes),
            utf16("a µ\nb\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode(&bytes).as_deref(), Some("a µ\nb\n"), "{bytes:?}");
        }
    }

    #[test]
    fn binary_data_is_not_text() {
        assert_eq!(decode(b"PK\x03\x04\x14\0\0\0"), None);
    }
}
