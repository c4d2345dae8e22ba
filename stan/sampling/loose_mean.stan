// Season effects lose their weighted mean to the level of detection, so the data say nothing of it.
inline {
  // Their mean is stretched back to its prior spread.
  vector[{{ M }}] weighting = {{ name }}_information + 0.01;
  vector[{{ M }}] along = weighting .* left;
  real stretch = sqrt(sum(weighting) / sum(along));
  z += (stretch - 1) * dot_product(weighting, z) / dot_product(weighting, along) * along;
  log_jacobian += log(stretch);
}
