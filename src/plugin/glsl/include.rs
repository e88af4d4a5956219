//! Expands `#include`, leaving `#line` directives from which any place can be traced back to its file.

use std::path::{Component, Path, PathBuf};

use super::Files;
use super::tokens::{blank_comments, directive};
use crate::error::{Error, Result};
use crate::scene::limits::{MAX_INCLUDE_DEPTH, MAX_PLUGIN_BYTES};

/// Stands in the engine's entry points for the plugin's declarations.
pub const PLUGIN_INCLUDE: &str = "#include <plugin>";

/// Whose files these are. The two are numbered apart, since one shader holds both.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Engine,
    Plugin,
}

impl Owner {
    fn label(self) -> &'static str {
        match self {
            Self::Engine => "engine",
            Self::Plugin => "plugin",
        }
    }

    /// Says that the next line is `line` of this owner's file number `file`.
    pub fn line_directive(self, file: usize, line: usize) -> String {
        format!("#line {line} \"{}{file}\"\n", self.label())
    }

    /// Points `error` at `line` of the file that a `#line` directive called `label`, if it is this owner's.
    pub fn cite(self, error: Error, files: &Files, label: &str, line: usize) -> Error {
        let index = label.strip_prefix(self.label()).and_then(|index| index.parse::<usize>().ok());
        let Some((path, text)) = index.and_then(|index| files.get(index)) else { return error };
        let line = line.clamp(1, text.lines().count().max(1));
        error.in_file(path).at_line(line, text.lines().nth(line - 1).unwrap_or_default())
    }
}

/// The label and line that the `#line` directives in `code` give to the byte at `offset`.
pub fn origin(code: &str, offset: usize) -> (&str, usize) {
    let mut lines_back = code[..offset].rsplit('\n').skip(1).enumerate();
    let found = lines_back.find_map(|(distance, line)| {
        let (number, label) = directive(line).filter(|(name, _)| *name == "line")?.1.split_once(' ')?;
        Some((label.trim_matches('"'), number.parse::<usize>().ok()? + distance))
    });
    found.unwrap_or(("", 1))
}

/// The code of `path` and of all that it includes, without comments; and the files that it came from.
pub fn expand(
    path: &Path,
    owner: Owner,
    read: &mut dyn FnMut(&Path) -> Result<String>,
) -> Result<(String, Files)> {
    let files = vec![(path.to_owned(), read(path)?)];
    let mut expander = Expander { owner, read, files, open: Vec::new(), code: String::new(), bytes: 0 };
    expander.paste(0, 0)?;
    Ok((expander.code, expander.files))
}

struct Expander<'a> {
    owner: Owner,
    read: &'a mut dyn FnMut(&Path) -> Result<String>,
    files: Files,
    /// The files being expanded, outermost first.
    open: Vec<usize>,
    code: String,
    /// A file counts each time that it is included, which stops includes that double at every level.
    bytes: u64,
}

