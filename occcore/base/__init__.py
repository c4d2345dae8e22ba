"""What every other package stands on: errors, files, text, values and coordinates."""
