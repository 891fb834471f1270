#pragma once

#include "core/robustness/exposure.h"
#include "core/scene/cell_error.h"
#include "core/verify/replay.h"

namespace insat {

inline constexpr int kQuickDisturbances = 3;
inline constexpr int kThoroughDisturbances = 15;

// A cell and an arm with every error in it. Independent errors are seldom all at their bounds at
// once. So, as in Turkstra's rule for combining loads, the position, the payload and the friction
// take turns to be at theirs, while the others go part of the way.
class DisturbedCell {
 public:
  // The series is endless. It begins with the kQuickDisturbances that are hardest on this plan, and
  // goes on with signs that are drawn at random, in pairs that are each other's opposites.
  DisturbedCell(const GeometryModel& geometry, const CellError& error, const Exposure& exposure,
                int index);

  // It refers to this cell's model.
  const Departure& departure() const { return departure_; }

 private:
  ModelPtr model_;
  Departure departure_;
};

}  // namespace insat
