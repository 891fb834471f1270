#include "clients/cpp/json_reader.h"

#include <fmt/format.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>
#include <google/protobuf/util/json_util.h>
#include <iconv.h>
#include <json/json.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>
#include <memory>
#include <vector>

#include "clients/cpp/json_comments.h"
#include "core/model/errors.h"
#include "core/model/names.h"
#include "proto/insat/v1/protocol.h"

namespace insat {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::EnumDescriptor;
using google::protobuf::FieldDescriptor;

constexpr int kMaxJsonDepth = 32;  // Our messages nest about ten deep.

std::string Recode(std::string_view bytes, const char* encoding) {
  const std::unique_ptr<void, decltype(&iconv_close)> converter(iconv_open("UTF-8", encoding),
                                                                iconv_close);
  std::string input(bytes);
  std::string text(2 * bytes.size(), '\0');
  char* in = input.data();
  char* out = text.data();
  std::size_t in_left = input.size();
  std::size_t out_left = text.size();
  iconv(converter.get(), &in, &in_left, &out, &out_left);
  text.resize(text.size() - out_left);
  if (in_left > 0) {
    throw InvalidInput(fmt::format("line {}", 1 + std::ranges::count(text, '\n')),
                       fmt::format("the text is not valid {}. Save the file as UTF-8", encoding));
  }
  return text;
}

// JSON begins with an ASCII character, so a zero byte gives UTF-16 away where there is no mark.
std::string ToUtf8(std::string_view bytes) {
  const char* encoding = "UTF-8";
  if (bytes.size() >= 2) {
    if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') encoding = "UTF-16LE";
    if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') encoding = "UTF-16BE";
  }
  std::string text = Recode(bytes, encoding);
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());
  return text;
}

// JsonCpp lists its errors as "* Line 3, Column 7\n  Missing ','\n".
InvalidInput FirstSyntaxError(const std::string& errors) {
  int line = 1;
  int start = 0;
  std::sscanf(errors.c_str(), "* Line %d, Column %*d %n", &line, &start);
  return {fmt::format("line {}", line), errors.substr(start, errors.find('\n', start) - start)};
}

Json::Value ParseSyntax(const std::string& text) {
  if (text.find_first_not_of(" \t\r\n") == std::string::npos)
    throw InvalidInput("line 1", "the file is empty");
  Json::CharReaderBuilder builder;
  Json::CharReaderBuilder::strictMode(&builder.settings_);
  builder["stackLimit"] = kMaxJsonDepth;
  builder["allowSpecialFloats"] = true;  // So that a NaN is reported with its field.
  const std::unique_ptr<Json::CharReader> reader(builder.newCharReader());
  Json::Value root;
  std::string errors;
  try {
    if (reader->parse(text.data(), text.data() + text.size(), &root, &errors)) return root;
  } catch (const Json::Exception&) {
    throw InvalidInput("JSON", fmt::format("nests more than {} deep", kMaxJsonDepth));
  }
  throw FirstSyntaxError(errors);
}

// Holds parsed JSON against a message's descriptor. Protobuf's reader would find most of the same
// faults, but it cannot say on which line they are.
class SchemaCheck {
 public:
  explicit SchemaCheck(std::string_view text) : text_(text) {}

  void CheckMessage(const Json::Value& object, const Descriptor& type,
                    const std::string& path) const {
    if (!object.isObject()) Fail(object, path, "must be an object in { }");
    if (path.empty()) CheckVersion(object);
    std::map<const void*, std::string> given;  // By field, or by the oneof that holds it.
    for (auto member = object.begin(); member != object.end(); ++member) {
      const std::string name = member.name();
      const std::string field_path = path.empty() ? name : fmt::format("{}.{}", path, name);
      const FieldDescriptor& field = FindField(*member, path, name, type);
      if (member->isNull()) continue;
      const void* slot = field.real_containing_oneof();
      const auto [earlier, is_first] = given.emplace(slot != nullptr ? slot : &field, name);
      if (!is_first) {
        Fail(*member, field_path, fmt::format("cannot be given beside \"{}\"", earlier->second));
      }
      CheckField(*member, field, field_path);
    }
  }

 private:
  std::string Place(const Json::Value& value, const std::string& path) const {
    const auto line = 1 + std::ranges::count(text_.substr(0, value.getOffsetStart()), '\n');
    return path.empty() ? fmt::format("line {}", line) : fmt::format("line {}: {}", line, path);
  }

