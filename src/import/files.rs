//! The one door through which input files are read.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::text;
use crate::{Error, Result};

/// The cure for a file that holds less than it announces.
pub const CUT_SHORT: &str = "the file is cut short or damaged: copy or export it again";

/// Hears the share, from 0 to 1, of a model file that has been loaded.
pub type Progress = Arc<dyn Fn(&Path, f32) + Send + Sync>;

/// The most bytes that a file may have, and what kind of file the limit is for: "a plugin".
pub type Limit<'a> = Option<(u64, &'a str)>;

/// Reads regular files only, so that no name in a file can make us wait on a pipe or a device, and
/// remembers every path that it was asked for.
#[derive(Clone, Default)]
pub struct Files {
    seen: Vec<PathBuf>,
    known: HashSet<PathBuf>,
    confinement: Option<PathBuf>,
    progress: Option<Progress>,
}

impl Files {
    /// From now on, refuses any file that lies outside `folder` once symbolic links are followed.
    pub fn confine_to(&mut self, folder: &Path) {
        self.confinement = Some(resolve(folder));
    }

    /// One with the same confinement and listener, which has seen nothing yet.
    pub fn fresh(&self) -> Self {
        Self { confinement: self.confinement.clone(), progress: self.progress.clone(), ..Self::default() }
    }

    pub fn set_progress(&mut self, progress: Progress) {
        self.progress = Some(progress);
    }

    pub fn report_progress(&self, path: &Path, share: f32) {
        if let Some(progress) = &self.progress {
            progress(path, share);
        }
    }

    /// Every path tried, once each and missing ones too: a change to any of them may change the scene.
    pub fn seen(&self) -> &[PathBuf] {
        &self.seen
    }

    pub fn forget_seen(&mut self) {
        self.seen.clear();
        self.known.clear();
    }

    /// Counts `path` as seen without reading it.
    pub fn note(&mut self, path: &Path) {
        if self.known.insert(path.to_owned()) {
            self.seen.push(path.to_owned());
        }
    }

    pub fn read(&mut self, path: &Path, limit: Limit) -> Result<Vec<u8>> {
        let size = self.size(path)?;
        if let Some((most, kind)) = limit.filter(|&(most, _)| size > most) {
            let message =
                format!("the file has {size} bytes, and the limit for {kind} is {} MiB", most >> 20);
            return Err(Error::new(message).in_file(path));
        }
        self.read_start(path, size)
    }

    pub fn read_text(&mut self, path: &Path, limit: Limit) -> Result<String> {
        self.read(path, limit).map(text::decode)
    }

    /// Reads at most `count` bytes from the start of a file.
    pub fn read_start(&mut self, path: &Path, count: u64) -> Result<Vec<u8>> {
        // Stopping at the stated size also keeps us out of the endless files in /proc, which state 0.
        let count = count.min(self.size(path)?);
        let mut bytes = Vec::new();
        if bytes.try_reserve_exact(usize::try_from(count).unwrap_or(usize::MAX)).is_err() {
            return Err(Error::new(format!("there is not enough memory for its {count} bytes")).in_file(path));
        }
        let read = File::open(path).and_then(|file| file.take(count).read_to_end(&mut bytes));
        read.map_err(|error| unreadable(path, &error))?;
        Ok(bytes)
    }

    /// The size of a file that may be read.
    pub fn size(&mut self, path: &Path) -> Result<u64> {
        self.note(path);
        if self.confinement.as_ref().is_some_and(|folder| !resolve(path).starts_with(folder)) {
            let error = Error::new("the file lies outside the folder that may be read");
            return Err(error
                .in_file(path)
                .with_help("copy it into that folder, and name it by a relative path"));
        }
        // Opening a pipe blocks, so its kind has to be asked first.
        let metadata = fs::metadata(path).map_err(|error| unreadable(path, &error))?;
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { "a folder" } else { "a device, a pipe or a socket" };
            return Err(Error::new(format!("this is {kind}, and not a regular file")).in_file(path));
        }
        Ok(metadata.len())
    }
}

/// The absolute path with links followed, as far as it exists. A missing file is thus judged by its folder,
/// and a refusal does not tell whether a file outside exists.
fn resolve(path: &Path) -> PathBuf {
    let path = std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    let resolved = path.ancestors().find_map(|ancestor| {
        let real = ancestor.canonicalize().ok()?;
        Some(real.join(path.strip_prefix(ancestor).ok()?))
    });
    resolved.unwrap_or(path)
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    let error = match error.kind() {
        io::ErrorKind::NotFound => Error::new("no such file").with_help("check the name and the folder"),
        _ => Error::new(format!("cannot read the file: {error}")),
    };
    error.in_file(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_past_its_limit_is_refused_with_the_limit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("big");
        File::create(&path).unwrap().set_len((1 << 20) + 1).unwrap();
        let error = Files::default().read(&path, Some((1 << 20, "a plugin"))).unwrap_err();
        assert!(error.message().ends_with("the limit for a plugin is 1 MiB"), "{error}");
    }

    #[test]
    fn missing_files_are_seen_once() {
        let mut files = Files::default();
        for _ in 0..2 {
            assert!(files.read(Path::new("no such file.png"), None).is_err());
        }
        assert_eq!(files.seen(), [Path::new("no such file.png")]);
    }

    #[cfg(unix)]
    #[test]
    fn a_pipe_is_refused_without_waiting() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        assert!(Files::default().read(&pipe, None).unwrap_err().message().contains("not a regular file"));
    }

    #[cfg(unix)]
    #[test]
    fn confinement_follows_links_and_dots() {
        let root = tempfile::tempdir().unwrap();
        let inside = root.path().join("inside");
        fs::create_dir(&inside).unwrap();
        fs::write(inside.join("own"), "own").unwrap();
        fs::write(root.path().join("other"), "other").unwrap();
        std::os::unix::fs::symlink(root.path().join("other"), inside.join("link")).unwrap();
        let mut files = Files::default();
        files.confine_to(&inside);
        assert_eq!(files.read(&inside.join("../inside/own"), None).unwrap(), b"own");
        for name in ["link", "../other", "../absent"] {
            assert!(
                files.read(&inside.join(name), None).unwrap_err().message().contains("outside"),
                "{name}"
            );
        }
    }
}
