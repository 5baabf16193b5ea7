//! One name for each field, whichever format's key it is stored under.

/// Each name, and its other keys in ID3v2, MP4, RIFF, AIFF, APE and Vorbis comments.
const NAMES: [(&str, &str); 28] = [
    ("album", "talb tal ©alb iprd"),
    ("album artist", "tpe2 tp2 aart"),
    ("album artist sort", "tso2 soaa"),
    ("album sort", "tsoa soal"),
    ("artist", "tpe1 tp1 ©art iart auth"),
    ("artist sort", "tsop soar"),
    ("bpm", "tbpm tbp tmpo"),
    ("chapters", "chap ctoc chpl"),
    ("comment", "comm com ©cmt icmt anno description"),
    ("compilation", "tcmp tcp cpil"),
    ("composer", "tcom tcm ©wrt"),
    ("conductor", "tpe3 tp3"),
    ("copyright", "tcop tcr cprt icop"),
    ("cue sheet", ""),
    ("date", "tdrc tyer tye ©day icrd year"),
    ("disc", "tpos tpa disk discnumber"),
    ("disc total", "totaldiscs"),
    ("genre", "tcon tco ©gen gnre ignr"),
    ("grouping", "tit1 tt1 ©grp"),
    ("isrc", "tsrc trc"),
    ("key", "tkey tke initialkey"),
    ("label", "tpub tpb publisher organization"),
    ("language", "tlan tla ilng"),
    ("lyrics", "uslt ult ©lyr unsyncedlyrics lyricseng lyricsxxx"),
    ("rating", "popm pop rate"),
    ("title", "tit2 tt2 ©nam inam name"),
    ("track", "trck trk trkn itrk iprt tracknumber"),
    ("track total", "totaltracks"),
];

/// These say how the file was made, and nothing of the music.
const ENCODER_STAMPS: &str = "compatiblebrands encoder encoderoptions encodersettings encoding \
    encodingparams handlername isft itunnorm itunpgap itunsmpb majorbrand minorversion pgap tflt tle \
    tlen tsiz tss tsse vendorid waveformatextensiblechannelmask ©swr ©too";

/// Returns `None` for an encoder's stamp. A key that is not known is its own name.
pub fn common(key: &[u8]) -> Option<String> {
    // MP4's keys start with a Latin-1 ©.
    let latin = || key.iter().copied().map(char::from).collect();
    let key = str::from_utf8(key).map_or_else(|_| latin(), str::to_owned).to_lowercase();
    let key = key.replace(['_', '-'], " ").replace('\u{feff}', "");
    let letters = key.replace(' ', "");
    let is_in = |keys: &str| keys.split_whitespace().any(|known| known == letters);
    if is_in(ENCODER_STAMPS) {
        return None;
    } else if letters.starts_with("replaygain") || letters.starts_with("r128") {
        return Some("replay gain".to_owned());
    }
    let known = NAMES.iter().find(|(name, keys)| name.replace(' ', "") == letters || is_in(keys));
    Some(known.map_or(key.trim(), |(name, _)| name).to_owned())
}
