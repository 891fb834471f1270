#pragma once

#include <mujoco/mujoco.h>

#include <array>
#include <map>
#include <set>
#include <vector>

// The one policy on what collides and what may touch. The planner, Check and Verify all work from
// the list that it gives, Scene::collision_pairs(). exclusions.h decides what is left out of it.

namespace insat {

// m: parts that are drawn flush overlap by no more than this, and are not in collision.
inline constexpr double kFlushDepth = 1e-6;

// The first can move. If both can, it is the later one in the model.
using GeomPair = std::array<int, 2>;

// Two geoms that must not pass through each other.
struct CollisionPair {
  int geom = 0;   // Moves.
  int other = 0;  // Fixed, or another part of the robot.
  bool other_is_fixed = false;
  bool allowed = false;    // May `geom` lean on `other`?
  bool simulated = false;  // Does MuJoCo see it? One that it does not see is never allowed.
  int explicit_pair = -1;  // The model's <pair> for the two, if there is one.
};

// MuJoCo's own choice of the geoms that collide.
class EngineFilter {
 public:
  enum class Outcome {
    kCollides,
    kNoShapes,  // One of them is no shape, or there is no collider for the two.
    kExcluded,
    kContactTypes,
    kParentAndChild,  // Of rigid pieces, however many bodies each has.
  };

  explicit EngineFilter(const mjModel& model);

  // Every pair of geoms that a joint moves against each other and that could collide, in order of
  // the second geom.
  std::vector<GeomPair> Candidates() const;
  // Does it collide with anything, by its contact type or by a <pair>?
  bool IsShape(int geom) const;
  Outcome Apply(GeomPair pair) const;
  // -1 if the model has no <pair> for the two.
  int ExplicitPair(GeomPair pair) const;

 private:
  const mjModel& model_;
  std::map<std::pair<int, int>, int> explicit_pairs_;  // By their geoms, the lower first.
  std::set<int> paired_geoms_;
  std::set<int> excludes_;
};

// Does a joint move this body? A mocap body stays put.
bool IsJointed(const mjModel& model, int body);

// Is `body` mounted on `ancestor`, however indirectly? Nothing is mounted on the world.
bool IsMountedOn(const mjModel& model, int body, int ancestor);

// The body that has to be moved to misplace a geom: a child of the world that carries no part of
// the arm. It is 0 if there is none.
int ObstacleOf(const mjModel& model, int geom);

// Is the pair's moving geom mounted on its other?
inline bool IsMount(const mjModel& model, const CollisionPair& pair) {
  return pair.other_is_fixed &&
         IsMountedOn(model, model.geom_bodyid[pair.geom], model.geom_bodyid[pair.other]);
}

// Only a moving geom may lean, only on a fixed one, and never on a body that it is mounted on.
// `may_touch` is by geom, and must hold for both.
bool MayLean(const mjModel& model, const std::vector<bool>& may_touch, int geom_a, int geom_b);

// The pairs that MuJoCo collides, and the `unsimulated` ones besides, in order of `other`.
std::vector<CollisionPair> ListCollisionPairs(const mjModel& model,
                                              const std::vector<bool>& may_touch,
                                              const std::vector<GeomPair>& unsimulated);

}  // namespace insat
