"""Files on storage servers: root:// and https://. A protocol's library is imported when its first URL is met."""
