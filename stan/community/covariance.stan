// The covariance between species of a block: a shared part, which is integrated out, plus
// correlated deviations. In occARU the deviations sum to zero over species.
# set name = block.name
functions {
  // The Cholesky factor [S, S] of a shared part plus the species' own
  matrix species_root(real shared_sd, vector species_sd, matrix correlation_root) {
    int S = rows(species_sd);
    matrix[S, S] own = multiply_lower_tri_self_transpose(diag_pre_multiply(species_sd, correlation_root));
# if spec.as_occaru
    matrix[S, S] centring = identity_matrix(S) - 1.0 / S;
    own = centring * own * centring;
    own = add_diag(0.5 * (own + own'), 1e-4 * mean(square(species_sd))); // or it is singular
# endif
    return cholesky_decompose(square(shared_sd) + own);
  }
}
# set correlation = block.correlation ~ "_correlation_raw" if spec.species_correlation else "identity_matrix(S)"
# if spec.species_correlation and block.correlation == name
shared parameters {
  cholesky_factor_corr[S] {{ correlation }};
}
shared transformed parameters {
  log_prior += 2 * ({{ hyperparameters("correlation") }} - 1) * sum(log(diagonal({{ correlation }}))); // LKJ
  log_jacobian += lkj_corr_cholesky_lpdf({{ correlation }} | 1);
}
# endif
shared transformed parameters {
# set own = block.by_species.variable
  matrix[S, S] {{ name }}_root = species_root({{ shared_sd(block) }}, {{ own if block.by_species.count else "rep_vector(" ~ own ~ ", S)" }}, {{ correlation }});
}
