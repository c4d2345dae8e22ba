"""What a management plan would do: its steps, the future that they act on, and the outcome."""
