//! Drawing in pixels: shapes by tiny-skia, and text from a bitmap font.

use anyhow::{Context, Result};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, PixmapPaint, Rect, Stroke, StrokeDash,
    Transform,
};

use super::Color;

/// (x, y) from the top left corner.
pub type Pixel = (f32, f32);

#[derive(Clone, Copy)]
pub struct Font {
    weight: FontWeight,
    size: RasterHeight,
    color: Color,
}

impl Font {
    pub const TITLE: Self = Self { size: RasterHeight::Size32, ..Self::HEADING };
    pub const HEADING: Self =
        Self { weight: FontWeight::Bold, size: RasterHeight::Size24, color: Color::INK };
    pub const LABEL: Self =
        Self { weight: FontWeight::Regular, size: RasterHeight::Size20, color: Color::INK };
    pub const QUIET: Self = Self { color: Color::GRAY, ..Self::LABEL };

    pub fn height(self) -> f32 {
        self.size.val() as f32
    }

    pub fn width(self, text: &str) -> f32 {
        (text.chars().count() * get_raster_width(self.weight, self.size)) as f32
    }

    /// The text, cut short with dots if it is wider than `room`.
    pub fn fit(self, text: &str, room: f32) -> String {
        if self.width(text) <= room {
            return text.to_owned();
        }
        let kept = ((room / self.width(".")) as usize).saturating_sub(3);
        text.chars().take(kept).chain("...".chars()).collect()
    }

    /// Each pixel that the text inks, as (x, y, coverage). The font has the Latin letters only.
    fn ink(self, text: &str) -> impl Iterator<Item = (f32, f32, f32)> {
        let raster = move |letter| get_raster(letter, self.weight, self.size);
        let glyphs = text.chars().filter_map(move |letter| raster(letter).or_else(|| raster('?')));
        glyphs.enumerate().flat_map(|(index, glyph)| {
            let inked = glyph.pixels().iter().enumerate().filter(|&(_, &coverage)| coverage > 0);
            inked.map(move |(at, &coverage)| {
                let (x, y) = (index * glyph.width() + at % glyph.width(), at / glyph.width());
                (x as f32, y as f32, f32::from(coverage) / 255.0)
            })
        })
    }
}

/// An opaque picture. Whatever falls outside it is clipped.
pub struct Canvas(Pixmap);

impl Canvas {
    pub fn new(width: f32, height: f32, background: Color) -> Result<Self> {
        let pixmap = Pixmap::new(width as u32, height as u32)
            .with_context(|| format!("cannot draw a picture of {width} by {height} pixels"))?;
        let mut canvas = Self(pixmap);
        canvas.rectangle((0.0, 0.0), (width, height), background);
        Ok(canvas)
    }

    pub fn size(&self) -> Pixel {
        (self.0.width() as f32, self.0.height() as f32)
    }

    /// Covers one pixel with `color`, wholly or in part.
    pub fn tint(&mut self, (x, y): Pixel, color: Color, coverage: f32) {
        let (width, height) = self.size();
        if (0.0..width).contains(&x) && (0.0..height).contains(&y) {
            let index = y as usize * width as usize + x as usize;
            let pixel = &mut self.0.data_mut().as_chunks_mut::<4>().0[index];
            *pixel = Color(*pixel).blend(color.faded(1.0), coverage).0;
        }
    }

    /// Fills between two opposite corners, on whole pixels and never thinner than one.
    pub fn rectangle(&mut self, from: Pixel, to: Pixel, color: Color) {
        let (left, top) = (from.0.min(to.0).round(), from.1.min(to.1).round());
        let (right, bottom) = (from.0.max(to.0).round(), from.1.max(to.1).round());
        if let Some(rect) = Rect::from_ltrb(left, top, right.max(left + 1.0), bottom.max(top + 1.0))
        {
            let paint = Paint { anti_alias: false, ..paint(color) };
            self.0.fill_rect(rect, &paint, Transform::identity(), None);
        }
    }

    pub fn disc(&mut self, (x, y): Pixel, radius: f32, color: Color) {
        if let Some(path) = PathBuilder::from_circle(x, y, radius) {
            self.0.fill_path(&path, &paint(color), FillRule::Winding, Transform::identity(), None);
        }
    }

    pub fn ring(&mut self, (x, y): Pixel, radius: f32, color: Color) {
        let mut path = PathBuilder::new();
        path.push_circle(x, y, radius);
        self.stroke(path, Pen { color, width: 2.0, dashed: false });
    }

    /// Joins the points, and leaves a gap at any that is not finite.
    pub fn polyline(&mut self, points: &[Pixel], pen: Pen) {
        let mut path = PathBuilder::new();
        for run in points.split(|(x, y)| !x.is_finite() || !y.is_finite()) {
            let Some((&(x, y), rest)) = run.split_first() else { continue };
            path.move_to(x, y);
            for &(x, y) in rest {
                path.line_to(x, y);
            }
        }
        self.stroke(path, pen);
    }

    /// Writes from `left`, centred on the height `middle`.
    pub fn text(&mut self, (left, middle): Pixel, text: &str, font: Font) {
        let (left, top) = (left.round(), (middle - font.height() / 2.0).round());
        for (x, y, coverage) in font.ink(text) {
            self.tint((left + x, top + y), font.color, coverage);
        }
    }

    /// Writes upward, centred on the height `middle`.
    pub fn upward_text(&mut self, (left, middle): Pixel, text: &str, font: Font) {
        let bottom = (middle + font.width(text) / 2.0).round();
        for (x, y, coverage) in font.ink(text) {
            self.tint((left.round() + y, bottom - x), font.color, coverage);
        }
    }

    pub fn paste(&mut self, (left, top): Pixel, other: &Self) {
        let (paint, transform) = (PixmapPaint::default(), Transform::identity());
        self.0.draw_pixmap(left as i32, top as i32, other.0.as_ref(), &paint, transform, None);
    }

    pub fn to_png(&self) -> Result<Vec<u8>> {
        Ok(self.0.encode_png()?)
    }

    fn stroke(&mut self, path: PathBuilder, pen: Pen) {
        let stroke = Stroke {
            width: pen.width,
            line_cap: LineCap::Round,
            line_join: LineJoin::Round,
            dash: pen.dashed.then(|| StrokeDash::new(vec![6.0, 7.0], 0.0)).flatten(),
            ..Stroke::default()
        };
        if let Some(path) = path.finish() {
            self.0.stroke_path(&path, &paint(pen.color), &stroke, Transform::identity(), None);
        }
    }

    #[cfg(test)]
    pub fn color_at(&self, x: usize, y: usize) -> Color {
        Color(self.0.data().as_chunks::<4>().0[y * self.0.width() as usize + x])
    }
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub color: Color,
    pub width: f32,
    pub dashed: bool,
}

fn paint(Color([red, green, blue, alpha]): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_is_cut_to_its_room() {
        let font = Font::LABEL;
        assert_eq!(font.fit("Déjà vu", font.width("Deja vu")), "Déjà vu");
        assert_eq!(font.fit("Déjà vu again", font.width("Deja vu")), "Déjà...");
    }

    #[test]
    fn a_letter_that_the_font_lacks_keeps_its_place() {
        assert!(Font::LABEL.ink("a夜b").eq(Font::LABEL.ink("a?b")));
    }
}
