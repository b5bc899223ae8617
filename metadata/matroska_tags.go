package metadata

import "strings"

// Element IDs of Matroska's tags and attachments.
const (
	idTitle       = 0x7BA9
	idTags        = 0x1254C367
	idTargets     = 0x63C0
	idTargetLevel = 0x68CA
	idTagName     = 0x45A3
	idTagString   = 0x4487
	idAttachments = 0x1941A469
	idFileName    = 0x466E
	idFileData    = 0x465C
)

// matroskaTags reads an audio file's tags and cover art from the segment's parts.
func (x *extraction) matroskaTags(parts map[uint64]span) {
	const albumLevel = 50
	text := func(in span, id uint64) string { return string(x.take(x.child(in, id), maxTagBytes)) }
	ofTrack, ofAlbum := audioTags{}, audioTags{}
	for _, group := range x.elements(parts[idTags]) {
		tags := ofTrack
		if x.unsigned(x.child(group, idTargets), idTargetLevel) >= albumLevel {
			tags = ofAlbum
		}
		for _, simple := range x.elements(group) {
			if key := audioKey(strings.ToUpper(text(simple, idTagName))); key != "" {
				tags.add(key, text(simple, idTagString))
			}
		}
	}
	// An album's title has the same name as a track's, one level up.
	if ofTrack["Title"] != nil && ofAlbum["Title"] != nil {
		ofAlbum["Album"] = ofAlbum["Title"]
	}
	ofSegment := audioTags{}
	ofSegment.add("Title", text(parts[idInfo], idTitle))
	x.addAudio(ofTrack)
	x.addAudio(ofAlbum)
	x.addAudio(ofSegment)

	for _, file := range x.elements(parts[idAttachments]) {
		pictureType := uint64(otherPicture)
		if strings.HasPrefix(strings.ToLower(text(file, idFileName)), "cover.") {
			pictureType = frontCover
		}
		x.cover(x.child(file, idFileData), pictureType)
	}
}
