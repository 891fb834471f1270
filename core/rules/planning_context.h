#pragma once

#include "core/shooting/method.h"
#include "core/parallel/stop_condition.h"
#include "core/parallel/thread_pool.h"
#include "core/dynamics/planning_data.h"
#include "core/verify/disturbance.h"

namespace insat {

// What every stage of one plan works with.
struct PlanningContext {
  const PlanningModel& model() const { return arms.model(); }

  PlanningDataPool& arms;
  Executor& executor;
  StopCondition stop;
  bool virtual_contact = true;  // May supports act from a distance while optimising?
  Method method = Method::kIlqr;
  double risk = 0;
  int disturbed_replays = kQuickDisturbances;  // Of each plan.
  // By joint, what shaping pays for its squared share of the torque limit, on top of the usual.
  // Empty means nothing.
  Eigen::VectorXd thrift;
  double pace = 1;  // Motions are timed at this multiple of the cruise speed,
  double contact_speed_scale =
      1;  // and meet and slide on their supports at this multiple of the usual speed.
};

}  // namespace insat
