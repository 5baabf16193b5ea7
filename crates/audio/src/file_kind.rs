//! Which of a folder's files are worth decoding.

use std::path::Path;

use super::bytes::{Input, Reader};
use super::container;

const MEDIA_EXTENSIONS: &str = "3g2 3ga 3gp 3gpp aac ac3 adts aif aifc aiff alac amr ape asf au \
    avi awb bwf caf dff dsf dts eac3 ec3 f4a f4v flac flv m2ts m4a m4b m4p m4r m4v mka mkv mlp mov \
    mp1 mp2 mp3 mp4 mpa mpc mpeg mpg mpga oga ogg ogv ogx oma opus ra rf64 rm rmvb shn snd spx \
    tak thd tta vob voc w64 wav wave weba webm wma wmv wv";
/// These start as audio does, but are unfinished downloads and WavPack's corrections.
const PARTIAL_EXTENSIONS: &str = "!qb !ut crdownload part partial wvc";

/// Whether a file met in a folder should be decoded.
///
/// An audio or video extension says yes, so that a broken file gets reported. Any other file is
/// told by its first bytes, which rules out covers, cue sheets, playlists and logs. Unfinished
/// downloads and macOS's `._` files are passed over.
pub fn looks_like_audio(path: &Path) -> bool {
    let is_apple_double =
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
            || path.parent().is_some_and(|folder| folder.ends_with(".AppleDouble"));
    if is_apple_double {
        return false;
    }
    let extension = path.extension().unwrap_or_default();
    let is_in = |list: &str| list.split(' ').any(|known| extension.eq_ignore_ascii_case(known));
    if is_in(MEDIA_EXTENSIONS) {
        return true;
    }
    // Opening a named pipe would block.
    !is_in(PARTIAL_EXTENSIONS)
        && path.is_file()
        && Input::open(path, 0)
            .is_ok_and(|input| container::starts_like_media(&mut Reader::new(input)))
}
