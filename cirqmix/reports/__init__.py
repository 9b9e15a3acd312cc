"""Tables, JSON documents and exported files."""
