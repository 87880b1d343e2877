//! A method of the user's own as scenarios see it: its name, its keys, and what its checkpoints know it by.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use toml::Value;

use super::{BatchMethod, MethodError, Promises, Setup, host};
use crate::error::{Error, Result};
use crate::input::{Section, names, text};
use crate::reduce::{Listing, Plan, read_target};
use crate::report::{hex_digest, hex_digest_of_file};
use crate::signal::Source;

const MOST_SIDE_NUMBERS: usize = 1 << 16;

type SetUp =
    dyn Fn(&mut Setup) -> std::result::Result<Box<dyn BatchMethod>, MethodError> + Send + Sync;

/// A method of your own, with a name and keys. [`Methods::with`](crate::Methods::with) lets scenarios name it.
#[derive(Clone)]
#[must_use]
pub struct OwnMethod {
    name: String,
    keys: Vec<String>,
    file_keys: Vec<String>,
    fingerprint: String,
    needs_reserved_tones: bool,
    set_up: Arc<SetUp>,
}

impl OwnMethod {
    /// `set_up` reads the keys of one point. It is called when the scenario is loaded, so it should be quick.
    pub fn new<M: BatchMethod + 'static>(
        name: impl Into<String>,
        set_up: impl Fn(&mut Setup) -> std::result::Result<M, MethodError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            keys: Vec::new(),
            file_keys: Vec::new(),
            fingerprint: String::new(),
            needs_reserved_tones: false,
            set_up: Arc::new(move |setup| Ok(Box::new(set_up(setup)?))),
        }
    }

    /// Adds keys that it takes under `[reduction]`.
    ///
    /// One called `target_db` is its target: it is not given the symbols at or under that level.
    pub fn keys(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.keys.extend(keys.into_iter().map(Into::into));
        self
    }

    /// Adds keys that name a [file](Setup::file). Checkpoints know such a file by its contents.
    pub fn file_keys(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.file_keys.extend(keys.into_iter().map(Into::into));
        self
    }

    /// Says that it works on the reserved tones. A point with `reserved.count = 0` then goes without it, as a sweep over the count needs.
    pub fn on_reserved_tones(self) -> Self {
        Self {
            needs_reserved_tones: true,
            ..self
        }
    }

    /// Gives it something that changes whenever its code does, such as its source text or a version.
    ///
    /// A run goes on only from checkpoints with the same name, keys, files, promises and fingerprint.
    pub fn fingerprint(self, fingerprint: impl AsRef<[u8]>) -> Self {
        Self {
            fingerprint: hex_digest(fingerprint),
            ..self
        }
    }

    pub(crate) fn listing(self) -> Result<Listing> {
        self.check_names()?;
        let own = self.clone();
        Ok(Listing {
            keys: self.all_keys().cloned().collect(),
            file_keys: self.file_keys,
            needs_reserved_tones: self.needs_reserved_tones,
            is_aimable: false,
            ..Listing::new(&self.name, &[], move |section, source| {
                own.read(section, source)
            })
        })
    }

    fn all_keys(&self) -> impl Iterator<Item = &String> {
        self.keys.iter().chain(&self.file_keys)
    }

    fn check_names(&self) -> Result<()> {
        let is_word = |name: &str| {
            !names::fold(name).is_empty()
                && name
                    .chars()
                    .all(|c| c.is_alphanumeric() || "_-".contains(c))
        };
        if let Some(name) = self
            .all_keys()
            .chain([&self.name])
            .find(|name| !is_word(name))
        {
            let cause = format!(
                "`{}` cannot name a method or one of its keys",
                text::excerpt(name)
            );
            return Err(Error::bad_input(cause, "use letters, digits, `_` and `-`"));
        }
        let mut taken = vec![names::fold("method")];
        for key in self.all_keys() {
            if taken.contains(&names::fold(key)) {
                let cause = format!("the method `{}` has the key `{key}` already", self.name);
                return Err(Error::bad_input(
                    cause,
                    "rename it; case, `_` and `-` do not tell keys apart",
                ));
            }
            taken.push(names::fold(key));
        }
        Ok(())
    }

    fn read(&self, section: &mut Section, source: &Source) -> Result<Plan> {
        let files = self.digests_of_files(section)?;
        let method = (self.set_up)(&mut Setup { section, source }).map_err(|error| match error
            .downcast()
        {
            Ok(ours) => *ours,
            Err(own) => {
                let cause = format!("names `{}`, which cannot be set up: {own}", self.name);
                section
                    .refuse("method", &cause, "check its keys")
                    .of_method(Some(own))
            }
        })?;
        let known: Vec<_> = self
            .all_keys()
            .map(String::as_str)
            .chain(["method"])
            .collect();
        section.allow(&known).map_err(|_| {
            section.refuse(
                "method",
                "reads a key that it does not list",
                "add that to its `OwnMethod::keys`",
            )
        })?;
        let promises = method.promises();
        if promises.side_numbers > MOST_SIDE_NUMBERS || !(0.0..=1e6).contains(&promises.side_bits) {
            let help =
                format!("give it up to {MOST_SIDE_NUMBERS} numbers, of 0 to 1e6 bits in all");
            return Err(section.refuse("method", "has side information that cannot be sent", help));
        }
        let mut plan = host::plan(&self.name, method, read_target(section)?);
        plan.profile
            .fingerprints
            .push(self.fingerprint_with(section, files, promises));
        Ok(plan)
    }

    fn digests_of_files(&self, section: &mut Section) -> Result<BTreeMap<&str, String>> {
        let mut digests = BTreeMap::new();
        for key in &self.file_keys {
            let Some(entry) = section.optional(key) else {
                continue;
            };
            let path = entry.value().as_str().map(Path::new);
            let path = path.ok_or_else(|| entry.expected("a file's name", "write it in quotes"))?;
            let unreadable = |why: &dyn fmt::Display| {
                let cause = format!("names {}, which cannot be read: {why}", path.display());
                entry.refuse(
                    &cause,
                    "check the name; in a scenario's file, it is taken from that file's folder",
                )
            };
            if path.metadata().is_ok_and(|found| !found.is_file()) {
                return Err(unreadable(&"it is not an ordinary file"));
            }
            digests.insert(
                key.as_str(),
                hex_digest_of_file(path).map_err(|error| unreadable(&error))?,
            );
        }
        Ok(digests)
    }

    /// All that decides its numbers and that a point's digest would miss. It must not change between releases.
    fn fingerprint_with<'a>(
        &'a self,
        section: &mut Section,
        mut exact: BTreeMap<&'a str, String>,
        promises: Promises,
    ) -> String {
        for key in &self.keys {
            // The digest takes "07" and "7" for one number, which as this method's text they need not be.
            match section.optional(key).as_ref().map(|entry| entry.value()) {
                None | Some(Value::Integer(_) | Value::Float(_)) => {}
                Some(value) => drop(exact.insert(key, serde_json::json!(value).to_string())),
            }
        }
        hex_digest(serde_json::json!([self.fingerprint, promises.canonical(), exact]).to_string())
    }
}

impl fmt::Debug for OwnMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnMethod").field(&self.name).finish()
    }
}
