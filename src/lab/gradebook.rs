//! A class's grades as files: a CSV, an HTML overview, and Gradescope's JSON for each submission.

use std::collections::BTreeMap;
use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use super::manifest::VERSION;
use super::report::Outcome;
use super::sandbox::write_json;
use super::{Key, Report, Submission};
use crate::measure::report::markup::escape;
use crate::measure::spreadsheet::as_text;
use crate::output::{create_folder, write_file};
use crate::{Error, Result};

const STYLE: &str = ":root { color-scheme: light dark } body { font: 15px/1.5 system-ui, sans-serif; margin: 2em }
table { border-collapse: collapse } th, td { padding: .3em .7em; border-bottom: 1px solid #8884; vertical-align: top }
th { text-align: left; vertical-align: bottom } td { text-align: right } td:first-child { text-align: left }
summary { cursor: pointer } pre { white-space: pre-wrap } img { max-width: 100% }
.pass { background: #2a52 } .part { background: #fb03 } .fail { background: #e333 }";

type Row<'a> = (&'a Submission, &'a Report);

/// A lone submission's results.json is also put straight into `folder`, where Gradescope looks for it.
pub fn write_gradebook(
    key: &Key,
    submissions: &[Submission],
    reports: &[Report],
    folder: &Path,
) -> Result<()> {
    let rows: Vec<Row> = submissions.iter().zip(reports).collect();
    create_folder(folder)?;
    write_file(&folder.join("grades.csv"), &spreadsheet(key, &rows)?)?;
    write_file(&folder.join("report.html"), overview(key, &rows)?.as_bytes())?;
    for (submission, report) in &rows {
        let own = folder.join("submissions").join(submission.path.file_name().unwrap_or_default());
        create_folder(&own)?;
        write_json(&own.join("results.json"), &gradescope(report))?;
    }
    match rows[..] {
        [(_, report)] => write_json(&folder.join("results.json"), &gradescope(report)),
        _ => Ok(()),
    }
}

fn spreadsheet(key: &Key, rows: &[Row]) -> Result<Vec<u8>> {
    let fault = |error: csv::Error| Error::new(format!("cannot make the CSV: {error}"));
    let mut writer = csv::Writer::from_writer(Vec::new());
    let head = ["submission", "score", "max_score", "passed", "error", "hints"].into_iter();
    writer
        .write_record(head.chain(key.checks.iter().map(|check| check.name.as_str())).map(as_text))
        .map_err(fault)?;
    for (submission, report) in rows {
        let error =
            report.errors().first().and_then(|error| error.lines().next()).unwrap_or_default().to_owned();
        let Report { score, max_score, passed, hints, checks, .. } = report;
        let cells = [
            submission.name.clone(),
            score.to_string(),
            max_score.to_string(),
            passed.to_string(),
            error,
            hints.join(" "),
        ];
        let cells = cells.into_iter().chain(checks.iter().map(|check| check.score.to_string()));
        writer.write_record(cells.map(|cell| as_text(&cell))).map_err(fault)?;
    }
    writer.into_inner().map_err(|error| fault(error.into_error().into()))
}

fn gradescope(report: &Report) -> Value {
    let test = |check: &Outcome| {
        json!({
            "name": check.name,
            "name_format": "text",
            "score": check.score,
            "max_score": check.max_score,
            "status": if check.passed { "passed" } else { "failed" },
            "output": check.error.clone().unwrap_or_else(|| check.details()),
            "output_format": "text",
        })
    };
    json!({
        "score": report.score,
        "output": report.hints.join("\n"),
        "output_format": "text",
        "tests": report.checks.iter().map(test).collect::<Vec<_>>(),
        "extra_data": { "version": VERSION, "lab": report.lab },
    })
}

fn overview(key: &Key, rows: &[Row]) -> Result<String> {
    let title = escape(&key.title);
    let (count, passed) = (rows.len(), rows.iter().filter(|(_, report)| report.passed).count());
    let mean = rows.iter().map(|(_, report)| report.score).sum::<f64>() / count as f64;
    let most: f64 = key.checks.iter().map(|check| check.points).sum();
    let head: String = key
        .checks
        .iter()
        .map(|check| format!("<th>{} ({})</th>", escape(&check.name), check.points))
        .collect();
    let body: String = rows.iter().map(table_row).collect::<Result<_>>()?;
    let passing = |index: usize| rows.iter().filter(|(_, report)| report.checks[index].passed).count();
    let foot: String = (0..key.checks.len()).map(|index| format!("<td>{}</td>", passing(index))).collect();
    Ok(format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>{title}</title><style>{STYLE}</style>\n\
         <h1>{title}</h1>\n<p>{passed} of {count} submissions pass every check. The mean score is {mean:.2} of {most}.</p>\n\
         {}<h2>Submissions</h2>\n<p>Click a name for the feedback.</p>\n\
         <table><thead><tr><th>submission</th><th>score</th>{head}</tr></thead>\n<tbody>{body}</tbody>\n\
         <tfoot><tr><td>how many pass</td><td>{passed}</td>{foot}</tr></tfoot></table></html>\n",
        common_mistakes(rows)
    ))
}

/// What to go over in the next lecture.
fn common_mistakes(rows: &[Row]) -> String {
    let mut counts = BTreeMap::<&str, usize>::new();
    for hint in rows.iter().flat_map(|(_, report)| &report.hints) {
        *counts.entry(hint).or_default() += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let items: String =
        counts.iter().map(|(hint, count)| format!("<li><b>{count} ×</b> {}</li>\n", escape(hint))).collect();
    if items.is_empty() {
        items
    } else {
        format!("<h2>Mistakes, the commonest first</h2>\n<ul>{items}</ul>\n")
    }
}

fn table_row((submission, report): &Row) -> Result<String> {
    let cell = |passed: bool, score: f64| {
        let class = if passed {
            "pass"
        } else if score > 0.0 {
            "part"
        } else {
            "fail"
        };
        format!("<td class=\"{class}\">{score}</td>")
    };
    let feedback: Vec<_> = report.to_string().lines().map(escape).collect();
    let picture = report.difference.as_ref().map(|picture| picture.png()).transpose()?.map(|png| {
        let about = "The submission's picture, the target and their difference";
        format!(
            "<img alt=\"{about}\" title=\"{about}\" src=\"data:image/png;base64,{}\">",
            BASE64_STANDARD.encode(png)
        )
    });
    Ok(format!(
        "<tr><td><details><summary>{}</summary><pre>{}</pre>{}</details></td>{}{}</tr>\n",
        escape(&submission.name),
        feedback.join("\n"),
        picture.unwrap_or_default(),
        cell(report.passed, report.score),
        report.checks.iter().map(|check| cell(check.passed, check.score)).collect::<String>(),
    ))
}
