// Highway includes this once for each instruction set.
#if defined(INSAT_KERNELS_DYNAMICS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef INSAT_KERNELS_DYNAMICS_INL_H_
#undef INSAT_KERNELS_DYNAMICS_INL_H_
#else
#define INSAT_KERNELS_DYNAMICS_INL_H_
#endif

#include <new>

#include "core/kernels/kinematics-inl.h"

// Recursive Newton-Euler in the world's frame, with its derivatives in closed form as Singh,
// Russell and Wensing give them ("Efficient Analytical Derivatives of Rigid-Body Dynamics using
// Spatial Vector Algebra", 2022). Spatial vectors are about the world's origin.

HWY_BEFORE_NAMESPACE();
namespace insat::HWY_NAMESPACE {

// A motion or a force.
struct Spatial {
  HWY_INLINE Spatial operator+(const Spatial& b) const {
    return {angular + b.angular, linear + b.linear};
  }
  HWY_INLINE Spatial operator*(Pack scale) const { return {angular * scale, linear * scale}; }
  HWY_INLINE Pack Dot(const Spatial& b) const {
    return angular.Dot(b.angular) + linear.Dot(b.linear);
  }
  // How fast `b` changes when it is carried along by this motion.
  HWY_INLINE Spatial CrossMotion(const Spatial& b) const {
    return {angular.Cross(b.angular), angular.Cross(b.linear) + linear.Cross(b.angular)};
  }
  HWY_INLINE Spatial CrossForce(const Spatial& b) const {
    return {angular.Cross(b.angular) + linear.Cross(b.linear), angular.Cross(b.linear)};
  }

  Triple<Pack> angular;
  Triple<Pack> linear;
};

struct Symmetric {
  HWY_INLINE Symmetric operator+(const Symmetric& b) const {
    return {diagonal + b.diagonal, off + b.off};
  }
  HWY_INLINE Triple<Pack> operator*(const Triple<Pack>& v) const {
    return {diagonal.x * v.x + off.z * v.y + off.y * v.z,
            off.z * v.x + diagonal.y * v.y + off.x * v.z,
            off.y * v.x + off.x * v.y + diagonal.z * v.z};
  }

  Triple<Pack> diagonal;
  Triple<Pack> off;  // yz, xz, xy
};

// (a·b) I - (a bᵀ + b aᵀ) / 2. With b = m a, that is the inertia of a mass m at a.
HWY_INLINE Symmetric Spread(const Triple<Pack>& a, const Triple<Pack>& b) {
  const Triple<Pack> off = {a.y * b.z + a.z * b.y, a.x * b.z + a.z * b.x, a.x * b.y + a.y * b.x};
  return {{a.y * b.y + a.z * b.z, a.x * b.x + a.z * b.z, a.x * b.x + a.y * b.y}, off * Splat(-0.5)};
}

// A link's inertia about its centre, in the world's axes.
HWY_INLINE Symmetric TurnInertia(const Link& link, const Rotation<Pack>& axes) {
  const double* columns = link.inertia.data();
  const Rotation<Pack> half = {axes * SplatTriple(columns), axes * SplatTriple(columns + 3),
                               axes * SplatTriple(columns + 6)};
  const Triple<Pack> x = half * Triple<Pack>{axes.x.x, axes.y.x, axes.z.x};
  const Triple<Pack> y = half * Triple<Pack>{axes.x.y, axes.y.y, axes.z.y};
  const Triple<Pack> z = half * Triple<Pack>{axes.x.z, axes.y.z, axes.z.z};
  return {{x.x, y.y, z.z}, {z.y, z.x, y.x}};
}

// How fast an inertia changes as it turns at `w`.
HWY_INLINE Symmetric TurningRate(const Symmetric& inertia, const Triple<Pack>& w) {
  const auto& [diagonal, off] = inertia;
  const Triple<Pack> x = w.Cross({diagonal.x, off.z, off.y});
  const Triple<Pack> y = w.Cross({off.z, diagonal.y, off.x});
  const Triple<Pack> z = w.Cross({off.y, off.x, diagonal.z});
  return {{x.x + x.x, y.y + y.y, z.z + z.z}, {y.z + z.y, x.z + z.x, x.y + y.x}};
}

struct SpatialInertia {
  HWY_INLINE Spatial operator*(const Spatial& motion) const {
    return {rotational * motion.angular + moment.Cross(motion.linear),
            motion.linear * mass - moment.Cross(motion.angular)};
  }

  Pack mass;
  Triple<Pack> moment;  // The mass times its centre.
  Symmetric rotational;
};

struct LinkState {
  // What the Coriolis force gains when the link's velocity gains `motion`. The paper's 2 B.
  HWY_INLINE Spatial Coriolis(const Spatial& motion) const {
    const Triple<Pack>& w = motion.angular;
    return {inertia_rate * w + w.Cross(momentum.angular), (w + w).Cross(momentum.linear)};
  }
  // The same for the transpose, whose linear part is zero.
  HWY_INLINE Triple<Pack> CoriolisTransposed(const Spatial& motion) const {
    return inertia_rate * motion.angular + momentum.angular.Cross(motion.angular) +
           momentum.linear.Cross(motion.linear + motion.linear);
  }

