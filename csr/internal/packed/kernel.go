package packed

// vectorBytes bounds how far the kernel reads beyond the longest possible piece.
const vectorBytes = 32

// A shuffleTable says, for each byte of controls, how to turn the next bytes into four gaps.
type shuffleTable struct {
	// places gives for each byte of the four gaps the byte of the code that goes there, or 0xFF.
	places  [256][16]uint8
	lengths [256]uint8
	// padding is what a control of 0 adds to a length. The last eight controls are filled with those.
	padding uint64
}

var shuffles = func() (tables [len(widths)]shuffleTable) {
	for choice, widthOf := range widths {
		t := &tables[choice]
		t.padding = uint64(widthOf[0])
		for controls := range 256 {
			for place := range uint8(16) {
				t.places[controls][place] = 0xFF
				if place%4 < widthOf[controls>>(place/4*2)&3] {
					t.places[controls][place] = t.lengths[controls]
					t.lengths[controls]++
				}
			}
		}
	}
	return tables
}()
