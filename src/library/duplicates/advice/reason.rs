//! Why a file stays.

use std::fmt;

use earmark_core::fidelity::Difference;

/// "It" is the file that stays, and "the other" the one that it was held against.
#[derive(Clone, Debug)]
pub enum Reason {
    /// Others can go because it stays.
    Best,
    OnlyFingerprint,
    OutOfReach,
    Excerpt,
    Version,
    /// No other file of its kind is there to compare it with.
    Alone,
    MayBeOneFile,
    CueSheet,
    OtherStreams,
    UnreadTags,
    /// The names of the fields.
    Tags(Vec<String>),
    Unreadable,
    Damaged,
    OtherDamaged,
    MoreChannels,
    OtherChannels,
    SampleRate,
    MoreBits,
    Unaligned,
    Lossless,
    /// Both are lossy, and the other is not plainly better.
    NoWorse,
    Samples {
        seconds: f64,
    },
    Sound(Difference),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clock = |seconds: &f64| format!("{}:{:02}", *seconds as u64 / 60, *seconds as u64 % 60);
        f.write_str(match self {
            Self::Best => "has all that the copies to delete have",
            Self::OnlyFingerprint => "is only a fingerprint",
            Self::OutOfReach => "is out of reach",
            Self::Excerpt => "is an excerpt",
            Self::Version => "is another mix or edit",
            Self::Alone => "has no full copy on the disk",
            Self::MayBeOneFile => "may be the other file, mounted twice",
            Self::CueSheet => "has a cue sheet or chapters that the other lacks",
            Self::OtherStreams => "has video or other tracks",
            Self::UnreadTags => "may have tags that cannot be read",
            Self::Tags(names) => {
                return write!(f, "has tags that the other lacks: {}", names.join(", "));
            }
            Self::Unreadable => "could not be compared, since a file cannot be read",
            Self::Damaged => "is damaged, and cannot be compared in full",
            Self::OtherDamaged => "the other is damaged",
            Self::MoreChannels => "has more channels",
            Self::OtherChannels => "has another layout of channels",
            Self::SampleRate => "is lossless at another sample rate",
            Self::MoreBits => "has finer samples",
            Self::Unaligned => "its waveform does not fit the other's",
            Self::Lossless => "is lossless",
            Self::NoWorse => "the other is lossy too, and not plainly better",
            Self::Samples { seconds } => {
                return write!(f, "its samples differ from {} on", clock(seconds));
            }
            Self::Sound(Difference::Ends { seconds }) => {
                return write!(f, "has sound at {}, beyond the other's ends", clock(seconds));
            }
            Self::Sound(Difference::Upconvert) => "the other was made from it",
            Self::Sound(Difference::Channels) => "has wider or otherwise different stereo",
            Self::Sound(Difference::Band { hertz: ..300 }) => "has more bass",
            Self::Sound(Difference::Band { hertz }) => {
                return write!(f, "has more sound above {hertz} Hz");
            }
            Self::Sound(Difference::Noise) => {
                "differs from the other by more than its codec explains"
            }
            Self::Sound(Difference::Hum { hertz }) => {
                return write!(f, "the other hums near {hertz} Hz");
            }
            Self::Sound(Difference::Clipping) => "the other's peaks are cut off",
            Self::Sound(Difference::Passage { seconds }) => {
                return write!(f, "sounds different at {}", clock(seconds));
            }
        })
    }
}
