// A GP over the sites, with an independent part. Its length is summed out over a grid.
# set name = block.name
functions {
  // The log density [G] of a field [I] at each length, under share * kernel + (1 - share) * identity.
  // That has the kernel's eigenvectors, so nothing is factorised while sampling.
  vector spatial_log_density(vector field, real share, matrix modes, matrix eigenvector_rows, vector eigenvalue, array[] int grid_of, matrix membership, vector remainder) {
    vector[rows(remainder)] floor_variance = 1 - share + share * remainder;
    vector[rows(eigenvalue)] own_floor = floor_variance[grid_of];
    vector[rows(eigenvalue)] variance = 1 - share + share * eigenvalue;
    vector[rows(eigenvalue)] along = eigenvector_rows * (modes * field);
    return -0.5 * (rows(field) * log(floor_variance) + dot_self(field) * inv(floor_variance) + membership * (log(variance ./ own_floor) + (inv(variance) - inv(own_floor)) .* square(along)));
  }
}
shared data {
  int G; // spatial lengths on the grid
  vector[G] length_log_prior;
  int D; // smooth patterns over the sites
  matrix[D, I] modes;
  int R; // eigenpairs of the kernel, stacked by length
  matrix[R, D] eigenvector_rows;
  vector[R] eigenvalue;
  array[R] int<lower=1, upper=G> grid_of;
  matrix[G, R] membership;
  vector[G] remainder; // every other eigenvalue
  real fixed_smooth_share;
}
# if block.has_free_share
shared parameters {
  real {{ name }}_smooth_share_raw;
}
shared transformed parameters {
  real {{ name }}_smooth_share = inv_logit({{ name }}_smooth_share_raw);
  log_prior += {{ link_prior("spatial_share", name ~ "_smooth_share_raw") }};
}
# endif
{{ lengths }}transformed parameters {
  vector[G] {{ name }}_length_log_weight = length_log_prior;
}
# if lengths
across species {
  log_hierarchy += log_sum_exp({{ name }}_length_log_weight);
}
# endif
# do hyperparameters("site_length_km"), hyperparameters("spatial_share")
inline {
  real share = {{ name ~ "_smooth_share" if block.has_free_share else "fixed_smooth_share" }};
  {{ use("sampling/partly_centred", block=block, wanted=wanted, spread="rep_vector(sd, I)", first_way="along_modes") }}
  {{ name }}_length_log_weight += spatial_log_density(z, share, modes, eigenvector_rows, eigenvalue, grid_of, membership, remainder);
# if not lengths
  log_hierarchy += log_sum_exp({{ name }}_length_log_weight);
# endif
}