  Spatial axis;
  Spatial axis_rate;
  Spatial axis_acceleration;
  Spatial velocity;
  Spatial acceleration;  // Less gravity.
  // The backward pass sums these over the link's subtree.
  Spatial force;
  Spatial momentum;
  SpatialInertia inertia;
  Symmetric inertia_rate;
};
static_assert(sizeof(LinkState) <= StateLanes::kScratchSize * sizeof(Lanes));

inline void ForwardPass(const LinkTree& tree, const StateLanes& states, int first,
                        bool differentiate, LinkState* links) {
  const Triple<Pack> zero = {Splat(0), Splat(0), Splat(0)};
  const Spatial rest = {zero, zero};
  const Spatial support = {zero, zero - SplatTriple(tree.gravity.data())};
  for (int i = 0; i < tree.size(); ++i) {
    const Link& link = tree.links[i];
    const Spatial& carried = link.parent < 0 ? rest : links[link.parent].velocity;
    const Spatial& pushed = link.parent < 0 ? support : links[link.parent].acceleration;
    const auto [axes, origin] = LoadFrame(states, i, first);
    const Pack speed = LoadPack(states.velocity[i], first);
    LinkState& own = links[i];
    own.axis = link.slides ? Spatial{zero, axes.z} : Spatial{axes.z, origin.Cross(axes.z)};
    own.axis_rate = carried.CrossMotion(own.axis);
    own.velocity = carried + own.axis * speed;
    own.acceleration =
        pushed + own.axis * LoadPack(states.acceleration[i], first) + own.axis_rate * speed;

    const Triple<Pack> center = origin + axes * SplatTriple(link.center.data());
    const Triple<Pack> moment = center * Splat(link.mass);
    const Symmetric central = TurnInertia(link, axes);
    own.inertia = {Splat(link.mass), moment, central + Spread(center, moment)};
    own.momentum = own.inertia * own.velocity;
    own.force = own.inertia * own.acceleration + own.velocity.CrossForce(own.momentum);
    if (!differentiate) continue;
    own.axis_acceleration = pushed.CrossMotion(own.axis) + carried.CrossMotion(own.axis_rate);
    own.inertia_rate =
        TurningRate(central, own.velocity.angular) + Spread(center + center, own.momentum.linear);
  }
}

// Fills in the rows and columns of link `i`, whose subtree has been summed, against its ancestors.
inline void DifferentiateLink(const LinkTree& tree, const LinkState* links, int i, int first,
                              StateLanes& states) {
  const LinkState& own = links[i];
  const Pack two = Splat(2);
  const Spatial by_acceleration = own.inertia * own.axis;
  const Spatial by_velocity = own.Coriolis(own.axis) + own.inertia * own.axis_rate * two;
  const Spatial by_position = own.Coriolis(own.axis_rate) + own.inertia * own.axis_acceleration +
                              own.axis.CrossForce(own.force);
  const Triple<Pack> felt = own.CoriolisTransposed(own.axis);
  for (int j = i; j >= 0; j = tree.links[j].parent) {
    const LinkState& ancestor = links[j];
    const int lower = i + j * tree.size();
    const int upper = j + i * tree.size();
    const Pack mass =
        ancestor.axis.Dot(by_acceleration) + Splat(i == j ? tree.links[i].armature : 0);
    StorePack(mass, states.mass[upper], first);
    StorePack(mass, states.mass[lower], first);
    StorePack(ancestor.axis.Dot(by_position), states.by_position[upper], first);
    StorePack(ancestor.axis.Dot(by_velocity), states.by_velocity[upper], first);
    StorePack(
        by_acceleration.Dot(ancestor.axis_acceleration) + felt.Dot(ancestor.axis_rate.angular),
        states.by_position[lower], first);
    StorePack(two * by_acceleration.Dot(ancestor.axis_rate) + felt.Dot(ancestor.axis.angular),
              states.by_velocity[lower], first);
  }
}

inline void InverseDynamics(const LinkTree& tree, bool differentiate, StateLanes& states) {
  auto* links = new (states.scratch.data()) LinkState[tree.size()];
  for (int first = 0; first < kLanes; first += kPackSize) {
    ForwardPass(tree, states, first, differentiate, links);
    for (int i = tree.size() - 1; i >= 0; --i) {
      const LinkState& own = links[i];
      const Pack rotor = Splat(tree.links[i].armature) * LoadPack(states.acceleration[i], first);
      StorePack(own.axis.Dot(own.force) + rotor, states.torque[i], first);
      if (differentiate) DifferentiateLink(tree, links, i, first, states);
      if (tree.links[i].parent < 0) continue;
      LinkState& parent = links[tree.links[i].parent];
      parent.force = parent.force + own.force;
      if (!differentiate) continue;
      parent.momentum = parent.momentum + own.momentum;
      parent.inertia = {parent.inertia.mass + own.inertia.mass,
                        parent.inertia.moment + own.inertia.moment,
                        parent.inertia.rotational + own.inertia.rotational};
      parent.inertia_rate = parent.inertia_rate + own.inertia_rate;
    }
  }
}

}  // namespace insat::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
