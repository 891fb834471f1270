#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace google::protobuf {
class Message;
}

namespace insat {

// Reads protobuf's JSON form from UTF-8 or UTF-16, with or without a byte-order mark. It may have
// comments and trailing commas. Otherwise this is stricter than protobuf's own reader: a field
// given twice, or a lone value in place of a list, is an error. Throws InvalidInput, with the line,
// the field and, for an unknown name, the nearest known one.
void ReadJson(std::string_view bytes, google::protobuf::Message& message);

// The same, into the message that `choose` returns for the names of the outermost fields.
using MessageChoice = std::function<google::protobuf::Message&(const std::vector<std::string>&)>;
void ReadJson(std::string_view bytes, const MessageChoice& choose);

}  // namespace insat
