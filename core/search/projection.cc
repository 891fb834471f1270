#include "core/search/projection.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/dynamics/soft_qp.h"
#include "core/dynamics/support.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr int kProjectionSteps = 5;
constexpr double kMaxProjectionStep = 0.3;  // rad
constexpr double kSinkRange = 0.15;             // m: the farthest that a pose sinks.
constexpr double kProjectedClearance = 0.005;   // m, from what may not be touched.
// m: the most that any part of the arm moves between two checks of a line.
constexpr double kLineResolution = 0.03;
constexpr double kLineJointResolution = 0.15;  // rad: the same for a joint.
constexpr double kMaxLine = 100;           // rad: bounds the time that one check takes.
constexpr double kSurfaceStiffness = 1e5;  // rad²/m²: what a missed surface costs against a move.

bool InCollision(const PlanningModel& model, const std::vector<Contact>& contacts) {
  return std::any_of(contacts.begin(), contacts.end(), [&](const Contact& contact) {
    return contact.distance < (model.pair(contact.pair).allowed ? -kSurfaceThickness : 0);
  });
}

bool CanHold(PlanningData& arm, const std::vector<Contact>& contacts, double load) {
  return std::isinf(load) || HoldPose(arm, contacts, load, Friction::kIgnored).Within(load);
}

// The least move that, to first order, clears every contact and closes contacts[landing], if any.
std::optional<VectorXd> SurfaceStep(const PlanningModel& model, const VectorXd& q,
                                    const std::vector<Contact>& contacts, int landing) {
  const int n = model.joint_count();
  const auto count = static_cast<int>(contacts.size());
  SoftQp qp{.hessian = RowMatrix::Identity(n, n),
            .gradient = VectorXd::Zero(n),
            .lower = (model.limits().lower - q).cwiseMax(-kMaxProjectionStep),
            .upper = (model.limits().upper - q).cwiseMin(kMaxProjectionStep),
            .rows = RowMatrix(count, n),
            .row_lower = VectorXd(count),
            .row_upper = VectorXd::Constant(count, mjMAXVAL),
            .row_weight = kSurfaceStiffness};
  for (int i = 0; i < count; ++i) {
    const bool allowed = model.pair(contacts[i].pair).allowed;
    qp.rows.row(i) = contacts[i].Gradient();
    qp.row_lower[i] = (allowed ? 0 : kProjectedClearance) - contacts[i].distance;
  }
  if (landing >= 0) qp.row_upper[landing] = qp.row_lower[landing];
  return Solve(qp);
}

// The nearest of `contacts` (sorted by distance) beyond the rule's range that would make the pose
// light enough, together with those nearer still. -1 if none would.
int ChooseLanding(PlanningData& arm, const std::vector<Contact>& contacts,
                  const PoseAllowance& rule) {
  if (!CanHold(arm, contacts, rule.load)) return -1;
  std::vector<Contact> nearer;
  for (const Contact& contact : contacts) {
    nearer.push_back(contact);
    if (contact.distance >= rule.support_range && CanHold(arm, nearer, rule.load)) break;
  }
  return static_cast<int>(nearer.size()) - 1;
}

}  // namespace

bool Admits(PlanningData& arm, const VectorView& q, const PoseAllowance& rule) {
  const PlanningModel& model = arm.model();
  if ((q.array() < model.limits().lower.array() || q.array() > model.limits().upper.array())
          .any()) {
    return false;
  }
  arm.SetPosition(q);
  const bool unaided = CanHold(arm, {}, rule.load);
  const std::vector<Contact> contacts =
      arm.FindContacts({unaided ? 0 : rule.support_range, 0});
  return !InCollision(model, contacts) && (unaided || CanHold(arm, contacts, rule.load));
}

std::optional<VectorXd> Project(PlanningData& arm, VectorXd q, const PoseAllowance& rule) {
  const PlanningModel& model = arm.model();
  for (int i = 0;; ++i) {
    q = q.cwiseMax(model.limits().lower).cwiseMin(model.limits().upper);
    if (Admits(arm, q, rule)) return q;
    if (i == kProjectionSteps) return std::nullopt;
    std::vector<Contact> contacts =
        arm.FindContacts({kSurfaceThickness, kProjectedClearance});
    int landing = -1;
    if (!InCollision(model, contacts)) {
      contacts = arm.FindContacts({kSinkRange, kProjectedClearance});
      std::stable_sort(contacts.begin(), contacts.end(),
                       [](const Contact& a, const Contact& b) { return a.distance < b.distance; });
      landing = ChooseLanding(arm, contacts, rule);
      if (landing < 0) return std::nullopt;
    }
    const std::optional<VectorXd> step = SurfaceStep(model, q, contacts, landing);
    if (!step) return std::nullopt;
    q += *step;
  }
}

bool AdmitsLine(PlanningData& arm, const VectorView& from, const VectorView& to,
                const PoseAllowance& rule) {
  const VectorXd change = to - from;
  if (change.lpNorm<Eigen::Infinity>() > kMaxLine) return false;
  const auto pieces = static_cast<int>(change.lpNorm<Eigen::Infinity>() / kLineJointResolution) + 1;
  // The ends of the pieces first: they find most faults, and tell how far each piece sweeps.
  arm.SetPosition(from);
  Eigen::Matrix3Xd before = arm.Landmarks();
  std::vector<int> checks;
  for (int piece = 1; piece <= pieces; ++piece) {
    if (!Admits(arm, piece == pieces ? VectorXd(to) : from + change * piece / pieces, rule))
      return false;
    Eigen::Matrix3Xd after = arm.Landmarks();
    const double sweep = after.size() > 0 ? (after - before).colwise().norm().maxCoeff() : 0;
    checks.push_back(static_cast<int>(sweep / kLineResolution) + 1);
    before = std::move(after);
  }
  for (int piece = 0; piece < pieces; ++piece) {
    for (int i = 1; i < checks[piece]; ++i) {
      const double along = (piece + static_cast<double>(i) / checks[piece]) / pieces;
      if (!Admits(arm, from + along * change, rule)) return false;
    }
  }
  return true;
}

}  // namespace insat
