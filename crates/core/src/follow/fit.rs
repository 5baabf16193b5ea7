//! Fits straight lines to measured points, of which some are wrong.

use super::time_map::{Point, TimeMap};

/// A tempo differs from the nominal one from this many standard errors.
const SIGNIFICANT: f64 = 2.5;
/// No line is further than this from the nominal tempo.
const MOST_DRIFT: f64 = 0.01;
/// Of two lines, the one with this much more drift must pass through one more point.
const DRIFT_A_POINT: f64 = 5e-4;
/// Among exact points, a further line must pass through more than this many.
const LEAST_GAIN: f64 = 1.5;
/// What a point costs at the very edge of the tolerance. A point beyond it costs 1.
const EDGE_COST: f64 = 0.25;

/// By least squares. `error` is the least that the points are known to be off by, as a standard
/// deviation. The tempo is `nominal` unless they prove another. There must be a point.
pub fn fit_line(points: &[Point], error: f64, nominal: f64) -> TimeMap {
    let count = points.len() as f64;
    let sum = |term: &dyn Fn(&Point) -> f64| points.iter().map(term).sum::<f64>();
    let mean =
        Point { query: sum(&|it| it.query) / count, reference: sum(&|it| it.reference) / count };
    let spread = sum(&|it| (it.query - mean.query).powi(2)).max(f64::MIN_POSITIVE);
    let tempo = sum(&|it| (it.query - mean.query) * (it.reference - mean.reference)) / spread;
    let squares = sum(&|it| TimeMap::through(mean, tempo).lag_of(*it).powi(2));
    let variance = (squares / (count - 2.0).max(1.0)).max(error * error);
    let proven = SIGNIFICANT * (variance / spread).sqrt()..=MOST_DRIFT;
    TimeMap::through(mean, if proven.contains(&(tempo - nominal).abs()) { tempo } else { nominal })
}

/// A line that [`split_into_lines`] tries, and the cheapest way to reach the present point on it.
#[derive(Clone, Copy)]
struct Path {
    line: TimeMap,
    /// The first point that is on this line and not on an earlier one.
    since: usize,
    cost: f64,
}

/// Splits points, which are in order of the query's time, into consecutive runs that each lie within
/// `tolerance` of one line. Those that lie on none, such as echoes, are left out.
///
/// This is the Viterbi algorithm: a point that is left out costs 1, and each further line costs more
/// the more the points scatter. The work grows with the square of their number.
pub fn split_into_lines(points: &[Point], tolerance: f64, nominal: f64) -> Vec<Vec<Point>> {
    let penalty = LEAST_GAIN + (count_scattered(points, tolerance) as f64).sqrt();
    let unreached = |line| Path { line, since: 0, cost: f64::INFINITY };
    let mut paths: Vec<Path> = likely_lines(points, nominal).map(unreached).collect();
    // For each point, the cheapest path that ends there.
    let mut best: Vec<Path> = Vec::new();
    for (at, point) in points.iter().enumerate() {
        let switch = best.last().map_or(0.0, |path| path.cost + penalty);
        for path in &mut paths {
            let cost = switch + penalty.min((path.line.tempo - nominal).abs() / DRIFT_A_POINT);
            if cost < path.cost {
                (path.since, path.cost) = (at, cost);
            }
            let miss = path.line.lag_of(*point) / tolerance;
            path.cost += if miss.abs() <= 1.0 { EDGE_COST * miss * miss } else { 1.0 };
        }
        best.extend(paths.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)));
    }
    let mut runs = Vec::new();
    while let Some(&Path { line, since, .. }) = best.last() {
        let near =
            points[since..best.len()].iter().filter(|it| line.lag_of(**it).abs() <= tolerance);
        runs.push(near.copied().collect::<Vec<_>>());
        best.truncate(since);
    }
    runs.into_iter().rev().filter(|run| !run.is_empty()).collect()
}

/// Through each point: the line at the nominal tempo, and those to the next point, the second, the
/// fourth and so on.
fn likely_lines(points: &[Point], nominal: f64) -> impl Iterator<Item = TimeMap> {
    points.iter().enumerate().flat_map(move |(at, first)| {
        let later = (0..usize::BITS).map_while(move |power| points.get(at + (1 << power)));
        let lines = later.map(|last| TimeMap::between(*first, *last));
        let lines = lines.filter(move |line| (line.tempo - nominal).abs() <= MOST_DRIFT);
        lines.chain([TimeMap::through(*first, nominal)])
    })
}

/// The number of points that are not among three in a row on one line.
fn count_scattered(points: &[Point], tolerance: f64) -> usize {
    let is_straight = |[first, middle, last]: &[Point; 3]| {
        TimeMap::between(*first, *last).lag_of(*middle).abs() <= tolerance
    };
    let around = |at: usize| &points[at.saturating_sub(2)..points.len().min(at + 3)];
    (0..points.len()).filter(|at| !around(*at).array_windows().any(is_straight)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOLERANCE: f64 = 0.02;

    /// Each is 300 frames after the last, and this much later than `map` expects.
    fn points(map: TimeMap, lags: impl IntoIterator<Item = f64>) -> Vec<Point> {
        let point = |(n, lag)| map.anchored_at(300.0 * f64::from(n)).later_by(lag).anchor;
        (0_u32..).zip(lags).map(point).collect()
    }

    fn run_lengths(lags: impl IntoIterator<Item = f64>) -> Vec<usize> {
        let runs = split_into_lines(&points(TimeMap::shift(9.0), lags), TOLERANCE, 1.0);
        runs.iter().map(Vec::len).collect()
    }

    #[test]
    fn echoes_do_not_move_the_fit() {
        let truth = TimeMap { tempo: 1.000_2, ..TimeMap::shift(90.0) };
        let measured = points(truth, [1.0, 0.0, 0.0, -3.0, 0.0, 1.0, 0.0]);
        let [run] = &split_into_lines(&measured, TOLERANCE, 1.0)[..] else {
            panic!("not one line")
        };
        let line = fit_line(run, 1e-4, 1.0);
        assert_eq!(run.len(), 4);
        assert!((line.reference_at(0.0) - 90.0).abs() + (line.tempo - truth.tempo).abs() < 1e-9);
    }

    #[test]
    fn a_drift_within_the_scatter_is_none() {
        let scattered = points(TimeMap::shift(0.0), [-3e-3, 6e-3, -6e-3, 3e-3, 3e-3]);
        assert_eq!(fit_line(&scattered, 1e-4, 1.0).tempo, 1.0);
        assert_eq!(fit_line(&scattered[..1], 1e-4, 1.0).tempo, 1.0);
    }

    #[test]
    fn a_jump_or_a_bend_starts_a_new_line_but_an_echo_that_comes_and_goes_does_not() {
        assert_eq!(run_lengths((0..20).map(|n| if n < 17 { 0.0 } else { 0.2 })), [17, 3]);
        assert_eq!(run_lengths((0..20).map(|n| (f64::from(n) - 9.5).max(0.0) * 0.3)), [10, 10]);
        assert_eq!(run_lengths((0..20).map(|n| if n % 5 < 3 { 0.0 } else { 0.2 })), [12]);
    }
}
