#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "core/scene/cell_error.h"

namespace insat {

struct Replay;

// By joint, over the steps in which the arm moves. N·m.
struct TorqueFigures {
  Eigen::VectorXd peak;
  Eigen::VectorXd rms;
};

// A stretch of time in which one body leans on another.
struct ContactInterval {
  std::string body;     // The moving one.
  std::string support;  // The fixed one.
  double start_time = 0;
  double end_time = 0;
  double peak_force = 0;         // N, normal force averaged over 0.1 s.
  double peak_impact_force = 0;  // The same over 20 ms.
};

// How near the worst of a plan's disturbed replays came to one way of failing.
struct SafetyMargin {
  enum class Kind {
    kTorque,        // N·m, averaged over 0.6 s.
    kTracking,      // rad from the path.
    kArrival,       // rad from the last point.
    kContactForce,  // N, averaged over 0.1 s.
    kClearance,     // m from what may not be touched. Its limit is a least value.
  };

  Kind kind = Kind::kTorque;
  std::string subject;  // The joint, the support or the two bodies.
  double value = 0;
  double limit = 0;
  double share = 0;  // What is left, from 1 down to 0 where the replay fails.
};

// What a plan withstands.
struct Robustness {
  double LeastMargin() const { return margins.empty() ? 1 : margins[0].share; }

  CellError error;        // The largest of ErrorsToTry that it passes, or else the smallest.
  int failures = 0;       // Of disturbed replays, at that error and all larger ones.
  std::string shortfall;  // If there are any: how it fails the error that was aimed for.
  std::vector<SafetyMargin> margins;  // The least first.
};

// What a replay of a plan asks of the arm and its surroundings.
struct MotionReport {
  TorqueFigures braced;
  // What the same motion would need with nothing to lean on. Its peaks are averaged over 0.1 s,
  // since a sliding contact pushes in short knocks.
  TorqueFigures unsupported;
  double torque_reduction_ratio = 0;  // (|unsupported| - |braced|) / |braced|, of the RMS vectors.
  double idle_share = 0;  // Of the time before the hold, in which no body moves by 3 cm/s.
  std::vector<ContactInterval> contacts;
  // Replays in a cell that is a little off (see disturbed_replay.h), and how many passed at
  // `robustness.error`.
  int disturbed_replays = 0;
  int disturbed_arrivals = 0;
  Robustness robustness = {};
};

// `replay` must be complete.
MotionReport ReportMotion(const Scene& scene, const Replay& replay);

}  // namespace insat
