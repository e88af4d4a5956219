//! A temporary folder with the lab's own files and one student's answers, in which the checks run.
//!
//! The student's copies of the lab's other files play no part, and nothing outside the stage is read.

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use super::reading::{Bytes, Reading};
use super::{KEY, Key};
use crate::import::files::Files;
use crate::{Error, Result, output};

/// Files by their path within a folder, written with `/`.
pub type Tree = BTreeMap<String, Bytes>;

const MOST_ENTRIES: usize = 2000;
const MOST_BYTES: u64 = 64 << 20;

pub struct Stage(TempDir);

impl Stage {
    /// Of two files with one name, the later wins.
    pub fn with<'a>(files: impl IntoIterator<Item = (&'a String, &'a Bytes)>) -> Result<Self> {
        let stage = Self(temporary_folder()?);
        files.into_iter().try_for_each(|(name, bytes)| stage.put(Path::new(name), &bytes.0))?;
        Ok(stage)
    }

    /// `submission` is a folder, or the answer itself if the lab has only one.
    pub fn for_submission(key: &Key, submission: &Path) -> Result<Self> {
        let stage = Self::with(key.files.iter().filter(|(name, _)| !key.answers.contains(name)))?;
        let mut files = Files::default();
        files.confine_to(submission);
        let listed = if submission.is_dir() { list_files(submission) } else { vec![submission.to_owned()] };
        let mut home = None;
        for name in &key.answers {
            let Some(path) = find_answer(key, name, &listed) else { continue };
            stage.put(Path::new(name), &files.read(path, Some((MOST_BYTES, "an answer")))?)?;
            home = home.or(path.ancestors().nth(Path::new(name).components().count()));
        }

        // The answers may include or name other files. One that cannot be copied is reported where it is used.
        let mut room = MOST_BYTES;
        for path in &listed {
            let name = home.and_then(|home| path.strip_prefix(home).ok());
            let Some(name) = name.filter(|name| *name != Path::new(KEY) && !stage.path().join(name).exists())
            else {
                continue;
            };
            if let Ok(bytes) = files.read(path, Some((room, "a submission"))) {
                room -= bytes.len() as u64;
                drop(stage.put(name, &bytes));
            }
        }
        Ok(stage)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Makes messages name the files in `folder`, which the student knows, and not their copies here.
    pub fn relocate(&self, mut readings: Vec<Reading>, folder: &Path) -> Vec<Reading> {
        let [from, to] = [self.path(), folder].map(|folder| folder.join("").display().to_string());
        for reading in &mut readings {
            if let Reading::Failed(reason) = reading {
                *reason = reason.replace(&from, &to);
            }
        }
        readings
    }

    fn put(&self, name: &Path, bytes: &[u8]) -> Result<()> {
        let path = self.path().join(name);
        output::create_folder(path.parent().unwrap_or(&path))?;
        output::write_file(&path, bytes)
    }
}

pub fn temporary_folder() -> Result<TempDir> {
    tempfile::Builder::new().prefix("shadelab-").tempdir().map_err(|error| {
        Error::new(format!("cannot make a temporary folder: {error}"))
            .with_help("set TMPDIR to a place with room")
    })
}

/// Archives wrap a folder in another, and course sites rename files. So an answer is the first file with its
/// name in any letter case, or else the only one of its type that the lab has no other use for.
fn find_answer<'a>(key: &Key, name: &str, listed: &'a [PathBuf]) -> Option<&'a PathBuf> {
    let is_called = |path: &Path, name: &str| {
        path.file_name()
            .zip(Path::new(name).file_name())
            .is_some_and(|(own, wanted)| own.eq_ignore_ascii_case(wanted))
    };
    let exact = listed.iter().find(|path| is_called(path, name));
    let ending = format!(".{}", name.rsplit('.').next().unwrap_or_default());
    let mut alike = listed.iter().filter(|path| {
        path.to_string_lossy().to_lowercase().trim_end_matches(".txt").ends_with(&ending)
            && key.files.keys().all(|known| !is_called(path, known))
    });
    exact.or_else(|| alike.next().filter(|_| alike.next().is_none()))
}

/// What is in `folder`, by name, without the hidden files that editors and archivers leave.
pub fn list_entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let is_litter = |name: &[u8]| name.starts_with(b".") || name == b"__MACOSX";
    let mut paths: Vec<_> = entries
        .filter(|entry| !is_litter(entry.file_name().as_encoded_bytes()))
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    paths
}

/// The files under `folder`, shallowest first. Links to folders are not followed.
pub fn list_files(folder: &Path) -> Vec<PathBuf> {
    let (mut files, mut waiting) = (Vec::new(), VecDeque::from(list_entries(folder)));
    for _ in 0..MOST_ENTRIES {
        match waiting.pop_front() {
            Some(path) if path.is_dir() && !path.is_symlink() => waiting.extend(list_entries(&path)),
            Some(path) => files.push(path),
            None => break,
        }
    }
    files
}

pub fn read_tree(folder: &Path) -> Result<Tree> {
    let read = |path: PathBuf| {
        let name = path.strip_prefix(folder).unwrap_or(&path).to_string_lossy().replace('\\', "/");
        Ok((name, Bytes(Files::default().read(&path, Some((MOST_BYTES, "a lab's file")))?)))
    };
    list_files(folder).into_iter().map(read).collect()
}

/// Whether a name stays inside any folder that it is joined to.
pub fn is_plain_name(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// Writes the files that `folder` lacks, and returns their names.
pub fn write_missing<'a>(tree: &'a Tree, folder: &Path) -> Result<Vec<&'a str>> {
    let mut written = Vec::new();
    for (name, bytes) in tree {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            output::create_folder(path.parent().unwrap_or(folder))?;
            output::write_new_file(&path, &bytes.0)?;
            written.push(name.as_str());
        }
    }
    Ok(written)
}

/// Fails if any of `names` is taken in `folder`.
pub fn check_free<'a>(names: impl IntoIterator<Item = &'a String>, folder: &Path) -> Result<()> {
    match names.into_iter().map(|name| folder.join(name)).find(|path| path.symlink_metadata().is_ok()) {
        Some(path) => Err(Error::new("the file already exists, and nothing was written")
            .in_file(path)
            .with_help("choose a new folder")),
        None => Ok(()),
    }
}
