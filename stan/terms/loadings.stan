// Suitability drives occupancy, colonization and persistence, by loadings whose squares average one.
parameters {
  vector[3] loading_raw;
}
transformed parameters {
  vector[3] loading = sqrt(3 * softmax(loading_raw));
  log_hierarchy += sum(2 * loading_raw - exp(loading_raw)); // gammas, so the shares are Dirichlet(2)
}
# for level, size in {"site": "I", "season": "K", "site_season": "I * K"}.items() if predictor("suitability_by_" ~ level)
likelihood {
  vector[{{ size }}] suitability_by_{{ level }} = {{ predictor("suitability_by_" ~ level) }};
}
predictors {
#   for part in ("occupancy", "colonization", "persistence")
  {{ part }}_by_{{ level }} += loading[{{ loop.index }}] * suitability_by_{{ level }};
#   endfor
}
# endfor
# set shift = predictor("suitability_shift")
# if shift
predictors {
  occupancy_shift += loading[1] * ({{ shift }});
  colonization_shift += loading[2] * ({{ shift }});
  emigration_shift -= loading[3] * ({{ shift }});
}
# endif
