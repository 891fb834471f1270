#include "core/shooting/descent.h"

#include <algorithm>

#include "core/shooting/shooting_problem.h"
#include "core/shooting/solvers.h"
#include "core/shooting/tracking.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Bounds a solver to about 80 MB, which is 100 s for seven joints. A longer guess stays as it is.
constexpr Eigen::Index kMaxHessianEntries = 4'000'000;

Solution RunSolver(const PlanningContext& context, const ShootingSettings& settings,
                   const ShootingProblem& problem, const VectorXd& start, const MatrixXd& controls,
                   SolverOptions options) {
  const Eigen::Index width = start.size() + controls.rows();
  if (width * width * controls.cols() > kMaxHessianEntries) return {};
  options.tolerance = settings.solver_tolerance;
  options.regularization = settings.first_regularization;
  const auto solve = settings.method == Method::kScvx ? SolveScvx : SolveIlqr;
  return solve(problem, start, controls, options, context.executor, context.stop);
}

// By stage, a virtual contact for each of the few bodies that pass nearest to a support.
VirtualSchedule PlaceVirtualContacts(const PlanningContext& context,
                                     const ShootingSettings& settings, const Rollout& guess) {
  const PlanningModel& model = context.model();
  const auto arm = context.arms.Borrow();
  ContactDynamics dynamics(*arm, 0);
  const auto body_of = [&](const Contact& contact) {
    return model.engine().geom_bodyid[model.pair(contact.pair).geom];
  };
  VectorXd nearness = VectorXd::Zero(model.engine().nbody);
  MatrixXd normal_force = MatrixXd::Zero(model.engine().nbody, guess.stages());
  for (int k = 0; k < guess.stages() && !context.stop(); ++k) {
    dynamics.Solve(guess.positions().col(k), guess.velocities().col(k),
                   guess.torques().col(k).cwiseProduct(model.limits().torque));
    for (int i = 0; i < std::ssize(dynamics.contacts()); ++i) {
      normal_force(body_of(dynamics.contacts()[i]), k) += dynamics.normal_forces()[i];
    }
    arm->SetPosition(guess.intent.col(k).head(guess.joint_count()));
    VectorXd near = VectorXd::Zero(nearness.size());
    for (const Contact& contact : arm->FindContacts({kVirtualContactRange, 0})) {
      if (!model.pair(contact.pair).allowed) continue;
      double& best = near[body_of(contact)];
      best = std::max(best, kVirtualContactRange - contact.distance);
    }
    nearness += near;
  }
  VirtualSchedule contacts(guess.stages());
  const Eigen::Index n = guess.joint_count();
  for (int i = 0, body = 0; i < settings.virtual_contact.max_bodies && nearness.maxCoeff(&body) > 0;
       ++i) {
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

// Takes away whatever is left of the virtual forces, and lets the solver's gains make up for it.
Rollout WithoutVirtualForce(const PlanningContext& context, const Solution& solution,
                            Rollout rollout) {
  const auto arm = context.arms.Borrow();
  ContactDynamics dynamics(*arm, 0);
  for (int k = 0; k < rollout.stages(); ++k) {
    if (context.stop()) return Truncate(rollout, k);
    const VectorXd control = solution.controls.col(k) +
                             solution.gains[k] * (rollout.states.col(k) - solution.states.col(k));
    rollout.states.col(k + 1) =
        AdvanceKnot(context.model(), dynamics, rollout.states.col(k),
                    ClipTorque(context.rules, control.head(rollout.joint_count())));
    context.arms.steps += kStepsPerKnot;
  }
  return rollout;
}

}  // namespace

Rollout Descend(const PlanningContext& context, const ShootingSettings& settings,
                const Rollout& guess, int iterations,
                const std::function<bool(const Rollout&)>& good_enough) {
  if (iterations == 0) return guess;
  SolverOptions options{.max_iterations = iterations};
  if (good_enough) {
    options.good_enough = [&](const Solution& s) { return good_enough({s.states, guess.intent}); };
  }
  Solution solution = RunSolver(
      context, settings, ShootingProblem(context.arms, context.rules, guess.intent, settings.cost),
      guess.states.col(0), guess.torques().rightCols(guess.stages()), options);
  if (solution.accepted_steps == 0) return guess;
  return {std::move(solution.states), guess.intent};
}

Rollout DescendWithVirtualContact(const PlanningContext& context, const ShootingSettings& settings,
                                  const Spline& reference, const Rollout& guess) {
  VirtualSchedule schedule = PlaceVirtualContacts(context, settings, guess);
  if (schedule[0].empty()) return guess;
  const Rollout helped = Track(context, settings, reference, guess.torques().col(0), &schedule);
  if (context.stop()) return guess;

  const Eigen::Index n = guess.joint_count();
  Solution solution{.controls = MatrixXd(n + 3 * std::ssize(schedule[0]), guess.stages())};
  solution.controls.topRows(n) = helped.torques().rightCols(guess.stages());
  for (int k = 0; k < guess.stages(); ++k) {
    for (Eigen::Index i = 0; i < std::ssize(schedule[k]); ++i) {
      solution.controls.col(k).segment<3>(n + 3 * i) =
          schedule[k][i].parameters.cwiseQuotient(ParameterUnits(context.model()));
    }
  }
  ShootingProblem problem(context.arms, context.rules, guess.intent, settings.cost);
  for (const double weight : settings.virtual_contact.weights) {
    problem.SetVirtualContacts(schedule, weight);
    Solution next = RunSolver(context, settings, problem, guess.states.col(0), solution.controls,
                              {.max_iterations = settings.virtual_contact.iterations});
    if (next.accepted_steps > 0) solution = std::move(next);
  }
  return solution.gains.empty() ? guess : WithoutVirtualForce(context, solution, guess);
}

}  // namespace insat
