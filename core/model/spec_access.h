#pragma once

#include <mujoco/mujoco.h>

#include <memory>
#include <string>
#include <vector>

// C++ conveniences over mjSpec, MuJoCo's editable model.

namespace insat {

struct SpecDeleter {
  void operator()(mjSpec* spec) const { mj_deleteSpec(spec); }
};
using SpecPtr = std::unique_ptr<mjSpec, SpecDeleter>;

// Every element of one type, as `cast` (such as mjs_asBody) sees it. Safe to delete from.
template <typename Element>
std::vector<Element*> Elements(const mjSpec& spec, mjtObj type, Element* (*cast)(mjsElement*)) {
  std::vector<Element*> found;
  for (mjsElement* element = mjs_firstElement(&spec, type); element != nullptr;
       element = mjs_nextElement(&spec, element)) {
    found.push_back(cast(element));
  }
  return found;
}

inline std::vector<mjsElement*> Elements(const mjSpec& spec, mjtObj type) {
  return Elements<mjsElement>(spec, type, [](mjsElement* element) { return element; });
}

inline std::vector<mjsBody*> Bodies(const mjSpec& spec) {
  return Elements(spec, mjOBJ_BODY, mjs_asBody);
}

template <typename Element>
std::string NameOf(const Element* element) {
  return mjs_getString(mjs_getName(element->element));
}

inline mjsBody* ParentOf(const mjsBody* body) { return mjs_getParent(body->element); }

inline std::vector<std::string> BodyNames(const mjSpec& spec) {
  std::vector<std::string> names;
  for (const mjsBody* body : Bodies(spec)) names.push_back(NameOf(body));
  return names;
}

inline std::vector<mjsJoint*> Joints(const mjSpec& spec) {
  return Elements(spec, mjOBJ_JOINT, mjs_asJoint);
}

// Null if there is none.
inline mjsJoint* FindJoint(const mjSpec& spec, const std::string& name) {
  return mjs_asJoint(mjs_findElement(&spec, mjOBJ_JOINT, name.c_str()));
}

// The hinges and slides.
inline std::vector<std::string> AxialJointNames(const mjSpec& spec) {
  std::vector<std::string> names;
  for (const mjsJoint* joint : Joints(spec)) {
    if (joint->type == mjJNT_HINGE || joint->type == mjJNT_SLIDE) names.push_back(NameOf(joint));
  }
  return names;
}

inline bool HasJoint(const mjsBody* body) {
  return mjs_firstChild(body, mjOBJ_JOINT, /*recurse=*/0) != nullptr;
}

// Is there a joint between `body` and the world?
inline bool IsMoving(const mjsBody* body) {
  while (body != nullptr && !HasJoint(body)) body = ParentOf(body);
  return body != nullptr;
}

}  // namespace insat
