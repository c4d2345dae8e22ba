"""From the user's files to a Study: sources, tables, formats, typed values, assembly."""
