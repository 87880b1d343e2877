//! Reading a scenario's `[reduction]` with the methods that it may name.

use super::aim::{self, Scene};
use super::chain::Chain;
use super::{Listing, Methods, Plan, aimed};
use crate::error::Result;
use crate::input::{Section, names};

const TARGET: &str = "target_db";

pub struct Reduction {
    pub name: String,
    pub plan: Plan,
    /// Where a target that is found belongs.
    pub target_key: String,
}

/// One scenario's listings.
pub struct Registry(Vec<Listing>);

impl Registry {
    pub fn new(methods: &Methods) -> Self {
        Self(methods.listings())
    }

    fn find(&self, method: &str) -> Option<&Listing> {
        self.0.iter().find(|listing| listing.is_called(method))
    }

    /// Whether there is a method called `method`, and it takes `key`.
    pub fn takes(&self, method: &str, key: &str) -> bool {
        self.find(method).is_some_and(|listing| listing.takes(key))
    }

    /// Whether `key` belongs to other methods than `method`.
    pub fn is_foreign(&self, key: &str, method: &str) -> bool {
        self.0.iter().any(|listing| listing.takes(key)) && !self.takes(method, key)
    }

    /// The keys of all methods.
    pub fn keys(&self) -> Vec<&str> {
        let mut keys = vec!["method"];
        for key in self.0.iter().flat_map(|listing| &listing.keys) {
            if !keys.contains(&key.as_str()) {
                keys.push(key);
            }
        }
        keys
    }

    /// Whether `key` names a file under `method`; or under any method, if this one does not take it.
    pub fn names_a_file(&self, method: &str, key: &str) -> bool {
        let is_file = |listing: &Listing| listing.file_keys.iter().any(|own| names::same(own, key));
        match self.find(method).filter(|listing| listing.takes(key)) {
            Some(listing) => is_file(listing),
            None => self.0.iter().any(is_file),
        }
    }

    /// Whether the scenario has one method, which works on reserved tones.
    pub fn needs_reserved_tones(&self, scenario: &mut Section) -> bool {
        let listing =
            |mut section: Section| self.find(section.optional("method")?.value().as_str()?);
        let listing = scenario.section("reduction").ok().and_then(listing);
        listing.is_some_and(|listing| listing.needs_reserved_tones)
    }

    /// The method or the chain of a scenario's `reduction`, if it has one.
    ///
    /// With `seeks_target`, the last link that takes a target may lack it.
    pub fn read(
        &self,
        scenario: &mut Section,
        scene: Scene,
        seeks_target: bool,
    ) -> Result<Option<Reduction>> {
        const STAND_IN_DB: f64 = 12.0;
        let mut sections = scenario.sections("reduction", Chain::MOST_LINKS)?;
        let listings = sections.iter_mut().map(|section| self.named_in(section));
        let listings = listings.collect::<Result<Vec<_>>>()?;
        let open = (listings.iter())
            .rposition(|listing| listing.is_some_and(|listing| listing.takes(TARGET)))
            .filter(|&link| seeks_target && !sections[link].has(TARGET));
        let (mut names, mut chain, mut alone) = (Vec::new(), Chain::default(), None);
        let is_chain = sections.len() > 1;
        for (link, (section, listing)) in sections.iter_mut().zip(listings).enumerate() {
            let Some(listing) = listing else { continue };
            if open == Some(link) {
                section.or(TARGET, STAND_IN_DB);
            }
            let plan = match listing.is_aimable {
                true => aimed::read(listing, section, scene)?,
                false => (listing.read)(section, scene.source)?,
            };
            section.remove(|key| key == TARGET && open == Some(link));
            let has_own_view = listing.is_aimable && aim::KEYS.iter().any(|key| section.has(key));
            match is_chain {
                true => chain.push(plan, has_own_view, section)?,
                false => alone = Some(plan),
            }
            names.push(listing.name.as_str());
        }
        Ok((!names.is_empty()).then(|| {
            let mut plan = alone.unwrap_or_else(|| chain.plan());
            plan.profile.seeks_target |= open.is_some();
            let target_key = match open.filter(|_| is_chain) {
                Some(link) => format!("reduction.{}.{TARGET}", link + 1),
                None => format!("reduction.{TARGET}"),
            };
            Reduction {
                name: names.join(", then "),
                plan,
                target_key,
            }
        }))
    }

    /// The listing that one table names. Its keys must all be that method's.
    fn named_in(&self, section: &mut Section) -> Result<Option<&Listing>> {
        if section.is_empty() {
            return Ok(None);
        }
        section.allow(&self.keys())?;
        let listed = self
            .0
            .iter()
            .map(|listing| (listing.name.as_str(), Some(listing)));
        let choices: Vec<_> = listed.chain([("none", None)]).collect();
        let mut method = section.required("method", r#""active-set""#)?;
        let Some(listing) = method.choice("a method", &choices)? else {
            section.pass_over(&self.keys()[1..], "without a method");
            return Ok(None);
        };
        let own: Vec<_> = listing.keys.iter().map(String::as_str).collect();
        let is_foreign = |key: &&str| section.has(key) && *key != "method" && !listing.takes(key);
        if let Some(key) = self.keys().into_iter().find(is_foreign) {
            let owners = self.0.iter().filter(|other| other.takes(key));
            let owners: Vec<_> = owners.map(|other| other.name.as_str()).collect();
            let cause = format!(
                "belongs to `{}`, not to `{}`",
                owners.join("`, `"),
                listing.name
            );
            let help = match own.is_empty() {
                true => format!("remove it; `{}` takes no keys", listing.name),
                false => format!("remove it; `{}` takes `{}`", listing.name, own.join("`, `")),
            };
            return Err(section.refuse(key, &cause, help));
        }
        // Another method may spell a key otherwise.
        section.allow(&[&["method"], &own[..]].concat())?;
        Ok(Some(listing))
    }
}
