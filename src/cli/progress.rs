//! The progress bar and the notes, on standard error. The bar shows only on a terminal.

use std::io::{self, Write};

use crestfall::Event;
use indicatif::{ProgressBar, ProgressState, ProgressStyle};

pub struct Progress {
    /// `None` when asked to be quiet.
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(is_quiet: bool) -> Self {
        type Out<'a> = &'a mut dyn std::fmt::Write;
        let write = |out: Out, count: f64| out.write_str(&short(count)).unwrap_or_default();
        let style =
            ProgressStyle::with_template("{wide_bar} {done}/{total} symbols, {rate}/s, {eta} left")
                .expect("the template is valid")
                .with_key("done", move |state: &ProgressState, out: Out| {
                    write(out, state.pos() as f64)
                })
                .with_key("total", move |state: &ProgressState, out: Out| {
                    write(out, state.len().unwrap_or(0) as f64)
                })
                .with_key("rate", move |state: &ProgressState, out: Out| {
                    write(out, state.per_sec())
                });
        Self {
            bar: (!is_quiet).then(|| ProgressBar::no_length().with_style(style)),
        }
    }

    pub fn show(&self, event: Event) {
        let Some(bar) = &self.bar else { return };
        match event {
            // A closed standard error is no reason to lose a run.
            Event::Note(note) => drop(writeln!(io::stderr(), "note: {note}")),
            Event::Progress { done, total } => bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            }),
            _ => {}
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// A count to three digits, such as `1.25M`.
pub fn short(count: f64) -> String {
    let thousands = (0..4)
        .take_while(|&power| count >= 999.5 * 1e3f64.powi(power))
        .count();
    let scaled = count / 1e3f64.powi(thousands as i32);
    let decimals = match scaled {
        _ if thousands == 0 => 0,
        ..9.995 => 2,
        ..99.95 => 1,
        _ => 0,
    };
    format!("{scaled:.decimals$}{}", ["", "k", "M", "G", "T"][thousands])
}

#[cfg(test)]
mod tests {
    #[test]
    fn counts_have_three_digits() {
        let short = [12.0, 999.6, 16_384.0, 1_250_000.0, 3e11].map(super::short);
        assert_eq!(short, ["12", "1.00k", "16.4k", "1.25M", "300G"]);
    }
}
