#include "clients/cli/report/rule_list.h"

#include <fmt/format.h>

#include <string_view>
#include <utility>

namespace insat {
namespace {

std::string VectorText(const google::protobuf::RepeatedField<double>& values) {
  return fmt::format("[{:.3g}]", fmt::join(values, ", "));
}

std::string DescribeOrientation(const v1::Constraint& constraint) {
  if (!constraint.orientation().empty())
    return "the orientation " + VectorText(constraint.orientation());
  if (!constraint.has_axis())
    return "the roll, pitch and yaw " + VectorText(constraint.roll_pitch_yaw());
  const v1::AxisGoal& goal = constraint.axis();
  return fmt::format("its {} along {}",
                     goal.axis().empty() ? "z axis" : "axis " + VectorText(goal.axis()),
                     VectorText(goal.direction()));
}

class RuleList {
 public:
  // `default_link` is what a line with no link means.
  explicit RuleList(std::string default_link = "") : default_link_(std::move(default_link)) {}

  // `Motion` is a PlanRequest, a Move or a Grasp.
  template <typename Motion>
  void AddWay(const Motion& motion) {
    for (const v1::Constraint& constraint : motion.constraints()) AddConstraint(constraint);
    if (const int count = motion.waypoints_size(); count > 0) {
      rules_.push_back(fmt::format("It passes {} waypoint{}.", count, count > 1 ? "s" : ""));
    }
  }

  // `Motion` is a PlanRequest or a Move.
  template <typename Motion>
  void AddGoals(const Motion& motion) {
    const int others = motion.other_goals_size();
    if (others > 0) rules_.push_back(fmt::format("It may end at any of {} goals.", others + 1));
    AddLine(others > 0 ? "approaches the first" : "approaches", motion.goal().approach());
    for (int i = 0; i < others; ++i) {
      AddLine(fmt::format("approaches other_goals[{}]", i), motion.other_goals(i).approach());
    }
  }

  // Adds nothing for a line that is unset.
  void AddLine(std::string_view verb, const v1::StraightLine& line) {
    if (line.distance() == 0) return;
    rules_.push_back(fmt::format(
        R"("{}" {} in a line of {:g} mm along {}{}.)",
        line.link().empty() ? default_link_ : line.link(), verb, 1000 * line.distance(),
        line.axis().empty() ? VectorText(line.direction()) : "its own " + VectorText(line.axis()),
        Within(1000 * line.tolerance(), "mm")));
  }

  const std::vector<std::string>& rules() const { return rules_; }

 private:
  static std::string Within(double tolerance, std::string_view unit) {
    return tolerance == 0 ? "" : fmt::format(", within {:g} {}", tolerance, unit);
  }

  void AddConstraint(const v1::Constraint& constraint) {
    if (constraint.has_axis() || !constraint.orientation().empty() ||
        !constraint.roll_pitch_yaw().empty()) {
      rules_.push_back(fmt::format(R"("{}" keeps {}{}.)", constraint.link(),
                                   DescribeOrientation(constraint),
                                   Within(constraint.angle_tolerance(), "rad")));
    }
    if (constraint.has_max_speed()) {
      rules_.push_back(fmt::format(R"("{}" moves at up to {:g} m/s.)", constraint.link(),
                                   constraint.max_speed()));
    }
  }

  std::string default_link_;
  std::vector<std::string> rules_;
};

}  // namespace

std::vector<std::string> ListRules(const v1::PlanRequest& task) {
  RuleList list;
  list.AddLine("retreats", task.start().retreat());
  list.AddWay(task);
  list.AddGoals(task);
  return list.rules();
}

std::vector<std::string> ListRules(const v1::PlanJobRequest& job, int step) {
  RuleList list(job.gripper().link());
  const v1::Step& action = job.steps(step);
  if (action.has_move()) {
    list.AddLine("retreats", action.move().retreat());
    list.AddWay(action.move());
    list.AddGoals(action.move());
  } else if (action.has_grasp()) {
    list.AddLine("retreats", action.grasp().retreat());
    list.AddWay(action.grasp());
    list.AddLine("approaches", action.grasp().approach());
  }
  return list.rules();
}

}  // namespace insat
