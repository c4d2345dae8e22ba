"""One module a format. Each turns a Table into Parts."""
