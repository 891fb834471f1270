#pragma once

#include <fmt/format.h>

#include <array>
#include <random>
#include <string>

#include "tests/core/scenes.h"

namespace insat::test {

// "0.1 0.2 0.3", for an MJCF attribute.
inline std::string Spaced(const Eigen::VectorXd& values) {
  return fmt::format("{}", fmt::join(values.begin(), values.end(), " "));
}

// The MJCF attributes of a convex shape from 1 mm to 0.4 m across. A mesh is RandomMesh's.
inline std::string RandomShape(std::mt19937& random) {
  constexpr std::array kTypes = {"sphere", "capsule", "ellipsoid", "cylinder", "box", "mesh"};
  const std::string type = kTypes[random() % kTypes.size()];
  if (type == "mesh") return R"(type="mesh" mesh="lump")";
  const Eigen::VectorXd size = 0.01 * RandomVector(random, 3, 3).array().exp();
  return fmt::format(R"(type="{}" size="{}")", type, Spaced(size));
}

inline std::string RandomMesh(std::mt19937& random) {
  return fmt::format(R"(<asset><mesh name="lump" vertex="{}"/></asset>)",
                     Spaced(RandomVector(random, 36, 0.08)));
}

inline std::string RandomPlacement(std::mt19937& random, double reach) {
  const std::string position = Spaced(RandomVector(random, 3, reach));
  return fmt::format(R"(pos="{}" quat="{}")", position, Spaced(RandomVector(random, 4, 1)));
}

// Two chains on one trunk, of hinges and slides at any angle, beside a fixed body and a floor.
// `joint_attributes` go on each of its six joints.
inline SceneSpec RandomTree(std::mt19937& random, const std::string& joint_attributes = "") {
  const auto joint = [&] {
    const char* type = random() % 4 == 0 ? "slide" : "hinge";
    const std::string anchor = Spaced(RandomVector(random, 3, 0.1));
    return fmt::format(R"(<joint type="{}" pos="{}" axis="{}" actuatorfrcrange="-99 99" {}/>)",
                       type, anchor, Spaced(RandomVector(random, 3, 1)), joint_attributes);
  };
  const auto open_body = [&](int joints) {
    std::string body = "<body " + RandomPlacement(random, 0.25) + ">";
    while (joints-- > 0) body += joint();
    body += R"(<geom mass="1" )" + RandomShape(random);
    return body + " " + RandomPlacement(random, 0.1) + "/>";
  };
  std::string mjcf = "<mujoco>" + RandomMesh(random);
  mjcf += R"(<worldbody><geom type="plane" size="1 1 1" pos="0 0 -0.7"/>)";
  for (const int joints : {1, 1, 2, -2, 1, 1, 0, -4, 0, -1}) {  // A negative one closes bodies.
    if (joints >= 0) mjcf += open_body(joints);
    for (int closed = 0; closed > joints; --closed) mjcf += "</body>";
  }
  return {.model = {"arm.xml", {{"arm.xml", mjcf + "</worldbody></mujoco>"}}}};
}

}  // namespace insat::test
