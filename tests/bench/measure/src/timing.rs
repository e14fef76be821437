//! What every benchmark program shares. `PROGRAM FILE` times the work on the file's lines, and prints
//! `name nanoseconds` for each measure; `PROGRAM FILE refused` prints the lines that it cannot read.

use std::hint::black_box;
use std::time::{Duration, Instant};

pub fn lines(is_read: impl Fn(&str) -> bool) -> Vec<String> {
    let text = std::fs::read_to_string(std::env::args().nth(1).expect("a file is given"))
        .expect("the file is text");
    if std::env::args()
        .nth(2)
        .is_some_and(|mode| mode == "refused")
    {
        text.lines()
            .enumerate()
            .filter(|(_, line)| !is_read(line))
            .for_each(|(index, _)| println!("refused {index}"));
        std::process::exit(0);
    }
    text.lines().map(str::to_owned).collect()
}

/// The best of as many rounds as fit a third of a second. Each result is dropped inside the timing.
/// `ONLY=name` runs one round of one measure, for a profiler.
pub fn time<T, U>(name: &str, inputs: &[T], work: impl Fn(&T) -> U) {
    let round = || round(inputs, &work);
    let start = Instant::now();
    let mut best = Duration::MAX;
    match std::env::var("ONLY") {
        Ok(only) if only != name => return,
        Ok(_) => {
            // Tables that are built on first use are not counted.
            inputs.iter().for_each(|input| drop(work(input)));
            best = round();
        }
        Err(_) => {
            while start.elapsed().as_millis() < 330 {
                best = best.min(round());
            }
        }
    }
    println!("{name} {}", best.as_nanos());
}

/// A function of its own, so that callgrind can count just this.
#[inline(never)]
fn round<T, U>(inputs: &[T], work: &impl Fn(&T) -> U) -> Duration {
    let start = Instant::now();
    for input in inputs {
        black_box(work(black_box(input)));
    }
    start.elapsed()
}
