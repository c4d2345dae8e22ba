// Blocks, in the order of their codes
array[BLOCKS] int<lower=0> n_rows;
array[BLOCKS] int structure;
array[BLOCKS] int<lower=0, upper=1> is_centred; // sampled in units of its posterior spread
array[BLOCKS] int<lower=0> correlation_at;
array[BLOCKS] int<lower=0> length_at;
array[BLOCKS] int<lower=0> spatial_at;
array[BLOCKS] int<lower=0> share_at; // 0 where the smooth share is fixed_share
real<lower=0, upper=1> fixed_share;
array[BLOCKS] int<lower=0> shared_scale_at; // 0 where the scale is fixed_scale
array[BLOCKS] int<lower=0> species_scale_at;
real<lower=0> fixed_scale;
array[sum(n_rows[1 : DETECTION])] int<lower=0> predictor_of; // within its block, from 0
matrix[sum(n_rows), S] information;
// The survey block's first sines are sampled through a triangular map. It is a polynomial in how far
// the GP's log length and log spread are from a centre: a column, or stack of rows, for each term.
int<lower=0> n_whitened;
matrix[S, 2] whitening_centre;
array[S] matrix[n_whitened, 6] whitening_shift;
array[S] matrix[n_whitened, 3] whitening_stretch; // the log of its diagonal
array[S] matrix[3 * n_whitened, n_whitened] whitening_ties; // below its diagonal
matrix[I, S] site_guess;
row_vector[S] level_guess;
real<lower=0> level_error; // about how far the data leave a detection intercept in doubt
real length_guess;
matrix[J, S] survey_weighting; // where the data fix the level of detection; columns sum to one
vector[sum(n_rows)] frequency;
int kernel;
int<lower=1, upper=S> n_lengths; // per GP: one, or one a species
