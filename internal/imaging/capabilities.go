package imaging

// Capabilities is what the libraries and tools on this machine were found to do.
type Capabilities struct {
	// Engine is the name of the first engine.
	Engine string
	// Encoders are the formats that the first engine can write, and so the ones that
	// format=auto chooses from.
	Encoders []Format
	// Previews are the kinds of file that can get a preview.
	Previews []Kind
	// Tools names the outside programs that were found, such as "ffmpeg".
	Tools []string
	// Advice says, for the log, what to install for more speed or more formats.
	Advice []string
}
