"""Whether what a source says can be true."""
