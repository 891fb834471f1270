#include "clients/cpp/documents.h"

#include "clients/cpp/json_reader.h"
#include "clients/cpp/json_writer.h"
#include "core/model/errors.h"
#include "proto/insat/v1/protocol.h"

namespace insat {
namespace {

template <typename Document>
Document ReadDocument(const std::filesystem::path& path) {
  Document document;
  try {
    ReadJson(ReadBytes(path), document);
  } catch (const InvalidInput& error) {
    throw FileError(path, error.what());
  }
  return document;
}

template <typename Document>
void WriteDocument(const std::filesystem::path& path, Document& document) {
  if (document.format_version() == 0) document.set_format_version(kFormatVersion);
  WriteAtomically(path, WriteJson(document));
}

}  // namespace

v1::PlanRequest ReadTaskFile(const std::filesystem::path& path) {
  return ReadDocument<v1::PlanRequest>(path);
}

void WriteTaskFile(const std::filesystem::path& path, v1::PlanRequest task) {
  WriteDocument(path, task);
}

v1::PlanResult ReadPlanFile(const std::filesystem::path& path) {
  return ReadDocument<v1::PlanResult>(path);
}

void WritePlanFile(const std::filesystem::path& path, v1::PlanResult plan) {
  WriteDocument(path, plan);
}

}  // namespace insat
