//! One self-contained HTML page that steps through what the devices did.

#[cfg(test)]
mod browser_tests;
mod data;
mod excerpt;

use super::picture::{FILLS, layout::RADIUS};
use crate::check::Report;
use crate::explain::Explanation;
use crate::formats::xml_text;
use itertools::Itertools;
use serde_json::json;

const STYLE: &str = include_str!("page.css");
const BODY: &str = include_str!("body.html");
/// They share one scope, and only the last one acts.
const SCRIPTS: [&str; 4] =
    [include_str!("picture.js"), include_str!("timeline.js"), include_str!("side.js"), include_str!("page.js")];
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

impl Explanation {
    /// Returns a self-contained page that draws the input and steps through what each device did.
    pub fn to_html(&self) -> String {
        page(std::slice::from_ref(self), &[])
    }
}

impl Report {
    /// Returns the page that `regfix check --report` writes: the verdict, and any counterexample to step through.
    pub fn to_html(&self) -> String {
        page_of_reports(&[self])
    }
}

/// Makes the page with a line for each report, and all their explanations.
pub(super) fn page_of_reports(reports: &[&Report]) -> String {
    let explanations = reports.iter().filter_map(|report| report.explanation().cloned()).collect_vec();
    let line = |report: &&Report| {
        let notes = report.notes.iter().map(|note| format!("; {note}")).join("");
        let invariant = report.invariant().map_or(String::new(), |text| format!("; invariant: {text}"));
        format!("{}: {}{invariant}{notes}", report.name, report.headline())
    };
    page(&explanations, &reports.iter().map(line).collect_vec())
}

/// Makes the page for any number of explanations, below plain lines of notes.
pub(crate) fn page(explanations: &[Explanation], notes: &[String]) -> String {
    let title = match explanations {
        [explanation] => format!("{} · regfix", xml_text(&explanation.title)),
        _ => "regfix report".into(),
    };
    let notes = notes.iter().map(|note| format!("<li>{}</li>", xml_text(note))).join("");
    let report = json!({ "radius": RADIUS, "fills": FILLS, "explanations": data::explanations(explanations) });
    // Without `<`, no text can end the script element or open a comment in it.
    let report = report.to_string().replace('<', "\\u003c");
    let scripts = SCRIPTS.concat();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<header><b>regfix</b><ul id="notes">{notes}</ul></header>
{BODY}<script id="report" type="application/json">{report}</script>
<script type="module">
{scripts}</script>
</body>
</html>
"#
    )
}
