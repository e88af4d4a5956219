//! The scene file being edited: its text, its history, and how it stands to the file on disk.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::{fs, io};

use toml_edit::{DocumentMut, Item};

use super::edit::{self, Edit};
use super::merge::merge;
use crate::error::{Error, Result};
use crate::import::{Overrides, Source, text};
use crate::output;
use crate::scene::Named;

/// The oldest steps of the history are forgotten once its texts are this large together.
const HISTORY_BYTES: usize = 256 << 20;

/// One step of the history. The flags are part of it, since an edit cancels the flag that would hide it.
#[derive(Clone)]
struct Version {
    text: String,
    overrides: Overrides,
}

pub struct Document {
    /// What to ask the loader for, to read it again.
    input: PathBuf,
    source: Source,
    overrides: Overrides,
    /// `None` while the text is not TOML.
    toml: Option<DocumentMut>,
    /// The text as it was last read or written.
    saved: String,
    /// A newer text on disk, which is not TOML. It is built only to show its error.
    broken: Option<String>,
    undo: VecDeque<Version>,
    redo: Vec<Version>,
    /// The key that a drag is changing. All of one drag is one step of the history.
    gesture: Option<String>,
}

impl Document {
    pub fn new(input: PathBuf, source: Source, overrides: Overrides) -> Self {
        let (toml, saved) = (source.text.parse().ok(), source.text.clone());
        let (undo, redo) = Default::default();
        Self { input, source, overrides, toml, saved, broken: None, undo, redo, gesture: None }
    }

    pub fn input(&self) -> &Path {
        &self.input
    }

    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// The scene file, unless this is a model or a built-in scene.
    pub fn path(&self) -> Option<&Path> {
        self.source.path.as_deref()
    }

    pub fn folder(&self) -> &Path {
        if self.source.folder.as_os_str().is_empty() { Path::new(".") } else { &self.source.folder }
    }

    pub fn overrides(&self) -> &Overrides {
        &self.overrides
    }

    /// What the loader should build.
    pub fn source(&self) -> Source {
        let mut source = self.source.clone();
        if let Some(broken) = &self.broken {
            source.text.clone_from(broken);
        }
        source
    }

    pub fn is_edited(&self) -> bool {
        self.source.text != self.saved
    }

    pub fn get(&self, key: &str) -> Option<&Item> {
        edit::find(self.toml.as_ref()?, key)
    }

    pub fn text_at(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_str()
    }

    /// The name that a key of `[render]` is asked to have. The scene on the screen may not have it yet.
    pub fn setting(&self, name: &str) -> Option<&str> {
        let key = format!("render.{name}");
        let flag = match name {
            "lighting" => self.overrides.lighting.as_deref(),
            "shading" => self.overrides.shading.map(Named::name),
            "path" => self.overrides.path.map(Named::name),
            _ => None,
        };
        let set = self.overrides.sets.iter().rfind(|(set, _)| *set == key);
        flag.or(set.map(|(_, value)| value.as_str())).or_else(|| self.text_at(&key))
    }

    /// Makes all the edits, or none.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<()> {
        let Some(first) = edits.first() else { return Ok(()) };
        let mut toml = self.parsed()?.clone();
        edits.iter().try_for_each(|edit| edit.apply(&mut toml))?;
        let is_same_gesture = matches!(first, Edit::Set(key, _) if self.gesture.as_ref() == Some(key));
        if !is_same_gesture {
            self.remember();
        }
        self.gesture = Some(first.key().to_owned());
        edits.iter().for_each(|edit| cancel_flags(&mut self.overrides, edit.key()));
        (self.source.text, self.toml, self.broken) = (toml.to_string(), Some(toml), None);
        Ok(())
    }

    fn parsed(&self) -> Result<&DocumentMut> {
        let error = || Error::new("the scene file is not valid TOML").with_help("mend it in an editor first");
        self.toml.as_ref().ok_or_else(error)
    }

    pub fn end_gesture(&mut self) {
        self.gesture = None;
    }

    fn version(&self) -> Version {
        Version { text: self.source.text.clone(), overrides: self.overrides.clone() }
    }

    fn remember(&mut self) {
        self.redo.clear();
        self.undo.push_back(self.version());
        while self.undo.len() > 1 && self.undo.iter().map(|old| old.text.len()).sum::<usize>() > HISTORY_BYTES
        {
            self.undo.pop_front();
        }
    }

    fn set_text(&mut self, text: String) {
        (self.toml, self.broken, self.gesture) = (text.parse().ok(), None, None);
        self.source.text = text;
    }

    /// Returns the version that it replaces.
    fn restore(&mut self, Version { text, overrides }: Version) -> Version {
        let replaced = self.version();
        self.overrides = overrides;
        self.set_text(text);
        replaced
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub fn undo(&mut self) {
        let undone = self.undo.pop_back().map(|version| self.restore(version));
        self.redo.extend(undone);
    }

    pub fn redo(&mut self) {
        let redone = self.redo.pop().map(|version| self.restore(version));
        self.undo.extend(redone);
    }

    /// Takes in the text that is on disk now, keeping unsaved edits. Returns the keys at which an edit had
    /// to give way; undoing brings those back.
    pub fn reread(&mut self, on_disk: String) -> Vec<String> {
        self.broken = None;
        if on_disk == self.saved {
            return Vec::new();
        }
        let (text, clashes) = match self.is_edited().then(|| merge(&self.saved, &self.source.text, &on_disk))
        {
            None => (on_disk.clone(), Vec::new()),
            Some(Some(merged)) => (merged.text, merged.clashes),
            Some(None) if on_disk.parse::<DocumentMut>().is_ok() => {
                (on_disk.clone(), vec!["the file".to_owned()])
            }
            Some(None) => {
                self.broken = Some(on_disk);
                return Vec::new();
            }
        };
        self.remember();
        self.set_text(text);
        self.saved = on_disk;
        clashes
    }

    /// Whether saving would overwrite a change that the window has not taken in.
    pub fn has_changed_on_disk(&self) -> bool {
        match self.path().map(fs::read) {
            Some(Ok(bytes)) => text::decode(bytes) != self.saved,
            Some(Err(error)) => error.kind() != io::ErrorKind::NotFound,
            None => false,
        }
    }

    /// Writes the scene to `path`, which is its file from then on.
    pub fn save(&mut self, path: PathBuf) -> Result<()> {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let is_moving = self.path() != Some(&path);
        let relocated = |text: &str| {
            let Some(mut toml) = text.parse::<DocumentMut>().ok().filter(|_| is_moving) else {
                return Ok(text.to_owned());
            };
            edit::relocate(&toml, self.folder(), &folder)
                .iter()
                .try_for_each(|edit| edit.apply(&mut toml))?;
            Ok(toml.to_string())
        };
        let text: String = relocated(&self.source.text)?;
        // The loader hands out every text with LF, so the file itself has to say what it uses.
        let has_crlf = !is_moving && fs::read(&path).is_ok_and(|old| old.contains(&b'\r'));
        output::write_file(
            &path,
            if has_crlf { text.replace('\n', "\r\n") } else { text.clone() }.as_bytes(),
        )?;

        if is_moving {
            // The paths of the older versions start from the old folder too.
            let (mut undo, mut redo) = (self.undo.clone(), self.redo.clone());
            for version in undo.iter_mut().chain(&mut redo) {
                version.text = relocated(&version.text)?;
            }
            (self.undo, self.redo) = (undo, redo);
            self.input.clone_from(&path);
            self.source.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            (self.source.path, self.source.folder) = (Some(path), folder);
        }
        self.saved.clone_from(&text);
        self.set_text(text);
        Ok(())
    }
}

