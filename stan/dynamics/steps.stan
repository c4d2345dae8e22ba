// A two-state Markov chain, with a step a season.
shared data {
  array[K - 1] int arrived; // 2 to K
}
# set chances
matrix[I, n_steps] colonization = gain ./ (1 + gain);
matrix[I, K] persistence = inv(1 + loss);
# endset
{{ use("dynamics/chain", holding="persistence_intercept", meaning="The odds of gaining and of losing a site", chances=chances, stay_at="arrived") }}
