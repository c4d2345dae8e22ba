// A classifier's errors. Scores fall into B bands, and B is zero where errors are not modelled.
int<lower=0> B;
int<lower=0, upper=S> E; // species with errors: all or none
// The kinds of site-season that are summed over, the occupied ones first
int<lower=0> Q;
int<lower=0> n_occupied_kinds;
vector[Q] kind_quantile; // of the multiplier on true detections, in sds
vector[Q] kind_bursts; // 1 where false detections come in a burst
vector[Q] kind_share; // among the occupied kinds, or among the empty
array[E] matrix[C, B] days_below; // days whose best score is in a lower band, or that have none
array[E] vector[I * K] is_sure; // a clip was found right
array[E] int<lower=0, upper=1> may_be_absent; // from every site

// Days with a detection, by cell and band of their best score, in order of site-season
array[E] int<lower=1> n_flagged;
int<lower=0> most_flagged;
array[E, most_flagged] int<lower=1> flagged_cell;
array[E, most_flagged] int<lower=1> flagged_band;
array[E] vector[most_flagged] flagged_days;
array[E, I * K + 1] int<lower=1> flagged_from; // where each site-season's start

// Checked clips likewise, by verdict and by whether each was its day's best
array[E] int<lower=1> n_checked;
int<lower=0> most_checked;
array[E, most_checked] int<lower=1> checked_cell;
array[E, most_checked] int<lower=1> checked_band;
array[E] vector[most_checked] checked_clips;
array[E] vector[most_checked] checked_right;
array[E] vector[most_checked] checked_other;
array[E, I * K + 1] int<lower=1> checked_from;

// The false rate's effects
int<lower=0> n_false_sites;
int<lower=0> n_false_periods;
int<lower=0> n_mimics;
vector[n_mimics] site_days;
array[J] int<lower=1> false_period;
vector[E] false_guess;
matrix[n_false_sites, E] false_site_information;
matrix[n_false_periods, E] false_period_information;
