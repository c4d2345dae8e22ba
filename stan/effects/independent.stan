// Weights that are independent of each other. With a fixed sd, theirs is a top-level prior.
inline {
# if block.is_informed
  {{ use("sampling/partly_centred", block=block, wanted=wanted, spread="rep_vector(sd, " ~ block.rows ~ ")") }}
# endif
  {{ "log_hierarchy" if block.shared else "log_prior" }} += std_normal_lpdf(z);
}
