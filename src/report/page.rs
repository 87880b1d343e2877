//! One HTML page that needs no other file.

use std::io;

use super::Figure;

const STYLE: &str = "
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff; margin: 2em auto; padding: 0 1em; max-width: 1280px }
h1 { font-size: 1.5em; overflow-wrap: anywhere }
h2 { font-size: 1.15em; margin-top: 2em; border-bottom: 1px solid #ddd }
.figure { display: flex; flex-wrap: wrap; align-items: flex-start }
.figure svg { width: 420px; max-width: 100%; height: auto }
.few svg { flex-grow: 1; max-width: min(100%, 560px) }
.scroll { overflow: auto; max-height: 80vh }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 3px 10px; text-align: right }
td { white-space: nowrap }
th { position: sticky; top: 0; background: #fff; box-shadow: 0 1px #999; vertical-align: bottom }
tr:nth-child(even) td { background: #f4f4f4 }
pre { background: #f4f4f4; padding: 1em; white-space: pre-wrap; overflow: auto; max-height: 80vh }
";

pub struct Page {
    html: String,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escaped(text))
}

impl Page {
    pub fn new(title: &str) -> Self {
        let head = r#"<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#;
        let (name, heading) = (element("title", title), element("h1", title));
        Self {
            html: format!(
                "<!DOCTYPE html>\n<html lang=\"en\">{head}{name}<style>{STYLE}</style>\n{heading}\n"
            ),
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.html += &(element("h2", text) + "\n");
    }

    pub fn paragraph(&mut self, text: &str) {
        self.html += &(element("p", text) + "\n");
    }

    pub fn listing(&mut self, text: &str) {
        self.html += &(element("pre", text) + "\n");
    }

    /// Without its title. Each panel is drawn apart, so that a narrow window can put them under each other.
    pub fn figure(&mut self, figure: &Figure) -> io::Result<()> {
        let class = if figure.panels.len() <= 2 {
            "figure few"
        } else {
            "figure"
        };
        let tiles: String = figure
            .tiles()
            .map(|tile| tile.svg())
            .collect::<io::Result<_>>()?;
        self.html += &format!("<div class=\"{class}\">{tiles}</div>\n");
        Ok(())
    }

    /// The first row is the header.
    pub fn table(&mut self, rows: impl IntoIterator<Item = Vec<String>>) {
        self.html += "<div class=\"scroll\"><table>\n";
        for (number, row) in rows.into_iter().enumerate() {
            let tag = if number == 0 { "th" } else { "td" };
            let cells: String = row.iter().map(|cell| element(tag, cell)).collect();
            self.html += &format!("<tr>{cells}</tr>\n");
        }
        self.html += "</table></div>\n";
    }

    pub fn finish(self) -> String {
        self.html + "</html>\n"
    }
}
