"""The Where screen, and the layers that it draws on."""
