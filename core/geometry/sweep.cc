#include "core/geometry/sweep.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "core/geometry/convex.h"
#include "core/geometry/height_field.h"
#include "core/model/mujoco_arrays.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::Vector3d;

// m: a pair that is still not proved over so short a travel is at its bound, to within rounding.
constexpr double kMinTravel = 1e-10;
constexpr int kMaxSweepDepth = 60;             // A double cannot be bisected much further.
constexpr std::size_t kBoundsPerSweep = 4096;  // Bounds the memory.
constexpr double kHeightFieldRange = 0.05;     // m: the widest gap to terrain that is measured.

// The geoms of a model in one pose, and how far they can move from it.
class PosedGeoms {
 public:
  explicit PosedGeoms(const mjModel& model)
      : model_(model), data_(MakeData(model)), shapes_(model), last_joint_(model.nbody, -1) {
    for (int body = 1; body < model.nbody; ++body) {
      last_joint_[body] = model.body_jntnum[body] > 0
                              ? model.body_jntadr[body] + model.body_jntnum[body] - 1
                              : last_joint_[model.body_parentid[body]];
    }
  }

  void SetPosition(const Eigen::VectorXd& position) {
    std::copy_n(position.data(), model_.nv, data_->qpos);
    mj_kinematics(&model_, data_.get());
  }

  // The normal is zero where the distance holds in no one direction.
  Separation Measure(const DistanceBound& bound, const SeparationQuery& query) {
    const PlacedShape first = Place(bound.geom);
    if (model_.geom_type[bound.other] == mjGEOM_PLANE) {
      return SeparateFromPlane(first, GeomFrame(*data_, bound.other));
    }
    const PlacedShape second = Place(bound.other);
    Separation separation = Separate(first, second, query);
    const bool flipped = model_.geom_type[bound.geom] == mjGEOM_HFIELD;
    if (separation.distance >= query.wanted ||
        (!flipped && model_.geom_type[bound.other] != mjGEOM_HFIELD)) {
      return separation;
    }
    const double range = std::min(query.wanted, bound.min_distance + kHeightFieldRange);
    return {flipped ? HeightFieldDistance(second, model_, bound.geom, first.frame, range)
                    : HeightFieldDistance(first, model_, bound.other, second.frame, range),
            Vector3d::Zero()};
  }

  // m: how much the slab with this normal can narrow while no joint travels more than `moves`. The
  // slab is fixed to the last link that carries both geoms, so the joints before that do not count.
  double Travel(const DistanceBound& bound, const Vector3d& normal, const double* moves) const {
    int common = LastJoint(bound.geom);
    for (int other = LastJoint(bound.other); common != other;) {
      int& later = common > other ? common : other;
      later = model_.dof_parentid[later];
    }
    return GeomTravel(bound.geom, common, normal, moves) +
           GeomTravel(bound.other, common, normal, moves);
  }

 private:
  PlacedShape Place(int geom) { return {shapes_[geom], GeomFrame(*data_, geom)}; }
  int LastJoint(int geom) const { return last_joint_[model_.geom_bodyid[geom]]; }
  bool IsHinge(int joint) const { return model_.jnt_type[joint] == mjJNT_HINGE; }

  // A hinge with axis a through p moves a point x along the normal n at the rate (n × a)·(x - p).
  // Over the stretch, the joints before it turn n, and it and those after it move x. Each joint is
  // charged its greatest rate under those changes, which is never more than |x - p|.
  double GeomTravel(int geom, int common, const Vector3d& normal, const double* moves) const {
    if (LastJoint(geom) == common) return 0;
    const Frame frame = GeomFrame(*data_, geom);
    const Vector3d center =
        frame.origin + frame.rotation * Vector3d(Vector3At(model_.geom_aabb, 2L * geom));
    const Vector3d extent = Vector3At(model_.geom_aabb, 2L * geom + 1);
    const double radius = extent.norm();
    double turn = normal.isZero(0) ? 1 : 0;  // rad, by the joints before the one at hand.
    for (int joint = LastJoint(geom); joint != common; joint = model_.dof_parentid[joint]) {
      if (IsHinge(joint)) turn += moves[joint];
    }
    double any_way = 0;  // m, by the joint at hand and those after it.
    double along = 0;
    for (int joint = LastJoint(geom); joint != common; joint = model_.dof_parentid[joint]) {
      const Vector3d axis = Vector3At(data_->xaxis, joint);
      if (!IsHinge(joint)) {
        any_way += moves[joint];
        along += moves[joint] * std::min(1.0, std::abs(normal.dot(axis)) + turn);
        continue;
      }
      const Vector3d arm = center - Vector3d(Vector3At(data_->xanchor, joint));
      const double reach = arm.norm() + radius + any_way;
      any_way += reach * moves[joint];
      turn = std::max(turn - moves[joint], 0.0);
      const Vector3d lever = normal.cross(axis);
      const Vector3d local = frame.rotation.transpose() * lever;
      const double rate = std::abs(lever.dot(arm)) + local.cwiseAbs().dot(extent);
      along += moves[joint] * std::min(reach, rate + reach * turn + lever.norm() * any_way);
    }
    return along;
  }

