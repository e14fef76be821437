//! One line on a terminal that tells how far a long run has come.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// A run that is shorter shows nothing.
const DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(200);

pub struct Progress {
    /// When to draw the line next; never, if standard error is no terminal.
    due: Option<Instant>,
    is_shown: bool,
    /// What is done to the resources.
    pub verb: &'static str,
}

impl Default for Progress {
    fn default() -> Self {
        Self {
            due: io::stderr().is_terminal().then(|| Instant::now() + DELAY),
            is_shown: false,
            verb: "read",
        }
    }
}

impl Progress {
    pub fn off(&mut self) {
        self.due = None;
    }

    pub fn show(&mut self, resources: usize, errors: usize) {
        if self.due.is_some_and(|due| Instant::now() >= due) {
            self.due = Some(Instant::now() + INTERVAL);
            self.is_shown = true;
            draw(&format!(
                "{resources} resources {}, {errors} errors so far",
                self.verb
            ));
        }
    }

    /// Comes before any other output.
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_shown) {
            draw("");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

fn draw(line: &str) {
    let _only_a_courtesy = write!(io::stderr(), "\r\x1b[K{line}");
}
