//! Names as people type them: in any case, with or without `_`, `-` and spaces.

use crate::error::{Error, Result};

/// What people call the two parts of a complex value.
pub const REAL_PARTS: &[&str] = &["re", "real", "i", "in-phase"];
pub const IMAGINARY_PARTS: &[&str] = &["im", "imag", "imaginary", "q", "quadrature"];

/// The form in which names are compared.
pub fn fold(name: &str) -> String {
    name.chars()
        .filter(|c| !matches!(c, '_' | '-') && !c.is_whitespace())
        .flat_map(char::to_lowercase)
        .collect()
}

pub fn same(a: &str, b: &str) -> bool {
    fold(a) == fold(b)
}

/// For headers, where `PSD (dBm/Hz)` is `psd_dbm_hz`.
pub fn same_letters(a: &str, b: &str) -> bool {
    let letters = |name: &str| fold(&name.replace(|c: char| !c.is_alphanumeric(), ""));
    letters(a) == letters(b)
}

/// Whether two dotted paths are the same, or one lies within the other.
pub fn overlap(a: &str, b: &str) -> bool {
    let (a, b) = (fold(a) + ".", fold(b) + ".");
    a.starts_with(&b) || b.starts_with(&a)
}

/// The known name that `given` is most likely a slip for.
pub fn nearest<'a>(given: &str, known: &[&'a str]) -> Option<&'a str> {
    let given = fold(given);
    let likeness = |name: &str| {
        let name = fold(name);
        let by_edits = strsim::normalized_damerau_levenshtein(&given, &name);
        // `tone_limit` for `tone_limit_db` is no slip of the finger, but just as likely.
        let is_part = given.len() >= 3 && name.contains(&given);
        if is_part { by_edits.max(0.7) } else { by_edits }
    };
    known
        .iter()
        .rev() // of equals, `max_by` takes the last
        .map(|&name| (name, likeness(name)))
        .filter(|&(_, likeness)| likeness > 0.5)
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(name, _)| name)
}

/// The help line for an unknown name: the nearest known one, or else all of them.
pub fn suggest(given: &str, known: &[&str]) -> String {
    match nearest(given, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("use one of `{}`", known.join("`, `")),
    }
}

/// The choice that `given` names; `what` is its kind, as in "a backend".
pub fn choose<T: Copy>(given: &str, what: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| same(name, given));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let known: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        Error::bad_input(format!("`{given}` is not {what}"), suggest(given, &known))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_separators_do_not_matter() {
        assert!(same("Active_Set", "active-set"));
        assert!(same("FFTSize", "fft_size"));
        assert!(!same("tone", "tones"));
    }

    #[test]
    fn a_slip_gets_the_nearest_name_and_nonsense_gets_the_list() {
        let known = ["iterations", "tone_limit_db", "target_db"];
        assert_eq!(nearest("iteratoins", &known), Some("iterations"));
        assert_eq!(nearest("limit", &known), Some("tone_limit_db"));
        assert_eq!(
            suggest("colour", &known),
            "use one of `iterations`, `tone_limit_db`, `target_db`"
        );
    }
}