  const mjModel& model_;
  DataPtr data_;
  ConvexShapes shapes_;
  std::vector<int> last_joint_;  // By body: the nearest joint that moves it, or -1.
};

class Sweep {
 public:
  Sweep(const mjModel& model, const MatrixXd& path, const std::vector<DistanceBound>& bounds,
        std::size_t max_breaches, const StopCondition& stop)
      : geoms_(model),
        path_(path),
        travelled_(MatrixXd::Zero(path.rows(), path.cols())),
        bounds_(bounds),
        breached_(bounds.size()),
        max_breaches_(max_breaches),
        stop_(stop) {
    for (Eigen::Index k = 1; k < path.cols(); ++k) {
      for (Eigen::Index joint = 0; joint < path.rows(); ++joint) {
        travelled_(joint, k) =
            travelled_(joint, k - 1) + std::abs(path(joint, k) - path(joint, k - 1));
      }
    }
  }

  std::vector<Breach> Run() {
    for (std::size_t first = 0; first < bounds_.size(); first += kBoundsPerSweep) {
      std::vector<OpenBound> open;
      for (std::size_t i = first; i < std::min(first + kBoundsPerSweep, bounds_.size()); ++i) {
        open.push_back({i, Vector3d::Zero()});
      }
      Prove(0, static_cast<double>(path_.cols() - 1), open, 0);
    }
    return std::move(breaches_);
  }

 private:
  // A bound that is yet to be proved, and the normal of its last slab.
  struct OpenBound {
    std::size_t index;
    Vector3d normal;
  };

  static double Interpolate(const MatrixXd& samples, Eigen::Index joint, double place) {
    const auto before = static_cast<Eigen::Index>(place);
    const Eigen::Index after = std::min(before + 1, samples.cols() - 1);
    const double share = place - static_cast<double>(before);
    return samples(joint, before) + share * (samples(joint, after) - samples(joint, before));
  }

  void Prove(double begin, double end, const std::vector<OpenBound>& open, int depth) {
    if (open.empty() || breaches_.size() >= max_breaches_ || stop_()) return;
    const double middle = (begin + end) / 2;
    for (Eigen::Index joint = 0; joint < path_.rows(); ++joint) {
      const double so_far = Interpolate(travelled_, joint, middle);
      moves_[joint] = std::max(so_far - Interpolate(travelled_, joint, begin),
                               Interpolate(travelled_, joint, end) - so_far);
      position_[joint] = Interpolate(path_, joint, middle);
    }
    geoms_.SetPosition(position_);

    std::vector<OpenBound> unproved;
    for (const auto& [index, hint] : open) {
      if (breached_[index] || breaches_.size() >= max_breaches_) continue;
      const DistanceBound& bound = bounds_[index];
      double travel = geoms_.Travel(bound, hint, moves_.data());
      const Separation slab =
          geoms_.Measure(bound, {hint, bound.min_distance + travel, bound.min_distance});
      if (slab.normal != hint) travel = geoms_.Travel(bound, slab.normal, moves_.data());
      if (slab.distance >= bound.min_distance + travel) continue;
      if (slab.distance >= bound.min_distance && travel > kMinTravel && depth < kMaxSweepDepth) {
        unproved.push_back({index, slab.normal});
      } else {
        breached_[index] = true;
        breaches_.push_back({bound, middle, slab.distance});
      }
    }
    Prove(begin, middle, unproved, depth + 1);
    Prove(middle, end, unproved, depth + 1);
  }

  PosedGeoms geoms_;
  const MatrixXd& path_;
  MatrixXd travelled_;  // By joint and sample: all its movement since the first, in either way.
  const std::vector<DistanceBound>& bounds_;
  std::vector<bool> breached_;
  std::size_t max_breaches_;
  const StopCondition& stop_;
  std::vector<Breach> breaches_;
  Eigen::VectorXd position_{path_.rows()};  // In the middle of the stretch at hand,
  Eigen::VectorXd moves_{path_.rows()};     // and the most that each joint moves from there.
};

}  // namespace

std::vector<Breach> FindBreaches(const mjModel& model, const MatrixXd& path,
                                 const std::vector<DistanceBound>& bounds, std::size_t max_breaches,
                                 const StopCondition& stop) {
  if (bounds.empty()) return {};
  return Sweep(model, path, bounds, max_breaches, stop).Run();
}

std::vector<double> DistancesUpTo(const mjModel& model, const Eigen::VectorXd& position,
                                  const std::vector<DistanceBound>& bounds) {
  PosedGeoms geoms(model);
  geoms.SetPosition(position);
  std::vector<double> distances;
  distances.reserve(bounds.size());
  for (const DistanceBound& bound : bounds) {
    distances.push_back(std::min(geoms.Measure(bound, {.wanted = bound.min_distance}).distance,
                                 bound.min_distance));
  }
  return distances;
}

}  // namespace insat
