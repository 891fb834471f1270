// Highway includes this once for each instruction set.
#if defined(INSAT_KERNELS_DISTANCE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef INSAT_KERNELS_DISTANCE_INL_H_
#undef INSAT_KERNELS_DISTANCE_INL_H_
#else
#define INSAT_KERNELS_DISTANCE_INL_H_
#endif

#include <limits>

#include "core/kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace insat::HWY_NAMESPACE {

struct CapsulePack {
  Triple<Pack> center;
  Triple<Pack> half;
  Pack radius;
};

HWY_INLINE CapsulePack SplatCapsule(const CapsuleLanes* capsules, int index) {
  const auto& [center, half, radius] = capsules[index / kLanes];
  const int lane = index % kLanes;
  return {{Splat(center[0][lane]), Splat(center[1][lane]), Splat(center[2][lane])},
          {Splat(half[0][lane]), Splat(half[1][lane]), Splat(half[2][lane])},
          Splat(radius[lane])};
}

HWY_INLINE Pack RangeOf(const PairLanes& pairs, int first, SensingRange range) {
  return LoadPack(pairs.margin, first) + hn::IfThenElse(LoadPack(pairs.allowed, first) > Splat(0),
                                                        Splat(range.allowed),
                                                        Splat(range.forbidden));
}

// Is a distance with this square at most `reach`, which may be negative?
HWY_INLINE hn::Mask<PackTag> IsWithin(Pack squared, Pack reach) {
  return squared <= reach * hn::Abs(reach);
}

HWY_INLINE NearPair* Report(const PairLanes& pairs, int first, hn::Mask<PackTag> within, Pack along,
                            NearPair* near) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(PackTag(), within, bits.data());
  Lanes places;
  StorePack(along, places, 0);
  for (unsigned left = bits[0]; left != 0; left &= left - 1) {
    const int lane = static_cast<int>(hwy::Num0BitsBelowLS1Bit_Nonzero32(left));
    *near++ = {pairs.pair[first + lane], places[lane]};
  }
  return near;
}

// top / bottom, within [-1, 1]. It is 0 where `bottom`, which is never negative, vanishes.
HWY_INLINE Pack UnitRatio(Pack top, Pack bottom) {
  const Pack tiny = Splat(1e-18);
  return hn::IfThenElseZero(bottom > tiny,
                            hn::Clamp(top / hn::Max(bottom, tiny), Splat(-1), Splat(1)));
}

// From the nearest point of a box about the origin to `point`.
HWY_INLINE Triple<Pack> Beyond(const Triple<Pack>& point, const Triple<Pack>& size) {
  return point - Triple<Pack>{hn::Clamp(point.x, hn::Neg(size.x), size.x),
                              hn::Clamp(point.y, hn::Neg(size.y), size.y),
                              hn::Clamp(point.z, hn::Neg(size.z), size.z)};
}

// Where the segment center + t half is nearest to that box. The squared distance is convex in t,
// and its slope is linear between the places where the segment crosses the plane of a face. So the
// least lies between the last such place with a falling slope and the first with a rising one.
HWY_INLINE Pack NearestToBox(const Triple<Pack>& center, const Triple<Pack>& half,
                             const Triple<Pack>& size) {
  Pack low = Splat(-1);
  Pack high = Splat(1);
  const std::array<Triple<Pack>, 3> axes = {
      {{center.x, half.x, size.x}, {center.y, half.y, size.y}, {center.z, half.z, size.z}}};
  for (const auto& [middle, slope, extent] : axes) {
    const Pack inverse = Splat(1) / hn::CopySign(hn::Max(hn::Abs(slope), Splat(1e-30)), slope);
    for (int side = -1; side <= 1; side += 2) {
      const Pack t = hn::Clamp((Splat(side) * extent - middle) * inverse, Splat(-1), Splat(1));
      const auto falling = half.Dot(Beyond(center + half * t, size)) < Splat(0);
      low = hn::IfThenElse(falling, hn::Max(low, t), low);
      high = hn::IfThenElse(falling, high, hn::Min(high, t));
    }
  }
  const Pack at_low = half.Dot(Beyond(center + half * low, size));
  const Pack at_high = half.Dot(Beyond(center + half * high, size));
  const Pack share = hn::Neg(at_low) / hn::Max(at_high - at_low, Splat(1e-300));
  return low + hn::Clamp(share, Splat(0), Splat(1)) * (high - low);
}

