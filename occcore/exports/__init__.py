"""What leaves the app: the report, pictures, tables, the posterior and whole studies."""
