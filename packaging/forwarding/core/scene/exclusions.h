// What the first release declared here besides. It is appended to the header of this name.

namespace insat {

// The notes now come from the call below.
inline void ExcludeRequestedPairs(mjSpec& model, const std::vector<BodyPair>& pairs,
                                  std::vector<std::string>& /*notes*/) {
  ExcludeRequestedPairs(model, pairs);
}

inline bool ExcludePermanentOverlaps(mjSpec& model, const mjModel& compiled,
                                     std::vector<std::string>& notes) {
  return SettleExclusions(model, compiled, {}, notes).model_changed;
}

}  // namespace insat
