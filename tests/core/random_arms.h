#pragma once

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <cmath>
#include <random>

#include "core/search/endpoints.h"
#include "tests/core/random_models.h"

namespace insat::test {

struct RandomMove {
  SceneSpec spec;
  Problem problem;
  std::string description;
};

// Arms of 2 to 9 joints, from 0.2 to 3 m long and from 1 to 2,000 kg, in an empty world. Half have
// no rotor inertia, and their links taper to a wrist that may be a hundredth of the shoulder.
class RandomArms {
 public:
  explicit RandomArms(unsigned seed) : random_(seed) {}

  // A move between two poses that are free, and that the arm can hold.
  RandomMove Next() {
    for (;;) {
      RandomMove move = NewArm();
      Rig rig(move.spec);
      const auto can_hold = [&](const Eigen::VectorXd& q) {
        return !ExplainPlacement(rig.arm, rig.rules, q) && !ExplainLoad(rig.arm, rig.rules, q, 0);
      };
      const JointLimits& limits = rig.scene.limits();
      const Eigen::VectorXd reach = limits.upper.cwiseMin(std::numbers::pi);
      for (int trial = 0; trial < 20; ++trial) {
        move.problem = {RandomVector(random_, reach.size(), 1).cwiseProduct(reach),
                        {},
                        RandomVector(random_, reach.size(), 1).cwiseProduct(reach)};
        if (can_hold(move.problem.start_position) && can_hold(move.problem.goal_position)) {
          return move;
        }
      }
    }
  }

 private:
  double Between(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(random_);
  }
  double ScaleBetween(double low, double high) {
    return std::exp(Between(std::log(low), std::log(high)));
  }
  bool Chance(double share) { return Between(0, 1) < share; }

  // Shares of 1 that fall by about `taper` from the first to the last.
  Eigen::VectorXd Tapering(int n, double taper) {
    Eigen::VectorXd shares(n);
    for (int i = 0; i < n; ++i) shares[i] = Between(0.5, 1.5) * std::pow(taper, -i / (n - 1.0));
    return shares / shares.sum();
  }

  RandomMove NewArm() {
    const int n = 2 + static_cast<int>(random_() % 8);
    const double length = ScaleBetween(0.2, 3);
    const double mass = ScaleBetween(1, 2000);
    const Eigen::VectorXd lengths = length * Tapering(n, ScaleBetween(1, 6));
    const Eigen::VectorXd masses = mass * Tapering(n, ScaleBetween(1, 100));
    const bool rotors = Chance(0.5);
    const double load = Chance(0.3) ? mass * ScaleBetween(0.005, 0.1) : 0;
    std::string bodies;
    std::vector<JointSpec> joints;
    for (int i = 0; i < n; ++i) {
      // The weight's torque with the rest of the arm level, and that part's inertia.
      const double span = lengths.tail(n - i).sum();
      double moment = load * span;
      double inertia = load * span * span;
      for (int j = i; j < n; ++j) {
        const double lever = lengths.segment(i, j - i).sum() + lengths[j] / 2;
        moment += masses[j] * lever;
        inertia += masses[j] * lever * lever;
      }
      constexpr std::array kAxes = {"0 1 0", "0 0 1", "0 1 0", "1 0 0"};
      const bool slides = Chance(0.05);
      const double range = slides ? lengths[i] / 4 : Between(1.5, 3);
      const double radius = std::min(0.03 * length, lengths[i] / 5);
      bodies += fmt::format(
          R"(<body name="link{0}" pos="0 0 {1}"><joint name="joint{0}" type="{2}" axis="{3}" {4}/>
             <geom type="capsule" size="{5}" fromto="0 0 {6} 0 0 {7}" mass="{8}"/>)",
          i, i == 0 ? 0 : lengths[i - 1], slides ? "slide" : "hinge", kAxes[random_() % 4],
          !slides && Chance(0.15) ? "" : fmt::format(R"(range="{} {}")", -range, range), radius,
          0.2 * lengths[i], 0.8 * lengths[i], masses[i]);
      const double weight = kGravity * (slides ? masses.tail(n - i).sum() + load : moment);
      JointSpec& joint = joints.emplace_back(JointSpec{.name = fmt::format("joint{}", i)});
      joint.torque_limit = weight * ScaleBetween(1.05, 8);
      if (Chance(0.8)) joint.velocity_limit = ScaleBetween(0.7, 6) * (slides ? 0.25 : 1);
      if (Chance(0.3)) joint.acceleration_limit = ScaleBetween(2, 40);
      if (rotors) joint.armature = inertia * ScaleBetween(0.02, 1);
      if (Chance(0.5)) joint.damping = *joint.torque_limit * ScaleBetween(0.001, 0.03);
    }
    for (int i = 0; i < n; ++i) bodies += "</body>";
    RandomMove move{.spec = FromBodies(bodies),
                    .description = fmt::format("{} joints, {:.2f} m, {:.0f} kg", n, length, mass)};
    move.spec.joints = std::move(joints);
    if (load > 0) {
      move.spec.payload = {fmt::format("link{}", n - 1),
                           load,
                           Sphere{0.02 * length},
                           {.position = {0, 0, lengths[n - 1]}}};
    }
    return move;
  }

  std::mt19937 random_;
};

}  // namespace insat::test
