//! One chart: its heading, legend, axes and layers.

use std::ops::Range;

use anyhow::Result;

use super::canvas::{Canvas, Font, Pen, Pixel};
use super::layer::{Layer, SWATCH_WIDTH};
use super::{Axis, Color, HeatMap, Marker, Point, Rectangle};

/// Sizes in pixels.
const HEADING_HEIGHT: f32 = 34.0;
const LEGEND_ROW_HEIGHT: f32 = 30.0;
const X_AXIS_HEIGHT: f32 = 62.0;
const Y_LABEL_WIDTH: f32 = 32.0;
const WIDEST_TICK_TEXT: f32 = 400.0;
const TICK_LENGTH: f32 = 6.0;
const GAP: f32 = 8.0;
const TICK_SPACING: Pixel = (100.0, 45.0);

/// A chart. Layers are drawn in the order added; one with an empty name stays out of the legend.
pub struct Panel {
    heading: String,
    x: Axis,
    y: Axis,
    plot_height: f32,
    layers: Vec<(String, Layer)>,
}

impl Panel {
    pub fn new(heading: &str, x: Axis, y: Axis) -> Self {
        Self { heading: heading.to_owned(), x, y, plot_height: 360.0, layers: Vec::new() }
    }

    /// Sets the height of the area between the axes.
    pub fn height(self, pixels: usize) -> Self {
        Self { plot_height: pixels.max(1) as f32, ..self }
    }

    pub fn heat_map(self, name: &str, map: HeatMap) -> Self {
        self.with(name, Layer::Heat(map))
    }

    pub fn line(self, name: &str, color: Color, points: impl IntoIterator<Item = Point>) -> Self {
        let pen = Pen { color, width: 3.0, dashed: false };
        self.with(name, Layer::Line(pen, points.into_iter().collect()))
    }

    /// A thin dashed line, for a threshold or a reference.
    pub fn guide(self, name: &str, color: Color, points: impl IntoIterator<Item = Point>) -> Self {
        let pen = Pen { color, width: 2.0, dashed: true };
        self.with(name, Layer::Line(pen, points.into_iter().collect()))
    }

    pub fn markers(
        self,
        name: &str,
        color: Color,
        marker: Marker,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        self.with(name, Layer::Markers(color, marker, points.into_iter().collect()))
    }

    /// Bars or spans.
    pub fn rectangles(
        self,
        name: &str,
        color: Color,
        rectangles: impl IntoIterator<Item = Rectangle>,
    ) -> Self {
        self.with(name, Layer::Rectangles(color, rectangles.into_iter().collect()))
    }

    /// Text to the right of a point, or to its left where there is no room.
    pub fn note(self, at: Point, text: &str) -> Self {
        self.with("", Layer::Note(at, text.to_owned()))
    }

    fn with(mut self, name: &str, layer: Layer) -> Self {
        self.layers.push((name.to_owned(), layer));
        self
    }

    /// The room that the y axis needs on the left.
    pub(super) fn y_axis_width(&self) -> f32 {
        let ticks = self.y_ticks();
        let widest = ticks.iter().map(|(_, text)| Font::QUIET.width(text)).fold(0.0, f32::max);
        let label = if self.y.label.is_empty() { 0.0 } else { Y_LABEL_WIDTH };
        label + widest.min(WIDEST_TICK_TEXT) + GAP + TICK_LENGTH
    }

    /// The height of everything that [`Self::draw`] draws.
    pub(super) fn full_height(&self, width: f32) -> f32 {
        self.header_height(width) + self.plot_height + X_AXIS_HEIGHT
    }

    /// Draws down from `top`, with the plot spanning `across`.
    pub(super) fn draw(&self, canvas: &mut Canvas, across: &Range<f32>, top: f32) -> Result<()> {
        let (left, width) = (across.start, across.end - across.start);
        let heading = Font::HEADING.fit(&self.heading, width);
        canvas.text((left, top + HEADING_HEIGHT / 2.0), &heading, Font::HEADING);
        self.draw_legend(canvas, (left, top + HEADING_HEIGHT), width);

        let corner = (left, top + self.header_height(width));
        let background = if self.is_dark() { Color::heat(0.0) } else { Color::PANEL };
        let mut plot = Canvas::new(width, self.plot_height, background)?;
        self.draw_x_axis(canvas, &mut plot, corner);
        self.draw_y_axis(canvas, &mut plot, corner);
        for (_, layer) in &self.layers {
            layer.draw(&mut plot, &self.x, &self.y);
        }
        canvas.paste(corner, &plot);
        Ok(())
    }

