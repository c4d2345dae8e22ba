// The names of the codes, which occcore/model/codes.py numbers.
int ONE_SEASON, SEASONAL_STEPS, CONTINUOUS_TIME;
int DAYS, POISSON, NEGATIVE_BINOMIAL;
// The model's four parts, whose coefficients are the first blocks of weights
int OCCUPANCY, COLONIZATION, PERSISTENCE, DETECTION;
// The other blocks. The first acts on persistence, or on suitability in continuous time.
int DYNAMICS_SEASON, DETECTION_SEASON, DETECTION_SURVEY, SUITABILITY_SITE, DETECTION_SITE, RESIDUAL;
int BLOCKS;
// What ties a block's rows together
int UNSTRUCTURED, TEMPORAL_GP, SPATIAL_GP, EXACT_GP;
// Priors on the effects' variances
int EACH_ITS_OWN, DIRICHLET_SHARES, LOGISTIC_NORMAL_SHARES;