impl Expander<'_> {
    /// `braces` is how many are open where the file is included.
    fn paste(&mut self, file: usize, mut braces: usize) -> Result<()> {
        let (path, text) = self.files[file].clone();
        self.bytes += text.len() as u64;
        if self.bytes > MAX_PLUGIN_BYTES {
            let message =
                format!("the plugin and its includes pass the limit of {} MiB", MAX_PLUGIN_BYTES >> 20);
            let error = Error::new(message).in_file(&self.files[0].0);
            return Err(error.with_help("shorten it; a file counts each time that it is included"));
        }
        let code = blank_comments(&text).map_err(|offset| {
            let error = Error::new("this comment is never closed").in_file(&path).at_offset(&text, offset);
            error.with_help("end it with `*/`")
        })?;
        self.open.push(file);
        let mut switched_off = 0;
        for (index, (line, original)) in code.lines().zip(text.lines()).enumerate() {
            let next_line = self.owner.line_directive(file, index + 2);
            match directive(line) {
                // Nothing may come before an entry point's #version, not even #line.
                Some(("version", _)) if self.owner == Owner::Engine => {
                    self.code += &format!("{line}\n{next_line}");
                    continue;
                }
                _ if index == 0 => self.code += &self.owner.line_directive(file, 1),
                _ => {}
            }
            switched_off = depth_switched_off(switched_off, line);
            match directive(line) {
                Some(("include", "<plugin>")) if self.owner == Owner::Engine => {
                    self.code += &format!("{PLUGIN_INCLUDE}\n{next_line}");
                }
                Some(("include", argument)) if switched_off == 0 => {
                    self.include(&path, argument, braces).map_err(|error| match error.file() {
                        Some(_) => error,
                        None => error.in_file(&path).at_line(index + 1, original),
                    })?;
                    self.code += &next_line;
                }
                Some(("include" | "line", _) | ("pragma", "once")) => self.code.push('\n'),
                // The compiler skips any #line in a branch that it leaves out.
                Some(("else" | "elif" | "endif", _)) if !line.ends_with('\\') => {
                    self.code += &format!("{line}\n{next_line}");
                }
                _ => {
                    braces = (braces + line.matches('{').count()).saturating_sub(line.matches('}').count());
                    self.code += line.trim_end();
                    self.code.push('\n');
                }
            }
        }
        self.open.pop();
        Ok(())
    }

    fn include(&mut self, from: &Path, argument: &str, braces: usize) -> Result<()> {
        let name = argument.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let name = name.filter(|name| !name.is_empty() && !name.contains('"')).ok_or_else(|| {
            Error::new("#include needs a file name in straight double quotes")
                .with_help("write it as #include \"file.glsl\"; curly quotes come from word processors")
        })?;
        let file = self.find_or_read(resolve(from, name), name)?;
        if let Some(first) = self.open.iter().position(|&open| open == file) {
            return if has_guard(&self.files[file].1) { Ok(()) } else { Err(self.cycle(first)) };
        }
        if self.open.len() > MAX_INCLUDE_DEPTH {
            return Err(Error::new(format!(
                "includes are nested past the limit of {MAX_INCLUDE_DEPTH} deep"
            ))
            .with_help("include the files side by side, from the plugin itself"));
        }
        if braces > 0 {
            return self.paste(file, braces);
        }
        // Declarations are wanted once, however many files ask for them.
        let guard = format!("shadelab_has_{}{file}", self.owner.label());
        self.code += &format!("#ifndef {guard}\n#define {guard}\n");
        self.paste(file, 0)?;
        self.code += "#endif\n";
        Ok(())
    }

    fn find_or_read(&mut self, path: PathBuf, name: &str) -> Result<usize> {
        if let Some(known) = self.files.iter().position(|(known, _)| tidy(known) == path) {
            return Ok(known);
        }
        let text = (self.read)(&path).map_err(|error| {
            Error::new(format!("cannot include \"{}\": {}", name.escape_debug(), error.message()))
                .with_help(format!("the name is relative to this file, so it means {}", path.display()))
        })?;
        self.files.push((path, text));
        Ok(self.files.len() - 1)
    }

    fn cycle(&self, first: usize) -> Error {
        let files = self.open[first..].iter().chain([&self.open[first]]);
        let names: Vec<_> = files.map(|&file| self.files[file].0.display().to_string()).collect();
        Error::new(format!("the includes form a cycle: {}", names.join(" includes ")))
            .with_help("move what the files share into one that includes none of them")
    }
}

/// Follows `#if 0`, which people use as a comment: 0 outside one, else how many conditionals deep.
fn depth_switched_off(depth: usize, line: &str) -> usize {
    match (depth, directive(line)) {
        (0, Some(("if", "0"))) => 1,
        (0, _) | (1, Some(("else" | "elif", _))) => 0,
        (_, Some(("if" | "ifdef" | "ifndef", _))) => depth + 1,
        (_, Some(("endif", _))) => depth - 1,
        _ => depth,
    }
}

fn has_guard(text: &str) -> bool {
    let code = blank_comments(text).unwrap_or_default();
    let first = code.lines().find(|line| !line.trim().is_empty());
    matches!(first.and_then(directive), Some(("ifndef", _) | ("pragma", "once")))
}

fn resolve(from: &Path, name: &str) -> PathBuf {
    tidy(&from.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/")))
}

/// Drops `.` and `folder/..`, so that one file has one name.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for part in path.components() {
        let ends_in_folder = matches!(tidied.components().next_back(), Some(Component::Normal(_)));
        match part {
            Component::CurDir => {}
            // Going up from a link leads to the parent of its target, which only the system knows.
            Component::ParentDir if ends_in_folder && !tidied.is_symlink() => drop(tidied.pop()),
            _ => tidied.push(part),
        }
    }
    tidied
}
