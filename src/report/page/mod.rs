//! A report in the making: `report.html`, and the files of the figures and tables on it.

mod picker;

use super::Files;
use super::figures::Drawing;
use super::table::{Table, escape_html};
use super::words::counted;
use crate::store::ReliefRecord;
use crate::{Error, Result};

/// A longer table shows this many rows, and folds the others away.
const OPEN_ROWS: usize = 15;
/// A page holds no more rows of one table; its files hold all.
const MOST_ROWS: usize = 1000;

pub(super) struct Report {
    title: String,
    body: String,
    /// Waits for something to stand under it, so that no section is empty.
    heading: Option<String>,
    /// Wait to be set side by side.
    figures: String,
    files: Files,
}

impl Report {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let title = escape_html(title);
        let body = format!("<header><h1>{title}</h1><p>{}</p></header>\n", escape_html(subtitle));
        Self { title, body, heading: None, figures: String::new(), files: Vec::new() }
    }

    fn add(&mut self, html: &str) {
        self.close_figures();
        self.body += &self.heading.take().unwrap_or_default();
        self.body += html;
    }

    fn close_figures(&mut self) {
        if !self.figures.is_empty() {
            let (heading, figures) = (self.heading.take().unwrap_or_default(), std::mem::take(&mut self.figures));
            self.body += &format!("{heading}<div class=\"figures\">\n{figures}</div>\n");
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.close_figures();
        self.heading = Some(format!("<h2>{}</h2>\n", escape_html(text)));
    }

    pub fn lead(&mut self, text: &str) {
        self.add(&format!("<p class=\"lead\">{}</p>\n", escape_html(text)));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.add(&format!("<p>{}</p>\n", escape_html(text)));
    }

    /// Unless it is empty.
    pub fn list(&mut self, items: &[String]) {
        let html: String = items.iter().map(|item| format!("<li>{}</li>\n", escape_html(item))).collect();
        if !html.is_empty() {
            self.add(&format!("<ul>\n{html}</ul>\n"));
        }
    }

    pub fn facts(&mut self, facts: &[(&str, String)]) {
        let fact =
            |(name, value): &(&str, String)| format!("<div><dt>{name}</dt><dd>{}</dd></div>", escape_html(value));
        self.add(&format!("<dl class=\"facts\">{}</dl>\n", facts.iter().map(fact).collect::<String>()));
    }

    pub fn picker(&mut self, relief: &ReliefRecord) -> Result<()> {
        self.add(&picker::picker(relief)?);
        Ok(())
    }

    pub fn keep(&mut self, path: String, text: String) {
        self.keep_bytes(path, text.into_bytes());
    }

    pub fn keep_bytes(&mut self, path: String, bytes: Vec<u8>) {
        self.files.push((path, bytes));
    }

    /// Keeps a figure and its data as files and returns its SVG, unless the runs gave nothing to draw.
    pub fn keep_figure(&mut self, name: &str, drawing: Result<Drawing>) -> Result<Option<String>> {
        let drawing = match drawing {
            Err(Error::Input(_)) => return Ok(None),
            other => other?,
        };
        let svg = drawing.canvas.svg()?;
        self.keep(format!("figures/{name}.svg"), svg.clone());
        self.keep(format!("figures/{name}.csv"), drawing.data.csv()?);
        Ok(Some(svg))
    }

    /// Keeps a figure and shows it.
    pub fn figure(&mut self, name: &str, caption: &str, drawing: Result<Drawing>) -> Result<()> {
        if let Some(svg) = self.keep_figure(name, drawing)? {
            self.show_figure(caption, &svg);
        }
        Ok(())
    }

    pub fn show_figure(&mut self, caption: &str, svg: &str) {
        self.figures += &format!("<figure><figcaption>{}</figcaption>\n{svg}</figure>\n", escape_html(caption));
    }

    pub fn keep_table(&mut self, name: &str, table: &Table) -> Result<()> {
        for (extension, text) in [("csv", table.csv()?), ("md", table.markdown()), ("tex", table.latex())] {
            self.keep(format!("tables/{name}.{extension}"), text);
        }
        Ok(())
    }

    /// Keeps a table and shows it, unless it is empty.
    pub fn table(&mut self, name: &str, caption: &str, table: &Table) -> Result<()> {
        let rows = table.rows.len();
        if rows == 0 {
            return Ok(());
        }
        self.add(&format!("<h3>{}</h3>\n", escape_html(caption)));
        if rows <= 2 * OPEN_ROWS {
            self.show(table);
        } else {
            self.show(&table.part(0..OPEN_ROWS));
            let more = counted(rows.min(MOST_ROWS) - OPEN_ROWS, "more row");
            let rest = if rows > MOST_ROWS { format!("; tables/{name}.csv has all {rows}") } else { String::new() };
            self.folded(&(more + &rest), &table.part(OPEN_ROWS..MOST_ROWS));
        }
        table.note.iter().for_each(|note| self.add(&format!("<p class=\"note\">{}</p>\n", escape_html(note))));
        self.keep_table(name, table)
    }

    pub fn show(&mut self, table: &Table) {
        self.add(&table.html());
    }

    pub fn folded(&mut self, summary: &str, table: &Table) {
        self.add(&format!("<details><summary>{}</summary>\n{}</details>\n", escape_html(summary), table.html()));
    }

    pub fn finish(mut self) -> Files {
        self.close_figures();
        let page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n<main>\n{}\
             <footer>Made by Hedgerow {}.</footer>\n</main>\n</body>\n</html>\n",
            self.title,
            include_str!("style.css"),
            self.body,
            env!("CARGO_PKG_VERSION"),
        );
        self.keep("report.html".into(), page);
        self.files
    }
}
