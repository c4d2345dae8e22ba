"""Questions put to a study or a fit. Answers are tidy DataFrames, or a Verdict in words."""
