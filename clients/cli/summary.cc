#include "clients/cli/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <string_view>
#include <vector>

#include "clients/cli/terminal.h"
#include "core/scene/problem.h"

namespace insat {
namespace {

constexpr int kMaxContactsShown = 8;

// "PHASE_QUEUED" becomes "queued".
std::string LastWord(const std::string& enum_name) {
  std::string word = enum_name.substr(enum_name.rfind('_') + 1);
  for (char& c : word) c = static_cast<char>(std::tolower(c));
  return word;
}

using Texts = google::protobuf::RepeatedPtrField<std::string>;

std::size_t NameWidth(const Texts& names) {
  std::size_t width = std::string_view("Torque, N·m").size();
  for (const std::string& name : names) width = std::max(width, name.size() + 2);
  return width;
}

// Such as: Start "home"
std::string NameEnd(std::string_view end, const std::string& state) {
  return state.empty() ? std::string(end) : fmt::format(R"({} "{}")", end, state);
}

std::string TorqueTable(const v1::PlanResult& result) {
  const auto& names = result.trajectory().joint_names();
  const v1::MotionReport& motion = result.motion();
  const auto at = [](const auto& values, int i) { return i < values.size() ? values[i] : 0.0; };
  const std::size_t width = NameWidth(names);
  std::string table =
      fmt::format("\n{:{}}  {:>15}  {:>15}\n", "Torque, N·m", width, "as planned", "unsupported");
  table += fmt::format("{0:{1}}  {2:>7} {3:>7}  {2:>7} {3:>7}\n", "", width, "peak", "RMS");
  for (int i = 0; i < names.size(); ++i) {
    table += fmt::format("{:{}}  {:7.1f} {:7.1f}  {:7.1f} {:7.1f}\n", "  " + names[i], width,
                         at(motion.braced().peak(), i), at(motion.braced().rms(), i),
                         at(motion.unsupported().peak(), i), at(motion.unsupported().rms(), i));
  }
  return table + fmt::format("  Torque reduction ratio: {:.2f}\n", motion.torque_reduction_ratio());
}

std::string DescribeContacts(const v1::MotionReport& motion) {
  return motion.contacts().empty() ? "\nContacts: none\n"
                                   : "\nContacts\n" + ListContacts("  ", motion);
}

std::string DescribeMargin(const v1::Margin& margin) {
  const std::string& subject = margin.subject();
  const double value = margin.value();
  const double limit = margin.limit();
  switch (margin.kind()) {
    case v1::MARGIN_KIND_TORQUE:
      return fmt::format("torque     {} holds {:.1f} of {:g}", subject, value, limit);
    case v1::MARGIN_KIND_TRACKING:
      return fmt::format("tracking   {} strays by {:.3f} of {:g}", subject, value, limit);
    case v1::MARGIN_KIND_ARRIVAL:
      return fmt::format("arrival    {} misses by {:.3f} of {:g}", subject, value, limit);
    case v1::MARGIN_KIND_CONTACT_FORCE:
      return fmt::format("force      {:.0f} N of {:.0f} N on {}", value, limit, subject);
    case v1::MARGIN_KIND_CLEARANCE:
      return fmt::format("clearance  {} pass {:.1f} mm apart, and need {:.1f} mm", subject,
                         1000 * value, 1000 * limit);
    default:
      return subject;
  }
}

std::string MarginList(const v1::Robustness& robustness) {
  if (robustness.margins().empty()) return "";
  std::string list = fmt::format(
      "\nMargins with obstacles out by {:g} mm, the payload by {:g}% and friction by {:g}%, the "
      "least first\n",
      1000 * robustness.position(), 100 * robustness.payload_mass(), 100 * robustness.friction());
  for (const v1::Margin& margin : robustness.margins()) {
    list += fmt::format("  {:3.0f}%  {}\n", 100 * std::max(margin.share(), 0.0),
                        DescribeMargin(margin));
  }
  return list;
}

// Such as "start, seed x3, lattice".
std::string DescribeChain(const v1::PlanResult& result) {
  std::vector<std::string> runs;
  for (auto node = result.chain().begin(); node != result.chain().end();) {
    const auto next = std::find_if(node, result.chain().end(), [&](const v1::ChainNode& other) {
      return other.origin() != node->origin();
    });
    runs.push_back(LastWord(v1::NodeOrigin_Name(node->origin())));
    if (next - node > 1) runs.back() += fmt::format(" x{}", next - node);
    node = next;
  }
  return fmt::format("{}", fmt::join(runs, ", "));
}

// Which of several goals the plan ends at, by its field in the task.
std::string DescribeGoalTaken(const v1::PlanRequest& task, const v1::PlanResult& result) {
  if (!result.has_goal_index()) return "";
  return fmt::format("Of its {} goals, it ends at {}.\n", 1 + task.other_goals_size(),
                     GoalField(static_cast<int>(result.goal_index())));
}

}  // namespace

std::string Lines(std::string_view prefix, const Texts& texts) {
  std::string lines;
  for (const std::string& text : texts) lines += fmt::format("{}{}\n", prefix, OneLine(text));
  return lines;
}

std::string ListContacts(std::string_view indent, const v1::MotionReport& motion) {
  std::string list;
  for (int i = 0; i < std::min(motion.contacts_size(), kMaxContactsShown); ++i) {
    const v1::ContactInterval& contact = motion.contacts(i);
    list +=
        fmt::format("{}{:5.2f} to {:5.2f} s  {} on {}, up to {:.0f} N, and {:.0f} N over 20 ms\n",
                    indent, contact.start_time(), contact.end_time(), OneLine(contact.body()),
                    OneLine(contact.support()), contact.peak_force(), contact.peak_impact_force());
  }
  if (const int more = motion.contacts_size() - kMaxContactsShown; more > 0) {
    list += fmt::format("{}and {} more in the plan file\n", indent, more);
  }
  return list;
}

std::string DescribeWork(const v1::Statistics& work) {
  const v1::PhaseTimes& times = work.phase_times();
  std::string text;
  text += fmt::format("Search         expansions {}, OPEN {}, seed paths {}\n", work.expansions(),
                      work.open_size(), work.seed_paths());
  text += fmt::format("Optimisations  edge {}, whole {}, put off {}, reused {}\n",
                      work.edge_optimizations(), work.whole_optimizations(),
                      work.deferred_optimizations(), work.reused_optimizations());
  text += fmt::format(
      "Time, s        {:.2f}: check {:.2f}, seed {:.2f}, search {:.2f}, optimise {:.2f}, "
      "verify {:.2f}\n",
      work.elapsed(), times.checking(), times.seeding(), times.searching(), times.optimizing(),
      times.verifying());
  return text + fmt::format("Before that    queue {:.2f}, compile {:.2f}\n", times.queued(),
                            times.compiling());
}

std::string DescribePose(std::string_view end, const v1::PoseReport& pose, const Texts& names,
                         const v1::Scene& scene) {
  const int payloads = scene.payloads_size() + (scene.has_payload() ? 1 : 0);
  std::string text =
      fmt::format("{}: {}\n", end, pose.feasible() ? "can be held." : OneLine(pose.message()));
  for (const auto* values : {&pose.position(), &pose.range_margin(), &pose.torque(),
                             &pose.torque_limit(), &pose.unsupported_torque()}) {
    if (values->size() != names.size()) return text;
  }
  const std::size_t width = NameWidth(names);
  text += fmt::format("{:{}}  {:>8} {:>8}  {:>7} {:>8} {:>11}\n", "", width, "position", "to stop",
                      "torque", "of limit", "unsupported");
  for (int i = 0; i < names.size(); ++i) {
    const double percent = 100 / pose.torque_limit(i);
    const double margin = pose.range_margin(i);
    text +=
        fmt::format("{:{}}  {:8.3f} {:>8}  {:7.1f} {:7.0f}% {:10.0f}%\n", "  " + names[i], width,
                    pose.position(i), std::isinf(margin) ? "none" : fmt::format("{:.3f}", margin),
                    pose.torque(i), percent * std::abs(pose.torque(i)),
                    percent * std::abs(pose.unsupported_torque(i)));
  }
  for (const v1::Support& support : pose.supports()) {
    text += fmt::format("  {} leans on {} with {:.1f} N.\n", support.body(), support.support(),
                        support.force());
  }
  if (pose.has_heaviest_payload()) {
    const auto mass = [](double kg) {
      return std::isinf(kg) ? std::string("any") : fmt::format("{:.2f} kg", kg);
    };
    text += fmt::format("  Heaviest {}: {} with support, {} without.\n",
                        payloads > 1 ? "payloads, together" : "payload",
                        mass(pose.heaviest_payload().braced()),
                        mass(pose.heaviest_payload().unsupported()));
  }
  return text;
}

std::string DescribeProgress(const v1::Progress& progress) {
  const v1::Statistics& work = progress.statistics();
  if (progress.phase() == v1::PHASE_QUEUED) {
    return fmt::format("{:5.1f} s  waiting at place {} in the queue", work.phase_times().queued(),
                       progress.queue_position());
  }
  if (progress.phase() == v1::PHASE_COMPILING) {
    return fmt::format("{:5.1f} s  compiling the scene", work.phase_times().compiling());
  }
  return fmt::format(
      "{:5.1f} s  {:10}  {:.2f} rad to go  expanded {}  OPEN {}  optimised {}  put off {}  reused "
      "{}",
      work.elapsed(), LastWord(v1::Phase_Name(progress.phase())), work.best_goal_distance(),
      work.expansions(), work.open_size(), work.edge_optimizations() + work.whole_optimizations(),
      work.deferred_optimizations(), work.reused_optimizations());
}

double Duration(const v1::PlanResult& plan) {
  const auto& points = plan.trajectory().points();
  return points.empty() ? 0 : points.rbegin()->time();
}

std::string DescribeBetterPlan(const v1::PlanResult& plan) {
  const auto& rms = plan.motion().braced().rms();
  return fmt::format("{:5.1f} s  a plan of {:.2f} s whose RMS torques add up to {:.1f}",
                     plan.statistics().elapsed(), Duration(plan),
                     std::accumulate(rms.begin(), rms.end(), 0.0));
}

std::string Summarize(const v1::PlanRequest& task, const v1::PlanResult& result) {
  std::string ending;
  if (!result.chain().empty()) ending = fmt::format("Chain          {}\n", DescribeChain(result));
  ending += DescribeWork(result.statistics()) + Lines("Note: ", result.notes());
  if (result.status() != v1::PLAN_STATUS_SOLVED) return ending;
  const v1::MotionReport& motion = result.motion();
  return fmt::format("{} It also arrived in {} of {} disturbed replays.\n{}{}{}{}\n{}",
                     result.message(), motion.disturbed_arrivals(), motion.disturbed_replays(),
                     DescribeGoalTaken(task, result), TorqueTable(result), DescribeContacts(motion),
                     MarginList(motion.robustness()), ending);
}

std::string Summarize(const v1::PlanRequest& task, const v1::CheckResponse& check) {
  const Texts& joints = check.joint_names();
  return DescribePose(NameEnd("Start", task.start().state()), check.start(), joints, task.scene()) +
         "\n" +
         DescribePose(NameEnd("Goal", task.goal().state()), check.goal(), joints, task.scene()) +
         Lines("Note: ", check.notes());
}

std::string Summarize(const v1::VerifyResponse& verdict) {
  return verdict.holds() ? "The plan holds.\n" + DescribeContacts(verdict.motion()) +
                               MarginList(verdict.motion().robustness())
                         : "The plan does not hold.\n" + Lines("  ", verdict.faults());
}

}  // namespace insat
