//! Carries the window's unsaved edits over to a scene file that has changed on disk.

use toml::{Table, Value};
use toml_edit::{DocumentMut, Item};

pub struct Merged {
    pub text: String,
    /// The keys that both sides changed. They have the value that is on disk.
    pub clashes: Vec<String>,
}

/// Applies the changes from `base` to `ours` to `theirs`, whose comments and order stay.
/// Gives `None` unless all three are TOML.
pub fn merge(base: &str, ours: &str, theirs: &str) -> Option<Merged> {
    let values = |text: &str| text.parse::<Table>().ok().map(Value::Table);
    let (edited, mut merged) = (ours.parse::<DocumentMut>().ok()?, theirs.parse::<DocumentMut>().ok()?);
    let (base, ours, theirs) = (values(base)?, values(ours)?, values(theirs)?);
    let mut clashes = Vec::new();
    carry([&base, &ours, &theirs].map(Some), edited.as_item(), merged.as_item_mut(), "", &mut clashes);
    Some(Merged { text: merged.to_string(), clashes })
}

/// `versions` are one key's values in `base`, `ours` and `theirs`; `edited` and `merged` are the last two
/// with their comments.
fn carry(
    versions: [Option<&Value>; 3],
    edited: &Item,
    merged: &mut Item,
    key: &str,
    clashes: &mut Vec<String>,
) {
    let [base, ours, theirs] = versions;
    let inner_key = |name: &dyn std::fmt::Display| format!("{key}.{name}");
    match (ours, theirs) {
        _ if ours == base || ours == theirs => {}
        (Some(Value::Table(ours)), Some(Value::Table(theirs))) => {
            let added = ours.keys().filter(|name| !theirs.contains_key(*name));
            for name in theirs.keys().chain(added) {
                let versions = versions.map(|table| table?.get(name));
                carry(
                    versions,
                    edited.get(name).unwrap_or(&Item::None),
                    &mut merged[name],
                    &inner_key(name),
                    clashes,
                );
            }
        }
        (Some(Value::Array(list)), _) if is_same_list(versions) => {
            for index in 0..list.len() {
                let versions = versions.map(|list| list?.get(index));
                carry(versions, &edited[index], &mut merged[index], &inner_key(&index), clashes);
            }
        }
        _ if theirs == base => replace(merged, edited),
        _ => clashes.push(key.trim_start_matches('.').to_owned()),
    }
}

/// Whether entries with the same number can be taken for the same light or object.
fn is_same_list(versions: [Option<&Value>; 3]) -> bool {
    let [base, ours, theirs] = versions.map(|list| {
        let entries = list?.as_array()?.iter();
        entries.map(|entry| Some(entry.as_table()?.get("name"))).collect::<Option<Vec<_>>>()
    });
    base.is_some() && base == ours && base == theirs
}

fn replace(old: &mut Item, new: &Item) {
    let comments = old.as_value().map(|value| value.decor().clone());
    *old = new.clone();
    if let (Some(value), Some(comments)) = (old.as_value_mut(), comments) {
        *value.decor_mut() = comments;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_to_different_keys_are_all_kept() {
        let base = "[render]\nambient = 0.1\nmsaa = 4\n\n[[lights]]\nintensity = 1\n";
        let ours = "[render]\nambient = 0.1\nshading = \"flat\"\n\n[[lights]]\nintensity = 2\n";
        let theirs = "[render]\nambient = 0.5\nmsaa = 4\n\n[[lights]]\nintensity = 1 # key\nrange = 3\n";
        let merged = merge(base, ours, theirs).unwrap();
        assert_eq!(
            merged.text,
            "[render]\nambient = 0.5\nshading = \"flat\"\n\n[[lights]]\nintensity = 2 # key\nrange = 3\n"
        );
        assert!(merged.clashes.is_empty());
    }

    #[test]
    fn the_disk_wins_a_clash_and_it_is_named() {
        let [base, ours, theirs] = [1, 2, 3].map(|level| format!("[render]\nambient = {level}\n"));
        let merged = merge(&base, &ours, &theirs).unwrap();
        assert_eq!((merged.text, merged.clashes), (theirs, vec!["render.ambient".to_owned()]));
    }

    #[test]
    fn an_edit_never_moves_to_another_light() {
        let (base, ours) = ("[[lights]]\nrange = 1\n", "[[lights]]\nrange = 2\n");
        let theirs = "[[lights]]\nname = \"new\"\nrange = 1\n[[lights]]\nrange = 1\n";
        let merged = merge(base, ours, theirs).unwrap();
        assert_eq!((merged.text.as_str(), merged.clashes), (theirs, vec!["lights".to_owned()]));
    }
}
