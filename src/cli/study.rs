//! What `sweep` and `compare` share: their flags, Ctrl-C, progress, and printing the conclusion.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::bench::frame_count;
use super::options::DrawOptions;
use super::{print, report, warn};
use crate::measure::report::{Content, REPORT_FILE};
use crate::measure::results::Run;
use crate::measure::runner::{Progress, Runner, Schedule};
use crate::measure::setup::Setup;
use crate::{Error, Result};

static STOP: AtomicBool = AtomicBool::new(false);

/// Without a terminal, progress is a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct StudyOptions {
    /// A scene file, a model or a built-in scene
    pub input: PathBuf,
    /// The folder for results.csv, results.json and report.html; an unfinished run there is resumed
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Timed frames of each combination [default: 15 for sweep, 6 for compare]
    #[arg(long, value_name = "N", value_parser = frame_count(1))]
    frames: Option<usize>,
    /// Untimed frames at each turn, besides the one that compiles and uploads [default: 1 for sweep, 0 for compare]
    #[arg(long, value_name = "N", value_parser = frame_count(0))]
    warmup: Option<usize>,
    /// Into how many turns each combination's frames are split
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    rounds: u8,
    /// Give up a combination whose frames take longer than this
    #[arg(long, value_name = "MS", default_value_t = 5000.0, value_parser = positive)]
    budget_ms: f64,
    /// Discard an unfinished run in the folder
    #[arg(long)]
    restart: bool,
    #[command(flatten)]
    pub draw: DrawOptions,
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or("write a number above 0")
}

impl StudyOptions {
    /// Runs `study`, with these defaults for the frames and the warm-up, and prints what it found.
    pub fn run(
        &self,
        [frames, warmup]: [usize; 2],
        study: impl FnOnce(&mut Runner, Setup) -> Result<Run>,
    ) -> Result<ExitCode> {
        let mut renderer = self.draw.renderer()?;
        let setup = Setup::new(
            self.input.display().to_string(),
            self.warmup.unwrap_or(warmup),
            renderer.device(),
            self.draw.device.validate,
        );
        let schedule = Schedule {
            frames: self.frames.unwrap_or(frames),
            rounds: self.rounds.into(),
            budget_ms: self.budget_ms,
        };
        stop_on_ctrl_c();
        let run = {
            let progress = &mut progress_display();
            study(
                &mut Runner {
                    renderer: &mut renderer,
                    schedule,
                    restart: self.restart,
                    stop: &STOP,
                    progress,
                },
                setup,
            )?
        };
        if !run.complete {
            return Err(Error::new("interrupted; what was measured is saved")
                .in_file(&self.output)
                .with_help("run the same command again to resume"));
        }
        if run.measured().next().is_none() {
            let reason = run.rows.iter().find_map(|row| row.reason.as_deref()).unwrap_or_default();
            return Err(Error::new(format!("no combination could be measured: {reason}"))
                .with_help(format!("{} has the reason for each", self.output.join(REPORT_FILE).display())));
        }
        print_summary(&Content::of(&run), &self.output).map(|()| ExitCode::SUCCESS)
    }
}

pub fn print_summary(summary: &Content, folder: &Path) -> Result<()> {
    summary.caveats.iter().for_each(warn);
    summary.conclusions.iter().try_for_each(|conclusion| print(format_args!("{conclusion}\n")))?;
    print(format_args!("The report is {}", folder.join(REPORT_FILE).display()))
}

fn stop_on_ctrl_c() {
    let handler = || {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(1);
        }
        report("stopping after this frame; press Ctrl-C again to leave at once");
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        warn(format_args!("Ctrl-C will lose the last few seconds of results: {error}"));
    }
}

fn progress_display() -> impl FnMut(Progress) {
    let style =
        ProgressStyle::with_template("{bar:24} {wide_msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(100).with_style(style).with_finish(ProgressFinish::AndClear);
    let mut logged: Option<Instant> = None;
    move |Progress { doing, share, left }| {
        let time =
            left.map(|left| format!(", about {} left", indicatif::HumanDuration(left))).unwrap_or_default();
        let (percent, is_due) =
            ((100.0 * share) as u64, logged.map_or(left.is_some(), |last| last.elapsed() > LOG_INTERVAL));
        let line = format!("{percent}%{time}: {doing}");
        if bar.is_hidden() && is_due {
            report(&line);
            logged = Some(Instant::now());
        }
        bar.set_position(percent);
        bar.set_message(line);
    }
}
