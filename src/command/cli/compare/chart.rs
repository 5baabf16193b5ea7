//! A comparison as a picture: each shared stretch is a line from its time in B to its time in A.

use std::ops::Range;
use std::path::Path;

use earmark::Comparison;
use earmark_plot::{Axis, Color, Figure, Panel, Rectangle};

use crate::command::cli::text;

/// So that a line along an edge is not lost in the frame.
const MARGIN_SHARE: f64 = 0.01;

pub fn figure(comparison: &Comparison, names: &[String; 2], [a, b]: [Range<f64>; 2]) -> Figure {
    let Comparison { shared, only_in_a, only_in_b, .. } = comparison;
    let [a_name, b_name] =
        names.each_ref().map(|it| Path::new(it).file_name().unwrap_or_default().to_string_lossy());
    let axis = |label: &str, span: &Range<f64>| {
        let margin = MARGIN_SHARE * (span.end - span.start);
        Axis::clock(label, span.start - margin, span.end + margin)
    };
    let across = only_in_a.iter().map(|it| Rectangle { x: b.clone(), y: it.clone() });
    let upright = only_in_b.iter().map(|it| Rectangle { x: it.clone(), y: a.clone() });
    let named = |name, spans: &[_]| if spans.is_empty() { "" } else { name };
    let seconds = shared.iter().map(|it| it.b_end - it.b_start).sum();
    let [seconds, whole] = [seconds, b.end - b.start].map(text::clock);
    let heading = format!("{seconds} of B's {whole} is in A");
    let mut panel = Panel::new(&heading, axis("time in B", &b), axis("time in A", &a))
        .height(520)
        .rectangles(named("only in A", only_in_a), Color::GREEN.faded(0.25), across)
        .rectangles(named("only in B", only_in_b), Color::ORANGE.faded(0.25), upright);
    for (number, it) in shared.iter().enumerate() {
        let name = if number == 0 { "shared" } else { "" };
        panel = panel.line(name, Color::BLUE, [(it.b_start, it.a_start), (it.b_end, it.a_end)]);
    }
    Figure::new(&format!("A: {a_name}    B: {b_name}")).panel(panel)
}
