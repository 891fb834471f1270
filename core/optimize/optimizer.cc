#include "core/optimize/optimizer.h"

#include <algorithm>
#include <array>

#include "core/optimize/contact_problem.h"
#include "core/optimize/tracking.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kFirstRegularization = 0.01;
constexpr double kIlqrTolerance = 0.03;
constexpr int kEdgeIterations = 8;
// A first guess is worth optimising if its reference needs at most this load and depth (m).
constexpr double kPromisingLoad = 1.15;
constexpr double kPromisingDepth = 0.008;
constexpr double kArrivalSpeed = 0.15;  // rad/s: feedback can settle this much.
// A near miss ends this many knots before its first fault, so that there is room to avoid it,
constexpr int kFaultClearance = 15;
constexpr int kShortestNearMiss = 10;   // and is at least this long.
constexpr double kLostDistance = 0.25;  // rad from the intent.

// Knots. On a longer edge, a fresh seed path is a cheaper second chance than virtual contact.
constexpr int kLongestVirtualEdge = 100;
constexpr int kMostVirtualBodies = 3;
constexpr std::array<double, 3> kVirtualWeights = {3, 30, 300};
constexpr int kVirtualIterations = 6;  // For each weight.

bool Arrives(const Rollout& rollout, double tolerance) {
  const Eigen::Index n = rollout.joint_count();
  const VectorXd error =
      rollout.states.rightCols<1>().topRows(2 * n) - rollout.intent.rightCols<1>();
  return error.head(n).lpNorm<Eigen::Infinity>() <= tolerance &&
         error.tail(n).lpNorm<Eigen::Infinity>() <= kArrivalSpeed;
}

bool Succeeds(const Workbench& bench, const Rollout& rollout, double tolerance) {
  return Arrives(rollout, tolerance) &&
         SoundStages(*bench.simulators.Borrow(), rollout) == rollout.stages();
}

// The part of a failed rollout that is worth keeping.
std::optional<Attempt> NearMiss(const Workbench& bench, const Rollout& rollout) {
  int stages = SoundStages(*bench.simulators.Borrow(), rollout);
  const MatrixXd stray = rollout.positions() - rollout.intent.topRows(rollout.joint_count());
  for (int k = 0; k < stages; ++k) {
    if (stray.col(k).lpNorm<Eigen::Infinity>() > kLostDistance) stages = k;
  }
  if (stages < rollout.stages()) stages -= kFaultClearance;
  if (stages < kShortestNearMiss) return std::nullopt;
  return Attempt{Truncate(rollout, stages), false};
}

// By stage, a virtual contact for each of the few bodies that pass nearest to a support.
std::vector<std::vector<VirtualContact>> PlaceVirtualContacts(const Workbench& bench,
                                                              const Rollout& guess) {
  const PlanningModel& model = bench.model();
  const auto simulator = bench.simulators.Borrow();
  ContactDynamics dynamics(*simulator, 0);
  const auto body_of = [&](const Contact& contact) {
    return model.engine().geom_bodyid[model.pair(contact.pair).geom];
  };
  VectorXd nearness = VectorXd::Zero(model.engine().nbody);
  MatrixXd normal_force = MatrixXd::Zero(model.engine().nbody, guess.stages());
  for (int k = 0; k < guess.stages() && !bench.stop(); ++k) {
    dynamics.Solve(guess.positions().col(k), guess.velocities().col(k),
                   guess.torques().col(k).cwiseProduct(model.limits().torque));
    for (int i = 0; i < std::ssize(dynamics.contacts()); ++i) {
      normal_force(body_of(dynamics.contacts()[i]), k) += dynamics.normal_forces()[i];
    }
    VectorXd near = VectorXd::Zero(nearness.size());
    for (const Contact& contact : simulator->FindContacts({kVirtualContactRange, 0})) {
      if (!model.pair(contact.pair).allowed) continue;
      double& best = near[body_of(contact)];
      best = std::max(best, kVirtualContactRange - contact.distance);
    }
    nearness += near;
  }
  std::vector<std::vector<VirtualContact>> contacts(guess.stages());
  const Eigen::Index n = guess.joint_count();
  for (int i = 0, body = 0; i < kMostVirtualBodies && nearness.maxCoeff(&body) > 0; ++i) {
    nearness[body] = 0;
    for (int k = 0; k < guess.stages(); ++k) {
      const VectorXd to_go = guess.intent.rightCols<1>().topRows(n) - guess.positions().col(k);
      const VectorXd intended = guess.intent.col(k).tail(n);
      contacts[k].push_back({.body = body,
                             .real_normal_force = normal_force(body, k),
                             .intended_velocity = intended.isZero() ? to_go : intended});
    }
  }
  return contacts;
}

}  // namespace

