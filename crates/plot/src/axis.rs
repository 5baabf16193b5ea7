//! Axes: where a value falls, and which values get a tick.

/// Steps that read well on a clock, in seconds.
const CLOCK_STEPS: [f64; 14] =
    [1., 2., 5., 10., 15., 30., 60., 120., 300., 600., 900., 1800., 3600., 7200.];

/// A labelled range of values.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) label: String,
    low: f64,
    high: f64,
    scale: Scale,
}

#[derive(Clone, Debug)]
enum Scale {
    Linear,
    Percent,
    Clock,
    Fixed(Vec<Tick>),
}

/// A value, and the text beside it.
type Tick = (f64, String);

impl Axis {
    /// Evenly spaced values. `low` may be the greater, to run the axis backward.
    pub fn linear(label: &str, low: f64, high: f64) -> Self {
        let low = if low.is_finite() { low } else { 0.0 };
        let high = if high.is_finite() && high != low { high } else { low + 1.0 };
        Self { label: label.to_owned(), low, high, scale: Scale::Linear }
    }

    /// Fractions from 0 to 1, written as percentages, with room for markers at both ends.
    pub fn percent(label: &str) -> Self {
        Self { scale: Scale::Percent, ..Self::linear(label, -0.03, 1.03) }
    }

    /// Seconds, written as m:ss or h:mm:ss.
    pub fn clock(label: &str, low: f64, high: f64) -> Self {
        Self { scale: Scale::Clock, ..Self::linear(label, low, high) }
    }

    /// A row for each name, from the top down; the `i`th is centred on the value `i`.
    pub fn rows(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(names).collect();
        Self::linear("", ticks.len().max(1) as f64 - 0.5, -0.5).with_ticks(ticks)
    }

    /// Replaces the automatic ticks by (value, text) pairs.
    pub fn with_ticks(self, ticks: impl IntoIterator<Item = (f64, impl Into<String>)>) -> Self {
        let ticks = ticks.into_iter().map(|(value, text)| (value, text.into()));
        Self { scale: Scale::Fixed(ticks.collect()), ..self }
    }

    /// How far along the axis a value lies: 0 at `low` and 1 at `high`.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// The inverse of [`Self::fraction`].
    pub(super) fn value(&self, fraction: f64) -> f64 {
        self.low + (self.high - self.low) * fraction
    }

    /// Round values that cut the axis into at most `parts` parts.
    pub(super) fn ticks(&self, parts: usize) -> Vec<Tick> {
        let least_step = (self.high - self.low).abs() / parts.max(1) as f64;
        let step = round_step(least_step);
        match &self.scale {
            Scale::Fixed(ticks) => ticks.clone(),
            Scale::Linear => self.multiples(step, |value| decimal(value, step)),
            Scale::Percent => self.multiples(step, |value| format!("{:.0}%", 100.0 * value)),
            Scale::Clock => {
                let step = CLOCK_STEPS.into_iter().find(|&step| step >= least_step);
                self.multiples(step.unwrap_or(3600.0 * round_step(least_step / 3600.0)), clock)
            }
        }
    }

    fn multiples(&self, step: f64, text: impl Fn(f64) -> String) -> Vec<Tick> {
        let first = (self.low.min(self.high) / step - 1e-9).ceil() as i64;
        let last = (self.low.max(self.high) / step + 1e-9).floor() as i64;
        (first..=last).map(|index| index as f64 * step).map(|value| (value, text(value))).collect()
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let mantissa = [1.0, 2.0, 5.0].into_iter().find(|m| m * power >= least * (1.0 - 1e-9));
    mantissa.unwrap_or(10.0) * power
}

/// With just the decimals that tell apart values `step` apart.
fn decimal(value: f64, step: f64) -> String {
    format!("{value:.*}", (-step.log10() - 1e-9).ceil() as usize)
}

/// Such as `3:07`, `1:02:03` or `-0:02`.
pub fn clock(seconds: f64) -> String {
    let whole = seconds.abs().round() as u64;
    let sign = if seconds < 0.0 && whole > 0 { "-" } else { "" };
    match (whole / 3600, whole / 60 % 60, whole % 60) {
        (0, minutes, seconds) => format!("{sign}{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{sign}{hours}:{minutes:02}:{seconds:02}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: &Axis, parts: usize) -> String {
        axis.ticks(parts).into_iter().map(|(_, text)| text).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_have_no_needless_digits() {
        assert_eq!(texts(&Axis::linear("", -13.0, 7.0), 5), "-10 -5 0 5");
        assert_eq!(texts(&Axis::linear("", 0.0, 0.3), 3), "0.0 0.1 0.2 0.3");
        assert_eq!(texts(&Axis::percent(""), 3), "0% 50% 100%");
        assert_eq!(texts(&Axis::clock("", -40.0, 70.0), 4), "-0:30 0:00 0:30 1:00");
        assert_eq!(texts(&Axis::clock("", 0.0, 36_000.0), 2), "0:00 5:00:00 10:00:00");
    }

    #[test]
    fn the_first_row_is_at_the_top() {
        let axis = Axis::rows(["first", "second"]);
        assert_eq!((axis.fraction(0.0), axis.fraction(1.0)), (0.75, 0.25));
    }

    #[test]
    fn an_empty_range_still_makes_an_axis() {
        for (low, high) in [(3.0, 3.0), (f64::INFINITY, f64::NEG_INFINITY), (0.0, f64::NAN)] {
            assert_eq!(Axis::linear("", low, high).ticks(2).len(), 3);
        }
    }
}
