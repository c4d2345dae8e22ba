// Each site-season has its own multiplier on detection, with mean one, which is summed out. It is
// gamma, and a tenth of site-seasons are hot spots with a higher mean. A gamma alone could explain
// the busiest sites only by making many others silent.
functions {
  // The log of a mixture, from the log chance at an ordinary site-season and its rise at a hot spot
  vector either_kind(vector ordinary, vector rise) {
    return ordinary + log1m(0.1) + log1p_exp(rise + logit(0.1));
  }

  // Site-season totals, each negative binomial around expected * mean_of[kind]
  vector patchy_totals(vector total, vector expected, vector shape, vector mean_of) {
    vector[rows(total)] size = total + shape;
    vector[rows(total)] odds = expected ./ shape;
    // log is much quicker than log1p, and close enough while the shape is bounded.
    vector[rows(total)] ordinary = log(1 + mean_of[1] * odds);
    vector[rows(total)] hot = log(1 + mean_of[2] * odds);
    return either_kind(total * log(mean_of[1]) - size .* ordinary, total * log(mean_of[2] / mean_of[1]) - size .* (hot - ordinary));
  }
}
shared data {
  int<lower=1> n_times; // of the year: its seasons
}
likelihood {
  vector[n_times] extra_variance = exp({{ predictor("patchiness_by_time", size="n_times") }});
}
# if spec.models_errors
{{ use(as_size, name="sd_unbounded", slot="", units="<multiplier=0.5 * tightness>") }}
transformed parameters {
  // Past 1.5 the lowest kinds are as silent as an empty site, and a chain can be trapped there.
  real sd_patchy = sd_unbounded / sqrt(sqrt(1 + square(square(sd_unbounded / 1.5))));
  log_jacobian += 5 * log(sd_patchy / sd_unbounded);
  log_prior += {{ prior("sd_patchy", "sd_patchy") }};
}
likelihood {
  vector[n_times] unbounded_by_time = sd_unbounded * sqrt(extra_variance);
  vector[n_times] sd_by_time = unbounded_by_time ./ sqrt(sqrt(1 + square(square(unbounded_by_time / 1.5))));
}
# else
{{ use(as_size, name="sd_patchy", slot="sd_patchy", units="<multiplier=0.5 * tightness>") }}
{{ use("sampling/logarithm", name="hot_spot", slot="hot_spot", units="<multiplier=0.5>") }}
likelihood {
  real busiest_shape = fmin(inv_square(sd_patchy), 1e4); // past that, the gamma terms cancel to noise
  vector[n_times] shape_by_time = busiest_shape * inv(extra_variance);
  real boost = exp(fmin(sd_patchy * hot_spot, 50)); // it would overflow
  vector[2] mean_of = [1, boost]' / (0.9 + 0.1 * boost); // at ordinary site-seasons, and hot spots
}
# endif
