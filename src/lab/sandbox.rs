//! Observes a submission in a process of its own, so that whatever it does harms no other.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::Key;
use super::manifest::Check;
use super::observe::observe;
use super::reading::Reading;
use super::stage::temporary_folder;
use crate::render::{Renderer, RendererOptions};
use crate::{Error, Result, output};

const JOB: &str = "job.json";
const READINGS: &str = "readings.json";
const LOG: &str = "log.txt";

#[derive(Clone, Deserialize, Serialize)]
pub struct Sandbox {
    pub seconds: u64,
    pub megabytes: u64,
    pub device: Option<String>,
    pub validate: bool,
}

/// All that the process is told. It holds nothing of the solution.
#[derive(Deserialize, Serialize)]
struct Job {
    sandbox: Sandbox,
    stage: PathBuf,
    answers: Vec<String>,
    checks: Vec<Check>,
}

impl Sandbox {
    /// `command` must call [`serve`] on the folder that is added to it as an argument.
    pub(super) fn observe(&self, mut command: Command, key: &Key, stage: &Path) -> Result<Vec<Reading>> {
        let folder = temporary_folder()?;
        let path = |name: &str| folder.path().join(name);
        let job = Job {
            sandbox: self.clone(),
            stage: stage.to_owned(),
            answers: key.answers.clone(),
            checks: key.checks.clone(),
        };
        write_json(&path(JOB), &job)?;

        // Submissions already run side by side, and each further thread's stack would count against the limit.
        command.arg(folder.path()).envs([("LP_NUM_THREADS", "1"), ("RAYON_NUM_THREADS", "1")]);
        command.stdin(Stdio::null()).stdout(Stdio::null());
        let status = File::create(path(LOG))
            .and_then(|log| command.stderr(log).spawn())
            .and_then(|child| wait(child, Duration::from_secs(self.seconds)))
            .map_err(|error| Error::new(format!("cannot run the checks: {error}")))?;
        match status {
            Some(status) if status.success() => read_json(&path(READINGS)),
            Some(status) => {
                let log = String::from_utf8_lossy(&fs::read(path(LOG)).unwrap_or_default()).into_owned();
                let reason: String =
                    log.trim().lines().next().unwrap_or_default().chars().take(200).collect();
                Err(Error::new(format!("the checks crashed ({status}) {reason}")).with_help(format!(
                    "the work may need more than the limit of {} MiB of memory",
                    self.megabytes
                )))
            }
            None => Err(Error::new(format!(
                "the checks were stopped at the time limit of {} s",
                self.seconds
            ))
            .with_help(
                "look for an endless loop, or for far more lights, triangles or samples than are needed",
            )),
        }
    }

    /// The limit is on writable memory, not on address space, of which drivers reserve far more than they use.
    #[cfg(unix)]
    fn limit_this_process(&self) {
        use rlimit::Resource;
        // The limit on CPU time only matters if the grader itself is killed, and so cannot stop this process.
        let cpu_seconds = self.seconds.saturating_mul(4);
        for (resource, most) in [
            (Resource::DATA, self.megabytes.saturating_mul(1 << 20)),
            (Resource::CPU, cpu_seconds),
            (Resource::CORE, 0),
        ] {
            // This fails only where a stricter limit is in force already.
            drop(resource.set(most, most));
        }
    }

    #[cfg(not(unix))]
    fn limit_this_process(&self) {}
}

/// The other end of [`Sandbox::observe`].
pub fn serve(folder: &Path) -> Result<()> {
    let Job { sandbox, stage, answers, checks } = read_json(&folder.join(JOB))?;
    sandbox.limit_this_process();
    let mut renderer = Renderer::new(&RendererOptions {
        device: sandbox.device,
        validate: sandbox.validate,
        ..RendererOptions::default()
    })?;
    write_json(&folder.join(READINGS), &observe(&mut renderer, &stage, &answers, &checks))
}

/// Gives nothing if the child had to be killed.
fn wait(mut child: Child, limit: Duration) -> io::Result<Option<ExitStatus>> {
    let started = Instant::now();
    while started.elapsed() < limit {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        thread::sleep(Duration::from_millis(5));
    }
    child.kill()?;
    child.wait().map(|_| None)
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let json =
        serde_json::to_vec_pretty(value).map_err(|error| Error::new(error.to_string()).in_file(path))?;
    output::write_file(path, &json)
}

fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    let value = fs::read(path).and_then(|json| Ok(serde_json::from_slice(&json)?));
    value.map_err(|error| Error::new(format!("cannot read the file: {error}")).in_file(path))
}
