//! Stored blocks of postings and chunks of peaks: any bytes are refused, or can be read whole.

#![no_main]

use earmark_core::block::{Block, Position};
use earmark_core::fingerprint::{Chunk, Constellation};
use libfuzzer_sys::fuzz_target;

/// Takes the five numbers of a block's row as text, and then its data.
fn read_block(bytes: &[u8]) -> Option<()> {
    let mut columns = bytes.splitn(6, |byte| *byte == b' ');
    let mut header = [0; 5];
    for number in &mut header {
        *number = str::from_utf8(columns.next()?).ok()?.parse().ok()?;
    }
    let data = columns.next()?;
    let block = Block::from_parts(Position::START, header, data)?;
    assert_eq!((block.header(), block.data()), (header, data));
    let mut postings = Vec::new();
    block.unpack(0..block.len(), &mut postings);
    assert_eq!(postings.len(), block.len());
    let found = block.find(&(postings[postings.len() / 2].key..=block.last_key()), 0);
    block.unpack(found, &mut postings);
    std::hint::black_box(block.is_in_place());
    Some(())
}

fn read_chunk(bytes: &[u8]) -> Option<()> {
    let chunk = Chunk::from_bytes(bytes.to_vec())?;
    let peaks = Constellation::from_chunks(vec![chunk.clone(), chunk]).unpacked();
    let mut packed_again = Constellation::default();
    peaks.iter().for_each(|peak| packed_again.push(*peak));
    assert_eq!(packed_again.unpacked(), peaks);
    Some(())
}

fuzz_target!(|bytes: &[u8]| {
    read_block(bytes);
    read_chunk(bytes);
});
