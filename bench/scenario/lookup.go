package scenario

// Value returns the single value at a path, as it is written, and whether there is one.
func (d *Document) Value(path string) (string, bool) {
	n := d.root
	for _, step := range steps(path) {
		i := n.position(step)
		if i < 0 {
			return "", false
		}
		n = n.children[i]
	}
	return n.text, n.shape == scalar
}
