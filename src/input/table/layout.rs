//! Where a table's header and rows are, and what separates their cells.
//!
//! The last rows show the separator and which columns hold numbers. The rows start at the first line
//! of that form, and the header is a line above it with as many cells. A line that names the wanted
//! columns is stronger evidence: it settles the separator, whatever the rows look like.

use super::Search;
use super::cells::{self, BLANKS, SEPARATORS, has_content, is_comment, is_number};
use super::form::Form;
use super::header::{Header, Line, are_units, names_in};

const MOST_LINES_ABOVE: usize = 1000;
const LINES_SEARCHED_FOR_NAMES: usize = 100;

pub struct Layout<'a> {
    pub separator: u8,
    pub header: Option<Header<'a>>,
    /// For each of the first columns.
    pub is_number: Vec<bool>,
    /// What stands above the rows and is neither header nor comment.
    pub titles: Vec<Line<'a>>,
    /// The first rows.
    pub rows: Vec<Line<'a>>,
    /// The number of the last line above the rows that is not empty, or 0.
    pub lines_above: u64,
}

/// The lines at the top of a text that are not empty.
pub fn top(text: &str, preamble: usize) -> Vec<Line<'_>> {
    let lines = (1..).zip(text.lines()).skip(preamble);
    lines
        .filter(|(_, text)| has_content(text))
        .map(|(number, text)| Line { number, text })
        .take(MOST_LINES_ABOVE)
        .collect()
}

impl<'a> Layout<'a> {
    /// `None` where there are neither numbers nor the wanted names.
    pub fn find(text: &'a str, search: &Search) -> Option<Self> {
        let mut separators = SEPARATORS.to_vec();
        // Decimal commas within quotes leave the comma free to part the cells.
        let parts_quotes = || text.contains("\",") || text.contains(",\"");
        separators.retain(|&own| {
            own != b',' || search.has_decimal_commas != Some(true) || parts_quotes()
        });
        let top = top(text, search.preamble);
        let by_form =
            Form::of_last_rows(text, &separators).and_then(|form| Self::by_form(&top, form));
        let by_names = headers(text, &top)
            .find(|header| (search.is_wanted)(&header.headings))
            .map(|header| {
                let form = Form::of_last_rows(text, &[header.separator]);
                let is_number = form.map(|form| form.is_number).unwrap_or_default();
                let first = top.partition_point(|line| line.number <= header.end());
                Self::new(&top, first, header.separator, Some(header), is_number)
            });
        match (by_form, by_names) {
            (Some(by_form), Some(by_names)) if by_form.overrules(&by_names, search) => {
                Some(by_form)
            }
            (by_form, by_names) => by_names.or(by_form),
        }
    }

    /// The rows start at `top[first]`.
    fn new(
        top: &[Line<'a>],
        first: usize,
        separator: u8,
        header: Option<Header<'a>>,
        is_number: Vec<bool>,
    ) -> Self {
        let (above, rows) = top.split_at(first);
        let own = header.iter().flat_map(|own| [Some(own.line), own.units]);
        let own: Vec<_> = own.flatten().map(|line| line.number).collect();
        let lines = |lines: &[Line<'a>]| {
            let is_kept = |line: &&Line| !is_comment(line.text) && !own.contains(&line.number);
            lines.iter().filter(is_kept).copied().collect()
        };
        Self {
            separator,
            header,
            is_number,
            titles: lines(above),
            rows: lines(rows),
            lines_above: above.last().map_or(0, |line| line.number),
        }
    }

    fn by_form(top: &[Line<'a>], form: Form) -> Option<Self> {
        let (separator, width) = (form.separator, form.width());
        let fitting = top.iter().position(|line| form.fits(line.text));
        let above = &top[..fitting.unwrap_or(top.len())];
        let names = |at: usize| names_in(top[at].text, separator, width);
        let may_be_header = |&at: &usize| {
            let names = names(at);
            names.len() == width
                && !names.iter().any(|name| is_number(name))
                && !form.is_stray_row(top[at].text)
        };
        let header = (0..above.len())
            .filter(may_be_header)
            .max_by_key(|&at| !form.is_flawed_row(top[at].text))
            .map(|at| match at.checked_sub(1).filter(may_be_header) {
                Some(upper) if are_units(&names(at)) => upper,
                _ => at,
            })
            .map(|at| Header::at(top, at, separator, width));
        let is_row = |line: &Line| match &header {
            Some(header) => line.number > header.end() && form.is_flawed_row(line.text),
            None => form.is_stray_row(line.text),
        };
        let first = above.iter().position(is_row).or(fitting)?;
        Some(Self::new(top, first, separator, header, form.is_number))
    }

    /// Whether the line that has the wanted names is only a title, or one of an instrument's settings.
    fn overrules(&self, by_names: &Self, search: &Search) -> bool {
        let named = by_names.header.as_ref().expect("it was found by its names");
        let Some(own) = &self.header else {
            let fits = match named.separator {
                BLANKS => by_names.is_number.len() == named.headings.len(),
                mark => mark == self.separator || by_names.is_number.len() > 1,
            };
            return !fits && !search.needs_names;
        };
        let between = || (by_names.rows.iter()).take_while(|line| line.number < own.line.number);
        let starts_with_number = |line: &Line| {
            let cells = cells::sample(line.text, named.separator);
            cells.first().is_some_and(|cell| is_number(cell))
        };
        if own.line.number < named.line.number || between().any(starts_with_number) {
            false
        } else if (search.is_wanted)(&own.headings) {
            own.line.number > named.line.number || !search.needs_names
        } else {
            let is_other = own.line.number > named.end() || own.separator != named.separator;
            is_other && !search.needs_names && !is_comment(own.line.text)
        }
    }
}

/// Each way to read one of the first lines as a header of several columns.
pub fn headers<'a>(text: &str, top: &[Line<'a>]) -> impl Iterator<Item = Header<'a>> {
    let width = Form::of_last_rows(text, &[BLANKS]).map_or(0, |form| form.width());
    // These letters are in numbers too.
    let has_words = |&at: &usize| {
        let is_letter = |c: char| c.is_alphabetic() && !"eEiIjJ".contains(c);
        top[at].text.contains(is_letter)
    };
    let lines = (0..top.len().min(LINES_SEARCHED_FOR_NAMES)).filter(has_words);
    lines
        .flat_map(|at| SEPARATORS.map(|separator| (at, separator)))
        .filter(|&(at, separator)| top[at].text.contains(separator as char))
        .map(move |(at, separator)| Header::at(top, at, separator, width))
        .filter(|header| header.headings.len() > 1)
}
