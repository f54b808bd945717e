//! Runs the selected checks in turn, each with its journal and its certificates.

use super::journals;
use super::selection::{FileChecks, SelectedFile};
use crate::check::{Observer, Options, Query, Report, check_on};
use crate::journal::{Folder, Job, Journal, StoredFamily};
use crate::support::files::{FileStems, scratch_beside};
use crate::support::{Abort, building};
use std::path::Path;
use std::time::{Duration, Instant};

/// What happens in a batch of checks, in order.
pub enum BatchEvent<'a> {
    /// The checks of this file follow. It is said only if there are several files.
    File(&'a str),
    Started {
        name: &'a str,
        claim: &'a str,
    },
    /// A check has ended, after this long.
    Finished(Box<Report>, Duration),
}

/// With a folder for journals, it resumes and records.
pub fn run_batch(
    files: &[SelectedFile],
    options: &Options,
    journal_folder: Option<&Path>,
    observer: &dyn Observer,
    mut tell: impl FnMut(BatchEvent),
) -> Result<(), Abort> {
    if let Some(folder) = &options.certify {
        // Finding out after a proof that it cannot be saved would waste it.
        scratch_beside(&folder.join("proof"))?;
    }
    let journals = journal_folder.map(|folder| begin_journals(files, folder, options, observer)).transpose()?;
    let mut journals = journals.into_iter().flatten();
    let mut subfolders = FileStems::default();
    for file in files {
        let mut certificates = options.certify.clone();
        if files.len() > 1 {
            let name = file.name.trim_start_matches(['.', '/']);
            certificates = certificates.map(|folder| folder.join(subfolders.fresh(name)));
            tell(BatchEvent::File(&file.name));
        }
        match &file.checks {
            FileChecks::Unbuilt(reports) => {
                for report in reports {
                    tell(BatchEvent::Started { name: report.name(), claim: report.claim() });
                    tell(BatchEvent::Finished(Box::new(report.clone()), Duration::ZERO));
                }
            }
            FileChecks::Built(model, checks) => {
                let mut stems = FileStems::default();
                for (check, domain) in checks {
                    let certify = certificates.as_ref().map(|folder| folder.join(stems.fresh(&check.name)));
                    let options = Options { certify, ..options.clone() };
                    tell(BatchEvent::Started { name: &check.name, claim: &check.claim.text });
                    let start = Instant::now();
                    let report = check_on(model, check, domain, &options, journals.next().as_ref(), observer);
                    tell(BatchEvent::Finished(Box::new(report), start.elapsed()));
                }
            }
        }
    }
    Ok(())
}

/// All journals are begun first, so that `merge` knows of a check that a killed run never reached.
fn begin_journals(
    files: &[SelectedFile],
    folder: &Path,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Vec<Journal>, Abort> {
    let mut folder = building(&options.budget(), || Folder::create(folder))?;
    let mut begun = Vec::new();
    for file in files {
        let FileChecks::Built(model, checks) = &file.checks else { continue };
        for (check, domain) in checks {
            let job = Job {
                model: model.clone(),
                check: Some(check.name.clone()),
                subject: check.claim.text.clone(),
                on: domain.family.as_deref().map(StoredFamily::new),
                origin: Some(check.origin),
            };
            let goal = check.goal();
            let budget = options.budget();
            let query = Query { observer, ..Query::new(&check.name, &goal, domain, options, &budget) };
            begun.push(building(&budget, || journals::begin(&mut folder, job, check.expect_counterexample, &query))?);
        }
    }
    Ok(begun)
}
