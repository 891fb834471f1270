#include "core/search/projection.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/rules/at_place.h"

namespace insat {

using Eigen::VectorXd;

bool Projector::Bears(std::span<const Contact> contacts) const {
  if (!std::isinf(allowance_.load)) {
    if (!scratch_.holding.SolveHold(arm_.FreeTorque(), contacts, allowance_.load,
                                    Friction::kIgnored)) {
      ++arm_.failed_support_solves;
    }
    scratch_.loads = scratch_.holding.loads() / allowance_.load;
  }
  rules_.Evaluate({.stage = Stage::kAdmission,
                   .arm = arm_,
                   .position = NumbersOf(arm_.position()),
                   .load = NumbersOf(scratch_.loads),
                   .on_chord = scratch_.on_chord},
                  Residuals::Detail::kValues, scratch_.residuals);
  return scratch_.residuals.all().empty();
}

std::span<const Residual> Projector::Evaluate(Stage stage, Residuals::Detail detail) const {
  scratch_.listed.clear();
  for (const Contact& contact : scratch_.contacts.all()) scratch_.listed.push_back(&contact);
  rules_.Evaluate({.stage = stage,
                   .arm = arm_,
                   .position = NumbersOf(arm_.position()),
                   .contacts = scratch_.listed,
                   .on_chord = scratch_.on_chord},
                  detail, scratch_.residuals);
  return scratch_.residuals.all();
}

Projector::Outcome Projector::Classify(const VectorView& q, bool on_chord) const {
  scratch_.on_chord = on_chord;
  arm_.SetPosition(q);
  if (scratch_.admitted.size() > 0 && scratch_.admitted == q) return Outcome::kAdmitted;
  const bool unaided = Bears({});
  arm_.FindContacts(
      {unaided ? 0 : allowance_.support_range, rules_.bounds(Stage::kAdmission).forbidden_range},
      scratch_.contacts);
  const std::span<const Contact> contacts = scratch_.contacts.all();
  if (!(unaided && contacts.empty()) &&
      !Evaluate(Stage::kAdmission, Residuals::Detail::kValues).empty()) {
    return Outcome::kMisplaced;
  }
  if (!unaided && (contacts.empty() || !Bears(contacts))) return Outcome::kOverloaded;
  if (!on_chord) scratch_.admitted = q;
  return Outcome::kAdmitted;
}

bool Projector::Admits(const VectorView& q) const { return Classify(q) == Outcome::kAdmitted; }

bool Projector::AdmitsSweep(const VectorView& move) const {
  arm_.FindSweptContacts(move, 0, {0, rules_.bounds(Stage::kAdmission).forbidden_range},
                         scratch_.contacts);
  return scratch_.contacts.all().empty() ||
         Evaluate(Stage::kAdmission, Residuals::Detail::kValues).empty();
}

bool Projector::AdmitsLine(const VectorView& from, const VectorView& to) const {
  const auto change = to - from;
  const double length = change.lpNorm<Eigen::Infinity>();
  if (length > settings_.max_line_length) return false;
  const auto pieces = static_cast<int>(length / settings_.line_joint_resolution) + 1;
  // The ends of the pieces first: they find most faults, and tell how far each piece sweeps.
  arm_.SetPosition(from);
  ArmPose& before = *(scratch_.before = arm_.pose());
  std::vector<int>& checks = scratch_.checks;
  checks.resize(pieces);
  VectorXd& q = scratch_.pose;
  VectorXd& move = scratch_.move;
  const auto admits = [&] { return Classify(q, /*on_chord=*/true) == Outcome::kAdmitted; };
  for (int piece = 0; piece < pieces; ++piece) {
    q = to - change * (pieces - 1 - piece) / pieces;
    if (!admits()) return false;
    checks[piece] = static_cast<int>(arm_.TravelFrom(before) / settings_.line_resolution) + 1;
    if (!AdmitsSweep(move = change / (pieces * checks[piece]))) return false;
    before = arm_.pose();
  }
  for (int piece = 0; piece < pieces; ++piece) {
    move = change / (pieces * checks[piece]);
    for (int i = 1; i < checks[piece]; ++i) {
      q = from + (piece * checks[piece] + i) * move;
      if (!admits() || !AdmitsSweep(move)) return false;
    }
  }
  return true;
}

// The nearest of the contacts (sorted by distance) beyond the support range that would make the
// pose light enough, together with those nearer still. -1 if none would.
int Projector::ChooseLanding() const {
  const std::span<const Contact> contacts = scratch_.contacts.all();
  if (!Bears(contacts)) return -1;
  std::size_t nearer = 1;
  while (nearer < contacts.size() && (contacts[nearer - 1].distance < allowance_.support_range ||
                                      !Bears(contacts.first(nearer)))) {
    ++nearer;
  }
  return static_cast<int>(std::min(nearer, contacts.size())) - 1;
}

// Makes the least move that, to first order, keeps every rule and closes the landing, if any.
bool Projector::Step(int landing, VectorXd& q) const {
  const std::span<const Residual> residuals =
      Evaluate(Stage::kProjection, Residuals::Detail::kLinearized);
  const Contact* support = landing >= 0 ? &scratch_.contacts.all()[landing] : nullptr;
  BoundedLeastSquares& step = scratch_.step;
  const Linkage& linkage = model().linkage();
  step.Clear();
  for (const Residual& residual : residuals) step.AddRow({.offset = residual.value, .upper = 0});
  if (support) step.AddRow({.offset = support->distance / settings_.landing_scale, .upper = 0});
  const Bounds& bounds = rules_.bounds(Stage::kProjection);
  for (int j = 0; j < q.size(); ++j) {
    auto slopes =
        step.AddVariable({.lower = std::clamp(bounds.lower[j] - q[j], -settings_.max_step, 0.0),
                          .upper = std::clamp(bounds.upper[j] - q[j], 0.0, settings_.max_step)});
    for (Eigen::Index i = 0; i < std::ssize(residuals); ++i) {
      if (residuals[i].by_position.size() > 0)
        slopes[i] = linkage.Folded(residuals[i].by_position, j);
    }
    if (support)
      slopes[slopes.size() - 1] = linkage.Folded(support->Gradient(), j) / settings_.landing_scale;
  }
  if (!step.Solve(settings_.rule_weight)) return false;
  q += step.x();
  return true;
}

bool Projector::ProjectInPlace(VectorXd& q) const {
  const Bounds& bounds = rules_.bounds(Stage::kProjection);
  for (int i = 0;; ++i) {
    q = q.cwiseMax(bounds.lower).cwiseMin(bounds.upper);
    model().linkage().TiePositions(q);
    const Outcome outcome = Classify(q);
    if (outcome == Outcome::kAdmitted) return true;
    if (i == settings_.steps) return false;
    const bool sinks = outcome == Outcome::kOverloaded;
    arm_.FindContacts({sinks ? settings_.sink_range : kSurfaceThickness, bounds.forbidden_range},
                      scratch_.contacts);
    int landing = -1;
    if (sinks) {
      SortByDistance(scratch_.contacts.all());
      landing = ChooseLanding();
      if (landing < 0) return false;
    }
    if (!Step(landing, q)) return false;
  }
}

std::optional<VectorXd> ProjectAtPlace(PlanningData& arm, const RuleSet& rules,
                                       const PoseAllowance& allowance, const GoalPose& place,
                                       double share, const VectorXd& q) {
  // Of what is admitted, since a step is only true to first order.
  constexpr double kAimedShare = 0.8;
  RuleSet there = rules;
  there.Add(std::make_shared<AtPlace>(
      rules.scene(), place, ByStage{.admission = share, .projection = kAimedShare * share}));
  ProjectionSettings settings;
  settings.steps = settings.steps_at_place;
  return Projector(arm, there, allowance, settings).Project(q);
}

}  // namespace insat
