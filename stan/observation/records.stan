// What every model of true detections starts with. Each then gives `log_chance`, of a site-season's
// records if it is occupied, less the terms that only detections have, which go to `observed`.
{{ use("observation/rates") }}
data {
  vector[C] y; // {{ term.counted }}
  vector[C] cell_effort;
  vector[I] site_total;
  vector[J] survey_total;
  vector[N] total; // of each site-season
  real log_lik_constant;
}
likelihood {
  real observed = log_lik_constant;
# if is_linear | default(true)
  observed += dot_product(site_total, detection_by_site) + dot_product(survey_total, detection_by_survey){{ " + dot_product(y, detection_by_cell)" if predictor("detection_by_cell") }};
#   if predictor("detection_by_site_season")
  observed += dot_product(total, detection_by_site_season[surveyed]);
#   endif
# endif
}