  [[noreturn]] void Fail(const Json::Value& value, const std::string& path,
                         const std::string& problem) const {
    throw InvalidInput(Place(value, path), problem);
  }

  // Comes first, since a newer format's fields would otherwise be reported as misspellings.
  void CheckVersion(const Json::Value& root) const {
    for (const char* name : {"format_version", "formatVersion"}) {
      const Json::Value& version = root[name];
      if (version.isUInt() && version.asUInt() > kFormatVersion) {
        Fail(version, name,
             fmt::format("is {}, and this program reads up to {}. Use a newer INSAT",
                         version.asUInt(), kFormatVersion));
      }
    }
  }

  const FieldDescriptor& FindField(const Json::Value& value, const std::string& path,
                                   const std::string& name, const Descriptor& type) const {
    if (const FieldDescriptor* field = type.FindFieldByCamelcaseName(name)) return *field;
    if (type.FindFieldByName(name) == nullptr) {
      std::vector<std::string> names(type.field_count());
      for (int i = 0; i < type.field_count(); ++i) names[i] = type.field(i)->name();
      RequireKnownName(Place(value, path), name, "field", names);
    }
    return *type.FindFieldByName(name);
  }

  void CheckField(const Json::Value& value, const FieldDescriptor& field,
                  const std::string& path) const {
    if (field.is_map()) {
      if (!value.isObject()) Fail(value, path, "must be an object in { }");
      for (const Json::Value& entry : value) {
        CheckValue(entry, *field.message_type()->map_value(), path);
      }
    } else if (field.is_repeated()) {
      if (!value.isArray()) Fail(value, path, "must be a list in [ ]");
      int index = 0;
      for (const Json::Value& element : value) {
        CheckValue(element, field, fmt::format("{}[{}]", path, index++));
      }
    } else {
      CheckValue(value, field, path);
    }
  }

  void CheckValue(const Json::Value& value, const FieldDescriptor& field,
                  const std::string& path) const {
    const auto require = [&](bool holds, const char* problem) {
      if (!holds) Fail(value, path, problem);
    };
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_MESSAGE:
        return CheckMessage(value, *field.message_type(), path);
      case FieldDescriptor::CPPTYPE_ENUM:
        return CheckEnum(value, *field.enum_type(), path);
      case FieldDescriptor::CPPTYPE_STRING:
        return require(value.isString(), "must be text in quotes");
      case FieldDescriptor::CPPTYPE_BOOL:
        return require(value.isBool(), "must be true or false");
      case FieldDescriptor::CPPTYPE_DOUBLE:
      case FieldDescriptor::CPPTYPE_FLOAT:
        return require(
            IsQuotedNumber(value) || (value.isNumeric() && std::isfinite(value.asDouble())),
            "must be a finite number");
      default:
        return require(IsQuotedNumber(value) || value.isUInt64(),
                       "must be a whole number, 0 or more");
    }
  }

  // Protobuf's JSON form allows any number in quotes, and writes 64-bit integers so.
  static bool IsQuotedNumber(const Json::Value& value) {
    if (!value.isString()) return false;
    char* end = nullptr;
    std::strtod(value.asCString(), &end);
    return end != value.asCString() && *end == '\0';
  }

  void CheckEnum(const Json::Value& value, const EnumDescriptor& type,
                 const std::string& path) const {
    if (value.isInt() || (value.isString() && type.FindValueByName(value.asString()))) return;
    std::vector<std::string> names(type.value_count());
    for (int i = 0; i < type.value_count(); ++i) names[i] = type.value(i)->name();
    Fail(value, path, fmt::format("must be one of {}", fmt::join(names, ", ")));
  }

  std::string_view text_;
};

}  // namespace

void ReadJson(std::string_view bytes, google::protobuf::Message& message) {
  ReadJson(bytes, [&](const auto& /*names*/) -> google::protobuf::Message& { return message; });
}

void ReadJson(std::string_view bytes, const MessageChoice& choose) {
  std::string text = ToUtf8(bytes);
  BlankCommentsAndTrailingCommas(text);
  const Json::Value root = ParseSyntax(text);
  google::protobuf::Message& message =
      choose(root.isObject() ? root.getMemberNames() : Json::Value::Members());
  SchemaCheck(text).CheckMessage(root, *message.GetDescriptor(), "");
  const auto status = google::protobuf::util::JsonStringToMessage(text, &message);
  if (!status.ok()) throw InvalidInput("JSON", status.message().ToString());
}

}  // namespace insat
