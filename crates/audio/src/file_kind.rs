//! Which of a folder's files are worth decoding, and which are worth decoding again.

use std::path::Path;

use super::bytes::{Input, Reader};
use super::container;

const MEDIA_EXTENSIONS: &str = "3g2 3ga 3gp 3gpp aac ac3 adts aif aifc aiff alac amr ape asf au \
    avi awb bwf caf dff dsf dts eac3 ec3 f4a f4v flac flv m2ts m4a m4b m4p m4r m4v mka mkv mlp mov \
    mp1 mp2 mp3 mp4 mpa mpc mpeg mpg mpga oga ogg ogv ogx oma opus ra rf64 rm rmvb shn snd spx \
    tak thd tta vob voc w64 wav wave weba webm wma wmv wv";
/// These start as audio does, but are unfinished downloads and WavPack's corrections.
const PARTIAL_EXTENSIONS: &str = "!qb !ut crdownload part partial wvc";
/// Revision 3 mended the times of video whose sound changes its format.
const VIDEO_REVISION: u32 = 3;
const VIDEO_EXTENSIONS: &str = "avi flv m2t m2ts m4v mkv mov mp4 mpeg mpg mts tp trp ts vob wtv";

/// The latest revision that changed how such a file is read. Files of other kinds are spared
/// being read again for it.
pub fn revision_for(path: &Path) -> u32 {
    let least = if has_extension(path, VIDEO_EXTENSIONS) { VIDEO_REVISION } else { 0 };
    least.max(crate::REVISION)
}

fn has_extension(path: &Path, list: &str) -> bool {
    let extension = path.extension().unwrap_or_default();
    list.split(' ').any(|known| extension.eq_ignore_ascii_case(known))
}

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
    if has_extension(path, MEDIA_EXTENSIONS) {
        return true;
    }
    // Opening a named pipe would block.
    !has_extension(path, PARTIAL_EXTENSIONS)
        && path.is_file()
        && Input::open(path, 0)
            .is_ok_and(|input| container::starts_like_media(&mut Reader::new(input)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_library_of_revision_2_needs_its_videos_read_again_but_not_its_music() {
        let is_outdated = |name: &str| revision_for(name.as_ref()) > 2;
        assert!(["news.ts", "FILM.MKV"].into_iter().all(is_outdated));
        assert!(!["a.ogg", "a.opus", "a.mp3", "a.m4a", "ts"].into_iter().any(is_outdated));
    }
}
