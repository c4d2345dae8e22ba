// Sets intercept, and declares part_level [n_parts, S] and loading [3, S].
// The data fix each predictor's average, so that "level" is what is sampled;
// the intercept, which has the prior, follows from it.
matrix[n_parts, S] part_level = intercept_raw;
if (is_joint) {
  matrix[n_parts, S] spread = rep_matrix(segment(scale, n_scales - n_parts, n_parts), S);
  spread = spread ./ sqrt(1 + square(spread) .* intercept_information[1 : n_parts]);
  part_level = rep_matrix(community_intercept[1 : n_parts], S) + spread .* intercept_raw;
  log_hierarchy += sum(log(spread));
}
intercept[1 : n_parts] = part_level;
intercept[4] = detection_level;
matrix[3, S] loading = rep_matrix(1, 3, S);
for (s in 1 : (dynamics == 3) * S) {
  loading[ : , s] = sqrt(3 * softmax(log_loading_share[ : , s]));
}
if (N > 0) {
  matrix[4, S] at_average = column_means * coefficient;
  if (dynamics == 3) {
    at_average[1 : 3] = loading .* ([1, 1, -1]' * at_average[1]);
  }
  intercept -= at_average;
}
