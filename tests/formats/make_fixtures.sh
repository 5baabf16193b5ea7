#!/usr/bin/env bash
# Encodes seconds 5 to 8 of samples/music/night-ferry.wav into fixtures/, in every format that the
# tests cannot write for themselves. Needs ffmpeg, and sox with libsox-fmt-all.
set -euo pipefail
cd "$(dirname "$0")"
music=$PWD/../../samples/music
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
rm -rf fixtures
mkdir -p fixtures/{built-in,foreign,mute}

ff() { ffmpeg -nostdin -v error "${@:1:$#-1}" -bitexact -fflags +bitexact "${!#}"; }
tags=(-metadata title='Nachtfähre' -metadata artist='earmark samples' -metadata album='夜')
picture=(-f lavfi -i color=s=16x16:r=2:d=3)

ff -ss 5 -t 3 -i "$music/night-ferry.wav" -map_metadata -1 "$work/mono.wav"
# Another piece makes the sides differ, and cancels in their mean.
ff -i "$work/mono.wav" -t 3 -i "$music/copper-rain.wav" -map_metadata -1 -ar 44100 \
    -filter_complex 'amerge,pan=stereo|c0=0.7*c0+0.2*c1|c1=0.7*c0-0.2*c1' "$work/stereo.wav"
mono() { ff -i "$work/mono.wav" "$@"; }
stereo() { ff -i "$work/stereo.wav" "$@"; }
# A low level keeps the lossless files small.
coarse=(-ar 8000 -af volume=0.003 -sample_fmt)

cd fixtures/built-in
stereo -b:a 32k "${tags[@]}" stereo.mp3
mono -ar 22050 -q:a 9 variable.mp3
mono -ar 8000 -b:a 16k -write_xing 0 -id3v2_version 0 bare.mp3
mono -ar 16000 -b:a 32k layer2.mp2
mono -ar 16000 -b:a 16k adts.aac
mono -ar 22050 -b:a 16k "${tags[@]}" aac.m4a
stereo -ar 16000 -b:a 24k -movflags faststart faststart.m4a
mono -b:a 16k -movflags empty_moov -frag_duration 500000 fragmented.m4a
mono "${picture[@]}" -b:a 16k video.mp4
mono "${coarse[@]}" s16p -c:a alac alac.caf
mono "${coarse[@]}" s16 -frame_size 576 -metadata_header_padding 0 "${tags[@]}" mono.flac
stereo -ar 11025 -af volume=0.002 -sample_fmt s16 -metadata_header_padding 0 stereo.flac
mono "${coarse[@]}" s16 -page_duration 250000 "${tags[@]}" flac.oga
stereo -q:a 0 -page_duration 250000 "${tags[@]}" stereo.ogg
mono -ar 22050 -q:a 0 mono.ogg
stereo -ac 6 -q:a -1 -cutoff 3000 surround.ogg
mono "${picture[@]}" -q:a 0 video.ogv
stereo -b:a 40k -application lowdelay -page_duration 250000 "${tags[@]}" music.opus
mono -b:a 48k -frame_duration 2.5 short-frames.opus
mono -b:a 12k voice.opus
stereo -ac 6 -b:a 64k surround.opus
mono -b:a 16k -live 1 -cluster_time_limit 400 live.webm
mono -c:a libvorbis -q:a 0 "${tags[@]}" vorbis.mka
mono "${coarse[@]}" s16 -c:a flac flac.mka
mono "${picture[@]}" -c:a aac -b:a 16k video.mkv
mono -ar 8000 -c:a adpcm_ima_wav ima.wav
mono -ar 8000 -c:a adpcm_ms ms.wav

cd ../foreign
mono -b:a 24k "${tags[@]}" windows.wma
mono -ar 32000 -b:a 32k dolby.ac3
mono -map 0 -map 0 -c:a:0 ac3 -ar:a:0 32000 -b:a:0 32k -c:a:1 aac -b:a:1 16k dubbed.mp4
mono "${coarse[@]}" s16p lossless.wv
mono -ar 8000 speex.spx
stereo -ar 8000 -ac 6 -b:a 32k surround.m4a
mono -ar 32000 -c:a aac -b:a 24k broadcast.ts
sox -R -V1 "$work/mono.wav" -r 8000 -C 7 -t amr-nb phone.amr

cd ../mute
for extension in mp4 webm ogv; do ff "${picture[@]}" "video.$extension"; done
