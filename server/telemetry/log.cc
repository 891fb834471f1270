#include "server/telemetry/log.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <json/writer.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace insat {
namespace {

std::atomic<LogFormat> log_format = LogFormat::kText;

spdlog::level::level_enum ToSpdlog(LogLevel level) {
  constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                  spdlog::level::err};
  return kLevels[static_cast<int>(level)];
}

std::string Render(const std::variant<std::string_view, double>& value, LogFormat format) {
  if (const double* number = std::get_if<double>(&value)) {
    return std::isfinite(*number) ? fmt::format("{}", std::round(*number * 1e4) / 1e4) : "null";
  }
  std::string text(std::get<std::string_view>(value));
  const bool is_one_word = !text.empty() && std::ranges::all_of(text, [](char c) {
    return c > ' ' && c <= '~' && c != '"' && c != '=' && c != '\\';
  });
  if (is_one_word && format == LogFormat::kText) return text;
  std::ranges::replace(text, '\0', '?');
  return Json::valueToQuotedString(text.c_str());
}

}  // namespace

void ConfigureLog(LogLevel least, LogFormat format) {
  log_format = format;
  auto logger =
      std::make_shared<spdlog::logger>("insat", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger->set_level(ToSpdlog(least));
  logger->set_pattern(format == LogFormat::kJson
                          ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})"
                          : "%Y-%m-%dT%H:%M:%S.%eZ %l %v",
                      spdlog::pattern_time_type::utc);
  spdlog::set_default_logger(std::move(logger));

  // Errors only, whatever GRPC_VERBOSITY says: gRPC's traces would print each call's token.
  gpr_set_log_function([](gpr_log_func_args* line) {
    if (line->severity == GPR_LOG_SEVERITY_ERROR) {
      Log(LogLevel::kWarning, "grpc", {{"message", line->message}});
    }
  });
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel, const char*, int, const std::string& message) {
        Log(LogLevel::kDebug, "protobuf", {{"message", message}});
      });
}

void Log(LogLevel level, std::string_view event, LogFields fields) {
  if (!spdlog::should_log(ToSpdlog(level))) return;
  const LogFormat format = log_format;
  const bool is_json = format == LogFormat::kJson;
  std::string line = is_json ? fmt::format(R"("event":"{}")", event) : std::string(event);
  for (const auto& [key, value] : fields) {
    line +=
        fmt::format(fmt::runtime(is_json ? R"(,"{}":{})" : " {}={}"), key, Render(value, format));
  }
  spdlog::default_logger_raw()->log(ToSpdlog(level), spdlog::string_view_t(line));
}

}  // namespace insat
