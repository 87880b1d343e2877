//! The methods that a scenario's `[reduction]` table can name.

use std::sync::{Arc, PoisonError, RwLock};

use super::aim::Scene;
use super::chain::Chain;
use super::methods::{
    ace, active_set, clipping, compand, dft_spread, dvb_t2, exact, external, golay, gradient,
    injection, peak_window, pts, scale, slm, tracked, trellis,
};
use super::{Method, aimed};
use crate::error::{Error, Result};
use crate::input::{Section, names};
use crate::signal::Source;

const METHODS: &[Listing] = &[
    active_set::LISTING,
    exact::LP,
    exact::OPTIMAL,
    exact::MIN_CLIP_ENERGY,
    gradient::GRADIENT,
    gradient::POCS,
    tracked::LISTING,
    dvb_t2::LISTING,
    injection::LISTING,
    trellis::LISTING,
    clipping::CLIP,
    clipping::CLIP_FILTER,
    clipping::NOISE_SHAPING,
    peak_window::LISTING,
    scale::LISTING,
    ace::LISTING,
    slm::LISTING,
    pts::LISTING,
    golay::LISTING,
    compand::LISTING,
    dft_spread::LISTING,
    external::LISTING,
];

/// Those that the program has added.
static ADDED: RwLock<Vec<Listing>> = RwLock::new(Vec::new());

fn methods() -> impl Iterator<Item = Listing> {
    let added = ADDED.read().unwrap_or_else(PoisonError::into_inner).clone();
    METHODS.iter().copied().chain(added)
}

pub(super) fn add(listing: Listing) -> Result<()> {
    let mut added = ADDED.write().unwrap_or_else(PoisonError::into_inner);
    let mut taken = METHODS
        .iter()
        .chain(&*added)
        .map(|known| known.name)
        .chain(["none"]);
    if taken.any(|name| names::same(name, listing.name)) {
        return Err(Error::bad_input(
            format!("there is a method `{}` already", listing.name),
            "give yours another name, and register it once",
        ));
    }
    added.push(listing);
    Ok(())
}

/// A method's entry in the registry.
#[derive(Clone, Copy)]
pub struct Listing {
    pub name: &'static str,
    /// Its keys besides `method`, in groups that methods can share.
    pub keys: &'static [&'static [&'static str]],
    pub build: fn(&mut Section, &Source) -> Result<Arc<dyn Method>>,
}

impl Listing {
    fn takes(&self, key: &str) -> bool {
        self.keys
            .concat()
            .iter()
            .any(|known| names::same(known, key))
    }
}

/// Whether there is a method called `method`, and it takes `key`.
pub fn takes(method: &str, key: &str) -> bool {
    methods().any(|listing| names::same(listing.name, method) && listing.takes(key))
}

/// Whether `key` belongs to other methods than `method`.
pub fn is_foreign(key: &str, method: &str) -> bool {
    methods().any(|listing| listing.takes(key)) && !takes(method, key)
}

/// Whether the scenario's one method works with reserved tones.
pub fn reserves_tones(scenario: &mut Section) -> bool {
    let name =
        |mut section: Section| Some(section.optional("method")?.value().as_str()?.to_owned());
    scenario
        .section("reduction")
        .ok()
        .and_then(name)
        .is_some_and(|name| takes(&name, "tone_limit_db"))
}

/// The keys of all methods.
pub fn keys() -> Vec<&'static str> {
    let mut keys = vec!["method"];
    for key in methods().flat_map(|listing| listing.keys.concat()) {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    keys
}

/// Builds the method or the chain of a scenario's `reduction`, if it has one, and gives its name.
pub fn read(scenario: &mut Section, scene: Scene) -> Result<Option<(String, Arc<dyn Method>)>> {
    let mut sections = scenario.sections("reduction", Chain::MOST_LINKS)?;
    let (mut names, mut chain) = (Vec::new(), Chain::default());
    let is_chain = sections.len() > 1;
    for section in &mut sections {
        if let Some((name, method)) = read_link(section, scene)? {
            if !is_chain {
                return Ok(Some((name.into(), method)));
            }
            chain.push(method, section)?;
            names.push(name);
        }
    }
    Ok((!names.is_empty()).then(|| (names.join(", then "), Arc::new(chain) as _)))
}

pub fn read_link(
    section: &mut Section,
    scene: Scene,
) -> Result<Option<(&'static str, Arc<dyn Method>)>> {
    if section.is_empty() {
        return Ok(None);
    }
    section.allow(&keys())?;
    let listed = methods().map(|listing| (listing.name, Some(listing)));
    let choices: Vec<_> = listed.chain([("none", None)]).collect();
    let Some(listing) = section
        .required("method", r#""active-set""#)?
        .choice("a method", &choices)?
    else {
        return Ok(None);
    };
    if let Some(key) = keys()
        .into_iter()
        .find(|key| section.has(key) && is_foreign(key, listing.name))
    {
        let owners: Vec<_> = methods()
            .filter(|other| other.takes(key))
            .map(|other| other.name)
            .collect();
        let cause = format!(
            "belongs to `{}`, not to `{}`",
            owners.join("`, `"),
            listing.name
        );
        let help = format!(
            "remove it; `{}` takes `{}`",
            listing.name,
            listing.keys.concat().join("`, `")
        );
        return Err(section.refuse(key, &cause, help));
    }
    Ok(Some((
        listing.name,
        aimed::build(&listing, section, scene)?,
    )))
}
