// Bases of the effects in time
matrix[K, n_rows[DYNAMICS_SEASON]] dynamics_season_basis;
matrix[J, n_rows[DETECTION_SEASON]] detection_season_basis;
matrix[J, n_rows[DETECTION_SURVEY]] survey_basis;
int<lower=0> n_harmonics; // the survey block's last rows
int<lower=0> n_lags;
matrix[n_harmonics, n_lags] cosine_transform;
vector[n_lags] squared_sine;

// The spatial kernel at G length scales: D smooth modes, and its eigenpairs in terms of those
int<lower=0> G;
int<lower=0> D;
matrix[D, I] modes;
matrix[D + 1, G] mode_variance; // the last is that of every pattern outside them
int<lower=0> R;
matrix[R, D] eigenvector_rows;
vector[R] eigenvalue;
array[R] int<lower=1, upper=G> grid_of;
matrix[G, R] membership;
vector[G] remainder;
vector[G] length_log_prior;

// For exact site GPs. Sites without a position share no region.
matrix[as_occaru * I, as_occaru * I] site_distance;
matrix[as_occaru * I, as_occaru * I] same_region;
