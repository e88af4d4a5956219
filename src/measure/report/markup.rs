//! The building blocks of the page. Whatever they take as text, they escape.

use super::plot::Plot;

pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => escaped += &format!("&#{};", u32::from(character)),
            // XML has no way at all to write most control characters.
            _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Each text in an element of its own.
pub fn each(tag: &str, texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    texts.into_iter().map(|text| format!("<{tag}>{}</{tag}>\n", escape(text.as_ref()))).collect()
}

/// A labelled menu. Each option's value is its index.
pub fn menu(
    class: &str,
    label: &str,
    options: impl IntoIterator<Item = impl AsRef<str>>,
    chosen: usize,
) -> String {
    let option = |(index, text): (usize, _)| {
        let selected = if index == chosen { " selected" } else { "" };
        format!(r#"<option value="{index}"{selected}>{}</option>"#, escape(AsRef::as_ref(&text)))
    };
    let options: String = options.into_iter().enumerate().map(option).collect();
    format!(r#"<label>{} <select class="{class}">{options}</select></label>"#, escape(label))
}

pub fn table(head: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let heading =
        |text: &str| format!(r#"<th scope="col"><button type="button">{}</button></th>"#, escape(text));
    let head: String = head.iter().map(|text| heading(text.as_ref())).collect();
    let body: String = rows.into_iter().map(|row| format!("<tr>{}</tr>\n", each("td", row))).collect();
    format!(
        "<div class=\"scroll\"><table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>\n"
    )
}

/// One kind of plot. With several panels, a menu picks the one that is shown.
pub struct Figure {
    /// Names its SVG files.
    pub name: &'static str,
    pub caption: String,
    /// Each plot, with its entry in the menu.
    pub panels: Vec<(String, Plot)>,
    pub shown: usize,
}

impl Figure {
    pub fn single(name: &'static str, caption: &str, plot: Plot) -> Self {
        Self { name, caption: caption.to_owned(), panels: vec![(String::new(), plot)], shown: 0 }
    }

    pub fn html(&self) -> String {
        if self.panels.iter().all(|(_, plot)| plot.is_empty()) {
            return String::new();
        }
        let names = self.panels.iter().map(|(name, _)| name);
        let menu =
            if self.panels.len() > 1 { menu("panel-menu", "Show", names, self.shown) } else { String::new() };
        let panel = |(index, (_, plot)): (usize, &(String, Plot))| {
            format!(
                r#"<div class="panel"{}>{}</div>"#,
                if index == self.shown { "" } else { " hidden" },
                plot.svg("")
            )
        };
        let panels: String = self.panels.iter().enumerate().map(panel).collect();
        format!(
            "<figure><div class=\"controls\">{menu}</div>{panels}{}</figure>\n",
            each("figcaption", [&self.caption])
        )
    }
}
