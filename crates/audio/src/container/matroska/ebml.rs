//! EBML: elements that each have an id, a size and contents, which may be more elements.

use crate::bytes::big_endian;

pub const MAX_HEADER_BYTES: usize = 12;

/// Consumes a number whose leading zeros tell its length. Returns it with that length's mark
/// taken off, and the length.
pub fn number(bytes: &mut &[u8]) -> Option<(u64, usize)> {
    let length = bytes.first()?.leading_zeros() as usize + 1;
    let digits = bytes.split_off(..length).filter(|_| length <= 8)?;
    Some((big_endian(digits) ^ 1 << (7 * length), length))
}

#[derive(Clone, Copy)]
pub struct Header {
    pub id: u32,
    /// A live recorder does not know it yet.
    pub size: Option<u64>,
    pub length: usize,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut rest = bytes;
        let (_, id_length) = number(&mut rest).filter(|(_, length)| *length <= 4)?;
        let (size, size_length) = number(&mut rest)?;
        Some(Self {
            id: big_endian(&bytes[..id_length]) as u32,
            size: Some(size).filter(|size| size + 1 != 1 << (7 * size_length)),
            length: id_length + size_length,
        })
    }
}

/// An element's contents.
#[derive(Clone, Copy)]
pub struct Contents<'a>(pub &'a [u8]);

impl<'a> Contents<'a> {
    /// The children with this id, as far as they are intact.
    pub fn all(mut self, id: u32) -> impl Iterator<Item = Self> {
        let children = std::iter::from_fn(move || {
            let header = Header::parse(self.0)?;
            let whole =
                self.0.split_off(..header.length.checked_add(header.size?.try_into().ok()?)?)?;
            Some((header.id, Self(&whole[header.length..])))
        });
        children.filter(move |(found, _)| *found == id).map(|(_, child)| child)
    }

    pub fn child(self, id: u32) -> Option<Self> {
        self.all(id).next()
    }

    pub fn bytes(self, id: u32) -> Option<&'a [u8]> {
        self.child(id).map(|child| child.0)
    }

    pub fn integer(self, id: u32) -> Option<u64> {
        self.bytes(id).map(big_endian)
    }

    pub fn float(self, id: u32) -> Option<f64> {
        let bytes = self.bytes(id)?;
        let single = bytes.try_into().map(|bytes| f32::from_be_bytes(bytes).into());
        single.or(bytes.try_into().map(f64::from_be_bytes)).ok()
    }
}
