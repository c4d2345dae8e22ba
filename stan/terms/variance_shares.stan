// Occupancy and detection each have a total variance, which is shared out over their components.
# if term.every
functions {
  // The log density of the log variances [C] of components, whose shares are
# if spec.variance == "dirichlet"
  // Dirichlet(1 / theta)
  real shares_lpdf(vector log_variance, real theta) {
    int C = rows(log_variance);
    return lgamma(C / theta) - C * lgamma(1 / theta) + sum(log_variance - log_sum_exp(log_variance)) / theta;
  }
# else
  // zero-sum logistic-normal(theta)
  real shares_lpdf(vector log_variance, real theta) {
    return -(rows(log_variance) - 1) * log(theta) - 0.5 * dot_self(log_variance - mean(log_variance)) / square(theta);
  }
# endif
}
# endif
# for side, spreads in term.by_side.items()
# set n, C = "n_" ~ side ~ "_spreads", spreads | length
shared data {
  int {{ n }};
  matrix[{{ C }}, {{ n }}] {{ side }}_components; // sums, or averages, the variances of each
  array[{{ n }}] int {{ side }}_component_of;
}
{{ use("sampling/near_linear", name=side ~ "_loose_sd", slot="", count=n, scope="shared ") }}
{{ use("sampling/logarithm", name=side ~ "_theta", slot="theta", scope="shared ") }}
shared transformed parameters {
  vector[{{ n }}] {{ side }}_sd;
  {
    // As theta nears zero the prior forces the variances to be equal, which would make a funnel,
    // so only a share of their differences is kept.
    real allowed = square({{ side }}_theta){{ " + " ~ side ~ "_theta" if spec.variance == "dirichlet" }};
    real kept = sqrt(allowed / (1 + allowed));
    vector[{{ C }}] loose = log({{ side }}_components * square({{ side }}_loose_sd));
    vector[{{ C }}] change = (kept - 1) * (loose - mean(loose));
    vector[{{ C }}] log_variance = loose + change;
    {{ side }}_sd = {{ side }}_loose_sd .* exp(0.5 * change[{{ side }}_component_of]);
    log_prior += {{ link_prior(side ~ "_variance", "log_sum_exp(log_variance)") }} + shares_lpdf(log_variance | {{ side }}_theta);
    log_hierarchy += sum(2 * log({{ side }}_loose_sd) - loose[{{ side }}_component_of]); // the species' shares are uniform
    log_jacobian += {{ C - 1 }} * log(kept) - sum(log({{ side }}_loose_sd));
  }
#   for own, first in spreads
#     if own.count
  vector[S] {{ own.variable }} = segment({{ side }}_sd, {{ first }}, S);
#     else
  real {{ own.variable }} = {{ side }}_sd[{{ first }}];
#     endif
#   endfor
}
# endfor
