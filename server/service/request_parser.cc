#include "server/service/request_parser.h"

#include <fmt/format.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format.h>

#include <string>

#include "core/model/errors.h"

namespace insat {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::internal::WireFormat;
using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;

// An empty message is two bytes on the wire and a hundred in memory. A scene at every default
// limit has under a tenth of this.
constexpr int kMaxFields = 200'000;

struct Malformed {};

// Recurses no deeper than the messages nest, which is fixed, as none holds its own type.
void Survey(CodedInputStream& input, const Descriptor& type, const std::string& path, int& fields) {
  while (input.BytesUntilLimit() > 0) {
    const std::uint32_t tag = input.ReadTag();
    if (tag == 0) throw Malformed();
    if (++fields > kMaxFields) {
      throw InvalidInput("request", fmt::format("has more than {} fields", kMaxFields));
    }
    const int number = WireFormatLite::GetTagFieldNumber(tag);
    const FieldDescriptor* field = type.FindFieldByNumber(number);
    if (field == nullptr) {
      throw InvalidInput(path.empty() ? "request" : path,
                         fmt::format("has a field numbered {} that this server does not know. The "
                                     "client may be newer than the server",
                                     number));
    }
    // Protobuf would quietly set aside a field of the wrong wire type.
    const auto wire_type = WireFormatLite::GetTagWireType(tag);
    if (wire_type != WireFormat::WireTypeForField(field) &&
        wire_type != WireFormat::WireTypeForFieldType(field->type())) {
      throw Malformed();
    }
    if (field->message_type() == nullptr) {
      if (!WireFormatLite::SkipField(&input, tag)) throw Malformed();
      continue;
    }
    int length = 0;
    if (!input.ReadVarintSizeAsInt(&length) || length > input.BytesUntilLimit()) throw Malformed();
    const CodedInputStream::Limit outer = input.PushLimit(length);
    Survey(input, *field->message_type(), path.empty() ? field->name() : path + "." + field->name(),
           fields);
    input.PopLimit(outer);
  }
}

}  // namespace

void ParseRequest(std::string_view bytes, google::protobuf::Message& request) try {
  const int size = static_cast<int>(bytes.size());
  CodedInputStream input(reinterpret_cast<const std::uint8_t*>(bytes.data()), size);
  int fields = 0;
  Survey(input, *request.GetDescriptor(), "", fields);
  if (!request.ParseFromArray(bytes.data(), size)) throw Malformed();
} catch (const Malformed&) {
  throw InvalidInput("request", "is not a " + request.GetDescriptor()->name());
}

}  // namespace insat
