//! The tables that say which programmes a transport stream has, and which streams each has.

use std::collections::HashMap;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::packet::{self, Packet, Pid};
use crate::audio_track::Disposition;
use crate::bytes::big_endian;

/// The program association table (PAT) lists the programmes, and a map (PMT) describes each.
const ASSOCIATION: u8 = 0;
const MAP: u8 = 2;
const ASSOCIATION_PID: Pid = Pid(0);
const HEADER_BYTES: usize = 8;
const CHECKSUM_BYTES: usize = 4;
const VIDEO_TYPES: [u8; 9] = [0x01, 0x02, 0x10, 0x1b, 0x24, 0x33, 0x42, 0xd1, 0xea];
/// The tags of descriptors.
const REGISTRATION: u8 = 0x05;
const LANGUAGE: u8 = 0x0a;
const FOR_THE_BLIND: u8 = 3;

#[derive(Clone)]
pub struct Audio {
    pub pid: Pid,
    pub codec: &'static str,
    pub disposition: Disposition,
    /// Its whole entry in the map.
    entry: Vec<u8>,
}

impl Audio {
    /// Whether one decoder can take both.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.pid, self.entry[0], self.codec) == (other.pid, other.entry[0], other.codec)
    }
}

#[derive(Clone)]
pub struct Programme {
    pub number: u16,
    pub audio: Vec<Audio>,
    pub video: Option<Pid>,
    /// Blu-ray gives some stream types its own meanings.
    is_blu_ray: bool,
}

impl Programme {
    fn parse(number: u16, body: &[u8]) -> Option<Self> {
        let length = |field: &[u8]| Some(big_endian(field.get(..2)?) as usize & 0xfff);
        let (descriptors, mut entries) = body.get(4..)?.split_at_checked(length(&body[2..])?)?;
        let is_blu_ray =
            descriptor(descriptors, REGISTRATION).is_some_and(|it| it.starts_with(b"HDMV"));
        let mut programme = Self { number, audio: Vec::new(), video: None, is_blu_ray };
        while let Some(size) = entries.get(3..).and_then(length)
            && let Some(entry) = entries.split_off(..5 + size)
        {
            let (pid, descriptors) = (Pid::read(&entry[1..]), &entry[5..]);
            if VIDEO_TYPES.contains(&entry[0]) {
                programme.video.get_or_insert(pid);
            } else if let Some(codec) = codec(entry[0], descriptors, is_blu_ray) {
                let audience = descriptor(descriptors, LANGUAGE).and_then(|it| it.get(3));
                let is_commentary = audience == Some(&FOR_THE_BLIND);
                let disposition = Disposition { is_default: false, is_commentary };
                programme.audio.push(Audio { pid, codec, disposition, entry: entry.to_vec() });
            }
        }
        Some(programme)
    }

    /// The packets of tables that describe a programme with only this stream.
    pub fn tables_for(&self, audio: &Audio) -> Vec<u8> {
        // Any PID but the stream's will do for the map.
        let map_pid = Pid(if audio.pid == Pid(0x100) { 0x101 } else { 0x100 });
        let descriptors: &[u8] = if self.is_blu_ray { b"\xf0\x06\x05\x04HDMV" } else { b"\xf0\0" };
        let association = [[0, 1], (0xe000 | map_pid.0).to_be_bytes()].concat();
        let map = [b"\xff\xff", descriptors, &audio.entry].concat();
        [write(ASSOCIATION_PID, ASSOCIATION, &association), write(map_pid, MAP, &map)].concat()
    }
}

fn descriptor(mut list: &[u8], wanted: u8) -> Option<&[u8]> {
    loop {
        let [tag, length] = *list.split_off(..2)?.first_chunk()?;
        let contents = list.split_off(..usize::from(length))?;
        if tag == wanted {
            return Some(contents);
        }
    }
}

