package library

import (
	"encoding/json"
	"regexp"
)

// positionName matches the names under which XMP's many schemas give a position:
// GPSLatitude, decimalLongitude, AbsoluteAltitude, LRFTargetLat, a drone's misspelt
// GpsLongtitude. In EXIF, ISOSpeedLatitudeyyy is about exposure.
var positionName = regexp.MustCompile(`(?i:gps|(latitude|longt?itude|altitude)(ref)?$|coordinates$|iso6709|^(lat|lon|long|lng|alt|latlon|latlong|latlng)$)|[a-z_](Lat|Lon|Lng|Alt)$`)

// withoutPositions removes the positions from the structures and lists in a value,
// except those whose name isKept. It returns nil if nothing is left.
func withoutPositions(value json.RawMessage, isKept func(name string) bool) json.RawMessage {
	var fields map[string]json.RawMessage
	var items, keptItems []json.RawMessage
	switch {
	case value[0] == '{' && json.Unmarshal(value, &fields) == nil:
		for name, field := range fields {
			fields[name] = withoutPositions(field, isKept)
			if fields[name] == nil || positionName.MatchString(name) && !isKept(name) {
				delete(fields, name)
			}
		}
		if len(fields) == 0 {
			return nil
		}
		return json.RawMessage(encodeJSON(fields))
	case value[0] == '[' && json.Unmarshal(value, &items) == nil:
		for _, item := range items {
			if kept := withoutPositions(item, isKept); kept != nil {
				keptItems = append(keptItems, kept)
			}
		}
		if len(keptItems) == 0 {
			return nil
		}
		return json.RawMessage(encodeJSON(keptItems))
	}
	return value
}
