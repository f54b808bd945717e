//! Witness files: a counterexample with all that is needed to replay it.

use crate::check::Report;
use crate::graph::{Family, Members, NamedFamily};
use crate::lang::load::{Bundle, Check, Constants, Module, On, Origin};
use crate::lang::model::Scenario;
use crate::support::{Error, Result};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::path::Path;

const FORMAT: &str = "regfix-witness";
const VERSION: u64 = 3;

/// Returns the first version that has all that a witness needs, so that older releases read as many as they can.
fn version(check: &Check, constants: &Constants, input: &serde_json::Value) -> u64 {
    if input.get("states").or(input.get("for")).is_some() {
        VERSION
    } else if !constants.is_empty() || check.claim.scheduled().is_some() {
        2
    } else {
        1
    }
}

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

impl Report {
    /// Returns the text of the file that `regfix check --witness` saves, if there is a counterexample. It holds the
    /// whole model too, so that later edits do not change what [`Replay`](crate::Replay) sees.
    pub fn witness(&self) -> Option<String> {
        let (model, check) = self.source.as_deref()?;
        Some(write(model, check, self.domain.family.as_deref(), &self.counterexample.as_ref()?.scenario))
    }
}

fn write(model: &Bundle, check: &Check, family: Option<&Family>, input: &Scenario) -> String {
    let mut model = model.clone();
    let constants = std::mem::take(&mut model.constants);
    let input = input.to_json();
    let witness = Witness {
        format: FORMAT.into(),
        version: version(check, &constants, &input),
        check: check.name.clone(),
        claim: check.claim.text.clone(),
        origin: Some(check.origin),
        on: family.map(|family| match family.members {
            Members::Named(_) => family.name.clone(),
            Members::Listed { .. } => format!("\"{}\"", family.name),
        }),
        input,
        constants,
        model,
    };
    serde_json::to_string_pretty(&witness).expect("every key is a string") + "\n"
}

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct Opened {
    pub model: Bundle,
    pub on: Option<String>,
    /// Each check that the witness may be about, on the family that was checked, with its run.
    pub checks: Vec<(Check, Scenario)>,
}

/// Loads the model and the input of a witness. `path` is what errors call it.
pub(crate) fn open(path: &Path, text: &str) -> Result<Opened> {
    let not_a_witness = |cause: &dyn std::fmt::Display| {
        Error::new(format!("{} is not a witness: {cause}", path.display()))
            .hint("`regfix check FILE --witness DIR` writes witnesses")
    };
    let json: serde_json::Value = serde_json::from_str(text).map_err(|cause| not_a_witness(&cause))?;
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
