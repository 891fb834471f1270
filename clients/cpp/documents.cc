#include "clients/cpp/documents.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "clients/cpp/json_reader.h"
#include "clients/cpp/json_writer.h"
#include "core/model/errors.h"
#include "proto/insat/v1/protocol.h"

namespace insat {
namespace {

constexpr char kStepsField[] = "steps";

template <typename Document>
bool HasField(const std::string& name) {
  return Document::descriptor()->FindFieldByName(name) != nullptr ||
         Document::descriptor()->FindFieldByCamelcaseName(name) != nullptr;
}

template <typename Document, typename Other>
bool NamesOwnField(const std::vector<std::string>& names) {
  return std::ranges::any_of(names, [](const std::string& name) {
    return HasField<Document>(name) && !HasField<Other>(name);
  });
}

// Reads a motion's file or a job's. `document` is empty, and of the kind to assume if the file has
// only fields that both have.
template <typename Motion, typename Job>
std::variant<Motion, Job> ReadEither(const std::filesystem::path& path,
                                     std::variant<Motion, Job> document) try {
  using google::protobuf::Message;
  ReadJson(ReadBytes(path), [&](const std::vector<std::string>& names) -> Message& {
    if (NamesOwnField<Motion, Job>(names)) document = Motion();
    if (NamesOwnField<Job, Motion>(names)) document = Job();
    return std::visit([](Message& message) -> Message& { return message; }, document);
  });
  return document;
} catch (const InvalidInput& error) {
  throw FileError(path, error.what());
}

template <typename Document, typename Either>
Document ReadDocument(const std::filesystem::path& path, const char* if_other_kind) {
  Either document = ReadEither(path, Either(Document()));
  if (!std::holds_alternative<Document>(document)) throw FileError(path, if_other_kind);
  return std::get<Document>(std::move(document));
}

template <typename Document>
void WriteDocument(const std::filesystem::path& path, Document& document) {
  if (document.format_version() == 0) document.set_format_version(kFormatVersion);
  WriteAtomically(path, WriteJson(document, Document::descriptor()->FindFieldByName(kStepsField)));
}

}  // namespace

v1::PlanRequest ReadTaskFile(const std::filesystem::path& path) {
  return ReadDocument<v1::PlanRequest, TaskOrJob>(
      path, "is a job, and a task for a single motion is needed here");
}

void WriteTaskFile(const std::filesystem::path& path, v1::PlanRequest task) {
  WriteDocument(path, task);
}

v1::PlanResult ReadPlanFile(const std::filesystem::path& path) {
  return ReadDocument<v1::PlanResult, AnyPlan>(
      path, "is the plan of a job, and that of a single motion is needed here");
}

void WritePlanFile(const std::filesystem::path& path, v1::PlanResult plan) {
  WriteDocument(path, plan);
}

v1::PlanJobRequest ReadJobFile(const std::filesystem::path& path) {
  return ReadDocument<v1::PlanJobRequest, TaskOrJob>(
      path, "is a task for a single motion, and a job is needed here");
}

void WriteJobFile(const std::filesystem::path& path, v1::PlanJobRequest job) {
  WriteDocument(path, job);
}

v1::JobResult ReadJobPlanFile(const std::filesystem::path& path) {
  return ReadDocument<v1::JobResult, AnyPlan>(
      path, "is the plan of a single motion, and that of a job is needed here");
}

void WriteJobPlanFile(const std::filesystem::path& path, v1::JobResult plan) {
  WriteDocument(path, plan);
}

TaskOrJob ReadTaskOrJobFile(const std::filesystem::path& path) {
  return ReadEither(path, TaskOrJob());
}

AnyPlan ReadAnyPlanFile(const std::filesystem::path& path) { return ReadEither(path, AnyPlan()); }

}  // namespace insat
