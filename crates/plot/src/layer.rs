//! The things that a panel can draw, each with its sample for the legend.

use std::ops::Range;

use super::canvas::{Canvas, Font, Pen, Pixel};
use super::{Axis, Color, Point};

/// The width of a sample in the legend.
pub(super) const SWATCH_WIDTH: f32 = 34.0;

/// The shape drawn at each point.
#[derive(Clone, Copy, Debug)]
pub enum Marker {
    /// For thousands of points.
    Speck,
    Dot,
    /// Goes round a speck or a dot at the same place.
    Ring,
}

/// A bar of a histogram, or a span on a timeline.
#[derive(Clone, Debug)]
pub struct Rectangle {
    pub x: Range<f64>,
    pub y: Range<f64>,
}

/// A grid of values, drawn as shades.
#[derive(Clone, Debug)]
pub struct HeatMap {
    /// Column after column, from the left; each column from the bottom up.
    pub values: Vec<f32>,
    /// The number of values in a column.
    pub rows: usize,
    /// The outer edges of the grid.
    pub extent: Rectangle,
    /// The values of the darkest and the lightest shade.
    pub shades: Range<f32>,
}

pub(super) enum Layer {
    Heat(HeatMap),
    Line(Pen, Vec<Point>),
    Markers(Color, Marker, Vec<Point>),
    Rectangles(Color, Vec<Rectangle>),
    /// Text just to the right of a point.
    Note(Point, String),
}

impl Layer {
    /// Draws on a canvas that the two axes span exactly.
    pub fn draw(&self, canvas: &mut Canvas, x: &Axis, y: &Axis) {
        let (width, height) = canvas.size();
        let place = |point: Point| {
            (x.fraction(point.0) as f32 * width, (1.0 - y.fraction(point.1)) as f32 * height)
        };
        match self {
            Self::Heat(map) => map.draw(canvas, x, y),
            Self::Line(pen, points) => {
                canvas.polyline(&points.iter().copied().map(place).collect::<Vec<_>>(), *pen);
            }
            Self::Markers(color, marker, points) => {
                for &point in points {
                    marker.draw(canvas, place(point), *color);
                }
            }
            Self::Rectangles(color, rectangles) => {
                for Rectangle { x, y } in rectangles {
                    canvas.rectangle(place((x.start, y.start)), place((x.end, y.end)), *color);
                }
            }
            Self::Note(point, text) => {
                let (gap, (x, y)) = (10.0, place(*point));
                let fits = x + gap + Font::LABEL.width(text) <= width;
                let left = if fits { x + gap } else { x - gap - Font::LABEL.width(text) };
                canvas.text((left, y), text, Font::LABEL);
            }
        }
    }

    /// Draws the legend's sample from `left`, centred on the height `middle`.
    pub fn draw_swatch(&self, canvas: &mut Canvas, (left, middle): Pixel) {
        let right = left + SWATCH_WIDTH;
        match self {
            Self::Heat(_) => {
                for step in 0..SWATCH_WIDTH as u16 {
                    let (x, shade) = (left + f32::from(step), f32::from(step) / SWATCH_WIDTH);
                    canvas.rectangle((x, middle - 11.0), (x, middle + 11.0), Color::heat(shade));
                }
            }
            Self::Line(pen, _) => canvas.polyline(&[(left, middle), (right, middle)], *pen),
            Self::Markers(color, marker, _) => {
                marker.draw(canvas, (left.midpoint(right), middle), *color);
            }
            Self::Rectangles(color, _) => {
                canvas.rectangle((left + 6.0, middle - 7.0), (right - 6.0, middle + 7.0), *color);
            }
            Self::Note(..) => {}
        }
    }
}

impl Marker {
    fn draw(self, canvas: &mut Canvas, center: Pixel, color: Color) {
        match self {
            Self::Speck => canvas.disc(center, 2.0, color),
            Self::Dot => canvas.disc(center, 5.0, color),
            Self::Ring => canvas.ring(center, 6.5, color),
        }
    }
}

impl HeatMap {
    /// A pixel shows the greatest of the cells under it, so that thin lines survive shrinking.
    fn draw(&self, canvas: &mut Canvas, x: &Axis, y: &Axis) {
        let (width, height) = canvas.size();
        let columns = self.values.len().checked_div(self.rows).unwrap_or(0);
        let across = cells_under_pixels(x, width as usize, &self.extent.x, columns);
        let up = cells_under_pixels(y, height as usize, &self.extent.y, self.rows);
        for (left, columns) in across.iter().enumerate() {
            for (from_bottom, rows) in up.iter().enumerate() {
                let cells = columns
                    .clone()
                    .flat_map(|column| &self.values[column * self.rows..][rows.clone()]);
                let Some(value) = cells.copied().reduce(f32::max) else { continue };
                let shade = (value.max(self.shades.start) - self.shades.start)
                    / (self.shades.end - self.shades.start).max(f32::MIN_POSITIVE);
                let pixel = (left as f32, height - 1.0 - from_bottom as f32);
                canvas.tint(pixel, Color::heat(shade), 1.0);
            }
        }
    }
}

/// For each pixel along an axis, the cells it covers, of `cells` spread evenly over `extent`.
fn cells_under_pixels(
    axis: &Axis,
    pixels: usize,
    extent: &Range<f64>,
    cells: usize,
) -> Vec<Range<usize>> {
    let cell_at = |pixel: usize| {
        let value = axis.value(pixel as f64 / pixels as f64);
        ((value - extent.start) / (extent.end - extent.start) * cells as f64).floor()
    };
    let within = |cell: f64| (cell as usize).min(cells);
    (0..pixels)
        .map(|pixel| within(cell_at(pixel))..within(cell_at(pixel + 1).max(cell_at(pixel) + 1.0)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(layer: &Layer) -> Canvas {
        let mut canvas = Canvas::new(100.0, 100.0, Color::WHITE).unwrap();
        layer.draw(&mut canvas, &Axis::linear("", 0.0, 10.0), &Axis::linear("", 0.0, 10.0));
        canvas
    }

    #[test]
    fn a_marker_lands_on_its_point_with_y_upward() {
        let canvas = drawn(&Layer::Markers(Color::RED, Marker::Dot, vec![(2.0, 9.0)]));
        assert_eq!(canvas.color_at(20, 10), Color::RED);
        assert_eq!(canvas.color_at(20, 90), Color::WHITE);
    }

    #[test]
    fn a_line_breaks_at_a_point_that_is_not_a_number() {
        let points = vec![(0.0, 5.0), (3.0, 5.0), (5.0, f64::NAN), (7.0, 5.0), (99.0, 5.0)];
        let pen = Pen { color: Color::RED, width: 4.0, dashed: false };
        let canvas = drawn(&Layer::Line(pen, points));
        let colors = [15, 50, 85].map(|x| canvas.color_at(x, 50));
        assert_eq!(colors, [Color::RED, Color::WHITE, Color::RED]);
    }

    #[test]
    fn one_bright_cell_survives_shrinking() {
        let mut values = vec![0.0; 1000 * 2];
        values[333 * 2 + 1] = 1.0;
        let extent = Rectangle { x: 0.0..10.0, y: 0.0..10.0 };
        let canvas = drawn(&Layer::Heat(HeatMap { values, rows: 2, extent, shades: 0.0..1.0 }));
        assert_eq!(canvas.color_at(33, 25), Color::heat(1.0));
        assert_eq!(canvas.color_at(33, 75), Color::heat(0.0));
        assert_eq!(canvas.color_at(35, 25), Color::heat(0.0));
    }
}