/// The codec of a stream that is audio.
fn codec(stream_type: u8, descriptors: &[u8], is_blu_ray: bool) -> Option<&'static str> {
    let has = |tag| descriptor(descriptors, tag).is_some();
    let registered = descriptor(descriptors, REGISTRATION).and_then(<[u8]>::first_chunk);
    Some(match (stream_type, registered.unwrap_or(b"none")) {
        (0x03 | 0x04, _) => "MP2",
        (0x0f | 0x11 | 0x1c, _) => "AAC",
        (0x81, _) | (_, b"AC-3") if stream_type != 0x83 => "AC-3",
        (0x87, _) | (_, b"EAC3") => "E-AC-3",
        (_, b"DTS1" | b"DTS2" | b"DTS3") => "DTS",
        (_, b"Opus") => "Opus",
        (_, b"BSSD") => "PCM",
        (0x06, _) if has(0x6a) => "AC-3",
        (0x06, _) if has(0x7a) => "E-AC-3",
        (0x06, _) if has(0x7b) => "DTS",
        (0x80 | 0x82..=0x86 | 0xa1 | 0xa2, _) if is_blu_ray => DISC_AUDIO,
        _ => return None,
    })
}

/// Stands for the codecs that only discs have. ffmpeg makes two tracks of some of them.
pub const DISC_AUDIO: &str = "Blu-ray audio";

fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = Crc32::new(u32::MAX);
    crc.process_buf_bytes(bytes);
    crc.crc()
}

/// The packets of a table of programme 1.
fn write(pid: Pid, table: u8, body: &[u8]) -> Vec<u8> {
    let [high, low] =
        (0xb000 | (HEADER_BYTES - 3 + body.len() + CHECKSUM_BYTES) as u16).to_be_bytes();
    let section = [&[table, high, low, 0, 1, 0xc1, 0, 0], body].concat();
    let payload = [&[0], &section[..], &checksum(&section).to_be_bytes()].concat();
    let mut packets = Vec::new();
    for (count, piece) in (0..).zip(payload.chunks(packet::BYTES - 4)) {
        let [high, low] = (pid.0 | if count == 0 { 0x4000 } else { 0 }).to_be_bytes();
        packets.extend([packet::SYNC, high, low, 0x10 | count].iter().chain(piece));
        packets.resize(packets.len().next_multiple_of(packet::BYTES), 0xff);
    }
    packets
}

/// Reads the tables as they come. Each may change at any time, with or without a new version.
#[derive(Clone, Default)]
pub struct Tables {
    /// Each programme's number, and the PID of its map.
    pub programmes: Vec<(u16, Pid)>,
    unfinished: HashMap<Pid, Vec<u8>>,
}

impl Tables {
    /// Gives the programme whose map this packet completes.
    pub fn push(&mut self, packet: &Packet) -> Option<Programme> {
        let pid = packet.pid();
        if pid != ASSOCIATION_PID && self.programmes.iter().all(|(_, map)| *map != pid) {
            return None;
        }
        let mut payload = packet.payload();
        if packet.starts_unit() {
            let pointer = usize::from(*payload.split_off_first()?);
            payload = payload.get(pointer..)?;
            self.unfinished.insert(pid, Vec::new());
        }
        let section = self.unfinished.get_mut(&pid)?;
        section.extend_from_slice(payload);
        let length = 3 + (big_endian(section.get(1..3)?) as usize & 0xfff);
        section.get(..length)?;
        let section = self.unfinished.remove(&pid)?;
        let body = section.get(HEADER_BYTES..length.checked_sub(CHECKSUM_BYTES)?)?;
        let is_current =
            section[5] & 1 != 0 && (cfg!(fuzzing) || checksum(&section[..length]) == 0);
        match is_current.then_some(section[0])? {
            ASSOCIATION if pid == ASSOCIATION_PID => {
                let entries = body.as_chunks::<4>().0.iter();
                let entries = entries.map(|it| (big_endian(&it[..2]) as u16, Pid::read(&it[2..])));
                // Number 0 stands for the network's own table.
                self.programmes = entries.filter(|(number, _)| *number != 0).collect();
                None
            }
            MAP => Programme::parse(big_endian(&section[3..5]) as u16, body),
            _ => None,
        }
    }
}
