//! Notices when a file that the picture depends on is saved.
//!
//! Folders are watched, not files: many editors save by renaming a new file over the old one, and a file
//! that is missing now may be made later.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use notify::{EventKindMask, RecursiveMode};

/// File systems stamp files from a coarser clock than ours.
const CLOCK_SLACK: Duration = Duration::from_millis(50);

/// For a system that has run out of file notifications.
const POLL_INTERVAL: Duration = Duration::from_millis(300);

pub struct Watcher {
    backend: Option<Box<dyn notify::Watcher + Send>>,
    folders: HashSet<PathBuf>,
    /// The files that matter, and the folders in which everything does.
    wanted: Arc<Mutex<HashSet<PathBuf>>>,
    on_change: Arc<dyn Fn(PathBuf) + Send + Sync>,
}

impl Watcher {
    /// `on_change` is called on another thread, often several times for one save.
    pub fn new(on_change: impl Fn(PathBuf) + Send + Sync + 'static) -> Self {
        let mut watcher = Self {
            backend: None,
            folders: HashSet::new(),
            wanted: Arc::default(),
            on_change: Arc::new(on_change),
        };
        // Our own reads must not count as changes, or each reload would cause the next.
        let config = notify::Config::default().with_event_kinds(EventKindMask::CORE);
        watcher.start::<notify::RecommendedWatcher>(config);
        watcher
    }

    fn start<W: notify::Watcher + Send + 'static>(&mut self, config: notify::Config) {
        let (wanted, on_change) = (self.wanted.clone(), self.on_change.clone());
        let handler = move |event: notify::Result<notify::Event>| {
            let wanted = wanted.lock().unwrap_or_else(PoisonError::into_inner);
            let paths =
                event.into_iter().filter(|event| !event.kind.is_access()).flat_map(|event| event.paths);
            paths.filter(|path| concerns(&wanted, path)).for_each(|path| on_change(path));
        };
        self.backend = W::new(handler, config).ok().map(|backend| Box::new(backend) as _);
        self.folders.clear();
    }

    /// Watches `paths` from now on, and no others. They were read at `read_at`; one that was saved between
    /// then and now, when nobody was watching it yet, is reported at once.
    pub fn follow(&mut self, paths: &[PathBuf], read_at: SystemTime) {
        let wanted: HashSet<_> = paths.iter().flat_map(|path| real_names(path)).collect();
        let folders = wanted.iter().filter_map(|path| path.ancestors().find(|folder| folder.is_dir()));
        let folders = folders.map(Path::to_owned).collect();
        let before = std::mem::replace(
            &mut *self.wanted.lock().unwrap_or_else(PoisonError::into_inner),
            wanted.clone(),
        );
        if !self.watch(&folders) {
            self.start::<notify::PollWatcher>(notify::Config::default().with_poll_interval(POLL_INTERVAL));
            self.watch(&folders);
        }
        let is_newer = |path: &&PathBuf| {
            fs::metadata(path)
                .and_then(|file| file.modified())
                .is_ok_and(|saved| saved + CLOCK_SLACK >= read_at)
        };
        wanted.difference(&before).filter(is_newer).for_each(|path| (self.on_change)(path.clone()));
    }

    fn watch(&mut self, folders: &HashSet<PathBuf>) -> bool {
        let Some(backend) = &mut self.backend else { return false };
        // This fails for a folder that has been deleted, whose watch has ended anyway.
        self.folders.difference(folders).for_each(|folder| drop(backend.unwatch(folder)));
        self.folders.clone_from(folders);
        // Known folders are asked for again, since one may have been deleted and made anew.
        folders.iter().all(|folder| backend.watch(folder, RecursiveMode::NonRecursive).is_ok())
    }
}

/// Whether `changed` is a wanted file, a file in a wanted folder, or a folder on the way to either.
fn concerns(wanted: &HashSet<PathBuf>, changed: &Path) -> bool {
    changed.parent().is_some_and(|folder| wanted.contains(folder))
        || wanted.iter().any(|path| path.starts_with(changed))
}

/// The names under which the system reports `path`: its own, and its target's if it is a symbolic link.
fn real_names(path: &Path) -> impl Iterator<Item = PathBuf> {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_real_folder = |folder| Some(fs::canonicalize(folder).ok()?.join(path.strip_prefix(folder).ok()?));
    [path.ancestors().skip(1).find_map(in_real_folder), fs::canonicalize(&path).ok()].into_iter().flatten()
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, channel};

    use super::*;

    /// Watches `path` as if it had been read long after its last save.
    fn watch(path: &Path) -> (Watcher, Receiver<PathBuf>) {
        let (sender, changes) = channel();
        let mut watcher = Watcher::new(move |path| drop(sender.send(path)));
        watcher.follow(&[path.to_owned()], SystemTime::now() + Duration::from_secs(60));
        (watcher, changes)
    }

    fn next_name(changes: &Receiver<PathBuf>) -> String {
        let path = changes.recv_timeout(Duration::from_secs(60)).unwrap();
        path.file_name().unwrap().to_string_lossy().into_owned()
    }

    #[test]
    fn a_save_by_rename_is_noticed_but_reads_and_other_files_are_not() {
        let folder = tempfile::tempdir().unwrap();
        let [plugin, read, new] = ["a.glsl", "read.glsl", "new"].map(|name| folder.path().join(name));
        [&plugin, &read].iter().for_each(|path| fs::write(path, "old").unwrap());
        let (mut watcher, changes) = watch(&plugin);
        watcher.follow(&[plugin.clone(), read.clone()], SystemTime::now() + Duration::from_secs(60));
        fs::read(&read).unwrap();
        fs::write(&new, "new").unwrap();
        fs::rename(&new, &plugin).unwrap();
        assert_eq!(next_name(&changes), "a.glsl");
    }

    #[test]
    fn making_the_folder_of_a_missing_file_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let (_watcher, changes) = watch(&folder.path().join("maps/wood.png"));
        fs::create_dir(folder.path().join("maps")).unwrap();
        assert_eq!(next_name(&changes), "maps");
    }

    #[cfg(unix)]
    #[test]
    fn a_save_to_the_target_of_a_link_is_noticed() {
        let (here, there) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let (link, target) = (here.path().join("link.glsl"), there.path().join("target.glsl"));
        fs::write(&target, "old").unwrap();
        std::os::unix::fs::symlink(&target, &link).unwrap();
        let (_watcher, changes) = watch(&link);
        fs::write(&target, "new").unwrap();
        assert_eq!(next_name(&changes), "target.glsl");
    }

    #[test]
    fn a_save_during_the_first_load_is_not_missed() {
        let folder = tempfile::tempdir().unwrap();
        let (mut watcher, changes) = watch(&folder.path().join("elsewhere/other"));
        let (read_at, plugin) = (SystemTime::now() - Duration::from_secs(5), folder.path().join("a.glsl"));
        fs::write(&plugin, "new").unwrap();
        watcher.follow(&[plugin], read_at);
        assert_eq!(changes.try_recv().unwrap().file_name().unwrap(), "a.glsl");
    }
}
