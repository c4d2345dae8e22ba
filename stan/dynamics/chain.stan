// What both kinds of chain have. Many transitions are alike, so each distinct "step" is worked out
// once: at phase p, the transition into season t + 1 is step_at[p, t].
functions {
  // The forward algorithm: the log likelihood of all the sites' histories. if_present and if_absent
  // [I, K] weigh the two states, and transition t takes the columns gain_at[t] and stay_at[t].
  real forward_log_lik(vector initial, matrix colonization, array[] int gain_at, matrix persistence, array[] int stay_at, matrix if_present, matrix if_absent) {
    int I = rows(initial);
    int K = cols(if_present);
    vector[I] occupied = initial;
    vector[I] empty = 1 - initial;
    real log_lik = 0;
    for (k in 1 : K) {
      vector[I] present = occupied .* if_present[ : , k];
      vector[I] absent = empty .* if_absent[ : , k];
      vector[I] either = present + absent;
      if (k < K) {
        occupied = present .* persistence[ : , stay_at[k]] + absent .* colonization[ : , gain_at[k]];
        empty = either - occupied;
      }
      // One log serves ten seasons: ten such factors stay far above underflow.
      if (k % 10 == 0 || k == K) {
        log_lik += sum(log(either));
        if (k < K) {
          occupied = occupied ./ either;
          empty = 1 - occupied;
        }
      }
    }
    return log_lik;
  }
}
{{ use("dynamics/initial") }}
data {
  int<lower=1> n_phases;
  vector[n_phases] phase_log_prior; // with either shape, each has its own phases
  int<lower=1> n_steps;
  array[n_phases, K - 1] int<lower=1> step_at;
  array[n_steps] int<lower=1, upper=K> step_season; // the season arrived in
  vector[n_steps] wave; // the cycle's height there
}
likelihood outputs {
  vector[n_phases] phase_log_lik;
}
likelihood {
  vector[I] colonization_by_site = {{ predictor("colonization_by_site", "colonization_intercept", "I") }};
  vector[K] colonization_by_season = {{ predictor("colonization_by_season", size="K") }};
  vector[I] persistence_by_site = {{ predictor("persistence_by_site", holding, "I") }};
  vector[K] persistence_by_season = {{ predictor("persistence_by_season", size="K") }};
  // {{ meaning }}
  matrix[I, n_steps] gain = exp(colonization_by_site) * exp({{ predictor("colonization_by_step", "colonization_by_season[step_season]") }})';
  matrix[I, K] loss = exp(-persistence_by_site) * exp(-persistence_by_season)';
# if predictor("colonization_by_site_season")
  matrix[I, K] changing = to_matrix(exp({{ predictor("colonization_by_site_season") }}), I, K);
  gain = gain .* changing[ : , step_season];
# endif
# if predictor("colonization_by_site_step")
  gain = gain .* exp({{ predictor("colonization_by_site_step") }});
# endif
# if predictor("persistence_by_site_season")
  loss = loss .* to_matrix(exp(-({{ predictor("persistence_by_site_season") }})), I, K);
# endif
  {{ chances }}
  // All sites share the phase, so it is summed outside the sum over sites.
  for (p in 1 : n_phases) {
    phase_log_lik[p] = forward_log_lik(initial, colonization, step_at[p], persistence, {{ stay_at }}, if_present, if_absent);
  }
  real species_log_lik = observed + log_sum_exp(phase_log_lik[1 : n_phases] + phase_log_prior);
}
