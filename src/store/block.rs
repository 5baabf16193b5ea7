//! Blocks of postings, as rows of a table.

pub use earmark_core::block::{Block, BlockSize, Packer, Position, Posting};

use super::sql::Row;
use crate::error::{Error, Result};

/// Takes the columns `first_key, first_frame, frame_bits, width, postings, data`.
pub fn parse_block(position: Position, row: &mut Row) -> Result<Block> {
    let header = [row.integer()?, row.integer()?, row.integer()?, row.integer()?, row.integer()?];
    Block::from_parts(position, header, row.blob()?)
        .ok_or_else(|| Error::damaged("a block of postings does not fit its header"))
}
