//! Facts about codecs.

use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::*;

/// The name that people know a codec by.
pub fn of(codec: AudioCodecId) -> &'static str {
    match codec {
        CODEC_ID_AAC => "AAC",
        CODEC_ID_AC3 => "AC-3",
        CODEC_ID_ADPCM_IMA_QT | CODEC_ID_ADPCM_IMA_WAV | CODEC_ID_ADPCM_MS => "ADPCM",
        CODEC_ID_ALAC => "ALAC",
        CODEC_ID_DCA => "DTS",
        CODEC_ID_EAC3 => "E-AC-3",
        CODEC_ID_FLAC => "FLAC",
        CODEC_ID_MP1 => "MP1",
        CODEC_ID_MP2 => "MP2",
        CODEC_ID_MP3 => "MP3",
        CODEC_ID_OPUS => "Opus",
        CODEC_ID_SPEEX => "Speex",
        CODEC_ID_TRUEHD => "TrueHD",
        CODEC_ID_TTA => "TTA",
        CODEC_ID_VORBIS => "Vorbis",
        CODEC_ID_WAVPACK => "WavPack",
        CODEC_ID_WMA => "WMA",
        _ if (CODEC_ID_PCM_S32LE..=CODEC_ID_PCM_MULAW).contains(&codec) => "PCM",
        _ => "its audio codec",
    }
}

pub fn is_lossless(codec: AudioCodecId) -> bool {
    let is_linear_pcm = (CODEC_ID_PCM_S32LE..CODEC_ID_PCM_ALAW).contains(&codec);
    is_linear_pcm || matches!(codec, CODEC_ID_ALAC | CODEC_ID_FLAC)
}

/// The frames by which common encoders delay the audio, for files that do not say.
pub fn usual_delay(codec: AudioCodecId) -> u32 {
    match codec {
        CODEC_ID_AAC => 1024,
        CODEC_ID_MP1 => 241,
        CODEC_ID_MP2 => 481,
        CODEC_ID_MP3 => 1105,
        _ => 0,
    }
}
