#include "clients/cli/identify/summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace insat::identify {
namespace {

struct Unit {
  double per_si_unit;
  int decimals;
};
constexpr Unit kKilograms = {1, 3};
constexpr Unit kMillimetres = {1000, 1};
constexpr Unit kTorques = {1, 2};

constexpr std::array kAxes = {"x", "y", "z"};

std::string Number(double value, Unit unit, bool with_sign = false) {
  const double parts = std::pow(10, unit.decimals);
  const double rounded = std::round(value * unit.per_si_unit * parts) / parts + 0.0;  // Never -0.
  return fmt::format("{}{:.{}f}", with_sign && rounded >= 0 ? "+" : "", rounded, unit.decimals);
}

// An error is rounded up, so that none reads as zero.
std::string Found(const Finding& finding, Unit unit) {
  if (!finding.found) return "not determined";
  const double parts = unit.per_si_unit * std::pow(10, unit.decimals);
  return Number(finding.found->value, unit) + " ± " +
         Number(std::ceil(finding.found->error * parts) / parts, unit);
}

std::string Row(const std::string& label, const std::string& first, const std::string& second,
                const std::string& third) {
  std::string row = fmt::format("{:<26} {:>16} {:>16} {:>16}", label, first, second, third);
  return row.erase(row.find_last_not_of(' ') + 1) + "\n";
}

std::string Comparison(const std::string& label, const Finding& finding, Unit unit) {
  const auto& [described, found] = finding;
  return Row("  " + label, Number(described, unit), Found(finding, unit),
             found ? Number(found->value - described, unit, /*with_sign=*/true) : "");
}

std::string PayloadTable(const PayloadFindings& payload) {
  std::string table = Row("Payload", "in the task", "found", "change");
  table += Comparison("mass, kg", payload.mass, kKilograms);
  for (int axis = 0; axis < 3; ++axis) {
    table += Comparison(fmt::format("centre {}, mm", kAxes.at(axis)), payload.center.at(axis),
                        kMillimetres);
  }
  return table;
}

// A level support shows only its height, so the other axes are listed where they were found.
std::string SupportTable(const std::vector<SupportFindings>& supports) {
  if (supports.empty()) return "The run shows no support being leant on.\n";
  std::string table = Row("Supports' positions, mm", "in the task", "found", "change");
  for (const SupportFindings& support : supports) {
    for (const int axis : {2, 0, 1}) {
      const Finding& finding = support.position.at(axis);
      if (axis != 2 && !finding.found) continue;
      table += Comparison(support.name + " " + kAxes.at(axis), finding, kMillimetres);
    }
  }
  return table;
}

std::string JointTable(const std::vector<JointFindings>& joints) {
  std::string table = Row("Joints", "friction", "damping", "torque offset");
  table += Row("", "N·m", "N·m·s/rad", "N·m");
  for (const JointFindings& joint : joints) {
    table += Row("  " + joint.name, Found(joint.friction, kTorques), Found(joint.damping, kTorques),
                 Found(joint.offset, kTorques));
  }
  return table;
}

std::string PoseNote(const char* pose, double turn) {
  if (turn == 0) return "";
  return fmt::format("The {} follows the supports, which turns a joint by up to {:.2g} rad.\n",
                     pose, turn);
}

}  // namespace

std::string Summarize(const Findings& findings, const PoseChanges& poses) {
  std::string text = findings.payload ? PayloadTable(*findings.payload) + "\n" : "";
  text += SupportTable(findings.supports) + "\n" + JointTable(findings.joints) + "\n";
  text += fmt::format("Each ± is a standard error. The fit leaves {:.2f} N·m unexplained.\n",
                      findings.misfit);
  text += "Damping, torque offsets and what is not determined are not written to the task.\n";
  if (!findings.has_currents) {
    text += "Friction shows only in the motors' currents, which this record lacks.\n";
  }
  return text + PoseNote("start", poses.start) + PoseNote("goal", poses.goal);
}

}  // namespace insat::identify
