#include "core/search/projection.h"

#include <algorithm>
#include <cmath>

#include "core/dynamics/soft_qp.h"
#include "core/dynamics/support.h"

namespace insat {

using Eigen::VectorXd;

VectorXd Projector::Loads(const std::vector<Contact>& contacts) const {
  if (std::isinf(allowance_.load)) return {};
  return HoldPose(arm_, contacts, allowance_.load, Friction::kIgnored).loads / allowance_.load;
}

bool Projector::Bears(const VectorView& q, const VectorXd& loads) const {
  return rules_.HoldAt({.stage = Stage::kAdmission,
                        .arm = arm_,
                        .position = NumbersOf(q),
                        .load = NumbersOf(loads)});
}

Projector::Outcome Projector::Classify(const VectorView& q) const {
  arm_.SetPosition(q);
  const bool unaided = Bears(q, Loads({}));
  const std::vector<Contact> contacts = arm_.FindContacts(
      {unaided ? 0 : allowance_.support_range, rules_.bounds(Stage::kAdmission).forbidden_range});
  if (!rules_.HoldAt({.stage = Stage::kAdmission,
                      .arm = arm_,
                      .position = NumbersOf(q),
                      .contacts = ListContacts(contacts)})) {
    return Outcome::kMisplaced;
  }
  return unaided || Bears(q, Loads(contacts)) ? Outcome::kAdmitted : Outcome::kOverloaded;
}

bool Projector::Admits(const VectorView& q) const { return Classify(q) == Outcome::kAdmitted; }

bool Projector::AdmitsSweep(const VectorView& q, const VectorXd& move) const {
  const std::vector<Contact> swept =
      arm_.FindSweptContacts(move, 0, {0, rules_.bounds(Stage::kAdmission).forbidden_range});
  return swept.empty() || rules_.HoldAt({.stage = Stage::kAdmission,
                                         .arm = arm_,
                                         .position = NumbersOf(q),
                                         .contacts = ListContacts(swept)});
}

bool Projector::AdmitsLine(const VectorView& from, const VectorView& to) const {
  const VectorXd change = to - from;
  const double length = change.lpNorm<Eigen::Infinity>();
  if (length > settings_.max_line_length) return false;
  const auto pieces = static_cast<int>(length / settings_.line_joint_resolution) + 1;
  // The ends of the pieces first: they find most faults, and tell how far each piece sweeps.
  arm_.SetPosition(from);
  Eigen::Matrix3Xd before = arm_.Landmarks();
  std::vector<int> checks;
  for (int piece = 1; piece <= pieces; ++piece) {
    const VectorXd q = piece == pieces ? VectorXd(to) : from + change * piece / pieces;
    if (!Admits(q)) return false;
    Eigen::Matrix3Xd after = arm_.Landmarks();
    const double travel = after.size() > 0 ? (after - before).colwise().norm().maxCoeff() : 0;
    checks.push_back(static_cast<int>(travel / settings_.line_resolution) + 1);
    if (!AdmitsSweep(q, change / (pieces * checks.back()))) return false;
    before = std::move(after);
  }
  for (int piece = 0; piece < pieces; ++piece) {
    const VectorXd move = change / (pieces * checks[piece]);
    for (int i = 1; i < checks[piece]; ++i) {
      const VectorXd q = from + (piece * checks[piece] + i) * move;
      if (!Admits(q) || !AdmitsSweep(q, move)) return false;
    }
  }
  return true;
}

// The nearest of `contacts` (sorted by distance) beyond the support range that would make the pose
// light enough, together with those nearer still. -1 if none would.
int Projector::ChooseLanding(const VectorXd& q, const std::vector<Contact>& contacts) const {
  if (!Bears(q, Loads(contacts))) return -1;
  std::vector<Contact> nearer;
  for (const Contact& contact : contacts) {
    nearer.push_back(contact);
    if (contact.distance >= allowance_.support_range && Bears(q, Loads(nearer))) break;
  }
  return static_cast<int>(nearer.size()) - 1;
}

// The least move that, to first order, keeps every rule and closes contacts[landing], if any.
std::optional<VectorXd> Projector::Step(const VectorXd& q, const std::vector<Contact>& contacts,
                                        int landing) const {
  std::vector<Residual> residuals = rules_.Evaluate({.stage = Stage::kProjection,
                                                     .arm = arm_,
                                                     .position = NumbersOf(q),
                                                     .contacts = ListContacts(contacts)},
                                                    Residuals::Detail::kLinearized);
  if (landing >= 0) {
    residuals.push_back({.value = contacts[landing].distance / settings_.landing_scale,
                         .by_position = contacts[landing].Gradient() / settings_.landing_scale});
  }
  const Bounds& bounds = rules_.bounds(Stage::kProjection);
  const Eigen::Index n = q.size();
  const Eigen::Index count = std::ssize(residuals);
  SoftQp qp{.hessian = RowMatrix::Identity(n, n),
            .gradient = VectorXd::Zero(n),
            .lower = (bounds.lower - q).cwiseMax(-settings_.max_step),
            .upper = (bounds.upper - q).cwiseMin(settings_.max_step),
            .rows = RowMatrix::Zero(count, n),
            .row_lower = VectorXd::Constant(count, -mjMAXVAL),
            .row_upper = VectorXd(count),
            .row_weight = settings_.rule_weight};
  for (Eigen::Index i = 0; i < count; ++i) {
    if (residuals[i].by_position.size() > 0) qp.rows.row(i) = residuals[i].by_position;
    qp.row_upper[i] = -residuals[i].value;
  }
  return Solve(qp);
}

std::optional<VectorXd> Projector::Project(VectorXd q) const {
  const Bounds& bounds = rules_.bounds(Stage::kProjection);
  for (int i = 0;; ++i) {
    q = q.cwiseMax(bounds.lower).cwiseMin(bounds.upper);
    const Outcome outcome = Classify(q);
    if (outcome == Outcome::kAdmitted) return q;
    if (i == settings_.steps) return std::nullopt;
    const bool sinks = outcome == Outcome::kOverloaded;
    std::vector<Contact> contacts = arm_.FindContacts(
        {sinks ? settings_.sink_range : kSurfaceThickness, bounds.forbidden_range});
    int landing = -1;
    if (sinks) {
      SortByDistance(contacts);
      landing = ChooseLanding(q, contacts);
      if (landing < 0) return std::nullopt;
    }
    const std::optional<VectorXd> step = Step(q, contacts, landing);
    if (!step) return std::nullopt;
    q += *step;
  }
}

}  // namespace insat
