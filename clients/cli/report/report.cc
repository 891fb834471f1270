#include "clients/cli/report/report.h"

#include <json/writer.h>

#include <functional>
#include <string_view>
#include <utility>

#include "clients/cli/report/ends.h"
#include "clients/cli/report/geometry.h"
#include "clients/cli/report/job.h"
#include "clients/cli/report/json_list.h"
#include "clients/cli/report/motion.h"
#include "clients/cli/report/result.h"
#include "clients/cli/report/rule_list.h"
#include "clients/cli/report/run_record.h"
#include "clients/cli/service_calls.h"
#include "clients/cli/summary.h"
#include "core/model/errors.h"
#include "server/service/from_proto.h"

namespace insat {
namespace {

constexpr char kPage[] =
#include "report_page.inc"
    ;
constexpr std::string_view kDataMark = "REPORT_DATA";
constexpr int kDecimalPlaces = 4;  // A tenth of a millimetre.

// With no "<" in it, no name can end the <script> element that holds the data.
std::string ToScriptText(const Json::Value& value) {
  Json::StreamWriterBuilder writer;
  writer["indentation"] = "";
  writer["precision"] = kDecimalPlaces;
  writer["precisionType"] = "decimal";
  std::string text;
  for (const char c : Json::writeString(writer, value)) {
    text += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
  }
  return text;
}

std::string FillPage(const std::string& title, Json::Value report) {
  report["title"] = title;
  std::string page = kPage;
  return page.replace(page.find(kDataMark), kDataMark.size(), ToScriptText(report));
}

// What `describe` finds in the task's scene, with what every page of a single motion has.
Json::Value DescribeWithScene(const v1::PlanRequest& task,
                              const std::function<Json::Value(const Scene&)>& describe) {
  return DescribeInScene(task, [&](const Scene& scene) {
    Json::Value report = describe(scene);
    report["shapes"] = DescribeShapes(scene);
    report["joints"] = DescribeJoints(scene);
    report["rules"] = JsonList(ListRules(task));
    return report;
  });
}

void RequirePlanFile(v1::PlanStatus status, bool has_plan) {
  if (status == v1::PLAN_STATUS_UNSPECIFIED && !has_plan) {
    throw InvalidInput("status", "is missing, so this is not a plan file");
  }
}

}  // namespace

std::string RenderReport(const std::string& title, const v1::PlanRequest& task,
                         const v1::PlanResult& result, const std::filesystem::path& record) {
  RequirePlanFile(result.status(), result.has_trajectory());
  Json::Value report = DescribeWithScene(task, [&](const Scene& scene) {
    return DescribeResult(scene, task, result, FrameTime(Duration(result)));
  });
  if (!record.empty()) report["run"] = DescribeRun(record, result.trajectory());
  return FillPage(title, std::move(report));
}

std::string RenderReport(const std::string& title, const v1::PlanJobRequest& job,
                         const v1::JobResult& result, const std::filesystem::path& record) {
  const bool has_plan = !result.steps().empty();
  RequirePlanFile(result.status(), has_plan);
  Json::Value report =
      DescribeJob(job, result, has_plan ? CallVerify(job, result, {}) : v1::VerifyJobResponse());
  if (!record.empty()) report["run"] = DescribeRun(record, result);
  return FillPage(title, std::move(report));
}

std::string RenderScene(const std::string& title, const v1::PlanRequest& task) {
  const Problem problem = ToProblem(task);
  const PlannerOptions options = ToPlannerOptions(task.options(), {});
  return FillPage(title, DescribeWithScene(task, [&](const Scene& scene) {
                    return DescribeTask(scene, problem, options);
                  }));
}

std::string RenderScene(const std::string& title, const v1::PlanJobRequest& job) {
  return FillPage(title, DescribeJob(job));
}

}  // namespace insat
