#pragma once

#include <cstdint>

#include "core/rules/planning_context.h"
#include "core/search/graph.h"
#include "core/search/seeder.h"

namespace insat {

// The graph of poses that the arm can hold: a lattice in joint space with a step each way for each
// joint, bent onto the surfaces of the scene. Distances are in seconds.
class JointLattice : public Graph {
 public:
  // A cell is centred on `origin`. If `quasi_static`, no seed path counts on swinging.
  JointLattice(PlanningContext context, Eigen::VectorXd origin, std::uint64_t random_seed,
               bool quasi_static, const LatticeSettings& settings = {});

  Cell CellOf(const Eigen::VectorXd& pose) const override;
  Cell RegionOf(const Eigen::VectorXd& pose) const override;
  std::vector<Eigen::VectorXd> Successors(const Eigen::VectorXd& pose) override;
  std::vector<Eigen::VectorXd> PassingSuccessors(const Eigen::VectorXd& pose) override;
  std::optional<Path> Route(const Eigen::VectorXd& from, const Eigen::VectorXd& to) override;
  double Distance(const Eigen::VectorXd& from, const Eigen::VectorXd& to) const override;
  std::vector<Path> SeedPaths(const Eigen::VectorXd& start, const Eigen::VectorXd& goal,
                              int round) override;
  void Avoid(const Setback& setback) override { seeder_.Avoid(setback); }
  void Reuse(const Setback& setback) override { seeder_.Reuse(setback); }

  virtual SeedFindings findings() const { return seeder_.findings(); }

 private:
  // A step each way for each joint, projected onto the poses that have this allowance.
  std::vector<Eigen::VectorXd> Neighbors(const Eigen::VectorXd& pose,
                                         const PoseAllowance& allowance);

  PlanningContext context_;
  LatticeSettings settings_;
  Eigen::VectorXd origin_;
  Eigen::VectorXd step_;
  Seeder seeder_;
};

}  // namespace insat