    fn draw_x_axis(&self, canvas: &mut Canvas, plot: &mut Canvas, (left, top): Pixel) {
        let (width, height) = plot.size();
        let bottom = top + height;
        canvas.rectangle((left - 1.0, bottom), (left + width, bottom), Color::GRAY);
        for (value, text) in self.x.ticks((width / TICK_SPACING.0) as usize) {
            let x = (self.x.fraction(value) as f32 * width).min(width - 1.0);
            if !self.is_dark() {
                plot.rectangle((x, 0.0), (x, height), Color::GRID);
            }
            canvas.rectangle((left + x, bottom), (left + x, bottom + TICK_LENGTH), Color::GRAY);
            let start = left + x - Font::QUIET.width(&text) / 2.0;
            canvas.text((start, bottom + 20.0), &text, Font::QUIET);
        }
        let start = left + (width - Font::LABEL.width(&self.x.label)) / 2.0;
        canvas.text((start, bottom + 48.0), &self.x.label, Font::LABEL);
    }

    fn draw_y_axis(&self, canvas: &mut Canvas, plot: &mut Canvas, (left, top): Pixel) {
        let (width, height) = plot.size();
        canvas.rectangle((left - 1.0, top), (left - 1.0, top + height), Color::GRAY);
        for (value, text) in self.y_ticks() {
            let y = (1.0 - self.y.fraction(value)) as f32 * height;
            if !self.is_dark() {
                plot.rectangle((0.0, y), (width, y), Color::GRID);
            }
            canvas.rectangle((left - TICK_LENGTH, top + y), (left, top + y), Color::GRAY);
            let text = Font::QUIET.fit(&text, WIDEST_TICK_TEXT);
            let start = left - TICK_LENGTH - GAP - Font::QUIET.width(&text);
            canvas.text((start, top + y), &text, Font::QUIET);
        }
        let middle = top + height / 2.0;
        canvas.upward_text((left - self.y_axis_width(), middle), &self.y.label, Font::LABEL);
    }

    fn draw_legend(&self, canvas: &mut Canvas, (left, top): Pixel, width: f32) {
        for ((x, y), name, layer) in self.legend(width) {
            let (x, middle) = (left + x, top + y + LEGEND_ROW_HEIGHT / 2.0);
            if self.is_dark() {
                let corners = ((x, middle - 11.0), (x + SWATCH_WIDTH, middle + 11.0));
                canvas.rectangle(corners.0, corners.1, Color::heat(0.2));
            }
            layer.draw_swatch(canvas, (x, middle));
            canvas.text((x + SWATCH_WIDTH + GAP, middle), &name, Font::LABEL);
        }
    }

    /// The named layers, each with its entry's corner, in rows that wrap at `width`.
    fn legend(&self, width: f32) -> Vec<(Pixel, String, &Layer)> {
        let (mut x, mut y) = (0.0, 0.0);
        let mut entries = Vec::new();
        for (name, layer) in self.layers.iter().filter(|(name, _)| !name.is_empty()) {
            let name = Font::LABEL.fit(name, width - SWATCH_WIDTH - GAP);
            let entry_width = SWATCH_WIDTH + GAP + Font::LABEL.width(&name);
            if x + entry_width > width {
                (x, y) = (0.0, y + LEGEND_ROW_HEIGHT);
            }
            entries.push(((x, y), name, layer));
            x += entry_width + 3.0 * GAP;
        }
        entries
    }

    fn header_height(&self, width: f32) -> f32 {
        let legend = self.legend(width).last().map_or(0.0, |((_, y), ..)| y + LEGEND_ROW_HEIGHT);
        HEADING_HEIGHT + legend + GAP
    }

    fn y_ticks(&self) -> Vec<(f64, String)> {
        self.y.ticks((self.plot_height / TICK_SPACING.1) as usize)
    }

    fn is_dark(&self) -> bool {
        self.layers.iter().any(|(_, layer)| matches!(layer, Layer::Heat(_)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_legend_wraps_and_leaves_out_nameless_layers() {
        let panel = ["first", "", "second", "third"]
            .into_iter()
            .fold(Panel::new("", Axis::percent(""), Axis::percent("")), |panel, name| {
                panel.line(name, Color::BLUE, [])
            });
        let rows: Vec<_> = panel.legend(250.0).into_iter().map(|((_, y), ..)| y).collect();
        assert_eq!(rows, [0.0, 0.0, LEGEND_ROW_HEIGHT]);
    }
}
