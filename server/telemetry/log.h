#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <variant>

namespace insat {

enum class LogLevel { kDebug, kInfo, kWarning, kError };
enum class LogFormat { kText, kJson };

using LogFields =
    std::initializer_list<std::pair<std::string_view, std::variant<std::string_view, double>>>;

// Sends the log to standard error, along with what gRPC and protobuf have to say.
void ConfigureLog(LogLevel least, LogFormat format);

// Writes one line. `event` and the keys are ours; the values may be anyone's, and are escaped.
void Log(LogLevel level, std::string_view event, LogFields fields = {});

}  // namespace insat
