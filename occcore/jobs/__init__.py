"""Work that runs in child processes, from a queue kept in the study's folder."""