Rollout Optimize(const Workbench& bench, const Rollout& guess, int iterations,
                 const std::function<bool(const Rollout&)>& good_enough, int* accepted_steps) {
  IlqrOptions options{.max_iterations = iterations,
                      .tolerance = kIlqrTolerance,
                      .regularization = kFirstRegularization};
  if (good_enough) {
    options.good_enough = [&](const IlqrSolution& s) {
      return good_enough({s.states, guess.intent});
    };
  }
  IlqrSolution solution =
      SolveIlqr(ContactProblem(bench.simulators, guess.intent), guess.states.col(0),
                guess.torques().rightCols(guess.stages()), options, bench.executor, bench.stop);
  if (accepted_steps != nullptr) *accepted_steps = solution.accepted_steps;
  if (solution.accepted_steps == 0) return guess;
  return {std::move(solution.states), guess.intent};
}

Rollout OptimizeWithVirtualContact(const Workbench& bench, const Rollout& guess) {
  const auto contacts = PlaceVirtualContacts(bench, guess);
  if (contacts.empty() || contacts[0].empty()) return guess;
  const Eigen::Index n = guess.joint_count();
  ContactProblem problem(bench.simulators, guess.intent);
  IlqrSolution solution;
  solution.controls.setZero(n + 3 * std::ssize(contacts[0]), guess.stages());
  solution.controls.topRows(n) = guess.torques().rightCols(guess.stages());
  for (const double weight : kVirtualWeights) {
    problem.SetVirtualContacts(contacts, weight);
    solution =
        SolveIlqr(problem, guess.states.col(0), solution.controls,
                  {.max_iterations = kVirtualIterations, .regularization = kFirstRegularization},
                  bench.executor, bench.stop);
    if (solution.accepted_steps == 0 && weight == kVirtualWeights[0]) return guess;
  }

  // Whatever is left of the forces is taken away, and iLQR's gains make up for it.
  const auto simulator = bench.simulators.Borrow();
  ContactDynamics dynamics(*simulator, 0);
  Rollout rollout = guess;
  for (int k = 0; k < guess.stages(); ++k) {
    if (bench.stop()) return guess;
    const VectorXd control = solution.controls.col(k) +
                             solution.gains[k] * (rollout.states.col(k) - solution.states.col(k));
    rollout.states.col(k + 1) =
        AdvanceKnot(bench.model(), dynamics, rollout.states.col(k),
                    control.head(n).cwiseMax(-kUsableTorque).cwiseMin(kUsableTorque));
  }
  bench.simulators.steps += std::int64_t{kStepsPerKnot} * guess.stages();
  return rollout;
}

std::optional<Attempt> Optimizer::Connect(const Path& path, const VectorXd& velocity,
                                          const std::optional<VectorXd>& torque,
                                          double tolerance) const {
  const auto reference = ShapePath(bench_, TimePath(bench_.model(), path, velocity));
  if (!reference) return std::nullopt;
  Rollout rollout = Track(bench_, reference->spline, torque);
  if (bench_.stop()) return std::nullopt;
  const auto succeeds = [&](const Rollout& r) { return Succeeds(bench_, r, tolerance); };
  if (succeeds(rollout)) return Attempt{std::move(rollout), true};
  if (reference->load > kPromisingLoad || reference->depth > kPromisingDepth) {
    return NearMiss(bench_, rollout);
  }

  rollout = Optimize(bench_, rollout, kEdgeIterations, succeeds);
  if (succeeds(rollout)) return Attempt{std::move(rollout), true};
  if (bench_.virtual_contact && rollout.stages() < kLongestVirtualEdge) {
    Rollout helped = OptimizeWithVirtualContact(bench_, rollout);
    if (!succeeds(helped)) helped = Optimize(bench_, helped, kEdgeIterations, succeeds);
    if (succeeds(helped)) return Attempt{std::move(helped), true};
  }
  return NearMiss(bench_, rollout);
}

Attempt Optimizer::Refine(Attempt guess, double tolerance, int iterations) {
  int accepted = 0;
  Rollout rollout = Optimize(bench_, guess.rollout, iterations, {}, &accepted);
  if (accepted == 0 || !Succeeds(bench_, rollout, tolerance)) return guess;
  accepted_whole_steps_ += accepted;
  return {std::move(rollout), true};
}

}  // namespace insat
