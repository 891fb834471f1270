#pragma once

#include "core/job/job.h"
#include "core/parallel/stop_condition.h"
#include "insat/v1/job.pb.h"
#include "server/service/scene_source.h"

namespace insat {

// A job's scene, in each state that its steps may leave it in.
class JobScene {
 public:
  // `job` is the request's, and the request must outlive this. It asks `scenes` only as SceneOfTask
  // does, and throws as that does.
  JobScene(const v1::PlanJobRequest& request, const Job& job, const SceneSource& scenes,
           const StopCondition& abandoned);

  // As a CellSource describes it.
  v1::Scene In(const CellState& cell) const;
  // `error` is about that scene. Returns it with the job's own field.
  InvalidInput InTermsOfJob(const InvalidInput& error, const CellState& cell) const;

 private:
  int IndexOf(const std::string& object) const;
  int ClosedIndexOf(int finger) const;
  void PickUp(const Grip& grip, v1::Scene& scene) const;

  const v1::PlanJobRequest& request_;
  v1::Scene at_start_;  // The fingers follow the request's own held joints.
};

}  // namespace insat
