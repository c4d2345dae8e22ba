"""Activity through the day, from the records alone."""
