//! Writing files whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Writes beside `path` and then renames, so that a failure leaves the old file as it was.
pub fn write_file(path: &Path, contents: &[u8]) -> Result<()> {
    replace(path, contents).map_err(|error| {
        Error::new(format!("cannot write the file: {}", error.kind()))
            .in_file(path)
            .with_help("check that its folder exists, that you may write there, and that the disk has room")
    })
}

/// Writes a file that must not exist yet.
pub fn write_new_file(path: &Path, contents: &[u8]) -> Result<()> {
    // Claiming the name first leaves no moment in which another program's file could be replaced.
    if fs::File::create_new(path).is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists) {
        let error = Error::new("the file already exists, and was left as it is");
        return Err(error.in_file(path).with_help("choose another name"));
    }
    write_file(path, contents).inspect_err(|_| drop(fs::remove_file(path)))
}

/// Makes `folder` and any missing folders above it.
pub fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| {
        Error::new(format!("cannot make the folder: {}", error.kind()))
            .in_file(folder)
            .with_help("choose a place where you may write, and where no file has that name")
    })
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Renaming over a symbolic link would replace the link, not the file that it leads to.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(&target, contents);
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // `create_new` gives the usual permissions; a temporary file's own are private.
    let mut file =
        tempfile::Builder::new().prefix(".shadelab").make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(contents)?;
    if let Some(old) = existing {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(&target).map(drop).map_err(|failure| failure.error)
}
