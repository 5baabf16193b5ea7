//! The Matroska that ffmpeg writes for us: one track of floats, with their time stamps.

use super::block::Block as MatroskaBlock;
use super::{
    BLOCK, BLOCK_GROUP, CLUSTER, CLUSTER_TICKS, INFO, SEGMENT, SIMPLE_BLOCK, TAGS, TRACKS,
    peek_contents, peek_header, tags, title, track,
};
use crate::bytes::{Reader, big_endian};
use crate::codec::PcmLayout;
use crate::error::Result;
use crate::signal::Block;
use crate::tags::Tags;

const TICK_SECONDS: f64 = 1e-3;

pub struct PcmStream {
    reader: Reader,
    layout: Option<PcmLayout>,
    cluster_ticks: f64,
    /// They come before the first block.
    pub tags: Tags,
}

impl PcmStream {
    pub fn new(reader: Reader) -> Self {
        Self { reader, layout: None, cluster_ticks: 0.0, tags: Tags::default() }
    }

    /// Reads the next audio into `block`, and gives its stamp in seconds, or `None` at the end.
    pub fn next(&mut self, block: &mut Block) -> Result<Option<f64>> {
        while let Some(header) = peek_header(&mut self.reader)? {
            if matches!(header.id, SEGMENT | CLUSTER | BLOCK_GROUP) {
                self.reader.skip(header.length as u64);
                continue;
            }
            let (contents, mut stamp) = (peek_contents(&mut self.reader, header)?, None);
            match header.id {
                INFO => self.tags.fill_from(title(contents)),
                TAGS => self.tags.fill_from(tags::read(contents)),
                TRACKS => self.layout = track::float_layout(contents),
                CLUSTER_TICKS => self.cluster_ticks = big_endian(contents.0) as f64,
                SIMPLE_BLOCK | BLOCK => {
                    if let Some((layout, read)) = self.layout.zip(MatroskaBlock::parse(contents.0))
                    {
                        layout.check()?;
                        layout.decode(read.body, block);
                        stamp = Some((self.cluster_ticks + f64::from(read.ticks)) * TICK_SECONDS);
                    }
                }
                _ => {}
            }
            self.reader.skip(header.length as u64 + header.size.unwrap_or(0));
            if stamp.is_some() {
                return Ok(stamp);
            }
        }
        Ok(None)
    }
}
