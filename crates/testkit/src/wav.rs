//! Mono 16-bit WAV files with RIFF INFO tags.

use std::io::Cursor;

use anyhow::Result;

/// The bytes of a WAV file. Tags are (INFO id, text) pairs, such as `("INAM", title)`.
pub fn encode(samples: &[f32], rate: u32, tags: &[(&str, &str)]) -> Result<Vec<u8>> {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: rate,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut plain = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut plain, spec)?;
    for sample in samples {
        writer.write_sample((sample * f32::from(i16::MAX)).round() as i16)?;
    }
    writer.finalize()?;
    let plain = plain.into_inner();
    if tags.is_empty() {
        return Ok(plain);
    }

    let mut info = b"INFO".to_vec();
    for (id, text) in tags {
        info.extend(chunk(id, format!("{text}\0").as_bytes()));
    }
    // The tags go before the audio, where a reader that cannot seek still meets them.
    let (header, data) = plain.split_at(plain.len() - 2 * samples.len() - CHUNK_HEADER_BYTES);
    Ok(chunk("RIFF", &[&header[CHUNK_HEADER_BYTES..], &chunk("LIST", &info), data].concat()))
}

const CHUNK_HEADER_BYTES: usize = 8;

fn chunk(id: &str, body: &[u8]) -> Vec<u8> {
    let padding = &[0][..body.len() % 2];
    [id.as_bytes(), &(body.len() as u32).to_le_bytes(), body, padding].concat()
}
