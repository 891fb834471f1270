#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/dynamics/planning_data.h"
#include "core/rules/verification.h"

// A rule is one thing that a plan must respect, written once. The planner sees it as residuals at
// an instant, and the verifier as a check on a replay. docs/architecture.md shows how to add one.

namespace insat {

// Who is asking. The earlier a stage shapes a motion, the further inside a rule it stays, so that
// the stages after it have room to correct.
enum class Stage {
  kEndpoint,    // Could any plan start or end in this pose?
  kAdmission,   // May the search use this pose?
  kProjection,  // Where a pose that is not admitted is moved to.
  kSpline,
  kShooting,
  kSoundness,  // Is a rollout worth keeping?
  // In place of the last three, for a motion that touches nothing. Nothing comes after to correct.
  kContactFree,
};
inline constexpr int kStageCount = 7;

// One of a rule's figures, for each stage.
struct ByStage {
  double operator[](Stage stage) const {
    const double values[] = {endpoint, admission, projection,  spline,
                             shooting, soundness, contact_free};
    return values[static_cast<int>(stage)];
  }

  double endpoint = 0;
  double admission = 0;
  double projection = 0;
  double spline = 0;
  double shooting = 0;
  double soundness = 0;
  double contact_free = 0;
};

using Numbers = std::span<const double>;

// Of a contiguous Eigen vector, which must outlive the result.
template <typename Vector>
Numbers NumbersOf(const Vector& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

// The arm at one instant in the planning model. What a stage does not know is empty.
struct Instant {
  Stage stage;
  PlanningData& arm;  // In the pose `position`.
  Numbers position;
  Numbers velocity;
  Numbers acceleration;
  // The share of each limit that is taken: the joints' torques, then the limits on contact force.
  Numbers load;
  std::span<const Contact* const> contacts;
  Numbers intended_position;  // Where the motion is meant to be.
  Numbers jerk;
  // Where it comes among the poses that the rules were located on, which may be between two.
  double sample = -1;
  // Is it on the line between two poses of a seed path? An optimiser will bend that line.
  bool on_chord = false;
};

class PlanRule;

// One inequality, which holds when `value` is at most zero. A value of 1 is where the optimisers
// begin to mind.
struct Residual {
  // What it bounds. The spline optimiser hardens gaps, loads and margins from round to round. A
  // preference is one that a valid plan may break, so shooting minds it only once it has a sound
  // rollout. A margin is room for the cell's errors, which gives way where the task has none.
  // One of the task's own rules on the path is kept if its residuals are at most 1.
  enum class Kind { kMotion, kGap, kLoad, kPreference, kMargin, kPath };

  double value = 0;
  Kind kind = Kind::kMotion;
  const PlanRule* rule = nullptr;
  int subject = 0;  // Which joint, contact or limit. It means something to the rule alone.
  // The derivatives of `value` by each part of the Instant. An empty one is zero.
  Eigen::VectorXd by_position;
  Eigen::VectorXd by_velocity;
  Eigen::VectorXd by_acceleration;
  Eigen::VectorXd by_load;
  Eigen::VectorXd by_jerk;
};

// How a tolerance becomes a residual: 0 up to `width`, and then 1 more for each `scale`.
struct Band {
  // For a stage that may use `allowed`. One that judges has no residual until that is passed. One
  // that optimises by penalties has a residual of 1 there, and so begins to push sooner.
  Band(Stage stage, double allowed, double max_scale)
      : scale(std::min(allowed, max_scale)), width(allowed) {
    if (stage == Stage::kSpline || stage == Stage::kShooting || stage == Stage::kContactFree)
      width -= scale;
  }

  double scale;
  double width;
};

// Collects the rules' residuals at one instant. It keeps its storage from one to the next.
class Residuals {
 public:
  enum class Detail {
    kValues,      // Of the inequalities that are broken.
    kJacobians,   // Those, with their derivatives.
    kLinearized,  // With derivatives, also those that hold but that a step could break.
  };

  std::span<const Residual> all() const { return {list_.data(), size_}; }

  // differentiate(residual) fills in the derivatives. It is called only if they are wanted.
  template <typename Differentiate>
  void Add(double value, int subject, const Differentiate& differentiate,
           Residual::Kind kind = Residual::Kind::kMotion) {
    if (value > 0 || detail_ == Detail::kLinearized) Append(value, subject, differentiate, kind);
  }

  // Keeps `error`, which depends on the pose, within a band. get_slope(direction, slope) gives the
  // derivative of its component along a direction.
  template <typename GetSlope>
  void AddBall(const Eigen::Vector3d& error, const Band& band, int subject,
               const GetSlope& get_slope) {
    const auto along = [&](const Eigen::Vector3d& direction) {
      return [&get_slope, direction](Residual& residual) {
        get_slope(direction, residual.by_position);
      };
    };
    const double length = error.norm();
    const double value = (length - band.width) / band.scale;
    const Eigen::Vector3d outward = error.normalized();
    Add(value, subject, along(outward / band.scale), Residual::Kind::kPath);
    if (detail_ == Detail::kLinearized) {  // A step could leave by any face of the cube round it.
      for (int face = 0; face < 6; ++face) {
        const Eigen::Vector3d normal = (face < 3 ? 1 : -1) * Eigen::Vector3d::Unit(face % 3);
        Add((normal.dot(error) - band.width) / band.scale, subject, along(normal / band.scale),
            Residual::Kind::kPath);
      }
    }
    if (value <= 0 || detail_ != Detail::kJacobians) return;
    // A step sideways leaves a small ball too, which the one row would not show. These two are
    // zero, and give the model that curvature.
    const Eigen::Vector3d sideways = value / length * outward.unitOrthogonal();
    Append(0, subject, along(sideways), Residual::Kind::kPath);
    Append(0, subject, along(outward.cross(sideways)), Residual::Kind::kPath);
  }

  // Keeps values[index] within [lower, upper], in units of `scale`. `by` is the derivative that
  // goes with `values`.
  void AddRange(Numbers values, int index, double lower, double upper, double scale,
                Eigen::VectorXd Residual::*by) {
    const double value = values[index];
    if (value >= lower && value <= upper) return;
    const bool above = value > upper;
    Add((above ? value - upper : lower - value) / scale, index,
        [&](Residual& residual) {
          (residual.*by).setZero(std::ssize(values));
          (residual.*by)[index] = (above ? 1 : -1) / scale;
        },
        by == &Residual::by_load ? Residual::Kind::kLoad : Residual::Kind::kMotion);
  }

  // Keeps what a joint's link bears within `most` of its limit. That is the drive's torque less the
  // gear's friction, so it is the greater of the two while friction helps to lower a load.
  void AddLinkLoad(const Instant& instant, int joint, double most, double scale,
                   Residual::Kind kind) {
    const PlanningModel& model = instant.arm.model();
    const double limit = model.limits().torque[joint];
    const Resistance friction = SlidingFriction(model.engine(), joint, instant.velocity[joint]);
    const double load = instant.load[joint] - friction.torque / limit;
    const auto differentiate = [&](Residual& residual) {
      residual.by_load.setZero(std::ssize(instant.load));
      residual.by_load[joint] = std::copysign(1 / scale, load);
      if (friction.slope == 0) return;
      residual.by_velocity.setZero(std::ssize(instant.velocity));
      residual.by_velocity[joint] = -residual.by_load[joint] * friction.slope / limit;
    };
    Add((std::abs(load) - most) / scale, joint, differentiate, kind);
  }

  // Keeps one of the instant's contacts at least `min_distance` apart, in units of `scale`.
  void AddGap(const Instant& instant, int index, double min_distance, double scale,
              Residual::Kind kind = Residual::Kind::kGap) {
    const Contact& contact = *instant.contacts[index];
    Add((min_distance - contact.distance) / scale, index,
        [&](Residual& residual) { residual.by_position = contact.Gradient() / -scale; }, kind);
  }

 private:
  friend class RuleSet;

  template <typename Differentiate>
  void Append(double value, int subject, const Differentiate& differentiate, Residual::Kind kind) {
    if (size_ == list_.size()) list_.emplace_back();
    Residual& residual = list_[size_++];
    residual.value = value;
    residual.kind = kind;
    residual.rule = rule_;
    residual.subject = subject;
    if (detail_ == Detail::kValues) return;
    for (Eigen::VectorXd* slope :
         {&residual.by_position, &residual.by_velocity, &residual.by_acceleration,
          &residual.by_load, &residual.by_jerk}) {
      slope->setZero();
    }
    differentiate(residual);
  }

  Detail detail_ = Detail::kValues;
  const PlanRule* rule_ = nullptr;
  std::vector<Residual> list_;
  std::size_t size_ = 0;
  std::pair<std::size_t, std::size_t> shape_;  // How many joints and loads its derivatives are by.
};

// What the rules say at one stage that a solver can build in, and need not learn from residuals.
struct Bounds {
  Eigen::VectorXd lower;  // Of the joint positions.
  Eigen::VectorXd upper;
  // By joint, in magnitude. They are finite for a contact-free motion, and unused otherwise.
  Eigen::VectorXd velocity;
  Eigen::VectorXd acceleration;
  Eigen::VectorXd jerk;
  double torque = 1;      // The share of each limit that may be used,
  double force = 1;       // likewise on contact force,
  double load_scale = 1;  // and the excess that is a residual of 1.
  // By joint, the share that its link may bear and leave a reserve, and the excess that is a
  // residual of 1. It may be empty.
  Eigen::VectorXd load_with_reserve;
  double reserve_scale = 1;
  double friction_error = 0;  // The share by which a support may be rougher than is stated.
  // m: how far apart a forbidden pair, and an allowed one, can be and still have a residual.
  double forbidden_range = 0;
  double allowed_range = 0;
  // Of the poses that the rules were located on, those that the motion has to turn at.
  std::vector<int> corners = {};
};

// `limit`, with `fallback` for each joint that has none.
inline Eigen::VectorXd OrDefault(const Eigen::VectorXd& limit, const Eigen::VectorXd& fallback) {
  return limit.array().isInf().select(fallback, limit);
}

// Read-only, so any number of threads may share one.
class PlanRule {
 public:
  virtual ~PlanRule() = default;

  // The planner's side. A rule about a whole plan, such as where it ends, has none.
  virtual void AddResiduals(const Instant& /*instant*/, Residuals& /*residuals*/) const {}
  virtual void Tighten(Stage /*stage*/, Bounds& /*bounds*/) const {}
  // A rule about one stretch of a motion has no residuals until it has found that stretch. Returns
  // the rule for the motion through `poses`, which are its columns from the start to a goal.
  virtual std::shared_ptr<const PlanRule> Locate(PlanningData& /*arm*/,
                                                 const Eigen::MatrixXd& /*poses*/) const {
    return nullptr;
  }
  // s that a move must take, besides what the joints' limits ask.
  virtual double LeastTime(PlanningData& /*arm*/, Stage /*stage*/, const VectorView& /*from*/,
                           const VectorView& /*to*/) const {
    return 0;
  }
  // Says why an end of the task breaks the rule, and what would help.
  virtual std::string Explain(const Instant& /*instant*/, const Residual& /*broken*/) const {
    return "it breaks a rule of the task.";
  }

  // The verifier's side, which may use nothing of the planning model.
  virtual void Check(Verification& verification) const = 0;
  // The part of that which must hold even in a cell that is a little off.
  virtual void CheckDisturbed(Verification& /*verification*/) const {}
};

}  // namespace insat
