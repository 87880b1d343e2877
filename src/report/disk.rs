//! Syncing and renaming, on file systems that lack the one and may hold up the other.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::thread;
use std::time::Duration;

use crate::error::Error;

pub const ELSEWHERE: &str = "choose another place with the setting `out`";

/// The pauses between tries double from this one, and come to about 5 s.
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const PAUSES: u32 = 9;

/// The system's own codes for a call that the file system lacks, where `std` has no kind for them.
const UNSUPPORTED: &[i32] = if cfg!(windows) {
    &[1, 50] // ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED
} else if cfg!(target_vendor = "apple") {
    &[25, 45] // ENOTTY, ENOTSUP
} else {
    &[]
};

/// Those for a file that another program has open.
const HELD: &[i32] = if cfg!(windows) {
    &[32, 33] // ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION
} else {
    &[]
};

fn is_among(error: &io::Error, kinds: [ErrorKind; 2], codes: &[i32]) -> bool {
    kinds.contains(&error.kind()) || error.raw_os_error().is_some_and(|own| codes.contains(&own))
}

fn is_unsupported(error: &io::Error) -> bool {
    let kinds = [ErrorKind::Unsupported, ErrorKind::InvalidInput];
    is_among(error, kinds, UNSUPPORTED)
}

fn may_be_held(error: &io::Error) -> bool {
    let kinds = [ErrorKind::PermissionDenied, ErrorKind::ResourceBusy];
    is_among(error, kinds, HELD)
}

/// Makes a file outlast a loss of power, where the file system can. Some network shares cannot.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if is_unsupported(&error) => Ok(()),
        outcome => outcome,
    }
}

/// Makes a renaming last. Not every system lets a folder be opened, and there it needs none of this.
pub fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

/// Outwaits a virus scanner or a backup, which on Windows blocks `change` while it reads the file.
pub fn patiently(mut change: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    for doublings in 0..PAUSES {
        match change() {
            Err(error) if may_be_held(&error) => thread::sleep(FIRST_PAUSE * (1 << doublings)),
            outcome => return outcome,
        }
    }
    change()
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    patiently(|| fs::rename(from, to))
}

pub fn unwritable(path: &Path, error: &io::Error) -> Error {
    let check = match may_be_held(error) {
        true => "close any program that has it open, check the permissions",
        false => "check the permissions and the free space",
    };
    let help = format!("{check}, or {ELSEWHERE}");
    Error::failed(format!("cannot be written: {error}"), help).in_file(path)
}

pub fn remove(path: &Path) -> Result<(), Error> {
    patiently(|| fs::remove_file(path)).map_err(|error| unwritable(path, &error))
}

pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    let help = "close any program that has it open, and check its permissions";
    Error::failed(format!("cannot be read: {error}"), help).in_file(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(target_os = "linux")]
    #[test]
    fn a_file_that_cannot_be_synced_is_no_failure_but_a_full_disk_is() {
        let file = File::open("/dev/null").unwrap();
        assert!(file.sync_all().is_err() && sync(&file).is_ok());

        let (enotsup, eio, enospc) = (95, 5, 28);
        let verdicts =
            [enotsup, eio, enospc].map(|code| is_unsupported(&io::Error::from_raw_os_error(code)));
        assert_eq!(verdicts, [true, false, false]);
    }

    #[test]
    fn a_held_file_is_tried_again_and_a_missing_one_is_not() {
        for (kind, expected) in [
            (ErrorKind::PermissionDenied, (true, 3)),
            (ErrorKind::ResourceBusy, (true, 3)),
            (ErrorKind::NotFound, (false, 1)),
        ] {
            let mut tries = 0;
            let outcome = patiently(|| {
                tries += 1;
                if tries < 3 { Err(kind.into()) } else { Ok(()) }
            });
            assert_eq!((outcome.is_ok(), tries), expected, "{kind}");
        }
    }
}
