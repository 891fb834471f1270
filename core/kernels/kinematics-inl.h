// Highway includes this once for each instruction set.
#if defined(INSAT_KERNELS_KINEMATICS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef INSAT_KERNELS_KINEMATICS_INL_H_
#undef INSAT_KERNELS_KINEMATICS_INL_H_
#else
#define INSAT_KERNELS_KINEMATICS_INL_H_
#endif

#include <hwy/contrib/math/math-inl.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace insat::HWY_NAMESPACE {

template <typename T>
struct Placed {
  Rotation<T> rotation;
  Triple<T> origin;
};

template <typename T>
HWY_INLINE Placed<T> SplatFrame(const Frame& frame) {
  const double* columns = frame.rotation.data();
  return {{SplatTriple<T>(columns), SplatTriple<T>(columns + 3), SplatTriple<T>(columns + 6)},
          SplatTriple<T>(frame.origin.data())};
}

HWY_INLINE Placed<Pack> LoadFrame(const StateLanes& states, std::ptrdiff_t link, int first) {
  const Lanes* lanes = &states.frames[StateLanes::kFrameSize * link];
  return {{LoadTriple(lanes, first), LoadTriple(lanes + 3, first), LoadTriple(lanes + 6, first)},
          LoadTriple(lanes + 9, first)};
}

template <typename T>
HWY_INLINE Placed<T> Compose(const Placed<T>& outer, const Placed<T>& inner) {
  const Rotation<T>& turn = outer.rotation;
  return {{turn * inner.rotation.x, turn * inner.rotation.y, turn * inner.rotation.z},
          outer.origin + turn * inner.origin};
}

// Moves a link from its placement, by `travel`, which has this sine and cosine.
template <typename T>
HWY_INLINE void MoveLink(const Link& link, T travel, T sine, T cosine, Placed<T>& frame) {
  Rotation<T>& axes = frame.rotation;
  if (link.slides) {
    frame.origin = frame.origin + axes.z * travel;
  } else {
    axes = {axes.x * cosine + axes.y * sine, axes.y * cosine - axes.x * sine, axes.z};
  }
}

// Highway's sine is accurate only within some thousands of turns.
HWY_INLINE void SineAndCosine(Pack angle, Pack& sine, Pack& cosine) {
  constexpr double kTurn = 2 * std::numbers::pi;
  angle = angle - Splat(kTurn) * hn::Round(angle * Splat(1 / kTurn));
  sine = hn::Sin(PackTag(), angle);
  cosine = hn::Cos(PackTag(), angle);
}

inline void CopyTriple(const Triple<double>& triple, double* values) {
  values[0] = triple.x;
  values[1] = triple.y;
  values[2] = triple.z;
}

// One pose fills the lanes with its joints' angles.
inline void PlaceLinks(const LinkTree& tree, const double* position, Frame* frames) {
  for (int begin = 0; begin < tree.size(); begin += kPackSize) {
    const int count = std::min(kPackSize, tree.size() - begin);
    Lanes travel{};
    for (int i = 0; i < count; ++i) travel[i] = position[begin + i] - tree.links[begin + i].zero;
    Pack sines;
    Pack cosines;
    SineAndCosine(LoadPack(travel, 0), sines, cosines);
    Lanes sine;
    Lanes cosine;
    StorePack(sines, sine, 0);
    StorePack(cosines, cosine, 0);
    for (int i = 0; i < count; ++i) {
      const Link& link = tree.links[begin + i];
      Placed<double> frame = SplatFrame<double>(link.placement);
      if (link.parent >= 0) frame = Compose(SplatFrame<double>(frames[link.parent]), frame);
      MoveLink(link, travel[i], sine[i], cosine[i], frame);
      double* columns = frames[begin + i].rotation.data();
      CopyTriple(frame.rotation.x, columns);
      CopyTriple(frame.rotation.y, columns + 3);
      CopyTriple(frame.rotation.z, columns + 6);
      CopyTriple(frame.origin, frames[begin + i].origin.data());
    }
  }
}

inline void PlaceLanes(const LinkTree& tree, StateLanes& states) {
  for (int first = 0; first < kLanes; first += kPackSize) {
    for (std::ptrdiff_t i = 0; i < tree.size(); ++i) {
      const Link& link = tree.links[i];
      const Pack travel = LoadPack(states.position[i], first) - Splat(link.zero);
      Pack sine;
      Pack cosine;
      SineAndCosine(travel, sine, cosine);
      Placed<Pack> frame = SplatFrame<Pack>(link.placement);
      if (link.parent >= 0) frame = Compose(LoadFrame(states, link.parent, first), frame);
      MoveLink(link, travel, sine, cosine, frame);
      Lanes* lanes = &states.frames[StateLanes::kFrameSize * i];
      StoreTriple(frame.rotation.x, lanes, first);
      StoreTriple(frame.rotation.y, lanes + 3, first);
      StoreTriple(frame.rotation.z, lanes + 6, first);
      StoreTriple(frame.origin, lanes + 9, first);
    }
  }
}

}  // namespace insat::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
