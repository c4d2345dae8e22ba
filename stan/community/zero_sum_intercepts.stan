// occARU's intercepts: the species' deviations sum to zero, and in continuous time a species has
// one deviation, in suitability. The means that are removed are left free.
{{ use("community/levels") }}
# for own in term.deviating[:-1]
# set sd = "sd_" ~ own.part ~ "_intercept_species"
shared data {
  vector[S] {{ own.name }}_intercept_information;
}
shared parameters {
  vector[S] {{ own.name }}_intercept_raw;
}
shared transformed parameters {
  vector[S] {{ own.name }}_unit = {{ sd }} ./ sqrt(1 + square({{ sd }}) * {{ own.name }}_intercept_information);
  vector[S] {{ own.name }}_deviation = {{ own.name }}_unit .* {{ own.name }}_intercept_raw;
  log_hierarchy += normal_lpdf({{ own.name }}_deviation | 0, {{ sd }});
  log_jacobian += sum(log({{ own.name }}_unit));
}
# endfor
transformed parameters {
# for own in term.intercepts[:-1]
#   do predictor(own.name ~ "_shift")
#   if spec.dynamics == "continuous"
  real {{ own.name }}_intercept = community_{{ own.name }}_intercept {{ "-" if own.name == "emigration" else "+" }} loading[{{ loop.index }}] * (occupancy_deviation[s] - mean(occupancy_deviation));
#   else
  real {{ own.name }}_intercept = community_{{ own.name }}_intercept + {{ own.name }}_deviation[s] - mean({{ own.name }}_deviation);
#   endif
# endfor
  real detection_intercept;
  unshrunk[s] = {{ predictor("detection_shift", "detection_level") }};
}
scratch {
  vector[S] unshrunk;
}
across species {
  vector[S] detection_gap = unshrunk - detection_per_occupancy * occupancy_deviation;
  detection_gap -= mean(detection_gap);
  for (s in 1 : S) {
    detection_intercept[s] = unshrunk[s] + (gap_kept - 1) * detection_gap[s];
  }
  log_prior += {{ link_prior(term.intercepts[-1].prior, "mean(unshrunk)") }};
  log_hierarchy += normal_lpdf(gap_kept * detection_gap | 0, sd_detection_given_occupancy) + log(sd_detection_given_occupancy);
  log_jacobian += (S - 1) * log(gap_kept);
}
