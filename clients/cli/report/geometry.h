#pragma once

#include <json/value.h>

#include <Eigen/Core>
#include <set>
#include <string>

#include "core/scene/scene.h"

// The scene as the report's page draws it.
namespace insat {

// {"geoms": [...], "meshes": [...], "drawingNotes": [...]}: each true shape, with its role and its
// pose in its body, and what was thinned to keep the page small. An empty list is left out. The
// obstacles named in `loose` are drawn as payloads, and so move with their bodies' poses.
Json::Value DescribeShapes(const Scene& scene, const std::set<std::string>& loose = {});

// Each body's name, or "" for one that has none.
Json::Value BodyNameList(const mjModel& model);

// Each body's [x, y, z, qw, qx, qy, qz] in turn, with the joints at `position` (the model's order).
// Overwrites `data`.
Json::Value BodyPoses(const mjModel& model, mjData& data, const Eigen::VectorXd& position);

}  // namespace insat
