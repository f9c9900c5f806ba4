"""Command-line binaries: flags in, one library call, a table out."""
