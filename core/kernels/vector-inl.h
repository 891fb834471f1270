// Highway includes this once for each instruction set.
#if defined(INSAT_KERNELS_VECTOR_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef INSAT_KERNELS_VECTOR_INL_H_
#undef INSAT_KERNELS_VECTOR_INL_H_
#else
#define INSAT_KERNELS_VECTOR_INL_H_
#endif

#include <hwy/highway.h>

#include <Eigen/Core>
#include <type_traits>

#include "core/kernels/kernels.h"

// Vector algebra whose numbers are doubles, or Packs that hold one for each of several lanes.

HWY_BEFORE_NAMESPACE();
namespace insat::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using PackTag = hn::CappedTag<double, kLanes>;
using Pack = hn::Vec<PackTag>;
inline constexpr int kPackSize = hn::MaxLanes(PackTag());

template <typename T = Pack>
HWY_INLINE T Splat(double value) {
  if constexpr (std::is_same_v<T, double>) {
    return value;
  } else {
    return hn::Set(PackTag(), value);
  }
}

HWY_INLINE Pack LoadPack(const Lanes& lanes, int first) {
  return hn::Load(PackTag(), &lanes[first]);
}
HWY_INLINE void StorePack(Pack pack, Lanes& lanes, int first) {
  hn::Store(pack, PackTag(), &lanes[first]);
}

template <typename T>
struct Triple {
  HWY_INLINE Triple operator+(const Triple& b) const { return {x + b.x, y + b.y, z + b.z}; }
  HWY_INLINE Triple operator-(const Triple& b) const { return {x - b.x, y - b.y, z - b.z}; }
  HWY_INLINE Triple operator*(T scale) const { return {x * scale, y * scale, z * scale}; }
  HWY_INLINE T Dot(const Triple& b) const { return x * b.x + y * b.y + z * b.z; }
  HWY_INLINE Triple Cross(const Triple& b) const {
    return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x};
  }

  T x;
  T y;
  T z;
};

// By its columns.
template <typename T>
struct Rotation {
  HWY_INLINE Triple<T> operator*(const Triple<T>& v) const { return x * v.x + y * v.y + z * v.z; }

  Triple<T> x;
  Triple<T> y;
  Triple<T> z;
};

template <typename T = Pack>
HWY_INLINE Triple<T> SplatTriple(const double* values) {
  return {Splat<T>(values[0]), Splat<T>(values[1]), Splat<T>(values[2])};
}

HWY_INLINE Triple<Pack> LoadTriple(const Lanes* lanes, int first) {
  return {LoadPack(lanes[0], first), LoadPack(lanes[1], first), LoadPack(lanes[2], first)};
}

HWY_INLINE void StoreTriple(const Triple<Pack>& triple, Lanes* lanes, int first) {
  StorePack(triple.x, lanes[0], first);
  StorePack(triple.y, lanes[1], first);
  StorePack(triple.z, lanes[2], first);
}

}  // namespace insat::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
