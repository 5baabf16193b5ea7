//! One recording's time in another's, and the fit of that to measured places.

/// No working clock is further off than this.
pub const MOST_DRIFT: f64 = 2e-3;
/// Of two fits, that with this much more drift must pass through one more place.
const DRIFT_A_PLACE: f64 = 5e-4;
/// A drift counts from this many standard errors.
const SIGNIFICANT: f64 = 2.5;

/// The other's time is `offset + tempo * own`, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub offset: f64,
    pub tempo: f64,
}

/// One moment, in seconds of both.
#[derive(Clone, Copy)]
pub struct Place {
    pub own: f64,
    pub other: f64,
}

impl Clock {
    pub const SAME: Self = Self { offset: 0.0, tempo: 1.0 };

    pub fn through(place: Place, tempo: f64) -> Self {
        Self { offset: place.other - tempo * place.own, tempo }
    }

    pub fn other_at(self, own: f64) -> f64 {
        self.offset + self.tempo * own
    }

    pub fn own_at(self, other: f64) -> f64 {
        (other - self.offset) / self.tempo
    }

    /// In a third recording's time, which `next` gives from the other's.
    pub fn then(self, next: Self) -> Self {
        Self { offset: next.other_at(self.offset), tempo: self.tempo * next.tempo }
    }

    /// The root mean square of how far it misses those of `places` that are within `reach`.
    pub fn scatter(self, places: &[Place], reach: f64) -> f64 {
        let misses = places.iter().map(|it| self.other_at(it.own) - it.other);
        let near = misses.filter(|miss| miss.abs() <= reach);
        (near.clone().map(|miss| miss * miss).sum::<f64>() / near.count().max(1) as f64).sqrt()
    }

    /// By least squares. `error` is the least that the places are known to be off by, as a standard
    /// deviation. A drift that they do not prove is taken to be none. There must be a place.
    pub fn fit(places: &[Place], error: f64) -> Self {
        let count = places.len() as f64;
        let sum = |term: &dyn Fn(&Place) -> f64| places.iter().map(term).sum::<f64>();
        let mean = Place { own: sum(&|it| it.own) / count, other: sum(&|it| it.other) / count };
        let spread = sum(&|it| (it.own - mean.own).powi(2)).max(f64::MIN_POSITIVE);
        let tempo = sum(&|it| (it.own - mean.own) * (it.other - mean.other)) / spread;
        let sloped = Self::through(mean, tempo);
        let squares = sum(&|it| (sloped.other_at(it.own) - it.other).powi(2));
        let variance = (squares / (count - 2.0).max(1.0)).max(error * error);
        let least = SIGNIFICANT * (variance / spread).sqrt();
        match (least..=MOST_DRIFT).contains(&(tempo - 1.0).abs()) {
            true => sloped,
            false => Self::through(mean, 1.0),
        }
    }
}

/// The largest set of places that one clock passes within `tolerance` of. Echoes and other sounds
/// give the rest.
pub fn consensus(places: &[Place], tolerance: f64) -> Vec<Place> {
    let near = |clock: Clock| {
        places.iter().filter(move |it| (clock.other_at(it.own) - it.other).abs() <= tolerance)
    };
    let clocks = places.iter().enumerate().flat_map(|(at, first)| {
        let tempos =
            places[at + 1..].iter().map(|it| (it.other - first.other) / (it.own - first.own));
        let tempos = tempos.filter(|tempo| (tempo - 1.0).abs() <= MOST_DRIFT).chain([1.0]);
        tempos.map(|tempo| Clock::through(*first, tempo))
    });
    let merit =
        |clock: Clock| near(clock).count() as f64 - (clock.tempo - 1.0).abs() / DRIFT_A_PLACE;
    let best = clocks.map(|clock| (merit(clock), clock)).max_by(|x, y| x.0.total_cmp(&y.0));
    best.map_or(Vec::new(), |(_, clock)| near(clock).copied().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places(clock: Clock, errors: &[f64]) -> Vec<Place> {
        let place = |(n, error): (u32, &f64)| {
            let own = 10.0 * f64::from(n);
            Place { own, other: clock.other_at(own) + error }
        };
        (0..).zip(errors).map(place).collect()
    }

    #[test]
    fn echoes_do_not_move_the_fit() {
        let truth = Clock { offset: 3.0, tempo: 1.000_2 };
        let agreeing = consensus(&places(truth, &[0.03, 0.0, 0.0, -0.1, 0.0, 0.03, 0.0]), 5e-4);
        let Clock { offset, tempo } = Clock::fit(&agreeing, 1e-5);
        assert!(agreeing.len() == 4 && (offset - 3.0).abs() + (tempo - truth.tempo).abs() < 1e-9);
    }

    #[test]
    fn a_drift_within_the_scatter_is_none() {
        let scattered = places(Clock::SAME, &[-1e-4, 2e-4, -2e-4, 1e-4, 1e-4]);
        assert_eq!(Clock::fit(&scattered, 1e-5).tempo, 1.0);
        assert_eq!(Clock::fit(&scattered[..1], 1e-5).tempo, 1.0);
    }
}
