"""Every message that travels on a stream, with the identifiers and stream names they use."""
