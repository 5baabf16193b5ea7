//! A titled stack of panels, and its PNG file.

use anyhow::Result;

use super::canvas::{Canvas, Font};
use super::{Color, Panel};

/// Sizes in pixels.
const WIDTH: f32 = 1280.0;
const MARGIN: f32 = 32.0;
const CAPTION_HEIGHT: f32 = 26.0;
const PANEL_GAP: f32 = 18.0;

/// Panels one above another, with their plots aligned.
pub struct Figure {
    title: String,
    captions: Vec<String>,
    panels: Vec<Panel>,
}

impl Figure {
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), captions: Vec::new(), panels: Vec::new() }
    }

    /// Adds a line of small text under the title.
    pub fn caption(mut self, text: &str) -> Self {
        self.captions.push(text.to_owned());
        self
    }

    pub fn panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// The bytes of a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        self.draw()?.to_png()
    }

    fn draw(&self) -> Result<Canvas> {
        let left = MARGIN + self.panels.iter().map(Panel::y_axis_width).fold(0.0, f32::max);
        let across = left..WIDTH - 1.5 * MARGIN;
        let room_for = |panel: &Panel| PANEL_GAP + panel.full_height(across.end - across.start);
        let header = MARGIN + Font::TITLE.height() + CAPTION_HEIGHT * self.captions.len() as f32;
        let height = header + self.panels.iter().map(room_for).sum::<f32>() + MARGIN;
        let mut canvas = Canvas::new(WIDTH, height, Color::WHITE)?;

        let text_width = WIDTH - 2.0 * MARGIN;
        let mut middle = MARGIN + Font::TITLE.height() / 4.0;
        canvas.text((MARGIN, middle), &Font::TITLE.fit(&self.title, text_width), Font::TITLE);
        middle += Font::TITLE.height() / 4.0;
        for caption in &self.captions {
            middle += CAPTION_HEIGHT;
            canvas.text((MARGIN, middle), &Font::QUIET.fit(caption, text_width), Font::QUIET);
        }

        let mut top = header;
        for panel in &self.panels {
            panel.draw(&mut canvas, &across, top + PANEL_GAP)?;
            top += room_for(panel);
        }
        Ok(canvas)
    }
}
