#include "clients/cpp/json_writer.h"

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <array>
#include <charconv>
#include <cmath>
#include <iterator>
#include <string_view>

#include "system/base64.h"

namespace insat {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

class JsonWriter {
 public:
  explicit JsonWriter(const FieldDescriptor* kept_list) : kept_list_(kept_list) {}

  std::string Write(const Message& message) {
    WriteMessage(message);
    Put("\n");
    return fmt::to_string(out_);
  }

 private:
  static constexpr int kSingular = -1;  // In place of an index, for a field that is not repeated.

  void Put(std::string_view text) { out_.append(text); }

  void NewLine() {
    Put("\n");
    for (int i = 0; i < depth_; ++i) Put("  ");
  }

  // Writes `count` items between `brackets`, one to a line.
  template <typename WriteItem>
  void WriteBlock(std::string_view brackets, int count, const WriteItem& write_item) {
    Put(brackets.substr(0, 1));
    ++depth_;
    for (int i = 0; i < count; ++i) {
      if (i > 0) Put(",");
      NewLine();
      write_item(i);
    }
    --depth_;
    if (count > 0) NewLine();
    Put(brackets.substr(1));
  }

  void WriteMessage(const Message& message) {
    std::vector<const FieldDescriptor*> fields;
    for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
      const FieldDescriptor* field = message.GetDescriptor()->field(i);
      // A plain zero is written out, so that readers without protobuf find "time": 0.
      if (field->is_repeated()
              ? field == kept_list_ || message.GetReflection()->FieldSize(message, field) > 0
              : !field->has_presence() || message.GetReflection()->HasField(message, field)) {
        fields.push_back(field);
      }
    }
    WriteBlock("{}", static_cast<int>(fields.size()), [&](int i) {
      WriteString(fields[i]->name());
      Put(": ");
      WriteField(message, *fields[i]);
    });
  }

  void WriteField(const Message& message, const FieldDescriptor& field) {
    if (!field.is_repeated()) return WriteValue(message, field, kSingular);
    const int count = message.GetReflection()->FieldSize(message, &field);
    if (field.is_map()) {
      WriteBlock("{}", count, [&](int i) {
        const Message& entry = message.GetReflection()->GetRepeatedMessage(message, &field, i);
        WriteValue(entry, *field.message_type()->map_key(), kSingular);
        Put(": ");
        WriteValue(entry, *field.message_type()->map_value(), kSingular);
      });
    } else if (count == 0 || field.cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
      WriteBlock("[]", count, [&](int i) { WriteValue(message, field, i); });
    } else {
      for (int i = 0; i < count; ++i) {
        Put(i == 0 ? "[" : ", ");
        WriteValue(message, field, i);
      }
      Put("]");
    }
  }

  void WriteValue(const Message& message, const FieldDescriptor& field, int index) {
    using google::protobuf::Reflection;
    const auto get = [&](auto singular, auto repeated) {
      const Reflection& reflection = *message.GetReflection();
      return index == kSingular ? (reflection.*singular)(message, &field)
                                : (reflection.*repeated)(message, &field, index);
    };
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_DOUBLE:
        return WriteReal(get(&Reflection::GetDouble, &Reflection::GetRepeatedDouble));
      case FieldDescriptor::CPPTYPE_FLOAT:
        return WriteReal(get(&Reflection::GetFloat, &Reflection::GetRepeatedFloat));
      case FieldDescriptor::CPPTYPE_INT32:
        return WriteInteger(get(&Reflection::GetInt32, &Reflection::GetRepeatedInt32));
      case FieldDescriptor::CPPTYPE_INT64:
        return WriteInteger(get(&Reflection::GetInt64, &Reflection::GetRepeatedInt64));
      case FieldDescriptor::CPPTYPE_UINT32:
        return WriteInteger(get(&Reflection::GetUInt32, &Reflection::GetRepeatedUInt32));
      case FieldDescriptor::CPPTYPE_UINT64:
        return WriteInteger(get(&Reflection::GetUInt64, &Reflection::GetRepeatedUInt64));
      case FieldDescriptor::CPPTYPE_BOOL:
        return Put(get(&Reflection::GetBool, &Reflection::GetRepeatedBool) ? "true" : "false");
      case FieldDescriptor::CPPTYPE_ENUM:
        return WriteEnum(field, get(&Reflection::GetEnumValue, &Reflection::GetRepeatedEnumValue));
      case FieldDescriptor::CPPTYPE_STRING:
        return WriteText(field, get(&Reflection::GetString, &Reflection::GetRepeatedString));
      case FieldDescriptor::CPPTYPE_MESSAGE:
        return WriteMessage(
            index == kSingular
                ? message.GetReflection()->GetMessage(message, &field)
                : message.GetReflection()->GetRepeatedMessage(message, &field, index));
    }
  }

  void WriteReal(double value) {
    if (std::isnan(value)) return WriteString("NaN");
    if (std::isinf(value)) return WriteString(value > 0 ? "Infinity" : "-Infinity");
    if (value == 0) return Put(std::signbit(value) ? "-0.0" : "0");
    std::array<char, 32> digits;  // The shortest that read back as `value`.
    out_.append(digits.data(),
                std::to_chars(digits.begin(), digits.end(), value, std::chars_format::general).ptr);
  }

  // In quotes only where a reader that keeps numbers as doubles would lose digits.
  template <typename Integer>
  void WriteInteger(Integer value) {
    const std::string digits = std::to_string(value);
    constexpr std::size_t kExactDigits = 15;
    digits.size() > kExactDigits ? WriteString(digits) : Put(digits);
  }

  void WriteEnum(const FieldDescriptor& field, int number) {
    const auto* value = field.enum_type()->FindValueByNumber(number);
    value != nullptr ? WriteString(value->name()) : WriteInteger(number);
  }

  void WriteText(const FieldDescriptor& field, const std::string& text) {
    if (field.type() != FieldDescriptor::TYPE_BYTES) return WriteString(text);
    WriteString(ToBase64(text));
  }

  void WriteString(std::string_view text) {
    Put("\"");
    for (const char c : text) {
      if (static_cast<unsigned char>(c) < ' ') {
        Put(fmt::format("\\u{:04x}", static_cast<int>(c)));
        continue;
      }
      if (c == '"' || c == '\\') Put("\\");
      out_.push_back(c);
    }
    Put("\"");
  }

  const FieldDescriptor* kept_list_;
  fmt::memory_buffer out_;
  int depth_ = 0;
};

}  // namespace

std::string WriteJson(const Message& message) { return WriteJson(message, nullptr); }

std::string WriteJson(const Message& message, const FieldDescriptor* kept_list) {
  return JsonWriter(kept_list).Write(message);
}

}  // namespace insat
