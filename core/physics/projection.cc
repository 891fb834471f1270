#include "core/physics/projection.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/physics/soft_qp.h"
#include "core/physics/support.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr int kProjectionSteps = 5;
constexpr double kLongestProjectionStep = 0.3;  // rad
constexpr double kSinkRange = 0.15;             // m: the farthest that a pose sinks.
constexpr double kProjectedClearance = 0.005;   // m, from what may not be touched.
// m: the most that any part of the arm moves between two checks of a line.
constexpr double kLineResolution = 0.03;
constexpr double kLineJointResolution = 0.15;  // rad: the same for a joint.
constexpr double kLongestLine = 100;           // rad: bounds the time that one check takes.
constexpr double kSurfaceStiffness = 1e5;  // rad²/m²: what a missed surface costs against a move.

bool InCollision(const PlanningModel& model, const std::vector<Contact>& contacts) {
  return std::any_of(contacts.begin(), contacts.end(), [&](const Contact& contact) {
    return contact.distance < (model.pair(contact.pair).allowed ? -kSurfaceThickness : 0);
  });
}

bool CanHold(Simulator& simulator, const std::vector<Contact>& contacts, double load) {
  return std::isinf(load) || HoldPose(simulator, contacts, load, Friction::kIgnored).Within(load);
}

// The least move that, to first order, clears every contact and closes contacts[landing], if any.
std::optional<VectorXd> SurfaceStep(const PlanningModel& model, const VectorXd& q,
                                    const std::vector<Contact>& contacts, int landing) {
  const int n = model.joint_count();
  const auto count = static_cast<int>(contacts.size());
  SoftQp qp{.hessian = RowMatrix::Identity(n, n),
            .gradient = VectorXd::Zero(n),
            .lower = (model.limits().lower - q).cwiseMax(-kLongestProjectionStep),
            .upper = (model.limits().upper - q).cwiseMin(kLongestProjectionStep),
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
int ChooseLanding(Simulator& simulator, const std::vector<Contact>& contacts,
                  const PoseRule& rule) {
  if (!CanHold(simulator, contacts, rule.load)) return -1;
  std::vector<Contact> nearer;
  for (const Contact& contact : contacts) {
    nearer.push_back(contact);
    if (contact.distance >= rule.support_range && CanHold(simulator, nearer, rule.load)) break;
  }
  return static_cast<int>(nearer.size()) - 1;
}

}  // namespace

bool Admits(Simulator& simulator, const VectorView& q, const PoseRule& rule) {
  const PlanningModel& model = simulator.model();
  if ((q.array() < model.limits().lower.array() || q.array() > model.limits().upper.array())
          .any()) {
    return false;
  }
  simulator.SetPosition(q);
  const bool unaided = CanHold(simulator, {}, rule.load);
  const std::vector<Contact> contacts =
      simulator.FindContacts({unaided ? 0 : rule.support_range, 0});
  return !InCollision(model, contacts) && (unaided || CanHold(simulator, contacts, rule.load));
}

std::optional<VectorXd> Project(Simulator& simulator, VectorXd q, const PoseRule& rule) {
  const PlanningModel& model = simulator.model();
  for (int i = 0;; ++i) {
    q = q.cwiseMax(model.limits().lower).cwiseMin(model.limits().upper);
    if (Admits(simulator, q, rule)) return q;
    if (i == kProjectionSteps) return std::nullopt;
    std::vector<Contact> contacts =
        simulator.FindContacts({kSurfaceThickness, kProjectedClearance});
    int landing = -1;
    if (!InCollision(model, contacts)) {
      contacts = simulator.FindContacts({kSinkRange, kProjectedClearance});
      std::stable_sort(contacts.begin(), contacts.end(),
                       [](const Contact& a, const Contact& b) { return a.distance < b.distance; });
      landing = ChooseLanding(simulator, contacts, rule);
      if (landing < 0) return std::nullopt;
    }
    const std::optional<VectorXd> step = SurfaceStep(model, q, contacts, landing);
    if (!step) return std::nullopt;
    q += *step;
  }
}

bool AdmitsLine(Simulator& simulator, const VectorView& from, const VectorView& to,
                const PoseRule& rule) {
  const VectorXd change = to - from;
  if (change.lpNorm<Eigen::Infinity>() > kLongestLine) return false;
  const auto pieces = static_cast<int>(change.lpNorm<Eigen::Infinity>() / kLineJointResolution) + 1;
  // The ends of the pieces first: they find most faults, and tell how far each piece sweeps.
  simulator.SetPosition(from);
  Eigen::Matrix3Xd before = simulator.Landmarks();
  std::vector<int> checks;
  for (int piece = 1; piece <= pieces; ++piece) {
    if (!Admits(simulator, piece == pieces ? VectorXd(to) : from + change * piece / pieces, rule))
      return false;
    Eigen::Matrix3Xd after = simulator.Landmarks();
    const double sweep = after.size() > 0 ? (after - before).colwise().norm().maxCoeff() : 0;
    checks.push_back(static_cast<int>(sweep / kLineResolution) + 1);
    before = std::move(after);
  }
  for (int piece = 0; piece < pieces; ++piece) {
    for (int i = 1; i < checks[piece]; ++i) {
      const double along = (piece + static_cast<double>(i) / checks[piece]) / pieces;
      if (!Admits(simulator, from + along * change, rule)) return false;
    }
  }
  return true;
}

}  // namespace insat
