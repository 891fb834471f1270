#pragma once

#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <string>

#include "core/model/errors.h"
#include "core/scene/compile.h"

namespace insat::scene_test {

inline SceneSpec SpecOf(const std::string& xml) {
  return {.model = {"arm.xml", {{"arm.xml", xml}}}};
}

// An endless hinge, a limited hinge and a slide. `sections` go at the top level, and `in_hand` in
// the last body.
inline SceneSpec Arm(const std::string& sections = "", const std::string& in_hand = "") {
  return SpecOf(fmt::format(R"(<mujoco><compiler angle="radian"/>{}<worldbody>
    <body name="base"><geom size="0.1"/>
      <body name="upper" gravcomp="1"><joint name="pan" actuatorfrcrange="-30 30"/>
        <geom size="0.05" mass="1"/>
        <body name="fore" pos="0.5 0 0">
          <joint name="elbow" axis="0 1 0" range="-2 2" actuatorfrcrange="-20 20"/>
          <geom size="0.05" mass="1"/>
          <body name="hand" pos="0.2 0 0">
            <joint name="reach" type="slide" axis="1 0 0" range="0 0.1" actuatorfrcrange="-9 9"/>
            <geom size="0.02" mass="1"/>{}
    </body></body></body></body></worldbody></mujoco>)",
                            sections, in_hand));
}

// A right-angled corner with three edges of length `edge`.
inline std::string TextStl(double edge) {
  const std::array<std::string, 4> corners = {"0 0 0", fmt::format("{} 0 0", edge),
                                              fmt::format("0 {} 0", edge),
                                              fmt::format("0 0 {}", edge)};
  std::string stl = "solid corner\n";
  for (const auto& [a, b, c] : {std::array{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}}) {
    stl += fmt::format(
        "facet normal 0 0 0\nouter loop\nvertex {}\nvertex {}\nvertex {}\nendloop\nendfacet\n",
        corners[a], corners[b], corners[c]);
  }
  return stl + "endsolid corner\n";
}

template <typename Action>
std::string ErrorOf(const Action& action) {
  try {
    action();
  } catch (const InvalidInput& error) {
    return error.what();
  }
  return "accepted";
}

inline std::string Refusal(const SceneSpec& spec, const SceneLimits& limits = {}) {
  return ErrorOf([&] { CompileScene(spec, limits); });
}

inline std::string Notes(const Scene& scene) {
  return fmt::format("{}", fmt::join(scene.notes(), " "));
}

inline std::ptrdiff_t BodyId(const Scene& scene, const char* name) {
  const int body = mj_name2id(&scene.model(), mjOBJ_BODY, name);
  REQUIRE(body >= 0);
  return body;
}

inline int GeomOf(const Scene& scene, const char* body) {
  return scene.model().body_geomadr[BodyId(scene, body)];
}

using Catch::Contains;

}  // namespace insat::scene_test