inline NearPair* NearBoxes(std::span<const PairLanes> all, const CapsuleLanes* capsules,
                           const BoxLanes* boxes, SensingRange range, NearPair* near) {
  for (const PairLanes& pairs : all) {
    const CapsulePack capsule = SplatCapsule(capsules, pairs.capsule);
    const BoxLanes& box = boxes[pairs.block];
    for (int first = 0; first < kLanes; first += kPackSize) {
      const Triple<Pack> x = LoadTriple(box.axes[0].data(), first);
      const Triple<Pack> y = LoadTriple(box.axes[1].data(), first);
      const Triple<Pack> z = LoadTriple(box.axes[2].data(), first);
      const Triple<Pack> offset = capsule.center - LoadTriple(box.center.data(), first);
      const Triple<Pack> center = {x.Dot(offset), y.Dot(offset), z.Dot(offset)};
      const Triple<Pack> half = {x.Dot(capsule.half), y.Dot(capsule.half), z.Dot(capsule.half)};
      const Triple<Pack> size = LoadTriple(box.half_size.data(), first);
      const Pack reach = RangeOf(pairs, first, range) + capsule.radius;
      const Triple<Pack> at_least =
          Beyond(center, size + Triple<Pack>{hn::Abs(half.x), hn::Abs(half.y), hn::Abs(half.z)});
      if (hn::AllFalse(PackTag(), IsWithin(at_least.Dot(at_least), reach))) continue;
      const Pack along = NearestToBox(center, half, size);
      const Triple<Pack> gap = Beyond(center + half * along, size);
      near = Report(pairs, first, IsWithin(gap.Dot(gap), reach), along, near);
    }
  }
  return near;
}

inline NearPair* NearCapsules(std::span<const PairLanes> all, const CapsuleLanes* capsules,
                              SensingRange range, NearPair* near) {
  for (const PairLanes& pairs : all) {
    const CapsulePack own = SplatCapsule(capsules, pairs.capsule);
    const CapsuleLanes& other = capsules[pairs.block];
    for (int first = 0; first < kLanes; first += kPackSize) {
      const Triple<Pack> offset = LoadTriple(other.center.data(), first) - own.center;
      const Triple<Pack>& u = own.half;
      const Triple<Pack> v = LoadTriple(other.half.data(), first);
      const Pack uu = u.Dot(u);
      const Pack uv = u.Dot(v);
      const Pack vv = v.Dot(v);
      const Pack on_lines = UnitRatio(offset.Dot(u) * vv - offset.Dot(v) * uv, uu * vv - uv * uv);
      const Pack on_other = UnitRatio(on_lines * uv - offset.Dot(v), vv);
      const Pack along = UnitRatio(on_other * uv + offset.Dot(u), uu);
      const Triple<Pack> gap = offset + v * on_other - u * along;
      const Pack reach = RangeOf(pairs, first, range) + own.radius + LoadPack(other.radius, first);
      near = Report(pairs, first, IsWithin(gap.Dot(gap), reach), along, near);
    }
  }
  return near;
}

inline int FarthestPoint(std::span<const PointLanes> points, const Eigen::Vector3d& direction) {
  const Triple<Pack> way = SplatTriple(direction.data());
  Pack farthest = Splat(-std::numeric_limits<double>::infinity());
  Pack best = Splat(0);
  Pack index = hn::Iota(PackTag(), 0);
  for (const PointLanes& block : points) {
    for (int first = 0; first < kLanes; first += kPackSize) {
      const Pack along = way.Dot(LoadTriple(block.data(), first));
      best = hn::IfThenElse(along > farthest, index, best);
      farthest = hn::Max(along, farthest);
      index = index + Splat(kPackSize);
    }
  }
  const auto beaten = farthest < hn::MaxOfLanes(PackTag(), farthest);
  return static_cast<int>(
      hn::GetLane(hn::MinOfLanes(PackTag(), hn::IfThenElse(beaten, index, best))));
}

}  // namespace insat::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
