#pragma once

#include <string>

namespace google::protobuf {
class FieldDescriptor;
class Message;
}  // namespace google::protobuf

namespace insat {

// Protobuf's JSON form, with the field names of the .proto files and each list of numbers on one
// line. Numbers read back bit for bit. Many times faster than protobuf's own writer, which would
// take longer over a plan than the planner does over a simple task.
std::string WriteJson(const google::protobuf::Message& message);

// The same, but `kept_list`, if it is not null, is written even when it is empty.
std::string WriteJson(const google::protobuf::Message& message,
                      const google::protobuf::FieldDescriptor* kept_list);

}  // namespace insat
