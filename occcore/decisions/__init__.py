"""From fits to decisions: comparing hypotheses, timing actions and planning surveys."""
