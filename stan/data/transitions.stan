// Transitions. Many share their probabilities, so each distinct "level" is computed once.
array[S] int<lower=1> n_phases;
array[S] int<lower=1> n_levels;
array[S, max(n_phases), K - 1] int<lower=1> level;
array[S] vector[max(n_levels)] level_wave;
array[S, max(n_levels)] int<lower=1, upper=K> level_season; // the season arrived in
array[S] int<lower=0> cycle_at;
array[S] int<lower=0> noise_at;
matrix[(dynamics == CONTINUOUS_TIME) * I, K] years; // taken by the transition into each season
array[I] int<lower=1, upper=K> first_season;
array[I] int<lower=1, upper=I * K> first_site_season;
int<lower=0, upper=1> amplitude_varies;
matrix[amplitude_varies * I, 2] north_east;
matrix[3, S] intercept_information;

// Good and poor sites, losses by time of year, and trends
int<lower=0, upper=1> has_quality;
int<lower=0> n_loss_waves;
matrix[K, n_loss_waves] loss_basis;
vector[S] loss_information;
int<lower=0, upper=1> has_trend;
vector[K] trend_years;
