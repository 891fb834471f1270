#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace insat {

class Scene;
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
  double peak_force = 0;  // N, normal force averaged over 0.1 s.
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
  // Replays in a cell that is a little off (see disturbance.h), and in how many the arm arrived.
  int disturbed_replays = 0;
  int disturbed_arrivals = 0;
};

// `replay` must be complete.
MotionReport ReportMotion(const Scene& scene, const Replay& replay);

}  // namespace insat
