#!/usr/bin/env bash
# Makes the files beside it from a test pattern and a tone. It needs ffmpeg,
# exiftool, cjxl and vips; the tests do not. Each recording lasts 3 s, and each picture
# is stored as 64x32. One named "turned" is displayed as 32x64.
set -euo pipefail
cd "$(dirname "$0")"
ff() { ffmpeg -v error -y "$@"; }
tone=(-f lavfi -i sine=440:r=16000:d=3)
pattern=(-f lavfi -i testsrc=s=64x32:r=10:d=3 -pix_fmt yuv420p)
film=(-f lavfi -i testsrc=s=64x32:r=10:d=3 "${tone[@]}" -pix_fmt yuv420p -b:a 12k -crf 45)

ff "${film[@]}" index-last.mp4
ff -i index-last.mp4 -c copy -movflags faststart index-first.mp4
ff -i index-last.mp4 -c copy -metadata:s:v rotate=90 turned.mov
ff -i index-last.mp4 -c copy phone.3gp
ff -i index-last.mp4 -c copy -movflags empty_moov -frag_duration 100000 fragmented.mp4
ff -i index-last.mp4 -c copy -movflags separate_moof -frag_duration 100000 fragmented-apart.mp4
ff -i index-last.mp4 -c copy -f ismv -frag_duration 200000 fragmented-untimed.mp4
ff -i index-last.mp4 -c copy film.mkv
ff -i index-last.mp4 -vn -c copy voice.m4a
ff "${pattern[@]}" -c:v libvpx -b:v 10k -cluster_time_limit 500 -f webm - >streamed.webm
ff "${tone[@]}" -b:a 8k -write_xing 0 constant.mp3
ff "${tone[@]}" -q:a 9 variable.mp3
ff "${tone[@]}" -q:a 9 -write_xing 0 -id3v2_version 0 variable-uncounted.mp3
ff "${tone[@]}" -ar 2000 -c:a pcm_u8 tone.wav
ff "${tone[@]}" -ar 2000 -c:a pcm_u8 -f wav - >streamed.wav
ff "${tone[@]}" -ar 2000 -c:a pcm_u8 -rf64 always long-form.wav
ff "${tone[@]}" -ar 8000 -c:a adpcm_ima_wav compressed.wav
ff "${tone[@]}" -ar 2000 tone.flac
ff "${tone[@]}" -ar 2000 -f flac - >streamed.flac
ff "${tone[@]}" -c:a libvorbis -q:a 0 tone.ogg
ff "${tone[@]}" -b:a 6k tone.opus

ff "${pattern[@]}" -frames:v 1 -pix_fmt rgb24 plain.png
ff -i plain.png plain.bmp
for format in jpg png webp gif tif heic avif; do vips copy plain.png "tagged.${format}[strip]"; done
vips copy plain.png 'lossless.webp[lossless,strip]'
vips copy plain.png 'big.tif[bigtiff,compression=deflate]'
vips icc_transform plain.png 'profiled.png' p3 --input-profile srgb
for format in jpg png webp tif heic avif; do vips copy profiled.png "profiled.$format.tmp.$format" && mv "profiled.$format.tmp.$format" "profiled.$format"; done
for format in jpg png webp tif; do exiftool -q -Orientation#=6 -o - "tagged.$format" >"turned.$format"; done
cjxl --quiet plain.png plain.jxl
cjxl --quiet turned.jpg turned.jxl
cp index-last.mp4 tagged.mp4
cp turned.mov tagged-turned.mov
exiftool -q -m -overwrite_original -EXIF:Make=Acme -EXIF:FNumber=2.8 -GPS:GPSLatitude=52.5 \
	-XMP-dc:Description='Café & <tea>' -XMP-dc:Subject=one -XMP-dc:Subject=概念 tagged*
