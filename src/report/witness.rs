//! Witness files: a counterexample with all that is needed to replay it.

use crate::graph::{Family, Members, NamedFamily};
use crate::lang::load::{Bundle, Check, Constants, Module, On, Origin, read_text};
use crate::lang::model::Scenario;
use crate::support::{Error, Result};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::path::Path;

const FORMAT: &str = "regfix-witness";
/// Only a witness with constants, a start or a schedule needs it. Any other is written as version 1, which older releases read too.
const VERSION: u64 = 2;

#[derive(Serialize, Deserialize)]
struct Witness {
    format: String,
    version: u64,
    check: String,
    claim: String,
    /// Witnesses of the first release lack it.
    #[serde(default)]
    origin: Option<Origin>,
    #[serde(default, skip_serializing_if = "Constants::is_empty")]
    constants: Constants,
    /// The family that was checked, as a claim would write it. `--on` makes it differ from the claim's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    on: Option<String>,
    input: serde_json::Value,
    model: Bundle,
}

/// Stores the whole model too, so that later edits do not change what is replayed.
pub(crate) fn save(
    path: &Path,
    model: &Bundle,
    check: &Check,
    family: Option<&Family>,
    input: &Scenario,
) -> Result<()> {
    let mut model = model.clone();
    let constants = std::mem::take(&mut model.constants);
    let witness = Witness {
        format: FORMAT.into(),
        version: if constants.is_empty() && check.claim.scheduled().is_none() { 1 } else { VERSION },
        check: check.name.clone(),
        claim: check.claim.text.clone(),
        origin: Some(check.origin),
        on: family.map(|family| match family.members {
            Members::Named(_) => family.name.clone(),
            Members::Listed { .. } => format!("\"{}\"", family.name),
        }),
        input: input.to_json(),
        constants,
        model,
    };
    let text = serde_json::to_string_pretty(&witness).map_err(|cause| Error::io("write", path, cause))?;
    crate::support::files::write_whole(path, (text + "\n").as_bytes())
}

pub(crate) struct Opened {
    pub model: Bundle,
    pub on: Option<String>,
    /// Each check that the witness may be about, on the family that was checked, with its run.
    pub checks: Vec<(Check, Scenario)>,
}

pub(crate) fn open(path: &Path) -> Result<Opened> {
    let not_a_witness = |cause: &dyn std::fmt::Display| {
        Error::new(format!("{} is not a witness: {cause}", path.display()))
            .hint("`regfix check FILE --witness DIR` writes witnesses")
    };
    let json: serde_json::Value = serde_json::from_str(&read_text(path)?).map_err(|cause| not_a_witness(&cause))?;
    if json["format"] != FORMAT {
        return Err(not_a_witness(&format!("it lacks \"format\": \"{FORMAT}\"")));
    }
    if json["version"].as_u64().is_some_and(|version| !(1..=VERSION).contains(&version)) {
        let cause =
            format!("it has witness format version {}, and this regfix knows only 1 to {VERSION}", json["version"]);
        return Err(Error::io("read", path, cause).hint("upgrade regfix"));
    }
    let mut witness: Witness = serde_json::from_value(json).map_err(|cause| not_a_witness(&cause))?;
    witness.model.constants = witness.constants;
    let checks = Module::unpack(&witness.model)?.stored_checks(&witness.check, &witness.claim, witness.origin)?;
    let cannot_replay = |error: Error| Error::io("replay", path, error);
    let on =
        witness.on.as_ref().map(|on| NamedFamily::parse(on).map_or(On::File(on.trim_matches('"').into()), On::Named));
    let fitting = |check: Check| {
        let scenario = Scenario::from_json(&witness.input, &check.claim)?;
        Ok((Check { on: on.clone().or(check.on), ..check }, scenario))
    };
    let (checks, misfits): (Vec<_>, Vec<Error>) = checks.into_iter().map(fitting).partition_result();
    match misfits.into_iter().next() {
        Some(error) if checks.is_empty() => Err(cannot_replay(error)),
        _ => Ok(Opened { model: witness.model, on: witness.on, checks }),
    }
}
