#include "core/geometry/broad_phase.h"

#include <algorithm>
#include <limits>

namespace insat {
namespace {

using Eigen::Vector3d;

constexpr double kPlaneBoxSize = 1e7;  // m: half the side of the cube that stands for a plane.

void SetLane(const Vector3d& point, int lane, PointLanes& lanes) {
  for (int axis = 0; axis < 3; ++axis) lanes[axis][lane] = point[axis];
}

// The box round a fixed geom, in the geom's frame.
struct LocalBox {
  LocalBox(const mjModel& model, int geom)
      : center(Vector3At(model.geom_aabb, 2L * geom)),
        half_size(Vector3At(model.geom_aabb, 2L * geom + 1)) {
    if (model.geom_type[geom] != mjGEOM_PLANE) return;
    center = {0, 0, -kPlaneBoxSize};
    half_size.setConstant(kPlaneBoxSize);
  }

  Vector3d center;
  Vector3d half_size;
};

void SetBox(const LocalBox& box, const Frame& frame, int lane, BoxLanes& boxes) {
  SetLane(frame * box.center, lane, boxes.center);
  SetLane(box.half_size, lane, boxes.half_size);
  for (int axis = 0; axis < 3; ++axis) SetLane(frame.rotation.col(axis), lane, boxes.axes[axis]);
}

// The row for a capsule and a block. Those of that block are the last of `rows`.
PairLanes& RowOf(int capsule, int block, std::vector<PairLanes>& rows) {
  for (auto row = rows.rbegin(); row != rows.rend() && row->block == block; ++row) {
    if (row->capsule == capsule) return *row;
  }
  PairLanes& row = rows.emplace_back(PairLanes{.capsule = capsule, .block = block});
  row.margin.fill(-std::numeric_limits<double>::infinity());
  return row;
}

}  // namespace

// A turn displaces a unit vector by at most the Frobenius norm of its change, over √2.
double Displacement(const PlacedCapsule& on_link, const Frame& from, const Frame& to) {
  const Frame change{to.rotation - from.rotation, to.origin - from.origin};
  const Vector3d center = change * on_link.center;
  const Vector3d half = change.rotation * on_link.half;
  return std::sqrt(center.squaredNorm() + half.squaredNorm() + 2 * std::abs(center.dot(half))) +
         on_link.radius * std::sqrt(change.rotation.squaredNorm() / 2);
}

PairTable::PairTable(const mjModel& model, const LinkTree& tree, const ContactPairs& all)
    : slots(model.ngeom, -1) {
  for (const int geom : all.moving_geoms) {
    const BoundingCapsule& capsule = all.capsules[geom];
    const auto& [link, frame] = tree.geoms[geom];
    slots[geom] = static_cast<int>(capsules.size());
    capsules.push_back({frame * capsule.center,
                        capsule.half_length * frame.rotation.col(capsule.axis), capsule.radius});
    links.push_back(link);
  }
  int fixed_geoms = 0;
  for (const PairGroup& group : all.groups) {
    const int place = group.fixed ? fixed_geoms++ : slots[group.other];
    const int lane = place % kLanes;
    if (group.fixed) {
      boxes.resize(LanesFor(fixed_geoms));
      fixed_blocks.resize(boxes.size());
      SetBox({model, group.other}, tree.geoms[group.other].frame, lane, boxes.back());
      const Vector3d margin = Vector3d::Constant(group.margin);
      fixed_blocks.back().bounds.extend(group.bounds.min() - margin);
      fixed_blocks.back().bounds.extend(group.bounds.max() + margin);
    }
    for (int index = group.begin; index < group.end; ++index) {
      const ContactPair& pair = all.pairs[index];
      PairLanes& row = RowOf(slots[pair.geom], place / kLanes,
                             group.fixed ? fixed_blocks.back().pairs : moving_pairs);
      row.margin[lane] = pair.margin;
      row.allowed[lane] = pair.allowed ? 1 : 0;
      row.pair[lane] = index;
    }
  }
}

BroadPhase::BroadPhase(const PairTable& table, const Kernels& kernels)
    : table_(table),
      kernels_(kernels),
      capsules_(table.capsules),
      lanes_(LanesFor(static_cast<int>(capsules_.size()))) {
  std::size_t rows = table.moving_pairs.size();
  for (const PairTable::FixedBlock& block : table.fixed_blocks) rows += block.pairs.size();
  near_.resize(kLanes * rows);
}

void BroadPhase::Place(const ArmPose& pose) {
  for (std::size_t slot = 0; slot < capsules_.size(); ++slot) {
    const Frame& link = pose.link(table_.links[slot]);
    const PlacedCapsule& local = table_.capsules[slot];
    capsules_[slot] = {link * local.center, link.rotation * local.half, local.radius};
  }
}

std::span<const NearPair> BroadPhase::Find(SensingRange range) {
  const double widest = std::max(range.allowed, range.forbidden);
  Eigen::AlignedBox3d reach;
  for (int slot = 0; slot < std::ssize(capsules_); ++slot) {
    const auto& [center, half, radius] = capsules_[slot];
    CapsuleLanes& lanes = lanes_[slot / kLanes];
    SetLane(center, slot % kLanes, lanes.center);
    SetLane(half, slot % kLanes, lanes.half);
    lanes.radius[slot % kLanes] = radius;
    const Vector3d extent = half.cwiseAbs().array() + radius + widest;
    reach.extend(Eigen::AlignedBox3d(center - extent, center + extent));
  }
  NearPair* end = near_.data();
  for (const auto& [bounds, pairs] : table_.fixed_blocks) {
    if (!reach.intersects(bounds)) continue;
    end = kernels_.near_boxes(pairs, lanes_.data(), table_.boxes.data(), range, end);
  }
  end = kernels_.near_capsules(table_.moving_pairs, lanes_.data(), range, end);
  std::sort(near_.data(), end,
            [](const NearPair& a, const NearPair& b) { return a.pair < b.pair; });
  return {near_.data(), end};
}

Vector3d BroadPhase::GuessNormal(const mjModel& model, const ContactPair& pair,
                                 const NearPair& near, const Frame& other) const {
  const PlacedCapsule& own = CapsuleOf(pair.geom);
  const Vector3d point = own.center + near.along * own.half;
  if (!pair.other_is_fixed) {
    const auto& [center, half, radius] = CapsuleOf(pair.other);
    const double along = (point - center).dot(half) / std::max(half.squaredNorm(), mjMINVAL);
    return point - center - std::clamp(along, -1.0, 1.0) * half;
  }
  const LocalBox box(model, pair.other);
  const Vector3d local = other.rotation.transpose() * Vector3d(point - other.origin) - box.center;
  return other.rotation * Vector3d(local - local.cwiseMax(-box.half_size).cwiseMin(box.half_size));
}

}  // namespace insat
