//! Times making random instances of each profile of a guide, beside checking the same instances.

use std::hint::black_box;
use std::time::{Duration, Instant};

use guide::base::Resource;
use guide::sample::{Fill, Sampler};

const COUNT: usize = 300;

fn main() {
    for profile in guide::profiles() {
        let make = || {
            let samples = Sampler::<Resource>::of(profile, Fill::Random).take(COUNT);
            samples.collect::<Result<Vec<_>, _>>().unwrap()
        };
        let resources = make();
        let making = best(|| drop(black_box(make())));
        let checking = best(|| {
            for resource in &resources {
                assert!(profile.check(resource).is_valid());
            }
        });
        let name = profile.name();
        println!("{name} {} {}", making.as_nanos(), checking.as_nanos());
    }
}

fn best(work: impl Fn()) -> Duration {
    let round = |_| {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    (0..5).map(round).min().unwrap()
}
