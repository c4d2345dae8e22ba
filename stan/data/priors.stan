// Priors, each as [family, a, b]
array[dynamics == ONE_SEASON ? 2 : 4, 3] real prior_intercept; // detection's is last
int<lower=0> n_scales; // with several species, the last ones are those of the intercepts
array[n_scales, 3] real prior_scale;
int decomposition;
array[2] int<lower=0> n_components; // of the occupancy and the detection predictor
array[sum(n_components), 2] int<lower=1> component_scales; // first and last
// By scale: its side, and what takes its component's log variance less the mean of that side's
array[(decomposition != EACH_ITS_OWN) * n_scales] int<lower=1, upper=2> side_of;
matrix[(decomposition != EACH_ITS_OWN) * n_scales, sum(n_components)] from_side_mean;
vector[2] n_free_shares;
array[2, 3] real prior_total_variance;
array[3] real prior_theta;
array[max(length_at), 3] real prior_length;
array[3] real prior_periodic_length;
array[3] real prior_periodic_share;
array[3] real prior_spatial_share;
array[3] real prior_amplitude;
array[3] real prior_amplitude_trend;
array[3] real prior_amplitude_shape;
array[3] real prior_sd_season;
array[3] real prior_dispersion;
array[3] real prior_dormancy;
array[3] real prior_sd_patchy;
array[3] real prior_hot_spot;
array[3] real prior_grouping;
array[3] real prior_quality_link;
array[3] real prior_sd_losses;
array[3] real prior_trend;
array[3] real prior_date;
array[3] real prior_date_shift;
array[3] real prior_date_width;
array[3] real prior_stray_share;
array[3] real prior_false_rate;
array[3] real prior_sd_false_site;
array[3] real prior_sd_false_season;
array[3] real prior_false_burst;
array[3] real prior_mimic_rate;
array[3] real prior_mimic_likeness;
array[3] real prior_score_step;
array[3] real prior_score_gap;
array[3] real prior_other_clips;
real<lower=0> prior_correlation;
