#pragma once

#include <string>

namespace google::protobuf {
class Message;
}

namespace insat {

// Protobuf's JSON form, with the field names of the .proto files and each list of numbers on one
// line. Numbers read back bit for bit. Many times faster than protobuf's own writer, which would
// take longer over a plan than the planner does over a simple task.
std::string WriteJson(const google::protobuf::Message& message);

}  // namespace insat