/// Drops the command-line flags that would hide an edit of `key`.
fn cancel_flags(overrides: &mut Overrides, key: &str) {
    let is_within = |inner: &str, outer: &str| {
        inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    overrides.sets.retain(|(set, _)| !is_within(set, key));
    match key {
        "render.lighting" => overrides.lighting = None,
        "render.shading" => overrides.shading = None,
        "render.path" => overrides.path = None,
        "light_fields" | "light_fields.0" | "light_fields.0.count" => overrides.lights = None,
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::Loader;
    use crate::scene::Shading;

    const SCENE: &str = "# My scene\n[render]\nambient = 0.1 # dim\nmsaa = 1\n";

    fn open(text: &str) -> (tempfile::TempDir, PathBuf, Document) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("scene.toml");
        fs::write(&path, text).unwrap();
        let input = path.clone();
        let source = Loader::default().source(&input).unwrap();
        (folder, path, Document::new(input, source, Overrides::default()))
    }

    fn set_ambient(document: &mut Document, level: f64) {
        document.apply(&[Edit::set("render.ambient", level)]).unwrap();
    }

    #[test]
    fn a_drag_is_one_step_of_the_history() {
        let (_folder, _, mut document) = open(SCENE);
        [0.2, 0.3].into_iter().for_each(|level| set_ambient(&mut document, level));
        document.end_gesture();
        set_ambient(&mut document, 0.4);
        document.undo();
        assert_eq!(document.source().text, SCENE.replace("0.1", "0.3"));
        document.undo();
        assert!(!document.is_edited() && !document.can_undo());
        document.redo();
        assert_eq!(document.source().text, SCENE.replace("0.1", "0.3"));
    }

    #[test]
    fn an_edit_cancels_the_flag_that_would_hide_it_until_it_is_undone() {
        let (_folder, _, mut document) = open(SCENE);
        document.overrides.shading = Some(Shading::Flat);
        document.apply(&[Edit::set("render.shading", "vertex")]).unwrap();
        assert_eq!(document.setting("shading"), Some("vertex"));
        document.undo();
        assert_eq!(document.setting("shading"), Some("flat"));
    }

    #[test]
    fn saving_keeps_comments_and_line_ends() {
        let crlf = SCENE.replace('\n', "\r\n");
        let (_folder, path, mut document) = open(&crlf);
        set_ambient(&mut document, 0.5);
        assert!(!document.has_changed_on_disk());
        document.save(path.clone()).unwrap();
        assert_eq!(fs::read_to_string(path).unwrap(), crlf.replace("0.1", "0.5"));
        assert!(!document.is_edited() && !document.has_changed_on_disk());
    }

    #[test]
    fn unsaved_edits_outlive_a_broken_save_in_the_editor() {
        let (_folder, path, mut document) = open(SCENE);
        set_ambient(&mut document, 0.5);
        fs::write(&path, "[render").unwrap();
        document.reread("[render".into());
        assert_eq!(document.source().text, "[render");
        assert!(document.has_changed_on_disk());
        document.reread(SCENE.replace("msaa = 1", "msaa = 4"));
        assert_eq!(document.source().text, "# My scene\n[render]\nambient = 0.5 # dim\nmsaa = 4\n");
        assert!(document.is_edited());
    }

    #[test]
    fn a_failed_save_changes_nothing() {
        let (folder, path, mut document) = open(SCENE);
        set_ambient(&mut document, 0.5);
        assert!(document.save(folder.path().join("missing/scene.toml")).is_err());
        assert!(document.is_edited() && document.path() == Some(&path));
    }
}
