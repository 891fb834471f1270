#include "core/model/urdf.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <string_view>

#include "core/model/errors.h"
#include "core/model/names.h"

namespace insat {
namespace {

// For each element of a link or a joint, the attributes and children that are read or that have no
// bearing on a motion. What is inside an element that is not listed here is not looked at.
const std::map<std::string_view, std::set<std::string_view>> kUrdfVocabulary = {
    {"link", {"name", "type", "inertial", "visual", "collision", "material"}},
    {"inertial", {"origin", "mass", "inertia"}},
    {"collision", {"name", "origin", "geometry", "material"}},
    {"geometry", {"box", "capsule", "cylinder", "mesh", "sphere"}},
    {"mesh", {"filename", "scale"}},
    {"origin", {"xyz", "rpy"}},
    {"joint",
     {"name", "type", "origin", "parent", "child", "axis", "calibration", "dynamics", "limit",
      "mimic"}},
    {"axis", {"xyz"}},
    {"dynamics", {"damping", "friction"}},
    {"limit", {"lower", "upper", "effort", "velocity", "acceleration", "deceleration"}},
    {"mimic", {"joint", "multiplier", "offset"}}};

bool IsAxial(pugi::xml_node joint) {
  const std::string_view type = joint.attribute("type").value();
  return type == "revolute" || type == "continuous" || type == "prismatic";
}

class UrdfReader {
 public:
  UrdfReader(const std::string& key, ModelDocument& document) : key_(key), document_(document) {}

  void Read(pugi::xml_node robot) {
    for (const pugi::xml_node part : robot.children()) {
      const std::string_view kind = part.name();
      part_ = fmt::format(R"({} "{:.100}")", kind, part.attribute("name").value());
      if (kind == "link" || kind == "joint") CheckVocabulary(part);
      if (kind == "joint" && IsAxial(part)) ReadLimits(part);
      if (kind == "mujoco" && part.first_child()) unread_.emplace("<mujoco>", "<mujoco>");
    }
    if (!unread_.empty()) {
      std::vector<std::string> items;
      for (const auto& [name, item] : unread_) items.push_back(item);
      document_.notes.push_back(
          fmt::format("These parts of the URDF are not read: {}.", JoinSome(items, ", ")));
    }
    NoteLooseEnds(robot);
  }

 private:
  [[noreturn]] void Refuse(const std::string& problem) const {
    throw InvalidInput("scene.model", fmt::format(R"("{}", {}: {})", key_, part_, problem));
  }

  void CheckVocabulary(pugi::xml_node element) {
    const std::string_view name = element.name();
    const auto known = kUrdfVocabulary.find(name);
    if (known == kUrdfVocabulary.end()) return;
    if (name == "origin" && element.attribute("quat_xyzw")) {
      Refuse("quat_xyzw is not supported. Give the orientation as rpy");
    }
    if (name == "geometry" && element.first_child() != element.last_child()) {
      Refuse("a <geometry> has more than one shape. Give each a <collision> of its own");
    }
    const auto note_unread = [&](const std::string& what) {
      unread_.emplace(what, fmt::format("{} (as in {})", what, part_));
    };
    for (const pugi::xml_attribute attribute : element.attributes()) {
      if (known->second.contains(attribute.name())) continue;
      note_unread(fmt::format("<{} {:.100}>", name, attribute.name()));
    }
    for (const pugi::xml_node child : element.children()) {
      if (known->second.contains(child.name())) {
        CheckVocabulary(child);
      } else if (child.type() == pugi::node_element) {
        note_unread(fmt::format("<{:.100}>", child.name()));
      }
    }
  }

  // Infinite if there is none, which exporters write as 0.
  double ReadBound(pugi::xml_attribute attribute) const {
    if (!attribute) return std::numeric_limits<double>::infinity();
    char* end = nullptr;
    const double bound = std::abs(std::strtod(attribute.value(), &end));
    if (std::isnan(bound) || std::string_view(end).find_first_not_of(' ') != std::string::npos) {
      Refuse(fmt::format(R"(its {} limit, "{:.100}", is not a number)", attribute.name(),
                         attribute.value()));
    }
    return bound > 0 ? bound : std::numeric_limits<double>::infinity();
  }

  void ReadLimits(pugi::xml_node joint) {
    const std::string name = joint.attribute("name").value();
    pugi::xml_node limit = joint.child("limit");
    const double velocity = ReadBound(limit.attribute("velocity"));
    const double acceleration = std::min(ReadBound(limit.attribute("acceleration")),
                                         ReadBound(limit.attribute("deceleration")));
    if (std::isfinite(velocity)) document_.velocity_limits[name] = velocity;
    if (std::isfinite(acceleration)) document_.acceleration_limits[name] = acceleration;
    if (std::string_view(joint.attribute("type").value()) == "continuous") return;
    // URDF reads a missing end as zero, where MuJoCo would drop the range.
    for (const char* end : {"lower", "upper"}) {
      if (!limit.attribute(end)) limit.append_attribute(end) = 0;
    }
    if (!(limit.attribute("lower").as_double() < limit.attribute("upper").as_double())) {
      document_.empty_ranges.insert(name);
    }
  }

  // What the standard forbids, and MuJoCo lets pass.
  void NoteLooseEnds(pugi::xml_node robot) {
    std::set<std::string_view> children;
    std::set<std::string_view> leaders;
    for (const pugi::xml_node joint : robot.children("joint")) {
      children.insert(joint.child("child").attribute("link").value());
      if (IsAxial(joint)) leaders.insert(joint.attribute("name").value());
    }
    for (const pugi::xml_node joint : robot.children("joint")) {
      const pugi::xml_attribute leader = joint.child("mimic").attribute("joint");
      if (!IsAxial(joint) || !leader || leaders.contains(leader.value())) continue;
      document_.notes.push_back(fmt::format(
          R"("{:.100}" mimics "{:.100}", which is no moving joint, so it is independent.)",
          joint.attribute("name").value(), leader.value()));
    }
    std::vector<std::string> roots;
    for (const pugi::xml_node link : robot.children("link")) {
      const char* name = link.attribute("name").value();
      if (!children.contains(name)) roots.push_back(fmt::format(R"("{:.100}")", name));
    }
    if (roots.size() < 2) return;
    document_.notes.push_back(
        fmt::format("The URDF has more than one root link, and each is fixed at the origin: {}.",
                    JoinSome(roots, ", ")));
  }

  const std::string& key_;
  ModelDocument& document_;
  std::string part_;                           // The link or joint that is being read.
  std::map<std::string, std::string> unread_;  // Each name once, with where it first stands.
};

}  // namespace

void ReadUrdfSemantics(pugi::xml_node robot, const std::string& key, ModelDocument& document) {
  UrdfReader(key, document).Read(robot);
}

}  // namespace insat
