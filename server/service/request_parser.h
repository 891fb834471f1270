#pragma once

#include <google/protobuf/message.h>

#include <string_view>

namespace insat {

// Parses a request from its wire form. Throws InvalidInput if the bytes are no request, hold so
// many values that parsing would take far more memory than they do, or have a field that this
// server does not know: a newer client may be stating a limit that the plan must keep.
void ParseRequest(std::string_view bytes, google::protobuf::Message& request);

}  // namespace insat
