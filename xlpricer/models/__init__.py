"""Price dynamics: moments, transforms and paths."""
