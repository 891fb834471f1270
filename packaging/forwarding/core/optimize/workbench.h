#pragma once

#include "core/physics/simulator.h"
#include "core/rules/planning_context.h"
#include "core/search/settings.h"

namespace insat {

struct Workbench {
  const PlanningModel& model() const { return simulators.model(); }

  operator PlanningContext() const {  // NOLINT(google-explicit-constructor)
    return {simulators, rules, executor, stop};
  }
  OptimizerSettings settings() const {
    OptimizerSettings all{.disturbed_replays = disturbed_replays};
    ShootingSettings& shooting = all.shooting;
    shooting.virtual_contact.enabled = virtual_contact;
    shooting.method = method;
    shooting.cost.risk = risk;
    shooting.spline.cost.extra_effort_weight = thrift;
    shooting.spline.timing.pace = pace;
    shooting.spline.cost.contact_speed_scale = briskness;
    return all;
  }

  SimulatorPool& simulators;
  Executor& executor;
  StopCondition stop;
  bool virtual_contact = true;
  Method method = Method::kIlqr;
  double risk = 0;
  int disturbed_replays = kQuickDisturbances;
  Eigen::VectorXd thrift = {};
  double pace = 1;
  double briskness = 1;
  RuleSet rules = RulesOf(simulators.model());
};

}  // namespace insat
