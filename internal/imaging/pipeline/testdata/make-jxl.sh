#!/usr/bin/env bash
# Makes turned.jxl. Needs ffmpeg, and cjxl from Debian's libjxl-tools.
set -euo pipefail
cd "$(dirname "$0")"
trap 'rm -f plain.jpg turned.jpg' EXIT
ffmpeg -v error -y -f lavfi -i 'color=red:16x16[left];color=blue:16x16[right];[left][right]hstack' -frames:v 1 -q:v 1 -pix_fmt yuvj444p plain.jpg
# An EXIF segment with orientation 6 goes right after the start-of-image marker.
{
	printf '\xFF\xD8\xFF\xE1\x00\x22Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00'
	tail -c +3 plain.jpg
} >turned.jpg
cjxl turned.jpg turned.jxl
