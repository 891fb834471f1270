#include "server/service/request_parser.h"

#include <fmt/format.h>
#include <google/protobuf/io/coded_stream.h>

#include <string>

#include "core/model/errors.h"

namespace insat {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::io::CodedInputStream;

// An empty message is two bytes on the wire and a hundred in memory. A scene at every default
// limit has under a tenth of this.
constexpr int kMaxFields = 200'000;

struct Malformed {};

// A tag is the field's number and then one of these. See protobuf.dev/programming-guides/encoding.
enum class WireType { kVarint = 0, kFixed64 = 1, kLengthDelimited = 2, kFixed32 = 5 };
constexpr int kWireTypeBits = 3;

// Of one value, where it is not packed.
WireType WireTypeOf(const FieldDescriptor& field) {
  switch (field.type()) {
    case FieldDescriptor::TYPE_DOUBLE:
    case FieldDescriptor::TYPE_FIXED64:
    case FieldDescriptor::TYPE_SFIXED64:
      return WireType::kFixed64;
    case FieldDescriptor::TYPE_FLOAT:
    case FieldDescriptor::TYPE_FIXED32:
    case FieldDescriptor::TYPE_SFIXED32:
      return WireType::kFixed32;
    case FieldDescriptor::TYPE_BYTES:
    case FieldDescriptor::TYPE_MESSAGE:
    case FieldDescriptor::TYPE_STRING:
      return WireType::kLengthDelimited;
    default:
      return WireType::kVarint;
  }
}

bool SkipValue(CodedInputStream& input, WireType type) {
  std::uint64_t number = 0;
  int length = 0;
  switch (type) {
    case WireType::kVarint:
      return input.ReadVarint64(&number);
    case WireType::kFixed64:
      return input.Skip(sizeof(std::uint64_t));
    case WireType::kLengthDelimited:
      return input.ReadVarintSizeAsInt(&length) && input.Skip(length);
    case WireType::kFixed32:
      return input.Skip(sizeof(std::uint32_t));
  }
  return false;
}

// Recurses no deeper than the messages nest, which is fixed, as none holds its own type.
void Survey(CodedInputStream& input, const Descriptor& type, const std::string& path, int& fields) {
  while (input.BytesUntilLimit() > 0) {
    const std::uint32_t tag = input.ReadTag();
    if (tag == 0) throw Malformed();
    if (++fields > kMaxFields) {
      throw InvalidInput("request", fmt::format("has more than {} fields", kMaxFields));
    }
    const int number = static_cast<int>(tag >> kWireTypeBits);
    const FieldDescriptor* field = type.FindFieldByNumber(number);
    if (field == nullptr) {
      throw InvalidInput(path.empty() ? "request" : path,
                         fmt::format("has a field numbered {} that this server does not know. The "
                                     "client may be newer than the server",
                                     number));
    }
    // Protobuf would quietly set aside a field of the wrong wire type.
    const auto wire_type = static_cast<WireType>(tag % (1 << kWireTypeBits));
    const bool is_packed = field->is_packable() && wire_type == WireType::kLengthDelimited;
    if (wire_type != WireTypeOf(*field) && !is_packed) throw Malformed();
    if (field->message_type() == nullptr) {
      if (!SkipValue(input, wire_type)) throw Malformed();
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
