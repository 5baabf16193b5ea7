//! Timing that tolerates a busy machine.

use std::hint::black_box;

use cpu_time::ThreadTime;

/// Microseconds of CPU for each of `inputs`, in the fastest of several passes over them.
pub fn mean_time<I, T>(passes: usize, inputs: &[I], mut work: impl FnMut(&I) -> T) -> f64 {
    let pass = |_| {
        let start = ThreadTime::now();
        inputs.iter().for_each(|input| _ = black_box(work(black_box(input))));
        start.elapsed().as_secs_f64() * 1e6 / inputs.len() as f64
    };
    (0..passes).map(pass).fold(f64::INFINITY, f64::min)
}
